"""Exports of a design, saved by the browser."""

from collections.abc import Sequence
from typing import Any

from orbitpool.exports import FORMATS, Export, export
from orbitpool.missions.registry import kind_of
from orbitpool.present.findings import Findings
from orbitpool.run import is_improving
from orbitpool_app.components.html import Html
from orbitpool_app.state import State


def export_menu(study: Any) -> dict[str, str]:
    """The formats on offer, with what each holds."""
    return {kind: FORMATS[kind] for kind in kind_of(study).export_formats}


def export_design(state: State, design: Any, kind: str, saver: Html) -> None:
    study = state.study_of(design)
    front: Sequence[Any] = state.rival_designs if state.is_rival(design) else state.designs
    place, kept = state.place_of(design), state.shared.notebook.kept(design)
    designs, index = [*front], len(front) if place is None else place
    designs[index : index + 1] = [design]
    if line := state.line_of(design):  # The notebook's copy may differ in its last digits.
        kept = tuple(each._replace(design=design) if each.design is line.design else each for each in kept)

    progress = state.progress
    improving = is_improving(progress.records, progress.evaluations)
    findings = (
        None
        if state.is_rival(design)
        else Findings(state.near_misses, state.without_tracks, state.in_orbit, improving)
    )

    def save(made: Export) -> None:
        saver.download(made.filename, made.data)
        state.tell(f"Exported {made.filename}")

    state.tell(f"Preparing the {kind} export…", "busy")
    state.jobs.submit(
        f"export {kind}", lambda: export(study, designs, index, kind, kept=kept, findings=findings), save
    )
