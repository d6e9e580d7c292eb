"""A change of launches, and its repair."""

from collections import Counter

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.choice import leading_first
from orbitpool.missions.earth.analyses.replan import RESTORED_WITHIN, Replan
from orbitpool.present.figures import misses, score_table
from orbitpool.present.sections import Note, Part, Section, Table
from orbitpool.present.wording import count, launch, money


def _seats(design: Design) -> Counter[str]:
    seats: Counter[str] = Counter()
    for plane in design.planes:
        seats[launch(plane.launch) + (f" ({plane.spacecraft})" if plane.spacecraft else "")] += (
            plane.satellites
        )
    return seats


def _verdict(found: Replan) -> list[Part]:
    needs, repair, after = found.goal.requirements.listed, found.repair, found.after
    aim = "meets the requirements" if found.before.meets else f"is within {RESTORED_WITHIN:.0%} of the plan"
    if after and not misses(after, needs):
        return [f"With its routes planned again, the design still {aim}. It needs no repair."]
    if repair is None:
        return []
    if missed := misses(repair, needs):
        nearest = " ".join(note.text for note in missed)
        return [
            Note(
                f"No repair was found that {aim}. Search longer, or raise the limits. In the nearest: "
                f"{nearest}"
            )
        ]
    more, extra_usd = (
        repair.satellites - (after.satellites if after else 0),
        repair.cost_usd - found.before.cost_usd,
    )
    how = f"adds {count(more, 'satellite')}" if more else "moves the planes, and adds no satellite"
    cost = (
        f"{money(abs(extra_usd))} {'more' if extra_usd > 0 else 'less'} than"
        if abs(extra_usd) >= 1
        else "the same as"
    )
    return [
        f"The cheapest repair found that {aim} {how}. It costs {cost} the plan, with a cancelled launch and "
        "its satellites not paid for."
    ]


def replan_section(found: Replan) -> Section:
    named = {"As planned": found.before, "After the change": found.after, "Repaired": found.repair}
    columns = {name: design for name, design in named.items() if design}
    reported = leading_first(found.study, found.study.reported_metrics)
    metrics = [each for each in reported if each.standard or each.key in found.before.named]
    seats = list(map(_seats, columns.values()))
    rows = [
        [name, *(str(each[name]) for each in seats)]
        for name in dict.fromkeys(name for each in seats for name in each)
    ]
    parts: list[Part] = [
        score_table(dict(columns), metrics, 2),
        Table(["Seats on", *columns], rows),
        *_verdict(found),
    ]
    if found.after is None:
        parts.insert(0, Note("No satellite of the design is left.", "error"))
    if (later := (found.study.start - found.before.epoch).days) > 0:
        parts.insert(
            0, f"The mission now starts {count(later, 'day')} later, on {found.study.start:%Y-%m-%d}."
        )
    return Section("After the change", parts)
