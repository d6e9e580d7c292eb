"""Exports of a design, saved by the browser."""

from typing import Any

from orbitpool.exports import FORMATS, Export, export
from orbitpool.missions.earth.analyses.rival import held_to
from orbitpool.missions.registry import kind_of
from orbitpool.present.analysis import Subject
from orbitpool.present.findings import Findings
from orbitpool.present.progress import reporting_to
from orbitpool.run import is_improving
from orbitpool_app.components.html import Html
from orbitpool_app.state import State


def export_menu(study: Any) -> dict[str, str]:
    """The formats on offer, with what each holds."""
    return {kind: FORMATS[kind] for kind in kind_of(study).export_formats}


def subject_of(state: State, design: Any) -> Subject[Any, Any]:
    """Return a design with the front that it is set against. A Walker rival is held to the study's budget."""
    place = state.place_of(design)
    if state.is_rival(design):
        study, (design, *front) = held_to(state.study, [design, *state.rival_designs])
        findings = Findings(rideshare=state.designs)
    else:
        study, front = state.study, [*state.designs]
        improving = is_improving(state.progress.records, state.progress.evaluations)
        findings = Findings(state.near_misses, state.without_tracks, state.in_orbit, improving)
    if place is not None:  # The front's copy may differ in its last digits.
        front[place] = design
    return Subject(study, design, front=front, findings=findings)


def export_design(state: State, design: Any, kind: str, saver: Html) -> None:
    subject, place = subject_of(state, design), state.place_of(design)
    designs = [*subject.front] if place is not None else [*subject.front, subject.design]
    index = len(designs) - 1 if place is None else place
    kept = [
        each._replace(
            name=state.name_of(each.design), design=subject.design if each.selected else each.design
        )
        for each in state.shared.notebook.kept(design)
    ]

    job, preparing = f"export {kind}", f"Preparing the {kind} export"
    report = state.jobs.relay(job, lambda step: state.tell(f"{preparing}: {step}…", "busy"))

    def work() -> Export:
        with reporting_to(report):
            return export(subject.study, designs, index, kind, kept=kept, findings=subject.findings)

    def save(made: Export) -> None:
        saver.download(made.filename, made.data)
        state.tell(f"Exported {made.filename}")

    state.tell(f"{preparing}…", "busy")
    state.jobs.submit(job, work, save)
