"""The report's account of how coverage builds up, and whether it holds."""

import numpy as np

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analysis.durability import Dispersions, Month, build_up, perturbed_spread
from orbitpool.missions.earth.exports import plots
from orbitpool.present.page import Plot, Section, Table
from orbitpool.study import Study

_MOST_TRIALS, _FEWEST_TRIALS = 30, 5
_PASSES_FOR_TRIALS = 2e8
"""Large designs get fewer random trials, so that all of them together come to about this many passes."""
_WORTH_A_CAUTION = 1.2


def build_up_section(study: Study, design: Design) -> Section:
    rows = [
        [
            stage.launch,
            f"{stage.date:%Y-%m-%d}" if stage.date else "",
            f"{stage.ready:%Y-%m-%d}",
            f"{stage.satellites:,}",
            f"{stage.mean_tag_h:.2f}",
            f"{stage.max_revisit_h:.2f}",
        ]
        for stage in build_up(study, design)
    ]
    header = ("Launch", "Flies", "In service", "Satellites so far", "Mean TAG (h)", "Max revisit (h)")
    lead = f"Coverage over the {study.days:g} days after each launch's satellites reach their final orbits."
    return Section("Build-up", [lead, Table(header, rows, words=3)])


def decline(design: Design, months: list[Month]) -> list[str]:
    """A caution, if later months are much worse than the headline figures."""
    tag_h, revisit_h = max(month.mean_tag_h for month in months), max(month.max_revisit_h for month in months)
    if tag_h <= _WORTH_A_CAUTION * design.mean_tag_h and revisit_h <= _WORTH_A_CAUTION * design.max_revisit_h:
        return []
    return [
        f"The figures above are for the start of the mission. In its worst months mean TAG reaches "
        f"{tag_h:.2f} h and max revisit {revisit_h:.2f} h."
    ]


def durability_section(study: Study, design: Design, months: list[Month]) -> Section:
    worst = max(months, key=lambda month: month.max_revisit_h)
    lead = (
        "Planes drift against each other and the Sun. The mission's worst month starts on "
        f"{worst.start:%Y-%m-%d}, with a max revisit of {worst.max_revisit_h:.2f} h."
    )
    plot = Plot(plots.months(months), "Each month, with altitude and spacing held.")
    return Section("Will it hold?", [lead, plot, *_trials(study, design)])


def _trials(study: Study, design: Design) -> list[str | Table]:
    trials = min(_MOST_TRIALS, int(_PASSES_FOR_TRIALS / (4 * max(design.passes, 1))))
    if trials < _FEWEST_TRIALS:
        return ["Random trials of slips and errors are left out, as this design makes too many passes."]
    dispersions = Dispersions()
    cases = [("As planned", [design.mean_tag_h], [design.max_revisit_h])]
    cases += [
        (cause, list(tag), list(revisit))
        for cause, tag, revisit in perturbed_spread(study, design, trials, dispersions=dispersions)
    ]
    rows = [
        [cause, *(f"{hours:.2f}" for values in scores for hours in (np.median(values), max(values)))]
        for cause, *scores in cases
    ]
    header = [f"{score}, {kind} (h)" for score in ("Mean TAG", "Max revisit") for kind in ("median", "worst")]
    return [
        Table(["Cause", *header], rows, f"When things go astray: {trials} random trials of each cause"),
        f"Launches slip by up to {dispersions.max_slip_days:g} days. Insertion errors, left uncorrected, "
        f"have standard deviations of {dispersions.a_km:g} km in size, {dispersions.i_deg:g}° "
        f"in inclination and {dispersions.raan_deg:g}° in node. "
        "Unheld phasing puts each satellite anywhere along its orbit.",
    ]
