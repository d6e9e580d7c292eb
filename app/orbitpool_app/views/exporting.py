"""Exports of the selected design, saved by the browser."""

from orbitpool.exports import export
from orbitpool_app.components.html import Html
from orbitpool_app.state import State


def export_selected(state: State, kind: str, saver: Html) -> None:
    design = state.selected
    study, front = state.study_of(design), state.rival_designs if state.is_rival(design) else state.designs
    designs = front if design in front else (*front, design)
    state.jobs.submit(
        f"export {kind}",
        lambda: export(study, designs, designs.index(design), kind),
        lambda made: saver.download(made.filename, made.data),
    )
