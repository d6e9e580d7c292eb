"""The settings that play no part in a study, which its report leaves out."""

from orbitpool.missions.registry import kind_of
from orbitpool.study import Study

_LISTS = (
    "downlink.station_names",
    "region.weights",
    "region.names",
    "region.cloud",
    "launches.colour_order",
)
_OFF_BY_DEFAULT = (
    *("access.look", "access.direction", "access.min_pass_s", "access.fold"),
    *("limits.sun_synchronous", "loss.method", "loss.time_limit_s"),
    *("cost.min_booking_usd", "cost.development_usd", "cost.insurance", "cost.learning"),
    *("cost.operations_usd_year", "cost.operations_usd_satellite_year"),
)
"""Settings that say nothing unless they are changed."""


def idle_settings(study: Study) -> list[str]:
    """Return the keys of the settings and the sections that play no part in `study`."""
    shares, offers = kind_of(study).uses_launches, study.launches.enabled
    maneuvers = any(kind.bus.can_maneuver for kind in study.kinds_to_buy)
    is_idle = {
        _LISTS: True,
        ("fleet.planes",): not study.fleet.planes,
        ("loss.fraction",): study.loss.count is not None,
        ("walker", "cost.dedicated_usd", "cost.dedicated_capacity_kg"): shares,
        ("launches", "deployment", "cost.min_booking_usd"): not shares,
        ("cost.rideshare_usd_kg",): not shares
        or (bool(offers) and all(each.price_usd_kg is not None for each in offers)),
        ("limits.transfer_orbits",): not (shares and maneuvers) or bool(study.deployment.days),
        ("downlink",): not study.downlink.listed,
        ("days", "loss.days"): study.horizon == "mission",
        ("lifetime.disposal_years", "lifetime.spread_days"): not study.lifetime.mission_years,
        ("satellite.track_tolerance_km",): not study.holds_tracks,
        tuple(f"satellite.{key}" for key in ("thrust_n", "isp_s", "dv_margin", "duty_cycle")): not maneuvers,
        ("access.cloud_hours",): not study.kinds_under_cloud,
        ("risk",): not study.risk.stated,
        ("region.spacing_km",): not study.region.has_area,
    }
    unchanged = [key for key in _OFF_BY_DEFAULT if _is_default(study, *key.split("."))]
    return [*unchanged, *(key for keys, idle in is_idle.items() if idle for key in keys)]


def _is_default(study: Study, section: str, key: str) -> bool:
    settings = getattr(study, section)
    return bool(getattr(settings, key) == type(settings).model_fields[key].default)
