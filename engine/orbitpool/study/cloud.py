"""The share of the time that cloud hides a place, as it is written in a study."""

from typing import Any

from orbitpool.errors import shown
from orbitpool.study.messages import UNSET

BY_TARGET = "targets"


def cloud_shares(given: Any) -> float | tuple[float, ...]:
    """Return one share, or twelve from January on. Raises ValueError, with the remedy, for anything else."""
    items = list(given) if isinstance(given, list | tuple) else [given]
    if len(items) not in (1, 12):
        raise ValueError(f"it has {len(items)} numbers; give one, or twelve from January on")
    shares = []
    for item in items:
        try:
            share = float(item.removesuffix("%") if isinstance(item, str) else item)
        except (TypeError, ValueError):
            raise ValueError(
                f'{shown(item)} is not a number; give a share from 0 to 1, or "{BY_TARGET}"'
            ) from None
        if 1 < share <= 100 or (isinstance(item, str) and item.endswith("%")):
            raise ValueError(f"{shown(item)} is a percentage; give a share from 0 to 1, here {share / 100:g}")
        if not 0 <= share <= 1 or isinstance(item, bool):
            raise ValueError(f"it is {shown(item)}; give a share from 0 to 1")
        shares.append(share)
    return tuple(shares) if shares[1:] else shares[0]


def cloud_setting(given: Any) -> float | tuple[float, ...] | str | None:
    """Return `access.cloud`: shares, `BY_TARGET`, or None for a sensor that cloud does not hide."""
    word = given[0] if isinstance(given, list | tuple) and len(given) == 1 else given
    word = word.strip().lower() if isinstance(word, str) else word
    return None if word in (None, UNSET, "") else word if word == BY_TARGET else cloud_shares(given)
