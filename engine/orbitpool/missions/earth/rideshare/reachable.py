"""The final orbits that a seat on each launch can buy."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from datetime import timedelta
from functools import lru_cache
from itertools import product

from orbitpool.missions.earth.rideshare.scale import Change
from orbitpool.missions.earth.rideshare.transfer_model import STAY, TransferModel
from orbitpool.orbits.elements import Elements
from orbitpool.present import wording
from orbitpool.present.wording import listed, years
from orbitpool.search.problem import Gene
from orbitpool.study import Launch, Study
from orbitpool.study.spacecraft import Spacecraft

_EDGE = 0.003
"""A change is on the edge of reach if it leaves less than this share of the budget, or of its own length."""
_MOST_BENDS, _MOST_NAMED = 6, 3
_WEAK = 0.1
"""A thruster that can spend less than this share of its propellant in the time allowed gets a warning."""


def _as_change(genes: Sequence[float]) -> Change:
    a, e, i, perigee, node = genes
    return float(a), float(e), float(i), float(perigee), float(node)


def _within_bounds(genes: Sequence[float]) -> Change:
    return _as_change([min(max(gene, -1.0), 1.0) for gene in genes])


def last_inside(
    spare: Callable[[float], float], low: float, low_spare: float, high: float, high_spare: float, near: float
) -> float:
    """A point between `low` (inside) and `high` (outside) that has something to spare, but under `near`."""
    for attempt in range(24):
        if (low_spare <= near and attempt > 0) or high - low <= _EDGE * low:
            break
        share = (low_spare - near / 2) / (low_spare - high_spare)
        # A false position is exact on a cone, which the cost nearly is. Halving is the safeguard.
        if not 0 < share < 1 or attempt % 3 == 2:
            share = 0.5
        middle = low + share * (high - low)
        if (left := spare(middle)) >= 0:
            low, low_spare = middle, left
        else:
            high, high_spare = middle, left
    return low


class ReachableSet:
    """Turns genes into final orbits and keeps them within reach. Any thread may call it.

    Its methods take a launch by its index in `launches`, which lists a launch once for each of the `kinds`
    of spacecraft that can use it.
    """

    genes = tuple(Gene(name, -1.0, 1.0) for name in ("a", "e", "i", "perigee", "node"))

    def __init__(self, study: Study, only: Collection[tuple[str, str | None]] | None = None) -> None:
        """`only` limits it to these pairs of a launch's name and a kind's."""
        self._study, self._start = study, study.start
        self._models: list[TransferModel] = []
        self._anchors: list[Change] = []
        self.excluded: dict[str, str] = {}
        """Why each enabled launch that is not among `launches` is of no use."""
        kinds = (
            [kind.name for kind in study.kinds_to_buy]
            if only is None
            else sorted({kind for _, kind in only}, key=str)
        )
        for launch, kind in product(study.launches.enabled, kinds):
            if only is not None and (launch.name, kind) not in only:
                continue
            model = TransferModel(study, launch, self._start, kind)
            anchor = self._anchor(model)
            if anchor is None:
                self.excluded[launch.name] = self._objection(model)
            else:
                self._models.append(model)
                self._anchors.append(anchor)
        self.launches: tuple[Launch, ...] = tuple(model.launch for model in self._models)
        self.kinds: tuple[Spacecraft, ...] = tuple(
            study.spacecraft_of(model.spacecraft) for model in self._models
        )
        for launch in self.launches:
            self.excluded.pop(launch.name, None)
        self.warning = " ".join(filter(None, [weak_thruster_warning(study), self._left_out()])) or None
        self._spare = lru_cache(maxsize=50_000)(self._spare_m_s)

    @property
    def models(self) -> Sequence[TransferModel]:
        return self._models

    def _left_out(self) -> str | None:
        """Return which launches no design may use, and why. A reason is not repeated with other figures."""
        if not self.excluded:
            return None
        by_reason: dict[str, str] = {}
        for name, why in self.excluded.items():
            by_reason.setdefault(re.sub(r"[\d.,]+", "", why), name)
        named = list(by_reason.values())[:_MOST_NAMED]
        said = [f"{wording.launch(name)} is left out: {self.excluded[name]}" for name in named]
        more = [wording.launch(name) for name in self.excluded if name not in named]
        others = listed(more) if len(more) <= 2 * _MOST_NAMED else f"{len(more):,} more launches"
        verb = "is" if len(more) == 1 else "are"
        return " ".join([*said, *([f"{others} {verb} left out too."] if more else [])])

    def _anchor(self, model: TransferModel) -> Change | None:
        """A reachable orbit for this launch, used to repair unreachable ones.

        It is the drop-off orbit, unless that breaks a limit or cannot be held.
        """
        stay = model.arrival(STAY) if self._study.limits.sun_synchronous else model.coasted
        if model.spare_m_s(stay, self._study.limits.max_satellites) >= 0:
            return STAY
        spare, change = max(
            (model.spare_m_s(model.arrival(each), 1), each) for each in [STAY, *model.anchor_candidates()]
        )
        return change if spare >= 0 else None

    def _objection(self, model: TransferModel) -> str:
        study = self._study
        if not model.serves():
            return _out_of_service(study, model)
        if model.adrift:
            return _adrift_objection(study, model)
        means = f"{model.budget_m_s:,.0f} m/s"
        weak = model.usable_m_s < model.budget_m_s
        if weak:
            means += f", of which the thruster can give {model.usable_m_s:,.3g} m/s in the time allowed"
        if objection := model.objection(model.coasted):
            return (
                f"{objection}, and no orbit that meets the study's rules is within reach on {means}. "
                f"Relax that limit, or give the satellite more {'thrust or time' if weak else 'propellant'}."
            )
        if model.coasted.e > model.max_e:
            return (
                f"its eccentricity, {model.coasted.e:g}, is above {model.max_e:g}, the most for which "
                "transfers are planned. Check its a_km and e, or switch it off."
            )
        if study.lifetime.mission_years is None:
            return "no transfer from its orbit can be planned. Check its elements, or switch it off."
        reserve = model.budget(model.coasted, 1)
        hold, disposal = (
            f"{dv:,.0f} m/s" if math.isfinite(dv) else "more thrust than there is"
            for dv in (reserve.hold_m_s + reserve.lock_m_s, reserve.disposal_m_s)
        )
        lack = "propellant" if math.isfinite(sum(reserve)) else "thrust"
        return (
            f"holding its orbit for {study.lifetime.mission_years:g} years takes {hold} and disposal takes "
            f"{disposal}; no other orbit closes the budget of {means}. "
            f"Give the satellite more {lack} or less drag area, or shorten lifetime.mission_years."
        )

    def _spare_m_s(self, launch: int, change: Change, satellites: int) -> float:
        model = self._models[launch]
        return model.spare_m_s(model.arrival(change), satellites)

    def holds_tracks(self, launch: int) -> bool:
        """Return whether its satellites may hold a ground track, and serve all through the scored span."""
        whole = self._models[launch].service.covers(0.0, self._study.window_s)
        return whole and self.kinds[launch].bus.keeping == "track"

    def allows(self, launch: int, change: Change, satellites: int) -> bool:
        """Whether `fit` would leave `change` as it is."""
        return max(map(abs, change)) <= 1 and self._spare(launch, change, satellites) >= 0

    def fit(
        self, launch: int, change: Sequence[float], satellites: int, to_edge: bool = False
    ) -> Change | None:
        """`change` if the quick estimate allows it, or else the furthest towards it that it does allow.

        With `to_edge`, a change that is inside goes on in its direction as far as it can.
        """
        if self._models[launch].adrift:
            return STAY
        wanted = _within_bounds(change)
        anchor = self._anchors[launch]
        fitted = self._slid(launch, anchor, wanted, satellites, to_edge)
        # The perigee floor bends a change aside, and there may be room to go on in the new direction.
        for _ in range(_MOST_BENDS if to_edge else 0):
            further = fitted and self._slid(launch, anchor, fitted, satellites, to_edge)
            if further is None or further == fitted:
                break
            fitted = further
        return fitted

    def _slid(
        self, launch: int, anchor: Change, wanted: Change, satellites: int, to_edge: bool
    ) -> Change | None:
        """The change on the line from `anchor` through `wanted` that `fit` asks for."""
        model = self._models[launch]
        tried: dict[float, Change] = {}
        if self._study.lifetime.mission_years is None:
            satellites = 1  # Nothing then depends on it, and the cache serves more calls.

        def at(length: float) -> Change:
            if length not in tried:
                tried[length] = model.clamp_perigee_along(anchor, wanted, length)
            return tried[length]

        def spare(length: float) -> float:
            genes = at(length)
            return self._spare(launch, genes, satellites) if max(map(abs, genes)) <= 1 else -math.inf

        near, left = _EDGE * model.usable_m_s, spare(1)
        if left < 0:
            if (at_anchor := spare(0)) < 0:
                return None
            return at(last_inside(spare, 0, at_anchor, 1, left, near))
        if not to_edge or left <= near or wanted == anchor or spare(1 + 2 * _EDGE) < 0:
            return at(1)
        longest = (1 - 1e-12) * min(
            (math.copysign(1, w - h) - h) / (w - h) for h, w in zip(anchor, wanted, strict=True) if w != h
        )
        beyond = spare(longest)
        edge = at(longest if beyond >= 0 else last_inside(spare, 1, left, longest, beyond, near))
        return edge if math.dist(edge, at(1)) > 1e-6 else at(1)

    def final_orbit(self, launch: int, change: Sequence[float], phase_deg: float) -> Elements:
        """The elements when scoring starts, with the satellite `phase_deg` past the ascending node."""
        model = self._models[launch]
        orbit = model.at_start(model.arrival(_as_change(change)))
        return orbit._replace(mean_anomaly_deg=(phase_deg - orbit.argp_deg) % 360)

    def confirm(self, launch: int, change: Sequence[float], satellites: int) -> float | None:
        """The transfer's delta-v in m/s by the full model, if the whole budget closes."""
        model = self._models[launch]
        # Going by the final orbit gives the very numbers that a manifest will find, rounding and all.
        arrival = model.arrival_of(self.final_orbit(launch, change, 0.0), self._start)
        return model.confirmed_m_s(arrival, satellites)

    def change_for(self, launch: int, orbit: Elements) -> Change:
        """The genes of a final orbit. They may lie outside their bounds, until `fit` has seen them."""
        model = self._models[launch]
        return model.change_to(model.arrival_of(orbit, self._start))


def _out_of_service(study: Study, model: TransferModel) -> str:
    from_s, until_s = model.working_s()
    if from_s >= study.window_s:
        return (
            "it is in service only after scoring ends, on "
            f"{study.start + timedelta(seconds=study.window_s):%Y-%m-%d}."
        )
    ends = "life ends" if until_s == model.service.until_s else "orbit decays"
    when, start = (study.start + timedelta(seconds=each) for each in (until_s, from_s))
    return f"its satellites' {ends} around {when:%Y-%m-%d}, and they would count only from {start:%Y-%m-%d}."


def _adrift_objection(study: Study, model: TransferModel) -> str:
    if objection := model.objection(model.coasted):
        return f"{objection}, and the satellite has no thruster. Relax that limit."
    last = model.keeping.last_orbit(model.coasted, model.wait_s) or model.coasted
    stays = model.keeping.life_years(last, after_mission=True)
    return (
        f"with no thruster, its satellites stay up for {years(stays if stays < math.inf else None)} after "
        "their "
        f"service, and the disposal rule allows {study.lifetime.disposal_years:g} (lifetime.disposal_years). "
        "A lower launch, more drag area or a thruster would do."
    )


def weak_thruster_warning(study: Study) -> str | None:
    """What to tell a user whose thruster has no time to move the satellite, if that is so."""
    if study.deployment.days or not study.launches.enabled:
        return None
    lowest = min(study.launches.enabled, key=lambda launch: launch.a_km)
    models = (TransferModel(study, lowest, study.start, kind.name) for kind in study.kinds_to_buy)
    model = min(models, key=lambda model: model.usable_m_s / (model.budget_m_s or 1) or math.inf)
    if model.usable_m_s >= _WEAK * model.budget_m_s or model.usable_m_s == 0:
        return None
    return (
        f"In {study.limits.transfer_orbits:g} orbits this thruster gives only {model.usable_m_s:,.3g} m/s "
        f"of its {model.budget_m_s:,.0f} m/s, so satellites stay almost where they are dropped. "
        "Set deployment.days (180, say) to allow slow transfers."
    )
