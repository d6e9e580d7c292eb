"""The names that the server answers to, and the pages that may talk to it."""

import ipaddress
import re
import socket
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

from orbitpool.errors import InputError

_DEFAULT_PORTS = {"http": 80, "https": 443}
_ORIGIN = re.compile(r"(https?)://(?:([\w.-]+)|\[([0-9a-f:.]+)\])(?::([0-9]{1,5}))?/?")


class Origin(NamedTuple):
    scheme: str
    host: str
    port: int

    @classmethod
    def parse(cls, url: str) -> Self | None:
        """None unless `url` is a scheme, a host and perhaps a port, and nothing more."""
        if not (match := _ORIGIN.fullmatch(url.strip().lower())):
            return None
        scheme, name, ipv6, digits = match.groups()
        port = int(digits or _DEFAULT_PORTS[scheme])
        try:
            host = (
                name.removesuffix(".").encode("idna").decode() if name else str(ipaddress.IPv6Address(ipv6))
            )
        except ValueError:
            return None
        return cls(scheme, host, port) if host and 0 < port < 2**16 else None


@dataclass(frozen=True)
class Sites:
    """Where the server listens, and the URLs at which it was told that browsers reach it.

    Any other name is refused, since whoever owns a name can point it at this machine (DNS rebinding).
    """

    address: str = "127.0.0.1"
    public: tuple[Origin, ...] = ()

    @classmethod
    def of(cls, address: str, urls: Iterable[str]) -> Self:
        public = []
        for url in urls:
            if (origin := Origin.parse(url)) is None:
                raise InputError(
                    f"--public-url {url!r} is not the root of a site. Give a scheme, a host and perhaps a "
                    "port, with no path or wildcard, such as https://orbitpool.example.org."
                )
            public.append(origin)
        return cls(address, tuple(public))

    def refusal(self, headers: Mapping[str, str]) -> str | None:
        """Why a request with these headers is not served, if it is not."""
        if not self._serves(headers.get("Host", "")):
            return "This server does not answer to that name."
        origin, site = headers.get("Origin"), headers.get("Sec-Fetch-Site")
        if origin == "null" and site == "same-origin":  # Our own form, under a proxy's referrer policy.
            return None
        # Images, scripts and frames are asked for without an Origin. A link to the app is welcome.
        embedded = site in ("cross-site", "same-site") and headers.get("Sec-Fetch-Dest") != "document"
        if embedded if origin is None else not self._is_own_page(origin, headers["Host"]):
            return "This server takes requests only from its own pages."
        return None

    def uses_tls(self, headers: Mapping[str, str]) -> bool:
        """Whether the browser is on HTTPS. A proxy may hide both the scheme and the name that it used."""
        if headers.get("X-Forwarded-Proto", "").lower().startswith("https"):
            return True
        asked = Origin.parse(f"http://{headers.get('Host', '')}")
        named = [each for each in self.public if asked and each.host == asked.host]
        return any(each.scheme == "https" for each in named or self.public)

    def _serves(self, host_header: str) -> bool:
        """On any port, since a tunnel or a container may forward another."""
        asked = Origin.parse(f"http://{host_header}")
        return asked is not None and (
            self._is_own_name(asked.host) or any(each.host == asked.host for each in self.public)
        )

    def _is_own_page(self, url: str, host_header: str) -> bool:
        if (origin := Origin.parse(url)) is None:
            return False
        same = origin == Origin.parse(f"{origin.scheme}://{host_header}")
        return origin in self.public or (same and self._is_own_name(origin.host))

    def _is_own_name(self, host: str) -> bool:
        if is_loopback(host) or host == self.address.lower():
            return True
        if is_loopback(self.address):
            return False
        try:
            ipaddress.ip_address(host)  # Behind NAT the server cannot know its address, and none is rebound.
        except ValueError:
            machine = socket.gethostname().lower()
            short = machine.partition(".")[0]
            return host in (machine, short, f"{short}.local")
        return True


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"
