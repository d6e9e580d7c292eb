"""What pasted launches do to a launch list: which are new, which change an offer, and which do nothing."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from orbitpool.io.orbits.grouping import E_TOLERANCE, I_TOLERANCE_DEG, PLANE_TOLERANCE_DEG, SIZE_TOLERANCE
from orbitpool.present.wording import count, launch, listed
from orbitpool.study import Launch
from orbitpool.study.base import declared
from orbitpool.study.inputs import Launches

_TERMS = [key for key, field in Launch.model_fields.items() if declared(field, "tab") == "Terms"]
_UNKNOWN_UNTIL = {"date": "date unknown", "price_usd_kg": "price unknown"}
_DESIGNATOR = re.compile(r"\d{4}-\d{3}\b")
_MOST_NAMED = 3
_SHARED_WORDS = {
    "altitude": ("a_km", "repeat"),
    "inclination": ("sun_synchronous",),
    "local time": ("ltan_h", "ltdn_h"),
    "phase": ("argp_deg", "mean_anomaly_deg"),
    "date": ("date",),
    "ranges": [key for key in Launch.model_fields if "_within_" in key],
    "price": ("min_booking_usd",),
    "seats": ("required", "booked", "min_seats"),
}
_WORDS = {
    key: str(field.title).partition(" (")[0].lower()
    for key, field in Launch.model_fields.items()
    if key not in ("name", "enabled", "flags")
} | {key: word for word, keys in _SHARED_WORDS.items() for key in keys}
"""What a change of each setting is called: its title, or a word that it shares with others."""


class Update(NamedTuple):
    outcome: Literal["added", "changed", "same", "removed"]
    """`removed` is a launch that the user took off the list, and that stays off it."""
    launch: Launch
    """As the list holds it afterwards."""
    before: Launch | None = None

    @property
    def changes(self) -> str:
        """What differs from the offer that it updates, in words."""
        old, new = self.before or self.launch, self.launch
        words = [word for key, word in _WORDS.items() if getattr(old, key) != getattr(new, key)]
        if old.enabled != new.enabled:
            words.append("switched on" if new.enabled else "switched off")
        return ", ".join(dict.fromkeys(words)) or "flags"


def is_debris(offer: Launch) -> bool:
    return any(flag.startswith("debris") for flag in offer.flags)


def _withdrawals(offer: Launch) -> tuple[str, ...]:
    return tuple(flag for flag in offer.flags if flag.startswith("withdrawn"))


def settled_flags(offer: Launch, given: Mapping[str, Any]) -> tuple[str, ...]:
    """Return a launch's flags, less those that call unknown a value which is now given."""
    answered = tuple(flag for key, flag in _UNKNOWN_UNTIL.items() if given.get(key) is not None)
    return tuple(flag for flag in offer.flags if not flag.startswith(answered))


def updates_to(held: Launches, pasted: Sequence[Launch], columns: Collection[str] = ()) -> list[Update]:
    """Return what each pasted launch does to the list. `columns` are those of its table, if it has one.

    A launch that was removed stays out when it comes with others that are listed, as in a whole list.
    """
    known = _matches(held.offers, pasted)
    # The order of colours still names the launches that were removed.
    removed = set(held.colour_order) if known else set()
    updates = []
    for new in pasted:
        if old := known.get(new.name):
            merged = _merged(old, new, columns)
            updates.append(Update("same" if merged == old else "changed", merged, old))
        else:
            updates.append(Update("removed" if new.name in removed else "added", new))
    return updates


def _matches(offers: Sequence[Launch], pasted: Sequence[Launch]) -> dict[str, Launch]:
    """Return the offer that each pasted launch stands for, by the pasted name.

    Names decide first. A launch of element sets is named after the objects at hand, so its designator decides
    next. One that the user has renamed is known by its orbit.
    """
    free = {offer.name: offer for offer in offers}
    known = {new.name: free.pop(new.name) for new in pasted if new.name in free}
    kin = defaultdict(list)
    for offer in free.values():
        for key in _marks(offer):
            kin[key].append(offer)
    pairs = sorted(
        (_distance(old, new), new.name, old.name)
        for new in pasted
        if new.name not in known
        for key in _marks(new)
        for old in kin[key]
        if key[0] != "epoch" or (_designator(old) is None and _distance(old, new) <= 1)
    )
    for _, new_name, old_name in pairs:
        if new_name not in known and old_name in free:
            known[new_name] = free.pop(old_name)
    return known


def _designator(offer: Launch) -> str | None:
    found = _DESIGNATOR.match(offer.name) if offer.epoch else None
    return found[0] if found else None


def _marks(offer: Launch) -> list[tuple[Any, ...]]:
    """Return what a launch may share with itself under another name."""
    marks: list[tuple[Any, ...]] = [("offer", offer.elements, offer.holds_at, offer.price_usd_kg)]
    if designator := _designator(offer):
        marks.append(("designator", designator, is_debris(offer)))
    if offer.epoch and (offer.epoch.second or offer.epoch.microsecond):  # Only a measured orbit has seconds.
        marks.append(("epoch", offer.epoch))
    return marks


def _distance(old: Launch, new: Launch) -> float:
    """Return how far apart two orbits are, where 1 is as far as two objects of one launch may be."""
    then = old.elements_at(new.holds_at) if new.holds_at else old.elements
    return max(
        abs(math.log(then.a_km / new.a_km)) / SIZE_TOLERANCE,
        abs(then.e - new.e) / E_TOLERANCE,
        abs(then.i_deg - new.i_deg) / I_TOLERANCE_DEG,
        abs(math.remainder(then.raan_deg - new.raan_deg, 360)) / PLANE_TOLERANCE_DEG,
    )


def _merged(old: Launch, new: Launch, columns: Collection[str]) -> Launch:
    """Return the new orbit under the old name, with the old terms that are not given anew."""

    def is_given(key: str) -> bool:
        filled_in = key in columns and key in new.model_fields_set
        return filled_in or getattr(new, key) != Launch.model_fields[key].default

    kept = {key: getattr(old, key) for key in _TERMS if not is_given(key)}
    if "date" in kept:
        kept["date_within_days"] = new.date_within_days or old.date_within_days
    kept["flags"] = settled_flags(new, kept)
    on_sale = "status" in columns and "enabled" in new.model_fields_set and new.enabled
    if is_debris(old) and is_debris(new):
        kept["enabled"] = old.enabled
    elif not is_given("enabled") and not (on_sale and _withdrawals(old)):
        kept["enabled"] = old.enabled
        kept["flags"] += () if on_sale or _withdrawals(new) else _withdrawals(old)
    return new.model_copy(update=kept | {"name": old.name})


def summary(updates: Sequence[Update]) -> str:
    """Say what was added, what was changed, and what was left alone."""

    def named(names: Sequence[str]) -> str:
        more = [f"{len(names) - _MOST_NAMED:,} more"] if len(names) > _MOST_NAMED else []
        return f"{count(len(names), 'launch')}: {listed([*names[:_MOST_NAMED], *more])}."

    def of(outcome: str) -> list[Update]:
        return [each for each in updates if each.outcome == outcome]

    said = []
    if added := of("added"):
        off = {True: "", False: " (switched off)"}
        said.append(f"Added {named([launch(each.launch.name) + off[each.launch.enabled] for each in added])}")
    if changed := of("changed"):
        said.append(f"Changed {named([f'{launch(each.launch.name)} ({each.changes})' for each in changed])}")
    if not said:
        said.append("Nothing was added or changed.")
    if same := of("same"):
        said.append(f"{count(len(same), 'launch')} {'is' if len(same) == 1 else 'are'} the same as listed.")
    if off_names := [
        launch(each.launch.name)
        for each in updates
        if each.before and not (each.before.enabled or each.launch.enabled)
    ]:
        said.append(f"Still off, {named(off_names)}")
    if removed := of("removed"):
        said.append(f"Left out, as removed earlier, {named([launch(each.launch.name) for each in removed])}")
    return " ".join(said)
