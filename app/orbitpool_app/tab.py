"""One browser tab: its state, its page, and the polling that joins them."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.document import Document
from bokeh.models import CustomJS
from panel.io.resources import LOCAL_DIST

from orbitpool.errors import InputError
from orbitpool_app.page import page
from orbitpool_app.state import Library, Searches, State
from orbitpool_app.state.library import Saved
from orbitpool_app.style import render

POLL_MS = 250
_POINTER = (Path(__file__).parent / "components" / "pointer.js").read_text(encoding="utf-8")
_SHOW = 'document.body.insertAdjacentHTML("beforeend", html)'


def open_tab(opening: Saved, library: Library, searches: Searches, user: str | None) -> Any:
    """The page of a new tab, on the study that its address names or else on `opening`."""
    document: Document = pn.state.curdoc
    # Until Panel sets this itself, a component that changes would ask a CDN for its stylesheets.
    document.template_variables["dist_url"] = LOCAL_DIST
    problem = None
    if keys := pn.state.session_args.get("open"):
        try:
            opening = library.open(keys[0].decode(errors="replace"))
        except InputError as error:
            problem = error
    state = State(opening, library, searches)
    if problem:
        state.report(problem)

    def deliver() -> None:
        with pn.io.hold(document):
            state.deliver()

    def poll() -> None:
        with pn.io.hold(document):
            state.poll()

    def wake() -> None:
        # A job may end just as its tab closes, and Bokeh has by then deleted the document's attributes.
        with suppress(AttributeError):
            document.add_next_tick_callback(deliver)

    state.jobs.wake = wake
    document.add_periodic_callback(poll, POLL_MS)
    document.on_session_destroyed(lambda _: state.close())
    document.js_on_event("connection_lost", CustomJS(args={"html": render("lost.html")}, code=_SHOW))
    document.js_on_event("document_ready", CustomJS(code=_POINTER, module=False))
    return page(state, user)
