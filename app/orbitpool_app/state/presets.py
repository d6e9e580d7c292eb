"""The limits on orbits that go with each sensor preset."""

from typing import Any, NamedTuple

from orbitpool.missions.registry import kind_of
from orbitpool.study import Study
from orbitpool.study.sensor import SENSORS, Access, preset

NEAR_CIRCULAR = 0.002
"""The eccentricity at which a low orbit's height varies by 14 km either way."""
_FREE: dict[str, Any] = {"max_eccentricity": None, "sun_synchronous": False}
_ORBITS: dict[str | None, dict[str, Any]] = {
    "optical": {"max_eccentricity": NEAR_CIRCULAR, "sun_synchronous": True},
    "thermal": {"max_eccentricity": NEAR_CIRCULAR},
    "radar": {"max_eccentricity": NEAR_CIRCULAR},
}
NO_SUN_SYNCHRONOUS_LAUNCH = (
    "No launch on offer is Sun-synchronous, so the orbits need not be, and their lighting will vary. "
    "For steady lighting, add such a launch and switch on limits.sun_synchronous."
)


class SensorSwitch(NamedTuple):
    changes: dict[str, Any]
    """The edit, for `Study.changed`."""
    remarks: list[str]
    """What becomes of the limits on orbits, in sentences."""


def preset_of(study: Study) -> str | None:
    """Return the name of the preset that the study's sensor is, if it is one."""
    sensor = study.access.model_copy(update={"fold": 1, "cloud": None, "cloud_hours": Access().cloud_hours})
    return next((name for name in SENSORS if Access(**SENSORS[name]) == sensor), None)


def orbit_limits(sensor: str | None) -> dict[str, Any]:
    return _FREE | _ORBITS.get(sensor, {})


def lacks_launch_for(study: Study, sensor: str) -> bool:
    """Return whether `sensor` wants a Sun-synchronous orbit, to which no launch on offer goes."""
    offered = any(launch.is_sun_synchronous for launch in study.launches.enabled)
    return orbit_limits(sensor)["sun_synchronous"] and kind_of(study).uses_launches and not offered


def switch_sensor(study: Study, sensor: str) -> SensorSwitch:
    """Return the edit to a preset. A limit that is neither the default nor the last preset's is kept."""
    before, limits, remarks = orbit_limits(preset_of(study)), {}, []
    for key, wanted in orbit_limits(sensor).items():
        present = getattr(study.limits, key)
        if present == wanted:
            continue
        if present not in (_FREE[key], before[key]):
            remarks.append(
                f"Your limits.{key} stays {_worded(present)}; the preset has it {_worded(wanted)}."
            )
        elif key == "sun_synchronous" and lacks_launch_for(study, sensor):
            remarks.append(NO_SUN_SYNCHRONOUS_LAUNCH)
        else:
            limits[key] = wanted
            remarks.append(f"The preset's limits.{key} is {_worded(wanted)}.")
    return SensorSwitch({"access": preset(sensor) | {"fold": 1}, "limits": limits}, remarks)


def _worded(value: float | bool | None) -> str:
    return "on" if value is True else "off" if value is None or value is False else f"at {value:g}"
