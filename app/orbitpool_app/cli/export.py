"""`orbitpool export`: a run's design as a file for other tools."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.arguments import (
    DesignOption,
    about,
    findings_of,
)
from orbitpool_app.cli.output import note, showing_progress

_FORMAT_OF = {
    ".csv": "csv",
    ".tle": "tle",
    ".xml": "omm",
    ".kvn": "omm",
    ".xml.zip": "omm",
    ".json.zip": "omm",
    ".oem": "oem",
    ".e": "stk",
    ".xlsx": "xlsx",
    ".czml": "czml",
    ".geojson": "geojson",
    ".html": "report",
}


def command(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run file.")],
    design: DesignOption = 0,
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="F",
            help="csv, tle, omm, oem, stk, xlsx, czml, geojson, passes, front or report; "
            "by default, as FILE ends.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            metavar="FILE",
            help="By default, standard output. An OMM is XML unless FILE ends in .csv, .json or .kvn. "
            "With .zip, omm, oem and stk give a file for each satellite.",
        ),
    ] = None,
) -> None:
    """Write a design, its coverage or the whole front in a format that other tools read."""
    from orbitpool.exports import export
    from orbitpool.storage.destinations import write_export
    from orbitpool.storage.runs import read_run

    saved = read_run(run)
    suffix = out.suffix.lower() if out else ".csv"
    if out and (both := "".join(out.suffixes[-2:]).lower()) in (".xml.zip", ".json.zip"):
        suffix = both
    format = format.lower() if format else _FORMAT_OF.get(suffix)
    if format is None:
        raise InputError(f"{out}: its ending does not say which format to write. Add --format.")
    piped = out is None or str(out) == "-"
    ending = (".oem" if format == "oem" else None) if piped else suffix
    findings = findings_of(saved) if format == "report" else None
    with about(run), showing_progress(f"Preparing the {format} export"):
        result = export(
            saved.study,
            saved.designs,
            design,
            format,
            suffix=ending,
            kept=saved.kept,
            findings=findings,
        )
    if out is None or piped:
        if result.filename.endswith((".zip", ".xlsx")) and sys.stdout.isatty():
            raise InputError(f"The {format} format is not text. Add --out {result.filename}.")
        sys.stdout.buffer.write(result.data)
        return
    target = out / result.filename if out.is_dir() else out
    write_export(target, result.data)
    note(f"Wrote {target}.")
