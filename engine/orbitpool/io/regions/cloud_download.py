"""Each point's mean cloud by month, from the climatology of NASA POWER, within that service's rules.

Its cloud is on a grid of one degree, and it limits how often it is asked. So points in one cell share a
request, requests go one at a time and are paced, nothing is retried, and every cell is kept on disk.
"""

import hashlib
import json
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np

from orbitpool.access.areas import nearest
from orbitpool.arrays import Array
from orbitpool.errors import InputError
from orbitpool.folders import home
from orbitpool.io.common.web import Refused, WebService, quoted
from orbitpool.orbits.bodies import EARTH
from orbitpool.stopping import check_stop

POWER = WebService(
    "NASA POWER",
    "https://power.larc.nasa.gov/api/temporal/climatology/point",
    "ORBITPOOL_POWER_URL",
    "To go on now, type the cloud's share yourself.",
)
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
MOST_CELLS = 90
"""The most requests for one region. Its other points take the cloud of the nearest of these cells."""
BURST, BURST_S = 30, 60.0
"""At most this many requests are made in any stretch of this length."""
TIMEOUT_S = 30

_PARAMETER, _FILL = "CLOUD_AMT", -999
_MAX_BYTES = 2**18
_TOO_MANY_REQUESTS = 429
_one_at_a_time = threading.Lock()
_asked_at: deque[float] = deque(maxlen=BURST)

Months = tuple[float, ...]


class Climatology(NamedTuple):
    cloud: tuple[Months, ...]
    """Twelve shares from 0 to 1 for each point, as `Region.cloud` takes them."""
    cells: int
    """How many cells had figures."""
    borrowed: int
    """How many points took the figures of another cell than their own."""
    farthest_km: float
    """The greatest distance from a point to the middle of the cell whose figures it took."""


def fetch_cloud(
    points: Sequence[tuple[float, float]], progress: Callable[[int, int], object] = lambda *_: None
) -> Climatology:
    """Return the cloud at each latitude and longitude, or raise InputError.

    `progress` is told how many cells are done, and of how many.
    """
    own = np.minimum(np.floor(points), (89, 179)) + 0.5
    cells, found = _spread(np.unique(own, axis=0), MOST_CELLS), {}
    for done, (lat_deg, lon_deg) in enumerate(cells.tolist()):
        progress(done, len(cells))
        try:
            months = _months_at(lat_deg, lon_deg)
        except Refused as error:
            wait = "Wait a minute and try again" if error.status == _TOO_MANY_REQUESTS else "Try again later"
            kept = f"; the {done} of {len(cells)} cells that came are kept" if done else ""
            raise InputError(f"{error}. {wait}{kept}. {POWER.by_hand}") from None
        if months:
            found[lat_deg, lon_deg] = months
    if not found:
        raise InputError(f"{POWER.name} has no figures for the cloud of this region. {POWER.by_hand}")
    known, figures = np.array(list(found)), list(found.values())
    taken = nearest(known, own)
    cosines = (EARTH.surface(points)[1] * EARTH.surface(known[taken])[1]).sum(axis=1)
    return Climatology(
        cloud=tuple(figures[index] for index in taken),
        cells=len(found),
        borrowed=int((known[taken] != own).any(axis=1).sum()),
        farthest_km=float(EARTH.radius_km * np.arccos(min(cosines.min(), 1))),
    )


def _spread(cells: Array, most: int) -> Array:
    """Return at most `most` of the cells, each as far as can be from those before it."""
    if len(cells) <= most:
        return cells
    up, chosen = EARTH.surface(cells)[1], [0]
    closeness = up @ up[0]
    while len(chosen) < most:
        chosen.append(int(closeness.argmin()))
        closeness = np.maximum(closeness, up @ up[chosen[-1]])
    return cells[chosen]


def _months_at(lat_deg: float, lon_deg: float) -> Months | None:
    place = {"longitude": lon_deg, "latitude": lat_deg}
    query = "?" + urlencode({"parameters": _PARAMETER, "community": "RE", **place, "format": "JSON"})
    source = hashlib.sha256(POWER.url.encode()).hexdigest()[:12]
    copy = home() / "downloads" / f"power-{source}" / f"{lat_deg}_{lon_deg}.json"
    with suppress(OSError, Refused):
        return _parsed(copy.read_bytes())
    with _turn():
        data = POWER.get(query, max_bytes=_MAX_BYTES, timeout_s=TIMEOUT_S)
    if months := _parsed(data):
        with suppress(OSError):  # The study will hold the figures anyway.
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(data)
    return months


@contextmanager
def _turn() -> Iterator[None]:
    """Wait until a request is allowed, and keep those of other threads back while it lasts."""
    with _one_at_a_time:
        check_stop()
        while len(_asked_at) == BURST and time.monotonic() < _asked_at[0] + BURST_S:
            time.sleep(0.1)
            check_stop()
        try:
            yield
        finally:
            _asked_at.append(time.monotonic())


def _parsed(data: bytes) -> Months | None:
    """Return an answer's percentages as shares, or None if any month has the fill value."""
    try:
        by_month = json.loads(data)["properties"]["parameter"][_PARAMETER]
        percents = [float(by_month[month]) for month in MONTHS]
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        fault = f"held no cloud by month{quoted(data)}" if data.strip() else "was empty"
        raise Refused(f"{POWER.name}'s answer {fault}") from None
    if _FILL in percents:
        return None
    if odd := [each for each in percents if not 0 <= each <= 100]:
        raise Refused(f"{POWER.name} gave a cloud amount of {odd[0]:g}%, which cannot be")
    return tuple(round(each / 100, 3) for each in percents)
