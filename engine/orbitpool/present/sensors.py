"""A sensor's limits in words."""

from orbitpool.access.constraints import AccessConstraints
from orbitpool.present.wording import clock, listed


def sensor_words(sensor: AccessConstraints) -> str:
    """Return the sensor's conditions for a look, as a clause."""
    if sensor.max_elevation_deg < 90:
        limits = [
            f"at an incidence of {90 - sensor.max_elevation_deg:g}° to {90 - sensor.min_elevation_deg:g}°"
        ]
    else:
        limits = [f"at least {sensor.min_elevation_deg:g}° above the horizon"]
    if sensor.max_range_km:
        limits.append(f"within {sensor.max_range_km:,.0f} km")
    if sensor.max_off_nadir_deg:
        limits.append(f"at most {sensor.max_off_nadir_deg:.3g}° from nadir")
    if sensor.look != "both":
        limits.append(f"looking {sensor.look}")
    if sensor.direction != "both":
        limits.append(sensor.direction)
    if sensor.min_sun_elevation_deg is not None:
        limits.append(f"with the Sun at {sensor.min_sun_elevation_deg:g}° or higher")
    if sensor.max_sun_elevation_deg is not None:
        limits.append(f"with the Sun at {sensor.max_sun_elevation_deg:g}° or lower")
    if sensor.local_time_h:
        limits.append(f"from {' to '.join(map(clock, sensor.local_time_h))} local time")
    if sensor.min_pass_s:
        limits.append(f"for at least {sensor.min_pass_s:g} s")
    clause = f"at closest approach, {listed(limits)}" if sensor.scans else listed(limits)
    return clause if sensor.depends_on_time else f"{clause}, by day or night"
