"""`orbitpool phobos`: how near a Mars design comes to Phobos."""

from typing import TYPE_CHECKING, Annotated

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.arguments import DesignOption, JsonOption, study_and_design
from orbitpool_app.cli.output import caution, note, print_json

if TYPE_CHECKING:
    from orbitpool.missions.mars.phobos import Approaches


def command(
    source: Annotated[
        str, typer.Argument(metavar="[STUDY or RUN]", help="A Mars study's baseline, or a design of a run.")
    ] = "mars",
    design: DesignOption = 0,
    a_km: Annotated[float | None, typer.Option(help="In place of the design's orbit radius.")] = None,
    i_deg: Annotated[float | None, typer.Option(help="In place of the design's inclination.")] = None,
    samples: Annotated[int, typer.Option(help="Random nodes and phases; the paper has 10,000.")] = 128,
    years: Annotated[float, typer.Option(help="How long each is followed.")] = 3.0,
    seed: Annotated[int, typer.Option(help="The same seed gives the same sample.")] = 0,
    workers: Annotated[int | None, typer.Option(help="Threads; by default one a core.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Find closest approaches to Phobos, for the design's orbit that lies nearest to it."""
    from rich.progress import Progress

    from orbitpool.missions.mars.phobos import RESOLVED_KM, closest_approaches
    from orbitpool.run import default_workers
    from orbitpool_app.cli.console import err

    radius_km, inclination_deg = _nearest_orbit(source, design)
    with Progress(console=err, transient=True, disable=not err.is_terminal) as bar:
        task, tenths = bar.add_task(f"Following {samples:,} satellites", total=1), 0

        def report(share: float) -> None:
            nonlocal tenths
            bar.update(task, completed=share)
            if not err.is_terminal and int(share * 10) > tenths:
                tenths = int(share * 10)
                note(f"{share:.0%} done")

        found = closest_approaches(
            radius_km if a_km is None else a_km,
            inclination_deg if i_deg is None else i_deg,
            samples,
            years,
            seed=seed,
            workers=default_workers() if workers is None else workers,
            progress=report,
        )
    if as_json:
        print_json(found.to_json())
    else:
        _show(found)
    if near := int((found.closest_km < RESOLVED_KM).sum()):
        caution(
            f"{near:,} of {samples:,} came within {RESOLVED_KM:.0f} km of Phobos, where the figures "
            "are rough and a collision cannot be ruled out. Move the orbit, or raise moons.keep_out_km."
        )


def _nearest_orbit(source: str, index: int) -> tuple[float, float]:
    """The radius and inclination of the plane nearest to the radii that Phobos sweeps."""
    from orbitpool.missions.mars.moons import PHOBOS
    from orbitpool.missions.mars.scoring import baseline_groups
    from orbitpool.missions.mars.study import MarsStudy

    study, design = study_and_design(source, index)
    if not isinstance(study, MarsStudy):
        raise InputError(f"{source}: this is about Earth. Give a Mars study or run, such as `mars`.")
    groups = design.groups if design else baseline_groups(study)
    planes = [plane for group in groups if group.centre == "mars" for plane in group.planes]
    if not planes:
        raise InputError(f"{source}: nothing in this design orbits Mars. Add a type that does.")
    nearest = min(planes, key=lambda plane: PHOBOS.clearance_km(plane.a_km))
    return nearest.a_km, nearest.i_deg


def _show(found: "Approaches") -> None:
    from orbitpool.present.sections import Section, Table
    from orbitpool_app.cli.terminal import show

    figures = found.to_json()
    lead = (
        f"Closest approaches to the centre of Phobos: {figures['samples']:,} satellites at "
        f"{found.a_km:,.0f} km and {found.i_deg:g} deg, over {found.years:g} years."
    )
    row = [f"{figures[key]:,.1f}" for key in ("least_km", "mean_km", "deviation_km")]
    show([Section("", [lead, Table(["Least (km)", "Mean (km)", "Deviation (km)"], [row], words=0)])])
