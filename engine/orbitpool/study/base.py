"""What all settings share."""

from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from orbitpool.orbits.time import as_utc

STUDY_FORMAT = 1


def _plausible(moment: datetime) -> datetime:
    if not 1957 <= moment.year <= 2200:
        raise ValueError("give a year from 1957 to 2200")
    return as_utc(moment)


Epoch = Annotated[datetime, AfterValidator(_plausible)]


def setting(default: Any, title: str, help: str, *, common: bool = False, **bounds: Any) -> Any:
    """Declare a setting once. Forms, docs and error messages all read this field.

    The title carries the unit. `common` settings come first in a form. A default of `...` is required.
    """
    return Field(default, title=title, description=help, json_schema_extra={"common": common}, **bounds)


class Settings(BaseModel):
    """Frozen, finite, and with unknown keys refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def changed(self, **changes: Any) -> Self:
        """A validated copy. A dict changes keys inside a section: `study.changed(loss={"days": 5})`."""
        values = dict(self)
        for key, value in changes.items():
            current = values.get(key)
            values[key] = (
                dict(current) | value if isinstance(current, Settings) and isinstance(value, dict) else value
            )
        return self.model_validate(values)


class BaseStudy(Settings):
    """What the study of every kind of mission has. A subclass narrows `mission` to its own names."""

    format: int = setting(STUDY_FORMAT, "Format", "The version of the study format.", ge=1, le=STUDY_FORMAT)
    mission: str
    name: str = setting("Untitled study", "Name", "Shown on pages and reports.", common=True, max_length=200)
