"""Two runs side by side: the settings that differ, and the cheapest design of each."""

from dataclasses import dataclass
from typing import Any

from orbitpool.storage.runs import SavedRun
from orbitpool.trades.answers import cheapest
from orbitpool.trades.keys import Difference, differences


@dataclass(frozen=True)
class Comparison:
    runs: tuple[SavedRun, SavedRun]

    @property
    def settings(self) -> list[Difference]:
        return list(differences(*(run.study for run in self.runs)))

    @property
    def cheapest(self) -> list[Any | None]:
        """Each run's cheapest design that meets its own requirements, with the scores that were saved."""
        return [cheapest(run.designs) for run in self.runs]

    def to_json(self) -> dict[str, Any]:
        return {
            "settings": [each._asdict() for each in self.settings],
            "cheapest": [design and design.to_json() for design in self.cheapest],
            "searches": [
                {"seed": run.seed, "evaluations": run.evaluations, "seconds": run.seconds}
                for run in self.runs
            ],
        }
