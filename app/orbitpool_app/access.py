"""Who may reach the server, and whose files they see."""

import json
import re
import secrets
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from orbitpool.errors import InputError
from orbitpool_app.sites import Sites, is_loopback

COOKIE = "orbitpool_browser"
TOKEN = re.compile(r"[0-9a-f]{32}")
_UNTYPABLE = re.compile(r"[\x00-\x08\x0a-\x1f\ud800-\udfff]")


@dataclass(frozen=True)
class Access:
    sites: Sites = field(default_factory=Sites)
    passwords: str | dict[str, str] | None = field(default=None, repr=False)
    """One for everybody, or one for each user."""
    allow_anyone: bool = False

    @classmethod
    def of(
        cls,
        address: str,
        password: str | None,
        users: Path | None,
        allow_anyone: bool,
        public_urls: Sequence[str] = (),
    ) -> Self:
        if sum(map(bool, (password, users, allow_anyone))) > 1:
            raise InputError(
                "Give only one of --password (or ORBITPOOL_PASSWORD), --users and --allow-anyone."
            )
        password = _typable(password, "--password (or ORBITPOOL_PASSWORD)") if password else None
        access = cls(Sites.of(address, public_urls), _read_users(users) if users else password, allow_anyone)
        if not access.shared and (public_urls or not is_loopback(address)):
            option = f"--public-url {public_urls[0]}" if public_urls else f"--address {address}"
            raise InputError(
                f"{option} lets other machines in. Add --password or --users, "
                "or --allow-anyone if the network is trusted."
            )
        return access

    @property
    def address(self) -> str:
        return self.sites.address

    @property
    def shared(self) -> bool:
        return self.passwords is not None or self.allow_anyone

    def admits(self, user: str, password: str) -> bool:
        right = self.passwords.get(_as_typed(user)) if isinstance(self.passwords, dict) else self.passwords
        return right is not None and secrets.compare_digest(_as_typed(password).encode(), right.encode())

    def owner(self, user: str | None, cookies: Mapping[str, str]) -> str | None:
        """Whose library a request sees. Where names have no passwords of their own, the browser's."""
        if not self.shared:
            return None
        if isinstance(self.passwords, dict) and (name := _as_typed(user or "")) in self.passwords:
            return f"user {name}"
        token = cookies.get(COOKIE, "")
        return f"browser {token if TOKEN.fullmatch(token) else secrets.token_hex(16)}"


def _as_typed(text: str) -> str:
    """Without what a secrets file adds and a form drops: a byte order mark, and white space at the ends."""
    return unicodedata.normalize("NFC", text.removeprefix("\ufeff").strip())


def _typable(text: str, source: str) -> str:
    text = _as_typed(text)
    if not text or _UNTYPABLE.search(text):
        raise InputError(f"{source} is blank or cannot be typed into a form. Give one line of UTF-8 text.")
    return text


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
    passwords = {
        _typable(name, f"{path}: the name {name!r}"): _typable(password, f"{path}: the password of {name!r}")
        for name, password in users.items()
    }
    if len(passwords) < len(users):
        raise InputError(f"{path} has two names that are typed alike. Keep one of them.")
    return passwords
