"""What all settings share."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from orbitpool.errors import InputError
from orbitpool.orbits.time import as_utc
from orbitpool.study.messages import FILE_KEYS, Location, key_path, reasons, unknown_key

STUDY_FORMAT = 1


def _plausible(moment: datetime) -> datetime:
    if not 1957 <= moment.year <= 2200:
        raise ValueError("give a year from 1957 to 2200")
    return as_utc(moment)


Epoch = Annotated[datetime, AfterValidator(_plausible)]


def setting(
    default: Any,
    title: str,
    help: str,
    *,
    common: bool = False,
    aliases: str = "",
    tab: str = "",
    **bounds: Any,
) -> Any:
    """Declare a setting once. Forms, docs and error messages all read this field.

    The title carries the unit. `common` settings come first in a form. A default of `...` is required.
    A setting that is a column of a table may have `aliases`, its other headings with spaces between them, and
    a `tab` of the app's launch editor. Those of the Terms tab are kept when a launch's orbit is pasted anew.
    """
    extra: dict[str, Any] = {"common": common, "aliases": aliases, "tab": tab}
    return Field(default, title=title, description=help, json_schema_extra=extra, **bounds)


def declared(field: FieldInfo, option: Literal["common", "aliases", "tab"]) -> Any:
    """Return an option that `setting` was given, or None for a field that was declared without it."""
    return field.json_schema_extra.get(option) if isinstance(field.json_schema_extra, dict) else None


class Settings(BaseModel):
    """The base of all settings: immutable, with finite numbers, and with unknown keys refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def changed(self, **changes: Any) -> Self:
        """A validated copy. A dict changes keys inside a section: `study.changed(loss={"days": 5})`.

        A change takes effect, or raises InputError. So a key that would override it is cleared: a loss
        fraction clears the count, a thrust clears the preset, and a region's name or spacing its points.
        """
        try:
            return self.model_validate(self._merged(changes, ()))
        except ValidationError as error:
            raise InputError(f"{reasons(error)}.") from None

    def _merged(self, changes: dict[str, Any], at: Location) -> dict[str, Any]:
        values, changes = dict(self), dict(changes)
        for key, value in (self._implied(changes) | changes).items():
            if key not in values:
                remedy = f"{key_path((*at, key))} names a file. Edit the study's file, and load it again."
                is_file = len(at) == 1 and key in FILE_KEYS.get(str(at[0]), ())
                raise InputError(remedy if is_file else unknown_key(type(self), str(key), at))
            inside = isinstance(values[key], Settings) and isinstance(value, dict)
            values[key] = values[key]._merged(value, (*at, key)) if inside else value
        return values

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Return what else must change for `changes` to take effect. This may also edit `changes`."""
        return {}


class BaseStudy(Settings):
    """What the study of every kind of mission has. A subclass narrows `mission` to its own names."""

    format: int = setting(STUDY_FORMAT, "Format", "The version of the study format.", ge=1, le=STUDY_FORMAT)
    mission: str
    name: str = setting("Untitled study", "Name", "Shown on pages and reports.", common=True, max_length=200)
