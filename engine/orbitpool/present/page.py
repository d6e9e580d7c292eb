"""Sections as one HTML file that needs no other."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from pydantic import BaseModel

from orbitpool.errors import printable
from orbitpool.present.plots import chart_svg
from orbitpool.present.sections import PART_TESTS, Card, Section


def render(
    study: Any,
    about: str,
    cards: list[Card],
    cautions: list[str],
    sections: list[Section],
    idle: Sequence[str] = (),
    study_text: str = "",
) -> str:
    """Return the report's HTML, with everything but the plots escaped. `idle` settings are not listed."""
    environment = Environment(
        loader=PackageLoader("orbitpool.present", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests |= PART_TESTS
    environment.filters["svg"] = chart_svg
    page = environment.get_template("report.html.j2").render(
        title=study.name,
        about=about,
        cards=cards,
        study_text=study_text,
        cautions=cautions,
        sections=sections,
        settings=list(_settings(study, "Study", "", {"format", "name", "baseline", "search", *idle})),
        made=f"Orbitpool {version('orbitpool')}, {datetime.now(UTC):%Y-%m-%d}",
    )
    return "\n".join(map(printable, page.split("\n")))


def _settings(
    section: BaseModel, title: str, path: str, idle: set[str]
) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each section's title, and the title and value of each single setting that is in force."""
    fields, rows = type(section).model_fields, []
    inner: list[tuple[str, list[tuple[str, str]]]] = []
    for key, value in section:
        label = fields[key].title or key
        if path + key in idle:
            continue
        if isinstance(value, BaseModel):
            inner += _settings(value, label, f"{path}{key}.", idle)
        elif isinstance(value, tuple) and not all(isinstance(item, str | float | int) for item in value):
            rows.append((label, f"{len(value):,}"))
        elif value not in (None, ()) and not isinstance(value, dict):
            rows.append((label, _text(value)))
    if rows:
        yield title, rows
    yield from inner


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.10g}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return ", ".join(map(_text, value)) if isinstance(value, tuple) else str(value)
