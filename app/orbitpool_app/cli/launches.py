"""`orbitpool launches`: what was understood of an orbit file."""

import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from orbitpool.errors import InputError, printable
from orbitpool_app.cli.arguments import (
    JsonOption,
)
from orbitpool_app.cli.output import column_lines, note_columns, print_json

if TYPE_CHECKING:
    from orbitpool.io.orbits.launches import LaunchList

Flags = dict[str, tuple[str, ...]]


def command(
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="Any orbit file, or a broker's table; - is standard input."),
    ] = None,
    fetch: Annotated[
        bool, typer.Option("--fetch", help="Get CelesTrak's last 30 days, in place of FILE.")
    ] = False,
    study: Annotated[
        str | None,
        typer.Option("--study", metavar="STUDY", help="Also flag launches that are no use to this study."),
    ] = None,
    csv: Annotated[
        bool, typer.Option("--csv", help="Print a launch table to edit and use in a study.")
    ] = False,
    column: Annotated[
        list[str] | None,
        typer.Option(
            "--column", metavar="HEADING=NAME", help="Say what a table's column gives, or HEADING=ignore."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Group the objects in an orbit file into launches."""
    from orbitpool.io.common.text import warn
    from orbitpool.io.orbits.launches import launch_table

    if csv and as_json:
        raise InputError("--csv and --json both choose the output. Give one.")
    source, found = _read(file, fetch, _choices(column or []))
    flags = _flags(found, study)
    for line, reason in found.warnings:
        warn(f"{source}, line {line}: {reason}.")
    for line, reason in found.skipped:
        warn(f"{source}, line {line}: skipped: {reason}.")
    if as_json:
        print_json(_document(found, flags))
    elif csv:
        note_columns(found.columns)
        sys.stdout.buffer.write(launch_table(found.launches).encode())
    else:
        _show(found, flags)


def _choices(given: list[str]) -> dict[str, str]:
    parts = [text.rpartition("=") for text in given]
    if not all(equals and name for _, equals, name in parts):
        raise InputError("--column needs a heading and what it gives, as in --column 'Tilt=i_deg'.")
    return {heading: name.strip().lower() for heading, _, name in parts}


def _read(file: str | None, fetch: bool, columns: dict[str, str]) -> tuple[str, "LaunchList"]:
    from orbitpool.io.common.text import MAX_FILE_BYTES, read_bytes
    from orbitpool.io.orbits.files import NoOrbitsError
    from orbitpool.io.orbits.launches import parse_launches

    if (file is None) != fetch:
        raise InputError("Give either an orbit file, or --fetch for CelesTrak's last 30 days.")
    if file is None:
        from orbitpool.io.orbits.celestrak import SOURCE, fetch_recent

        source, data = SOURCE, fetch_recent()
    elif file == "-":
        source, data = "standard input", sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    else:
        source, data = file, read_bytes(file)
    try:
        return source, parse_launches(data, source, columns)
    except NoOrbitsError as error:
        if error.skipped or all(each.meaning for each in error.columns):
            raise
        raise InputError(f"{error} Or add --column HEADING=NAME, or --column HEADING=ignore.") from None


def _flags(found: "LaunchList", name: str | None) -> Flags:
    from orbitpool.io.orbits.flags import launch_flags, orbit_flags
    from orbitpool.storage.studies import load_study

    if name is None:
        return orbit_flags(found.launches)
    study = load_study(name)
    if not hasattr(study, "launches"):
        raise InputError(f"{name}: this study books no rideshare launches. Give a study of Earth.")
    return launch_flags(study, found.launches)


def _document(found: "LaunchList", flags: Flags) -> dict[str, Any]:
    return {
        "objects": found.objects,
        "launches": [
            launch.model_dump(mode="json") | {"flags": flags[launch.name]} for launch in found.launches
        ],
        "skipped": [note._asdict() for note in found.skipped],
        "warnings": [note._asdict() for note in found.warnings],
        "columns": [column._asdict() for column in found.columns],
    }


def _show(found: "LaunchList", flags: Flags) -> None:
    """Plain columns, since a whole catalogue has thousands of rows."""
    from orbitpool.io.orbits.flags import quoted_ranges

    width = max(6, *(len(launch.name) for launch in found.launches))
    print(f"{'Launch':{width}}  Objects  Epoch (UTC)       Perigee x apogee (km)  i (deg)  Node (deg)")
    for launch in found.launches:
        epoch = f"{launch.holds_at:%Y-%m-%d %H:%M}" if launch.holds_at else "the study's"
        heights = f"{launch.perigee_km:,.0f} x {launch.perigee_km + 2 * launch.a_km * launch.e:,.0f}"
        print(
            f"{launch.name:{width}}  {launch.objects:7}  {epoch:16}  {heights:>21}  "
            f"{launch.i_deg:7.2f}  {launch.raan_deg:10.2f}"
        )
        booked = f"seats booked: {launch.booked}" if launch.booked is not None else ""
        repeat = f"repeats in {printable(launch.repeat)}" if launch.repeat else ""
        for remark in filter(None, (quoted_ranges(launch), repeat, booked, *flags[launch.name])):
            print(f"    {remark}")
    if found.columns:
        print(f"\n{column_lines(found.columns)}\n")
    print(f"Objects: {found.objects:,}. Launches: {len(found.launches):,}. Skipped: {len(found.skipped):,}.")
