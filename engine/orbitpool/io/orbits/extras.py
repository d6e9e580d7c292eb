"""The columns and keys that stand beside element sets. Each is used, refused, or named in a warning."""

from dataclasses import replace
from typing import Any

from orbitpool.errors import InputError, shown
from orbitpool.io.common import cells
from orbitpool.io.common.tables import not_used
from orbitpool.io.common.text import Note
from orbitpool.io.orbits import quotes
from orbitpool.io.orbits.columns import IGNORE, LAUNCH_TERMS, Choices, consequence
from orbitpool.io.orbits.element_sets import OrbitFile, with_terms
from orbitpool.io.orbits.headings import meaning_of

_DATES = ("in_service_from", "in_service_until")
_OF_A_FLEET = ("spacecraft", "enabled", "status", "satellites", *_DATES)


def account_for_extras(found: OrbitFile, source: str, choices: Choices, fleet: bool) -> None:
    """Give a fleet's sets their kinds, dates and switches, and empty `found.extras`."""
    extras, found.extras = found.extras, {}
    if not extras:
        return
    chosen = {heading.strip().casefold(): name for heading, name in choices.items()}
    first_line = 1 if found.columns else found.sets[min(extras)][0]
    terms: dict[int, dict[str, Any]] = {at: {} for at in extras}
    used, unused = dict[str, str](), []
    for heading in dict.fromkeys(key for each in extras.values() for key in each):
        texts = {
            at: text
            for at, each in extras.items()
            if (text := each.get(heading)) and not quotes.is_unknown(text)
        }
        name = chosen.get(heading.casefold()) or _meaning(heading, list(texts.values()))
        if name == IGNORE:
            continue
        if name == "name" and not any(found.sets[at][1].name for at in texts):
            for at, text in texts.items():
                found.sets[at] = found.sets[at][0], replace(found.sets[at][1], name=cells.clean_name(text))
        elif (
            fleet and name in _OF_A_FLEET and not any(name in terms[at] for at in texts if name != "enabled")
        ):
            day_first = cells.day_comes_first(texts.values()) if name in _DATES else None
            for at, text in texts.items():
                try:
                    terms[at] |= _terms(name, text, day_first)
                except ValueError as error:
                    found.skipped.append(Note(found.sets[at][0], f"{name} {error}"))
            if name in _DATES and any(map(cells.has_short_year, texts.values())):
                found.warnings.append(Note(first_line, cells.SHORT_YEAR))
        else:
            if texts and (remedy := _remedy(heading, name, fleet)):
                raise InputError(
                    f"{source}: {shown(heading)} would change the result, and cannot be used here. {remedy}."
                )
            if texts or heading.upper() != "DECAY_DATE":  # Space-Track always writes it.
                unused.append(heading)
            continue
        used[heading] = name
    for at, own in terms.items():
        found.sets[at] = found.sets[at][0], with_terms(found.sets[at][1], own)
    found.columns = [each._replace(meaning=used.get(each.heading, each.meaning)) for each in found.columns]
    if unused:
        found.warnings.append(Note(first_line, not_used(unused, "column" if found.columns else "key")))


def _meaning(heading: str, texts: list[str]) -> str:
    name = meaning.name if (meaning := meaning_of(heading)) else ""
    if name in ("enabled", *_DATES) and texts and all(map(cells.is_switch, texts)):
        return "enabled" if name != "in_service_until" else "retired"
    tells = name != "status" or any(map(quotes.is_out_of_service, texts))
    return name if tells else ""


def _terms(name: str, text: str, day_first: bool | None) -> dict[str, Any]:
    if name == "satellites":
        if cells.number(text) != 1:
            raise ValueError(
                f"is {shown(text)}, and an element set is of one; for a plane, give an element table"
            )
        return {}
    if name in ("enabled", "status"):
        works = cells.switch(text) if name == "enabled" else not quotes.is_out_of_service(text)
        return {} if works else {"enabled": False}
    return {
        name: quotes.service_date(text, day_first, name == "in_service_until")
        if name in _DATES
        else cells.unguarded(text)
    }


def _remedy(heading: str, name: str, fleet: bool) -> str | None:
    if not fleet and name in (*LAUNCH_TERMS, "enabled"):
        return (
            "Element sets are grouped into launches: add it to the table that `orbitpool launches FILE "
            "--csv` prints"
        )
    if fleet and name in ("retired", *_DATES):
        return "Give one column in_service_until, of dates, or one column enabled, of yes or no"
    return consequence(heading, fleet)
