"""The launch list: a table to edit, text to paste, and a form for a broker's quote."""

from orbitpool_app.sheets.base import Sheet
from orbitpool_app.sheets.launch_table import TableTab
from orbitpool_app.sheets.launch_text import TextTab
from orbitpool_app.sheets.quote import QuoteTab
from orbitpool_app.state import State


class LaunchesSheet(Sheet):
    def __init__(self, state: State) -> None:
        super().__init__(
            state, "Launches", {"List": TableTab, "Paste or upload": TextTab, "Add a quote": QuoteTab}
        )
