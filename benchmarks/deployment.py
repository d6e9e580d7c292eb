"""How much six months of deployment improve the front of the paper's study.

Run: python benchmarks/deployment.py [--evaluations N] [--seed N]
The same seed and number of evaluations give the same figures on any machine load.
"""

import argparse
from datetime import timedelta

from orbitpool import load_study, optimize
from orbitpool.study import Study

DAYS = 180
SIZES = (10, 35)
SCORES = ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")


def cases() -> dict[str, Study]:
    paper = load_study("california").changed(limits={"max_satellites": max(SIZES)})
    # The launches' own planes drift apart in six months. This case shows what that alone is worth.
    dated = tuple(launch.changed(date=paper.start) for launch in paper.launches.offers)
    later = paper.changed(epoch=paper.start + timedelta(days=DAYS), launches={"offers": dated})
    patient = paper.changed(deployment={"days": DAYS})
    return {
        "The paper's rules": paper,
        f"Transfers on day one, scored from day {DAYS}": later,
        f"{DAYS} days of deployment": patient,
        f"{DAYS} days, ion thruster": patient.changed(satellite={"thruster": "ion"}),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--evaluations", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print("Best mean TAG / max revisit / degraded max revisit on the front, in hours\n")
    print("| Case |" + "".join(f" Up to {size} satellites |" for size in SIZES))
    print("|---" * (1 + len(SIZES)) + "|")
    for name, study in cases().items():
        *_, last = optimize(study, arguments.seed, evaluations=arguments.evaluations)
        fronts = [[design for design in last.designs if design.satellites <= size] for size in SIZES]
        cells = [
            " / ".join(f"{min(each.value(key) for each in front):.2f}" for key in SCORES) for front in fronts
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
