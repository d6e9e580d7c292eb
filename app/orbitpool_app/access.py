"""Who may reach the server, and whose files they see."""

import ipaddress
import json
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from http.cookies import SimpleCookie
from pathlib import Path
from typing import Self

from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.web import OutputTransform

from orbitpool.errors import InputError

COOKIE = "orbitpool_browser"
_TOKEN = re.compile(r"[0-9a-f]{32}")
_COOKIE_AGE_S = 400 * 86400


@dataclass(frozen=True)
class Access:
    address: str = "127.0.0.1"
    passwords: str | dict[str, str] | None = None
    """One for everybody, or one for each user."""
    allow_anyone: bool = False

    @classmethod
    def of(cls, address: str, password: str | None, users: Path | None, allow_anyone: bool) -> Self:
        if sum(map(bool, (password, users, allow_anyone))) > 1:
            raise InputError(
                "Give only one of --password (or ORBITPOOL_PASSWORD), --users and --allow-anyone."
            )
        access = cls(address, _read_users(users) if users else password or None, allow_anyone)
        if not access.shared and not _is_loopback(address):
            raise InputError(
                f"--address {address} lets other machines in. Add --password or --users, "
                "or --allow-anyone if the network is trusted."
            )
        return access

    @property
    def shared(self) -> bool:
        return self.passwords is not None or self.allow_anyone

    def owner(self, user: str | None, cookies: Mapping[str, str]) -> str | None:
        """Whose library a request sees. Where names have no passwords of their own, the browser's."""
        if not self.shared:
            return None
        if isinstance(self.passwords, dict) and user in self.passwords:
            return f"user {user}"
        token = cookies.get(COOKIE, "")
        return f"browser {token if _TOKEN.fullmatch(token) else secrets.token_hex(16)}"


class BrowserCookie(OutputTransform):
    """Gives each browser a random name on its first visit, in time for that visit."""

    def __init__(self, request: HTTPServerRequest) -> None:
        known = COOKIE in request.cookies and _TOKEN.fullmatch(request.cookies[COOKIE].value)
        self._token = None if known or request.path != "/" else secrets.token_hex(16)
        if self._token:
            request.cookies.update(SimpleCookie({COOKIE: self._token}))

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        if self._token:
            headers.add(
                "Set-Cookie", f"{COOKIE}={self._token}; Max-Age={_COOKIE_AGE_S}; HttpOnly; SameSite=Lax"
            )
        return status_code, headers, chunk


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _read_users(path: Path) -> dict[str, str]:
    remedy = 'Write it as {"ana": "her password", "ben": "his password"}.'
    try:
        users = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give --users a JSON file.") from error
    except ValueError as error:
        raise InputError(f"{path} is not JSON ({error}). {remedy}") from error
    if not isinstance(users, dict) or not users or not all(isinstance(p, str) and p for p in users.values()):
        raise InputError(f"{path} does not give each user a password. {remedy}")
    return users
