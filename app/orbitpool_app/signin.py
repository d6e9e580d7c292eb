"""Signing in and out. The server remembers each sign-in, and the browser holds only a random key to it."""

import re
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode
from weakref import WeakSet

from bokeh.server.auth_provider import AuthProvider
from tornado.httputil import HTTPServerRequest
from tornado.web import RequestHandler
from tornado.websocket import WebSocketHandler

from orbitpool_app.access import Access
from orbitpool_app.style import render

COOKIE = "user"
LASTS_S = 86400
_OWN_PAGE = re.compile(r"/(\?[!-~]*)?")


@dataclass(frozen=True)
class _SignIn:
    user: str
    expires_at: float
    tabs: WeakSet[WebSocketHandler] = field(default_factory=WeakSet)


class SignIns(AuthProvider):
    """The sign-ins of one server, and the routes `/login` and `/logout`."""

    login_url, logout_url = "/login", "/logout"

    def __init__(self, access: Access) -> None:
        self.access = access
        self._by_key: dict[str, _SignIn] = {}
        super().__init__()

    @property
    def endpoints(self) -> list[Any]:
        return [(self.login_url, _Form, {"sign_ins": self}), (self.logout_url, _SignOut, {"sign_ins": self})]

    @property
    def get_user(self) -> Callable[[RequestHandler], str | None]:
        """The function by which Bokeh asks whether a page, a file or a WebSocket may be served."""

        def admitted(handler: RequestHandler) -> str | None:
            sign_in = self._find(handler.request)
            if sign_in and isinstance(handler, WebSocketHandler):
                sign_in.tabs.add(handler)
            return sign_in.user if sign_in else None

        return admitted

    def user_of(self, request: HTTPServerRequest) -> str | None:
        sign_in = self._find(request)
        return sign_in.user if sign_in else None

    def begin(self, user: str) -> str:
        """Sign `user` in, and return the key for the browser's cookie."""
        now, key = time.time(), secrets.token_hex(32)
        self._by_key = {old: each for old, each in self._by_key.items() if each.expires_at > now or each.tabs}
        self._by_key[key] = _SignIn(user, now + LASTS_S)
        return key

    def end(self, request: HTTPServerRequest) -> None:
        """End the request's sign-in, and disconnect the tabs that it opened."""
        if sign_in := self._by_key.pop(_key_in(request), None):
            for tab in list(sign_in.tabs):
                tab.close()

    def _find(self, request: HTTPServerRequest) -> _SignIn | None:
        sign_in = self._by_key.get(_key_in(request))
        return sign_in if sign_in and sign_in.expires_at > time.time() else None


def _key_in(request: HTTPServerRequest) -> str:
    return request.cookies[COOKIE].value if COOKIE in request.cookies else ""


class _Route(RequestHandler):
    def initialize(self, sign_ins: SignIns) -> None:
        self._sign_ins = sign_ins
        self.set_header("Cache-Control", "no-store")

    def _cookie_options(self) -> dict[str, Any]:
        secure = self._sign_ins.access.sites.uses_tls(self.request.headers)
        return {"httponly": True, "samesite": "Lax", "secure": secure}


class _Form(_Route):
    """The link that the user came by stays in the form's address, so each tab keeps its own."""

    def get(self) -> None:
        refused = bool(self.get_query_argument("error", ""))
        self.write(render("login.html", action=self._address(), refused=refused))

    def post(self) -> None:
        user, password = self.get_argument("username", ""), self.get_argument("password", "")
        if not (user and self._sign_ins.access.admits(user, password)):
            return self.redirect(self._address(error="1"))
        key = self._sign_ins.begin(user)
        self.set_cookie(COOKIE, key, expires=time.time() + LASTS_S, **self._cookie_options())
        self.redirect(self._destination())

    def _destination(self) -> str:
        """Return where to go once signed in, which is never another site."""
        asked = self.get_query_argument("next", "/")
        return asked if _OWN_PAGE.fullmatch(asked) else "/"

    def _address(self, **more: str) -> str:
        return f"./login?{urlencode({'next': self._destination(), **more})}"


class _SignOut(_Route):
    def get(self) -> None:
        if self.request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            return self.redirect("./")  # Another site's link must not end anybody's searches.
        self._sign_ins.end(self.request)
        self.clear_cookie(COOKIE, **self._cookie_options())
        self.redirect("./login")
