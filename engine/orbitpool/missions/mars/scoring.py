"""The full scores of one Mars constellation."""

from dataclasses import replace

import numpy as np

from orbitpool.errors import InputError
from orbitpool.missions.mars.catalogue import MAX_PER_TYPE, Radio
from orbitpool.missions.mars.design import Group, MarsDesign, MarsFleet, RequirementCheck
from orbitpool.missions.mars.dop import SurfaceGrid
from orbitpool.missions.mars.requirements import Assessment
from orbitpool.missions.mars.services import (
    Fidelity,
    longest_gap_h,
    navigation_sources,
    survey,
    voice_sources,
)
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.walker import Walker


def evaluate_mars(study: MarsStudy, fleet: Fleet | None = None) -> MarsDesign:
    """Score a `MarsFleet`, or the baseline. Any other fleet replaces the orbits of its first type at Mars."""
    if isinstance(fleet, MarsFleet):
        groups = _own_groups(study, fleet)
    else:
        groups = baseline_groups(study)
        if fleet is not None:
            first = next((index for index, group in enumerate(groups) if group.centre == "mars"), None)
            if first is None:
                raise InputError(
                    f"{study.name}: add a [[baseline]] type that orbits Mars, to give the fleet radios."
                )
            groups[first] = _group(study, groups[first].type, groups[first].radios, fleet)
    return design_of(Assessment(study, groups, Fidelity.check(study)))


def baseline_groups(study: MarsStudy) -> list[Group]:
    if not study.baseline:
        raise InputError(
            f"{study.name}: there is no design to score. Add a [[baseline]], as in the study mars."
        )
    return [
        Group.of(study, each.type, Walker.parse(each.walker), each.a_km, each.radios)
        for each in study.baseline
    ]


def _own_groups(study: MarsStudy, fleet: MarsFleet) -> list[Group]:
    by_type: dict[str, list[Plane]] = {name: [] for name in fleet.radios}
    for plane in fleet.planes:
        name = (
            plane.spacecraft or plane.launch
        )  # A plane built in Python may name its type only as its launch.
        if name not in by_type:
            raise InputError(f"The fleet has no radios for the type {name!r}. Add them, or drop its planes.")
        by_type[name].append(plane)
    return [
        _group(study, name, fleet.radios[name], replace(fleet, planes=tuple(planes)))
        for name, planes in by_type.items()
    ]


def _group(study: MarsStudy, name: str, radios: tuple[Radio, ...], fleet: Fleet) -> Group:
    """The type `name` on the planes of `fleet`, at the study's epoch."""
    if fleet.element_sets:
        raise InputError(
            "TLEs and OMMs describe orbits of Earth. For Mars give an element table, or --walker."
        )
    if not 0 < sum(plane.satellites for plane in fleet.planes) <= MAX_PER_TYPE:
        raise InputError(f"Give a Mars fleet of 1 to {MAX_PER_TYPE:,} satellites of each type.")
    for plane in fleet.planes:
        if plane.e or plane.a_km != fleet.planes[0].a_km:
            raise InputError(
                f"Plane {plane.launch!r}: a Mars fleet needs e = 0, and one a_km in all the planes of a type."
            )
    try:
        centre = study.checked_type(name, fleet.planes[0].a_km, radios).centre
    except ValueError as error:
        raise InputError(f"The fleet's {error}.") from None
    if centre == "sun" and (len(fleet.planes) > 1 or fleet.planes[0].i_deg):
        raise InputError(f"The type {name!r} orbits the Sun. Give it one plane, with i_deg = 0.")
    elapsed_s = (study.epoch - fleet.epoch).total_seconds() if fleet.epoch and centre == "mars" else 0.0
    planes = tuple(plane.advanced(elapsed_s, MARS) for plane in fleet.planes)
    return Group(name, centre, _pattern(planes), planes, radios)


def _pattern(planes: tuple[Plane, ...]) -> Walker | None:
    """The delta pattern that `planes` form, to the digits that a spreadsheet keeps."""
    first, count = planes[0], len(planes)
    given = [(plane.satellites, *plane.elements) for plane in planes]
    for phasing in range(count):
        walker = Walker(first.i_deg, first.satellites * count, count, phasing)
        exact = [(plane.satellites, *plane.elements) for plane in walker.at(first.a_km)]
        if np.allclose(given, exact, rtol=0, atol=1e-6):
            return walker
    return None


def design_of(found: Assessment) -> MarsDesign:
    """The assessment, plus GDOP by latitude and the longest gaps, which the search skips."""
    study, groups = found.study, found.groups
    navigation, _ = navigation_sources(study, groups)
    proven = {each.key for each in found.requirements if found.bounded and each.met}
    voice_h = navigation_h = 0.0
    if "voice_coverage" not in proven:
        voice_h = longest_gap_h(study, voice_sources(study, groups), 1, study.voice.max_latitude_deg)
    if "navigation_fold" not in proven:
        navigation_h = longest_gap_h(study, navigation, study.navigation.fold, 90)
    requirements = list(found.requirements)
    for after, gap in [
        ("voice_uplink", RequirementCheck("voice_gap", "Voice: longest gap", voice_h, "at most", 0, "h")),
        (
            "navigation_link",
            RequirementCheck("navigation_gap", "Navigation: longest gap", navigation_h, "at most", 0, "h"),
        ),
    ]:
        requirements.insert([each.key for each in requirements].index(after) + 1, gap)
    rings = np.stack(np.meshgrid(np.linspace(0, 90, 19), np.arange(0, 360, 5.0), indexing="ij"), axis=-1)
    gdop = survey(study, navigation, SurfaceGrid(rings.reshape(-1, 2)), found.fidelity, gdop=True).gdop
    return MarsDesign(
        satellites=sum(group.satellites for group in groups),
        cost_usd=found.cost_usd,
        feasible=all(requirement.met for requirement in requirements),
        min_in_view=found.min_in_view,
        max_gdop=found.max_gdop,
        best_latitude_gdop=float(gdop.reshape(len(gdop), len(rings), -1).max(axis=(0, 2)).min()),
        losable_satellites=found.losable_satellites,
        bounded=found.bounded,
        voice_downlink_ebn0_db=found.voice_downlink_ebn0_db,
        earth_path=found.earth_path,
        groups=tuple(groups),
        bills=found.bills,
        requirements=tuple(requirements),
        links=tuple(found.links),
        epoch=study.epoch,
    )
