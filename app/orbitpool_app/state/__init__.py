"""Everything that one browser tab knows. It holds no widget, so it is tested without a browser."""

from orbitpool_app.state.library import Library
from orbitpool_app.state.searches import Searches
from orbitpool_app.state.state import State

__all__ = ["Library", "Searches", "State"]
