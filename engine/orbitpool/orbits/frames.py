"""Other tools' reference frames and time systems, and the way from each to TEME and UTC."""

import re
import warnings
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from orbitpool.errors import shown
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.time import J2000_JD, days_since_j2000

# ICRF and J2000 differ by 0.02 arcseconds, and the Earth-fixed frames by under one.
_SPELLINGS = {
    "teme": r"teme(ofdate)?",
    "j2000": r"j2000|j2k|eme2000|eme2k|mj2000eq|icrf\d?|gcr[fs]",
    "tod": r"tod(eq)?|trueofdate",
    "mod": r"mod(eq)?|meanofdate",
    "ecef": r"ecef|ecf|ecr|fixed|itr[fs]\d*|wgs84|efg|pef|tdr|grc|gtod",
}
_AHEAD_OF_TAI_S = {"TAI": 0.0, "A1": 0.0343817, "TT": 32.184, "TDT": 32.184, "TDB": 32.184, "GPS": -19.0}


def known_frame(text: str) -> str | None:
    """`teme`, `j2000`, `tod`, `mod` or `ecef`, from any usual name of that frame."""
    key = re.sub(r"[\W_]", "", text[:60].lower()).removeprefix("earth")
    return next((frame for frame, names in _SPELLINGS.items() if re.fullmatch(names, key)), None)


def frame_named(text: str) -> str:
    if frame := known_frame(text):
        return frame
    raise ValueError(f"the frame is {shown(text)}; give one of {', '.join(_SPELLINGS)}")


def to_teme(frame: str, epoch: datetime) -> NDArray[np.float64]:
    """The rotation from `frame` to TEME. UT1 is taken as UTC, which turns `ecef` by under 0.004 degrees."""
    import erfa

    from orbitpool.orbits.sun import icrf_to_teme

    days = days_since_j2000(epoch)
    if frame == "ecef":
        return np.asarray(erfa.rz(-EARTH.rotation_rad(epoch), np.eye(3)))
    if frame == "j2000":
        return icrf_to_teme(days)
    if frame == "teme":
        return np.eye(3)
    to_true = erfa.nutm80(J2000_JD, days) if frame == "mod" else np.eye(3)
    return np.asarray(erfa.rz(erfa.eqeq94(J2000_JD, days), to_true))


def to_utc(clock: datetime, system: str) -> datetime:
    """The moment at which a clock in this time system shows `clock`."""
    if (system := system.upper()) in ("UTC", "UT1", "GMT"):
        return clock
    if system not in _AHEAD_OF_TAI_S:
        raise ValueError(f"the time system is {shown(system)}; give UTC, TAI, TT, TDB or GPS")
    import erfa

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", erfa.ErfaWarning)  # Leap seconds to come are not known.
        leap_s = float(erfa.dat(clock.year, clock.month, clock.day, 0.0))
    return clock - timedelta(seconds=_AHEAD_OF_TAI_S[system] + leap_s)
