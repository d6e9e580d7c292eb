"""Mars fleets as element tables. With a column of radios, a table holds a whole design."""

import re
from collections.abc import Iterable

from pydantic import Field, ValidationError

from orbitpool.errors import InputError
from orbitpool.io.common import cells
from orbitpool.io.common.tables import write_table
from orbitpool.io.common.text import Note, shown
from orbitpool.io.orbits.element_sets import OrbitFile
from orbitpool.io.orbits.files import bad_lines
from orbitpool.missions.mars.catalogue import Radio
from orbitpool.missions.mars.design import COST_BASIS, MarsDesign, MarsFleet
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.study.base import Settings
from orbitpool.study.messages import reasons

_FRONT_KEYS = (
    "satellites",
    "feasible",
    "min_in_view",
    "max_gdop",
    "losable_satellites",
    "voice_downlink_ebn0_db",
    "cost_usd",
)
_RADIO = re.compile(r"(.{1,60}?): *(\S+) GHz, *(\S+) W, *(\S+) deg, *(\d{1,9}) channels? *(?:; *|$)")


class _Row(Settings):
    """One plane of an element table. Its radius is checked against Mars later."""

    name: str
    satellites: int = Field(1, ge=1)
    a_km: float
    e: float = Field(0.0, ge=0, lt=1)
    i_deg: float = Field(ge=0, le=180)
    raan_deg: float
    argp_deg: float = 0.0
    mean_anomaly_deg: float = 0.0


def design_table(design: MarsDesign) -> str:
    """A row for each plane, named for its satellite type."""
    rows = (
        (group.type, *plane.elements, plane.satellites, design.epoch, group.centre, _text(group.radios))
        for group in design.groups
        for plane in group.planes
    )
    return write_table(("name", *Elements._fields, "satellites", "epoch", "centre", "radios"), rows)


def front_table(designs: Iterable[MarsDesign]) -> str:
    """A row for each design, under the number that `export --design` takes."""
    rows = (
        (index, *map(design.value, _FRONT_KEYS), design.outline, COST_BASIS)
        for index, design in enumerate(designs)
    )
    return write_table(("design", *_FRONT_KEYS, "fleet", "cost_basis"), rows)


def _text(radios: Iterable[Radio]) -> str:
    return "; ".join(
        f"{radio.payload}: {radio.frequency_ghz} GHz, {radio.power_w} W, {radio.beamwidth_deg} deg, "
        f"{radio.channels} channels"
        for radio in radios
    )


def _radios(text: str) -> tuple[Radio, ...]:
    radios: list[Radio] = []
    position = 0
    while position < len(text) or not radios:
        if (match := _RADIO.match(text, position)) is None:
            raise ValueError(
                f"radios is {shown(text[position:])}; write 'beacon: 1.5 GHz, 2 W, 40 deg, 1 channels', "
                "with a semicolon between two"
            )
        figures = [cells.named("radios", cells.number, figure) for figure in match.groups()[1:]]
        radios.append(Radio.model_validate(dict(zip(Radio.model_fields, (match[1], *figures), strict=True))))
        position = match.end()
    return tuple(radios)


def mars_fleet(found: OrbitFile, source: str, study: MarsStudy) -> Fleet:
    """The planes at the study's epoch, as a `MarsFleet` if the table gives radios."""
    if found.sets:
        raise InputError(f"{source}: TLEs and OMMs are orbits of Earth. For Mars give an element table.")
    equipped = any("radios" in row for _, row in found.rows)
    planes, bad = [], []
    radios: dict[str, tuple[Radio, ...]] = {}
    for line, row in found.rows:
        try:
            given = _Row.model_validate({key: row[key] for key in row if key in _Row.model_fields})
            centre = "mars"
            if equipped:
                own = _radios(row.get("radios", ""))
                if radios.setdefault(given.name, own) != own:
                    raise ValueError(f"every plane of {shown(given.name)} must have the same radios")
                centre = study.checked_type(given.name, given.a_km, own).centre
            if row.get("centre", centre).lower() != centre:
                raise ValueError(f"centre is {shown(row['centre'])}, and this plane's type orbits {centre!r}")
            if given.a_km * (1 - given.e) <= MARS.radius_km:
                raise ValueError(f"the orbit dips inside Mars, whose radius is {MARS.radius_km} km")
        except ValueError as error:
            bad.append(Note(line, reasons(error) if isinstance(error, ValidationError) else str(error)))
            continue
        # A ring round the Sun is budgeted at its worst, wherever its satellites are along it.
        epoch = (row.get("epoch") or row.get("date")) if centre == "mars" else None
        plane = Plane(
            given.name, **given.model_dump(exclude={"name"}), spacecraft=given.name if equipped else None
        )
        planes.append(plane.advanced((study.epoch - (epoch or study.epoch)).total_seconds(), MARS))
    if bad:
        raise bad_lines(bad, source)
    return (
        MarsFleet(tuple(planes), study.epoch, radios=radios)
        if equipped
        else Fleet(tuple(planes), study.epoch)
    )
