"""The web server: one state and one page for each tab."""

import errno
import gc
import logging
import mimetypes
import secrets
import sys
import threading
import warnings
import webbrowser
from contextlib import suppress
from pathlib import Path
from subprocess import Popen
from typing import Any

import panel as pn
from bokeh.server.auth_provider import NullAuth
from bokeh.settings import settings
from panel.io.server import get_server
from tornado.httputil import HTTPServerRequest
from tornado.netutil import bind_sockets
from tornado.web import GZipContentEncoding, RequestHandler
from tornado.websocket import WebSocketClosedError

from orbitpool.errors import InputError
from orbitpool.storage.runs import is_run, read_run
from orbitpool.storage.studies import load_study
from orbitpool_app.access import Access
from orbitpool_app.cli.console import err
from orbitpool_app.cli.signals import on_termination
from orbitpool_app.components.globe import cesium_folder
from orbitpool_app.guards import Visitor, guard
from orbitpool_app.memory import share_heaps
from orbitpool_app.signin import SignIns
from orbitpool_app.state import Library, Searches
from orbitpool_app.state.jobs import route_warnings
from orbitpool_app.state.library import Saved
from orbitpool_app.tab import open_tab
from orbitpool_app.warmup import warm_up

_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm"}
"""Windows looks these up in its registry, where they are often wrong. Browsers then refuse the files."""


class Compressed(GZipContentEncoding):
    """Only the libraries: the size of a compressed page could give away the secrets in it."""

    GZIP_LEVEL = 1

    def __init__(self, request: HTTPServerRequest) -> None:
        super().__init__(request)
        self._gzipping &= request.path.startswith(("/static/", "/cesium/"))


class Health(RequestHandler):
    def initialize(self, searches: Searches) -> None:
        self.searches = searches

    def get(self) -> None:
        self.write({"status": "ok", "searches": len(self.searches)})


def _opening(start: str) -> Saved:
    """What a new tab shows. A run is not tied to its file, which is left as it is."""
    with suppress(OSError), Path(start).open("rb") as file:
        if is_run(file.read(4096)):
            run = read_run(Path(start))
            return Saved("", run.study, run)
    return Saved("", load_study(start))


def _tab(opening: Saved, searches: Searches) -> Any:
    document: Any = pn.state.curdoc
    visitor: Visitor = document.session_context.request.visitor
    return open_tab(opening, Library(visitor.owner), searches, visitor.user)


def serve(
    start: str,
    port: int,
    access: Access,
    max_searches: int,
    scheduler: str | None,
    browser: bool,
    second_compiler: Popen[bytes] | None = None,
) -> None:
    """Serve until interrupted. `second_compiler` is the process that shares the work of a first start."""
    share_heaps()
    opening = _opening(start)
    _hush()
    for suffix, kind in _MEDIA_TYPES.items():
        mimetypes.add_type(kind, suffix)
    searches, sign_ins = Searches(max_searches, scheduler, access.shared), SignIns(access)
    host = f"[{access.address}]" if ":" in access.address else access.address
    try:
        port = port or _free_port(access.address)
        server = get_server(
            {"/": lambda: _tab(opening, searches)},
            address=access.address,
            port=port,
            title="Orbitpool",
            static_dirs={"cesium": str(cesium_folder())},
            extra_patterns=[("/health", Health, {"searches": searches})],
            websocket_origin=["*"],  # `guard` checks origins. Bokeh's list cannot hold an IPv6 address.
            sign_sessions=True,
            secret_key=secrets.token_bytes(32),
            auth_provider=sign_ins if access.passwords else NullAuth(),
            include_cookies=[],  # The page's scripts can read whatever goes into the session's token.
            include_headers=[],
            check_unused_sessions_milliseconds=1000,
            unused_session_lifetime_milliseconds=5000,
            websocket_max_message_size=64 * 2**20,
        )
    except OSError as error:
        remedy = "Give another --port." if error.errno == errno.EADDRINUSE else "Check --address and --port."
        raise InputError(f"Cannot listen on {host}:{port}: {error.strerror}. {remedy}") from error
    guard(server._tornado, access, sign_ins)
    server._tornado.add_transform(Compressed)
    # The page's thread takes the interpreter back from a search sooner than the default 5 ms.
    sys.setswitchinterval(0.001)
    gc.freeze()  # Collections then skip the libraries, and do not stall the pages.
    route_warnings()
    warming = opening.study, second_compiler, lambda: len(searches) > 0
    threading.Thread(target=warm_up, args=warming, name="warm-up", daemon=True).start()
    loop = server.io_loop
    server.start()
    url = f"http://{'localhost' if access.address in ('0.0.0.0', '::', '::1') else host}:{port}"
    with on_termination(lambda: loop.asyncio_loop.call_soon_threadsafe(loop.stop)):
        err.print(f"Orbitpool is at {url} (Ctrl+C stops it)", soft_wrap=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        try:
            loop.start()
        finally:
            searches.close()


def _hush() -> None:
    """Keep off the terminal what Bokeh reports of ordinary use: a tab that closes, a plot that is clicked."""
    warnings.filterwarnings("ignore", "reference already known")
    settings.log_level = "error"  # The browser's console: it warns of each plot that has no data yet.
    logging.getLogger("bokeh.server").setLevel(logging.ERROR)
    logging.getLogger("tornado.access").addFilter(lambda record: not record.getMessage().startswith("403"))
    logging.getLogger("asyncio").addFilter(
        lambda record: not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
    )


def _free_port(address: str) -> int:
    sockets = bind_sockets(0, address)
    port = int(sockets[0].getsockname()[1])
    for socket in sockets:
        socket.close()
    return port
