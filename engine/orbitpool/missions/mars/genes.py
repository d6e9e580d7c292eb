"""A Mars constellation as one row of genes: a block for each satellite type, used or not."""

import math
from collections.abc import Iterable, Sequence

from orbitpool.missions.mars.budgets import voice_link
from orbitpool.missions.mars.catalogue import Payload, Radio, SatelliteType, Service
from orbitpool.missions.mars.design import Group
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.orbits.walker import Walker
from orbitpool.search.problem import Gene, Segment

Key = tuple[str, ...]
"""A gene's key: (type, quantity), or (type, payload, quantity)."""


def _rounded(value: float, span: Sequence[float], digits: int) -> float:
    """Round `value` to `digits` significant figures, keeping it within `span`."""
    return float(min(max(float(f"{value:.{digits}g}"), span[0]), span[1]))


class Layout:
    """Converts between genes and groups. Radii, powers, beamwidths and channels are held as logarithms."""

    def __init__(self, study: MarsStudy) -> None:
        self.study = study
        self.types = [kind for kind in study.types if kind.presence != "never"]
        self._genes: dict[Key, Gene] = {}
        for kind in self.types:
            self._add_type(kind)
        self.genes = tuple(self._genes.values())
        self.index = {key: position for position, key in enumerate(self._genes)}

    def _add(self, key: Key, low: float, high: float, kind: str = "real") -> None:
        self._genes[key] = Gene(" ".join(key), low, high, kind)  # type: ignore[arg-type]

    def _add_type(self, kind: SatelliteType) -> None:
        self._add((kind.name, "present"), int(kind.presence == "always"), 1, "choice")
        self._add((kind.name, "radius"), *map(math.log, kind.a_km))  # type: ignore[arg-type]
        self._add((kind.name, "inclination"), *kind.i_deg)
        self._add((kind.name, "per plane"), *kind.per_plane, "count")
        self._add((kind.name, "planes"), *kind.planes, "count")
        self._add((kind.name, "phasing"), 0, kind.planes[1] - 1, "choice")
        for name in kind.payloads + kind.optional_payloads:
            payload = self.study.payload(name)
            self._add((kind.name, name, "carried"), int(name in kind.payloads), 1, "choice")
            self._add((kind.name, name, "frequency"), 0, len(payload.frequencies_ghz) - 1, "choice")
            spans = {"beamwidth": payload.beamwidth_deg, "channels": payload.channels}
            for quantity, (low, high) in (
                spans | ({} if self._sized(payload) else {"power": payload.power_w})
            ).items():
                self._add((kind.name, name, quantity), math.log(low), math.log(high))

    def _sized(self, payload: Payload) -> bool:
        """Whether the payload's power is set by its link budget, and so has no gene."""
        return self.study.search.size_voice_power and "voice" in payload.services

    def providers(self, service: Service) -> list[tuple[str, str]]:
        """The types at Mars that may offer `service`, each with the payload that would."""
        return [
            (kind.name, name)
            for kind in self.types
            for name in kind.payloads + kind.optional_payloads
            if kind.centre == "mars" and service in self.study.payload(name).services
        ]

    def clamped(self, row: Iterable[float]) -> list[float]:
        """The genes clipped to their bounds, with counts and choices rounded."""
        values = []
        for gene, value in zip(self.genes, row, strict=True):
            value = min(max(value, gene.low), gene.high)
            values.append(float(value if gene.kind == "real" else round(value)))
        return values

    def groups(self, row: Segment) -> tuple[Group, ...]:
        return tuple(self._group(row, kind) for kind in self.types if row[self.index[kind.name, "present"]])

    def _group(self, row: Segment, kind: SatelliteType) -> Group:
        first = self.index[kind.name, "present"]
        _, radius, inclination, per_plane, planes, phasing = row[first : first + 6]
        a_km = _rounded(math.exp(radius), kind.a_km, 4)
        i_deg = _rounded(round(inclination, 1), kind.i_deg, 4)
        walker = Walker(i_deg, int(per_plane * planes), int(planes), int(phasing % planes))
        radios = tuple(
            self._radio(row, kind.name, self.study.payload(name), a_km)
            for name in kind.payloads + kind.optional_payloads
            if row[self.index[kind.name, name, "carried"]]
        )
        return Group.of(self.study, kind.name, walker, a_km, radios)

    def _radio(self, row: Segment, name: str, payload: Payload, a_km: float) -> Radio:
        def gene(quantity: str) -> float:
            return row[self.index[name, payload.name, quantity]]

        sized = self._sized(payload)
        radio = Radio(
            payload=payload.name,
            frequency_ghz=payload.frequencies_ghz[int(gene("frequency"))],
            power_w=1.0 if sized else _rounded(math.exp(gene("power")), payload.power_w, 3),
            beamwidth_deg=_rounded(math.exp(gene("beamwidth")), payload.beamwidth_deg, 3),
            channels=round(math.exp(gene("channels"))),
        )
        if not sized:
            return radio
        short_db = self.study.voice.margin_db - voice_link(self.study, name, a_km, radio, up=False).margin_db
        # The extra 0.5% keeps the margin when the power is rounded down to three figures.
        power_w = _rounded(1.005 * 10 ** (short_db / 10), payload.power_w, 3)
        return radio.model_copy(update={"power_w": power_w})

    def row(self, groups: Iterable[Group]) -> list[float]:
        """The genes nearest to `groups`. Types and payloads that the study no longer has are left out."""
        values = {key: (gene.low + gene.high) / 2 for key, gene in self._genes.items()}
        values |= {key: 0 for key in values if key[-1] in ("present", "carried")}
        for group in groups:
            name, first = group.type, group.planes[0]
            values[name, "present"], values[name, "radius"] = 1, math.log(group.a_km)
            values[name, "inclination"], values[name, "per plane"] = first.i_deg, first.satellites
            values[name, "planes"] = len(group.planes)
            values[name, "phasing"] = group.walker.phasing if group.walker else 0
            for radio in group.radios:
                if (name, radio.payload, "carried") in self.index:
                    offsets = [
                        abs(f - radio.frequency_ghz)
                        for f in self.study.payload(radio.payload).frequencies_ghz
                    ]
                    values[name, radio.payload, "carried"] = 1
                    values[name, radio.payload, "frequency"] = offsets.index(min(offsets))
                    values[name, radio.payload, "power"] = math.log(radio.power_w)
                    values[name, radio.payload, "beamwidth"] = math.log(radio.beamwidth_deg)
                    values[name, radio.payload, "channels"] = math.log(radio.channels)
        return self.clamped(values[key] for key in self.index)
