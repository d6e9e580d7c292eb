"""What stands between a request and the app: the check of its site, and who sent it."""

import secrets
from functools import lru_cache
from http.cookies import SimpleCookie
from typing import Any, NamedTuple

from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.routing import Matcher
from tornado.web import Application, OutputTransform, RequestHandler

from orbitpool_app.access import COOKIE, TOKEN, Access
from orbitpool_app.cli.output import caution
from orbitpool_app.signin import SignIns
from orbitpool_app.sites import Sites

_COOKIE_AGE_S = 400 * 86400
_REMEDY = "If the address is right, start the server with --public-url and that address."


class Visitor(NamedTuple):
    """Who sent a request: the name that is signed in, and the owner of the library that they see."""

    user: str | None
    owner: str | None


def guard(application: Application, access: Access, sign_ins: SignIns) -> None:
    """Put the checks ahead of all of an application's routes, static files and WebSockets included.

    Each request gets a `visitor`. A session learns its user from the request that makes it, a page's or a
    WebSocket's, because Bokeh's own way is to copy the cookies into a token that the page's scripts can read.
    """

    def receive(request: Any) -> OutputTransform:
        headers = _Headers(request, access)  # It names a new browser, and so comes first.
        user, cookies = sign_ins.user_of(request), {key: each.value for key, each in request.cookies.items()}
        request.visitor = Visitor(user, access.owner(user, cookies))
        return headers

    rules: list[Any] = [
        (_Foreign(access.sites), _Refusal, {"sites": access.sites}),
        (r"/autoload.js", _Absent),  # Bokeh's way to embed a session in another site's page.
    ]
    application.add_handlers(".*", rules)
    application.add_transform(receive)  # type: ignore[arg-type]


class _Foreign(Matcher):
    def __init__(self, sites: Sites) -> None:
        self._sites = sites

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        return {} if self._sites.refusal(request.headers) else None


class _Refusal(RequestHandler):
    def initialize(self, sites: Sites) -> None:
        self._sites = sites

    def prepare(self) -> None:
        headers = self.request.headers
        _report(headers.get("Host", "")[:100], headers.get("Origin", "")[:100])
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(f"{self._sites.refusal(headers)} {_REMEDY}\n")


class _Absent(RequestHandler):
    def prepare(self) -> None:
        self.send_error(404)


@lru_cache(maxsize=256)
def _report(host: str, origin: str) -> None:
    """Once for each site. A browser does not show why a WebSocket was refused."""
    caution(f"Refused a request for {host!a}{f' from a page of {origin!a}' if origin else ''}. {_REMEDY}")


class _Headers(OutputTransform):
    """Forbids framing. On a shared server, names each browser at its first visit, in time for that visit."""

    def __init__(self, request: HTTPServerRequest, access: Access) -> None:
        self._cookie = None
        known = COOKIE in request.cookies and TOKEN.fullmatch(request.cookies[COOKIE].value)
        if access.shared and request.path == "/" and not known and not access.sites.refusal(request.headers):
            token = secrets.token_hex(16)
            request.cookies.update(SimpleCookie({COOKIE: token}))
            self._cookie = f"{COOKIE}={token}; Max-Age={_COOKIE_AGE_S}; HttpOnly; SameSite=Lax"
            self._cookie += "; Secure" * access.sites.uses_tls(request.headers)

    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        headers["X-Frame-Options"] = "SAMEORIGIN"
        if self._cookie:
            headers.add("Set-Cookie", self._cookie)
        return status_code, headers, chunk
