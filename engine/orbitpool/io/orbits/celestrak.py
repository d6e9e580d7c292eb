"""Recent launches and active satellites from CelesTrak, within its rules.

Its data changes at most every two hours, and it blocks addresses that ask sooner or repeat a refused
request. So every answer, good or bad, is remembered on disk for two hours, and nothing is retried.
"""

import hashlib
import threading
import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from orbitpool.errors import InputError
from orbitpool.folders import home
from orbitpool.io.common.text import warn
from orbitpool.io.common.web import MAX_EXPLANATION, Refused, WebService
from orbitpool.io.orbits.files import parse_orbits
from orbitpool.units import HOUR_S

# OMM, because objects with six-digit numbers are left out of its TLE output.
URL = "https://celestrak.org/NORAD/elements/gp.php?GROUP=last-30-days&FORMAT=CSV"
SOURCE = "CelesTrak's last 30 days"
CATALOGUE_SOURCE = "CelesTrak's active satellites"
REST_S = 2 * HOUR_S
TIMEOUT_S = 30
MAX_DOWNLOAD_BYTES = 16 * 2**20

_BY_HAND = "To go on now, load a TLE or OMM file."
_SERVICE = WebService("CelesTrak", URL, "ORBITPOOL_CELESTRAK_URL", _BY_HAND)
_one_at_a_time = threading.Lock()


def fetch_recent() -> bytes:
    """An OMM table of recent launches. If none can be had, the last one is returned with a warning."""
    return _fetch(_SERVICE)


def fetch_catalogue() -> bytes:
    """Return an OMM table of all active satellites, on the same terms as `fetch_recent`."""
    active = _SERVICE.url.replace("last-30-days", "active")
    service = replace(_SERVICE, default_url=active, variable="ORBITPOOL_CATALOGUE_URL")
    if service.url == _SERVICE.url:
        raise InputError(f"The mirror's address names no group. Set ORBITPOOL_CATALOGUE_URL too. {_BY_HAND}")
    return _fetch(service)


def _fetch(service: WebService) -> bytes:
    copy = home() / "downloads" / f"celestrak-{hashlib.sha256(service.url.encode()).hexdigest()[:12]}.csv"
    with _one_at_a_time:
        try:
            return copy.read_bytes() if _is_recent(copy) else _refresh(service, copy)
        except OSError as error:
            raise InputError(
                f"{copy.parent}: a download cannot be kept here ({error.strerror}), as CelesTrak requires. "
                "Set ORBITPOOL_HOME to a folder that can be written."
            ) from None
        except InputError as error:
            if not copy.is_file():
                raise
            warn(f"{error} The copy of {_clock(copy.stat().st_mtime)} is used.")
            return copy.read_bytes()


def _refresh(service: WebService, copy: Path) -> bytes:
    refusal = copy.with_suffix(".refused")
    if not _is_recent(refusal):
        copy.parent.mkdir(parents=True, exist_ok=True)
        refusal.write_text("The last request to CelesTrak was cut short")  # In case this process dies.
        try:
            data = _download(service)
        except Refused as error:
            refusal.write_text(str(error), "utf-8")
        except InputError:
            refusal.unlink()  # The request never arrived, so it does not count.
            raise
        else:
            refusal.write_bytes(data)
            refusal.replace(copy)
            return data
    answer = refusal.read_text("utf-8", "replace")[: 2 * MAX_EXPLANATION]
    raise InputError(
        f"{answer}. It blocks addresses that repeat a request, so it "
        f"will not be asked again before {_clock(refusal.stat().st_mtime + REST_S)}. {_BY_HAND}"
    )


def _download(service: WebService) -> bytes:
    data = service.get(max_bytes=MAX_DOWNLOAD_BYTES, timeout_s=TIMEOUT_S)
    with suppress(InputError):
        if parse_orbits(data, SOURCE).sets:
            return data
    raise Refused(
        "CelesTrak's answer held no element sets" + (" (No GP data found)" if b"No GP data" in data else "")
    )


def _is_recent(path: Path) -> bool:
    return path.is_file() and abs(time.time() - path.stat().st_mtime) < REST_S


def _clock(timestamp: float) -> str:
    return f"{datetime.fromtimestamp(timestamp, UTC):%Y-%m-%d %H:%M} UTC"
