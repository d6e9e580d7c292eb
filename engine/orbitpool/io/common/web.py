"""One HTTP request, bounded in size and time, with no retry and no redirect."""

import html
import json
import os
import re
import time
import urllib.error
import urllib.request
from dataclasses import dataclass
from http.client import HTTPException
from importlib.metadata import version

from orbitpool.errors import InputError
from orbitpool.io.common.text import printable, shown

MAX_EXPLANATION = 600


class Refused(Exception):
    """A service was reached, and gave nothing that can be used."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A handler that follows no redirect, which then counts as a refusal."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


@dataclass(frozen=True)
class WebService:
    """A public source of data."""

    name: str
    default_url: str
    variable: str
    """The environment variable that names a mirror."""
    by_hand: str
    """A sentence on how to go on without the service."""

    @property
    def url(self) -> str:
        return os.environ.get(self.variable) or self.default_url

    def get(self, query: str = "", *, max_bytes: int, timeout_s: float) -> bytes:
        """Return the body of an answer. Raises `Refused`, or InputError if the request never arrived."""
        if not self.url.startswith(("https://", "http://")):
            raise InputError(f"{self.variable} must start with https:// or http://. Mend it or unset it.")
        data, deadline = b"", time.monotonic() + timeout_s
        try:
            headers = {"User-Agent": f"orbitpool/{version('orbitpool')}"}
            request = urllib.request.Request(self.url + query, headers=headers)
            with urllib.request.build_opener(_NoRedirects).open(request, timeout=timeout_s) as response:
                while chunk := response.read1(2**16):
                    data += chunk
                    if len(data) > max_bytes or time.monotonic() > deadline:
                        raise Refused(f"{self.name}'s answer was too long or too slow")
                if response.length:
                    raise Refused(f"{self.name}'s answer was cut short")
        except urllib.error.HTTPError as error:
            with error:
                said = f"{self.name} answered with HTTP {error.code}{self._explanation(error)}"
                raise Refused(said, error.code) from None
        except (urllib.error.URLError, ValueError) as error:
            reason = getattr(error, "reason", error)
            raise InputError(
                f"{self.name} could not be reached ({reason}). Check the network. {self.by_hand}"
            ) from None
        except (OSError, HTTPException):
            raise Refused(f"{self.name}'s answer was cut short") from None
        return data

    def _explanation(self, error: urllib.error.HTTPError) -> str:
        """Return the target of a redirect, or the text in the body of a refusal."""
        if 300 <= error.code < 400:
            target = shown(error.headers.get("Location", ""))
            return f", a redirect to {target}, which is not followed; if it has moved, set {self.variable}"
        try:
            return quoted(error.read1(2**14))
        except (OSError, HTTPException):
            return ""


def quoted(body: bytes) -> str:
    """Return a service's own words in an answer, to follow a sentence: its JSON's messages, or its text."""
    text = body.decode(errors="replace")
    try:
        text = " ".join(_messages(json.loads(text)))
    except (ValueError, RecursionError):
        text = html.unescape(re.sub(r"(?is)<(head|style|script)\b.*?</\1>|<[^<>]*>", " ", text[: 2**14]))
    words = " ".join(printable(text).split())[:MAX_EXPLANATION].rstrip(".")
    return f': "{words}"' if words else ""


def _messages(value: object) -> list[str]:
    if isinstance(value, dict):
        value = [value.get(key) for key in ("messages", "message", "detail", "msg", "error")]
    if isinstance(value, list):
        return [text for each in value for text in _messages(each)]
    return [value] if isinstance(value, str) else []
