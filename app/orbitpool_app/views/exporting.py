"""Exports of a design, saved by the browser."""

from collections.abc import Sequence
from typing import Any

from orbitpool.exports import FORMATS, Export, export
from orbitpool.missions.registry import kind_of
from orbitpool_app.components.html import Html
from orbitpool_app.state import State


def export_menu(study: Any) -> dict[str, str]:
    """The formats on offer, with what each holds."""
    return {kind: FORMATS[kind] for kind in kind_of(study).export_formats}


def export_design(state: State, design: Any, kind: str, saver: Html) -> None:
    study = state.study_of(design)
    front: Sequence[Any] = state.rival_designs if state.is_rival(design) else state.designs
    designs = front if design in front else (*front, design)

    kept = state.kept

    def save(made: Export) -> None:
        saver.download(made.filename, made.data)
        state.tell(f"Exported {made.filename}")

    state.tell(f"Preparing the {kind} export…", "busy")
    state.jobs.submit(
        f"export {kind}", lambda: export(study, designs, designs.index(design), kind, kept=kept), save
    )
