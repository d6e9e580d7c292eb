"""Settings that something else in the study overrides, and the edit that makes each apply."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from orbitpool.missions.registry import kind_of
from orbitpool.present.wording import count, listed, moment
from orbitpool.study import Study
from orbitpool.study.sensor import Access
from orbitpool.study.spacecraft import Satellite

Path = tuple[str, ...]
_OWN_TO_A_LAUNCH = {
    "rideshare_usd_kg": ("price_usd_kg", "price"),
    "min_booking_usd": ("min_booking_usd", "minimum"),
}
_OWN_TO_A_KIND: dict[Path, str] = {
    ("cost", "satellite_usd"): "price_usd",
    ("cost", "launch_mass_kg"): "launch_mass_kg",
    **{("satellite", key): key for key in Satellite.model_fields},
}
_THRUST = ("thruster", "thrust_n", "isp_s")


class Override(NamedTuple):
    reason: str
    remedy: str = ""
    """The label of a button that makes `changes`."""
    changes: dict[str, Any] | None = None


def overrides(study: Any) -> dict[Path, Override]:
    """Return why each of these settings does not apply, or applies only in part."""
    if not isinstance(study, Study):
        return {}
    return dict([*_by_other_settings(study), *_by_kinds(study), *_by_launches(study)])


def _by_launches(study: Study) -> Iterator[tuple[Path, Override]]:
    offers = study.launches.offers
    for key, (own_key, noun) in _OWN_TO_A_LAUNCH.items():
        own = sum(getattr(each, own_key) is not None for each in offers)
        if not kind_of(study).uses_launches:
            yield ("cost", key), Override("Not used: a Walker pattern flies on dedicated launches.")
        elif own:
            reason = (
                f"Not used: every launch has its own {noun}."
                if own == len(offers)
                else f"Not used for {own:,} of {count(len(offers), 'launch')}, with a {noun} of their own."
            )
            cleared = (each.model_copy(update={own_key: None}) for each in offers)
            yield (
                ("cost", key),
                Override(reason, "Use this for all", {"launches": {"offers": tuple(cleared)}}),
            )


def _by_kinds(study: Study) -> Iterator[tuple[Path, Override]]:
    kinds = [dict(kind) for kind in study.spacecraft]

    def override(cleared: list[dict[str, Any]]) -> Iterator[Override]:
        if names := [old["name"] for old, new in zip(kinds, cleared, strict=True) if old != new]:
            reason = f"Not used for {listed(names)}: Mixed fleet gives another."
            yield Override(reason, "Use this for all", {"spacecraft": cleared})

    for path, key in _OWN_TO_A_KIND.items():
        keys = _THRUST if key == "thruster" else (key, "thruster") if key in _THRUST else (key,)
        for found in override([kind | dict.fromkeys(keys) for kind in kinds]):
            yield path, found
    for key in Access.model_fields:
        cleared = [
            kind | {"access": {name: value for name, value in kind["access"].items() if name != key}}
            if kind["access"]
            else kind
            for kind in kinds
        ]
        for found in override(cleared):
            yield ("access", key), found


def _by_other_settings(study: Study) -> Iterator[tuple[Path, Override]]:
    access, satellite = study.access, study.satellite
    if study.horizon == "mission":
        yield ("days",), Override("Scores cover the whole mission. A new window sets Horizon to window.")
        yield ("loss", "days"), Override("Not used: the worst loss is sought over the whole mission.")
    elif study.loss.days > study.days:
        yield ("loss", "days"), Override(f"Cut to the window of {study.days:g} days.")
    if study.loss.count is not None:
        yield (
            ("loss", "fraction"),
            Override("Not used: Number lost is given.", "Use this", {"loss": {"count": None}}),
        )
    if study.epoch and study.start > study.epoch + study.deployment.length:
        yield ("epoch",), Override(f"Scoring waits for the last launch, until {moment(study.start)}.")
    if not study.lifetime.mission_years:
        for key in ("disposal_years", "spread_days"):
            yield ("lifetime", key), Override("Not used until Mission (years) is given.")
    if study.deployment.days:
        yield ("limits", "transfer_orbits"), Override("Not used: transfers have the days of Deployment.")
    if (study.cost.launch_mass_kg or satellite.mass_kg) < satellite.mass_kg:
        yield (
            ("cost", "launch_mass_kg"),
            Override(f"Not used: the satellite's own {satellite.mass_kg:g} kg is billed."),
        )
    if (
        all((each.access or {}).get("max_gsd_m") is None for each in study.spacecraft)
        and not access.max_gsd_m
    ):
        for key in ("gsd_m", "gsd_altitude_km"):
            if getattr(satellite, key):
                yield ("satellite", key), Override("Not used until the sensor has a Coarsest resolution.")
    if access.max_incidence_deg and 90 - access.max_incidence_deg > access.min_elevation_deg:
        reason = f"Not used: Maximum incidence asks for {90 - access.max_incidence_deg:g}°."
        yield ("access", "min_elevation_deg"), Override(reason)
    if access.max_range_km and study.max_range_km and study.max_range_km < access.max_range_km:
        reason = f"Not used: Coarsest resolution allows only {study.max_range_km:,.0f} km."
        yield ("access", "max_range_km"), Override(reason)
