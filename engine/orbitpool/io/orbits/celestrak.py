"""The last 30 days' launches from CelesTrak, within its rules.

Its data changes at most every two hours, and it blocks addresses that ask sooner or repeat a refused
request. So every answer, good or bad, is remembered on disk for two hours, and nothing is retried.
"""

import hashlib
import html
import os
import re
import threading
import time
import urllib.error
import urllib.request
from contextlib import suppress
from datetime import UTC, datetime
from http.client import HTTPException
from importlib.metadata import version
from pathlib import Path

from orbitpool.errors import InputError
from orbitpool.folders import home
from orbitpool.io.common.text import printable, shown, warn
from orbitpool.io.orbits.files import parse_orbits
from orbitpool.units import HOUR_S

# OMM, because objects with six-digit numbers are left out of its TLE output.
URL = "https://celestrak.org/NORAD/elements/gp.php?GROUP=last-30-days&FORMAT=CSV"
SOURCE = "CelesTrak's last 30 days"
REST_S = 2 * HOUR_S
TIMEOUT_S = 30
MAX_DOWNLOAD_BYTES = 16 * 2**20

_BY_HAND = "To go on now, load a TLE or OMM file."
_MAX_EXPLANATION = 600
_one_at_a_time = threading.Lock()


def fetch_recent() -> bytes:
    """An OMM table of recent launches. If none can be had, the last one is returned with a warning."""
    url = os.environ.get("ORBITPOOL_CELESTRAK_URL") or URL
    copy = home() / "downloads" / f"celestrak-{hashlib.sha256(url.encode()).hexdigest()[:12]}.csv"
    with _one_at_a_time:
        try:
            return copy.read_bytes() if _is_recent(copy) else _refresh(url, copy)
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


def _refresh(url: str, copy: Path) -> bytes:
    refusal = copy.with_suffix(".refused")
    if not _is_recent(refusal):
        copy.parent.mkdir(parents=True, exist_ok=True)
        refusal.write_text("The last request to CelesTrak was cut short")  # In case this process dies.
        try:
            data = _download(url)
        except _Refused as error:
            refusal.write_text(str(error), "utf-8")
        except InputError:
            refusal.unlink()  # The request never arrived, so it does not count.
            raise
        else:
            refusal.write_bytes(data)
            refusal.replace(copy)
            return data
    answer = refusal.read_text("utf-8", "replace")[: 2 * _MAX_EXPLANATION]
    raise InputError(
        f"{answer}. It blocks addresses that repeat a request, so it "
        f"will not be asked again before {_clock(refusal.stat().st_mtime + REST_S)}. {_BY_HAND}"
    )


class _Refused(Exception):
    """CelesTrak was reached, and gave no launches."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A handler that follows no redirect, since CelesTrak asks clients to treat one as a refusal."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


def _explanation(error: urllib.error.HTTPError) -> str:
    """Return the target of a redirect, or the text in the body of a refusal."""
    if 300 <= error.code < 400:
        target = shown(error.headers.get("Location", ""))
        return (
            f", a redirect to {target}, which is not followed; if it has moved, set ORBITPOOL_CELESTRAK_URL"
        )
    try:
        body = error.read1(2**14).decode(errors="replace")
    except (OSError, HTTPException):
        return ""
    plain = html.unescape(re.sub(r"(?is)<(head|style|script)\b.*?</\1>|<[^<>]*>", " ", body))
    words = " ".join(printable(plain).split())[:_MAX_EXPLANATION].rstrip(".")
    return f': "{words}"' if words else ""


def _download(url: str) -> bytes:
    if not url.startswith(("https://", "http://")):
        raise InputError("ORBITPOOL_CELESTRAK_URL must start with https:// or http://. Mend it or unset it.")
    data, deadline = b"", time.monotonic() + TIMEOUT_S
    try:
        request = urllib.request.Request(url, headers={"User-Agent": f"orbitpool/{version('orbitpool')}"})
        with urllib.request.build_opener(_NoRedirects).open(request, timeout=TIMEOUT_S) as response:
            while chunk := response.read1(2**16):
                data += chunk
                if len(data) > MAX_DOWNLOAD_BYTES or time.monotonic() > deadline:
                    raise _Refused("CelesTrak's answer was too long or too slow")
            if response.length:
                raise _Refused("CelesTrak's answer was cut short")
    except urllib.error.HTTPError as error:
        with error:
            raise _Refused(f"CelesTrak answered with HTTP {error.code}{_explanation(error)}") from None
    except (urllib.error.URLError, ValueError) as error:
        reason = getattr(error, "reason", error)
        raise InputError(
            f"CelesTrak could not be reached ({reason}). Check the network. {_BY_HAND}"
        ) from None
    except (OSError, HTTPException):
        raise _Refused("CelesTrak's answer was cut short") from None
    with suppress(InputError):
        if parse_orbits(data, SOURCE).sets:
            return data
    raise _Refused(
        "CelesTrak's answer held no element sets" + (" (No GP data found)" if b"No GP data" in data else "")
    )


def _is_recent(path: Path) -> bool:
    return path.is_file() and abs(time.time() - path.stat().st_mtime) < REST_S


def _clock(timestamp: float) -> str:
    return f"{datetime.fromtimestamp(timestamp, UTC):%Y-%m-%d %H:%M} UTC"
