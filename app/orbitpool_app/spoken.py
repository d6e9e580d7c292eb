"""Messages name a study's keys, as a file has them. On a page they get the titles of their fields."""

import re
from functools import cache

from pydantic import BaseModel

from orbitpool.io.keys import section_of
from orbitpool.study import Study

_KEY = re.compile(
    r"`?(?<![\w.\\/'\"])(?:\[\w+\]|[a-z]+\.[a-z_0-9]+|[a-z0-9]+(?:_[a-z0-9]+)+)(?![\w(]|\.\w)`?"
)


@cache
def _titles() -> dict[str, str]:
    titles: dict[str, str] = {}
    shared: set[str] = set()
    for section, field in Study.model_fields.items():
        model: type[BaseModel] | None = section_of(Study, section)
        if model is not None and section not in ("spacecraft", "requirements"):
            titles[f"[{section}]"] = f"the {field.title} settings"
            for key, own in model.model_fields.items():
                shared |= {key} & titles.keys()
                titles[key] = titles[f"{section}.{key}"] = f"“{own.title}”"
    return {key: title for key, title in titles.items() if key not in shared}


def spoken(message: str) -> str:
    """A message about a file that the user wrote keeps its keys, since those are what is to be mended."""
    if re.search(r"\.(toml|json|csv|txt|xlsx)\b|\bline \d", message):
        return message
    return _KEY.sub(lambda found: _titles().get(found[0].strip("`"), found[0]), message)
