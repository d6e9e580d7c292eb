"""Rewrite the tables of keys at the end of study.md from the settings' own fields.

Run: python docs/keys.py
"""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from orbitpool.io.common.cells import iso
from orbitpool.io.common.keys import section_of
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.study import Study

PAGE = Path(__file__).with_name("study.md")
MARK = "<!-- Everything below is written by docs/keys.py. -->\n"
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_KINDS = {"string": "text", "boolean": "true or false", "integer": "whole number", "object": "table"}


def literal(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:_.12g}"
    return iso(value) if isinstance(value, datetime) else f'"{value}"'


def allowed(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        return " or ".join(allowed(choice) for choice in schema["anyOf"] if choice.get("type") != "null")
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
    if schema.get("type") == "array":
        return f"list of {allowed(schema['items'])}" if "enum" in schema.get("items", {}) else "list"
    if schema.get("format") == "date-time":
        return "date"
    bounds = ", ".join(f"{sign} {schema[key]:,.12g}" for key, sign in _BOUNDS.items() if key in schema)
    kind = _KINDS.get(schema.get("type", "object"), "" if bounds else "number")
    return f"{kind} {bounds}".strip()


def tables(model: type[BaseModel], path: str = "", heading: str = "Top level") -> Iterator[str]:
    document = model.model_json_schema()
    rows, below = [], []
    for key, field in model.model_fields.items():
        schema = document["properties"][key]
        if section := section_of(model, key):
            name = f"[[{path}{key}]]" if schema.get("type") == "array" else f"[{path}{key}]"
            below += tables(section, f"{path}{key}.", f"`{name}`")
            continue
        unset = field.default is None or field.default == ()
        default = "required" if field.is_required() else "" if unset else f"`{literal(field.default)}`"
        if path + key == "region.coordinates":  # The loader fills it in from the other keys.
            default = ""
        rows.append(f"| `{key}` | {default} | {allowed(schema)} | {field.title}. {field.description} |\n")
    if rows:
        yield f"\n### {heading}\n\n| Key | Default | Allowed | Meaning |\n|---|---|---|---|\n" + "".join(rows)
    yield from below


def page() -> str:
    parts = (
        f"\n## Keys of {title}\n" + "".join(tables(model))
        for title, model in (("an Earth study", Study), ("a Mars study", MarsStudy))
    )
    return PAGE.read_text("utf-8").partition(MARK)[0] + MARK + "".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
