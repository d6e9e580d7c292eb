"""Random edits, views, pins, undos, reloads and two tabs lose no name, note or front.

The model is what a user would remember: the words that they wrote, and the front on screen before each edit.
"""

import os
import random
from typing import NamedTuple

import pytest

from orbitpool import evaluate, read_run
from orbitpool_app.state import Searches, State
from orbitpool_app.state.launches import change_launches, remove_launch
from orbitpool_app.state.library import RUN, Saved

SEEDS = range(int(os.environ.get("RANDOM_SESSIONS", 3)))
STEPS = 45


class Seen(NamedTuple):
    study: object
    designs: tuple
    evaluations: int
    settled: bool
    """Whether the front was at rest, so that nothing can have been found since it was seen."""


def seen(tab):
    return Seen(tab.study, tab.designs, tab.progress.evaluations, not tab.live)


def orbits(designs):
    return [[(plane.satellites, plane.elements) for plane in design.planes] for design in designs]


class Session:
    def __init__(self, study, library, until, seed):
        self.random, self.library, self.until = random.Random(seed), library, until
        self.searches = Searches(limit=50)
        self.tabs = [State(Saved("", study), library, self.searches)]
        self.names, self.notes, self.letters = set(), set(), set()
        self.past, self.undone, self.fronts = [], [], []
        self.words = (f"Word {number}" for number in range(10_000))
        self.search()

    def tab(self):
        tab = self.random.choice(self.tabs)
        tab.begin_action()
        return tab

    def design(self, tab):
        choices = [*tab.designs, *(line.design for line in tab.notebook if line.design)]
        return self.random.choice(choices) if choices else None

    def search(self):
        tab = self.tab()
        before = tab.progress.evaluations
        tab.start()
        self.until(tab, lambda: (tab.designs and tab.progress.evaluations > before) or not tab.live)
        if self.random.random() < 0.7:
            self.stop()

    def stop(self):
        tab = self.tab()
        if tab.searching:
            tab.stop()
        self.until(tab, lambda: not tab.live)

    def write(self):
        tab, word, field = self.tab(), next(self.words), self.random.choice(["name", "note"])
        if design := self.design(tab):
            words, line = getattr(self, f"{field}s"), tab.line_of(design)
            words.discard(line and getattr(line.entry, field))  # The user types over what the card shows.
            words.add(word)
            tab.annotate(design, **{field: word})

    def pin(self):
        tab = self.tab()
        if design := self.design(tab):
            line = tab.line_of(design)
            if line and line.entry.letter:
                self.letters.remove(line.entry.letter)
                tab.pin(design, pinned=False)
            else:
                tab.pin(design)
                letter = tab.line_of(design).entry.letter
                assert letter not in self.letters
                self.letters.add(letter)

    def look(self):
        tab = self.tab()
        before = seen(tab)
        if design := self.design(tab):
            tab.select(design)
        tab.view_metrics([self.random.choice(["mean_revisit_h", "looks_per_day", "cost_usd"])])
        tab.limit("satellites", high=self.random.randint(1, 8))
        assert tab.study == before.study and (not before.settled or seen(tab) == before)

    def edit(self):
        tab, pick = self.tab(), self.random.choice
        launch, before = pick(tab.study.launches.offers).name, seen(tab)
        pick([
            lambda: tab.edit(access={"min_elevation_deg": pick([5, 10, 20])}),
            lambda: tab.edit(limits={"max_satellites": pick([3, 5, 8])}),
            lambda: tab.edit(days=pick([1, 2])),
            lambda: tab.edit(requirements={"max_revisit_h": pick([None, 10, 20])}),
            lambda: change_launches(tab, [launch], enabled=pick([True, False])),
            lambda: change_launches(tab, [launch], i_deg=pick([50, 60])),
            lambda: len(tab.study.launches.offers) > 2 and remove_launch(tab, launch),
        ])()  # fmt: skip
        if tab.study != before.study:
            self.past, self.undone = [*self.past, (before, "edit")], []
            self.fronts.append(before)

    def rename(self):
        tab = self.tab()
        before, selected = seen(tab), tab.selected
        if self.random.random() < 0.5:
            tab.edit(name=next(self.words))
        else:
            change_launches(tab, [self.random.choice(tab.study.launches.offers).name], name=next(self.words))
        self.assert_same_front(tab, before)
        assert selected is None or orbits([tab.selected]) == orbits([selected])
        self.past, self.undone = [*self.past, (before, "rename")], []

    def undo(self):
        assert self.tab().can_undo == bool(self.past)
        self.step(self.past, self.undone, State.undo)

    def redo(self):
        assert self.tab().can_redo == bool(self.undone)
        self.step(self.undone, self.past, State.redo)

    def step(self, source, target, take):
        if source:
            tab, (wanted, kind) = self.tab(), source.pop()
            target.append((now := seen(tab), kind))
            self.fronts += [now] if kind == "edit" else []
            take(tab)
            assert tab.study == wanted.study
            self.assert_same_front(tab, wanted if kind == "edit" else now)

    def reload(self):
        """A browser opens the new page before the server lets go of the old one."""
        old = self.tab()
        self.tabs.append(State(self.library.open(old.key), self.library, self.searches))
        self.assert_same_front(self.tabs[-1], seen(old))
        if len(self.tabs) > 2 or self.random.random() < 0.4:
            self.tabs.remove(old)
            old.close()

    def restart(self):
        before, key = seen(tab := self.tab()), tab.key
        self.close()
        self.searches, self.undone = Searches(limit=50), []
        self.tabs = [State(self.library.open(key), self.library, self.searches)]
        assert self.tabs[0].study == before.study
        self.assert_same_front(self.tabs[0], before)

    def close(self):
        for tab in self.tabs:
            tab.close()
        self.searches.close()

    def assert_same_front(self, tab, before):
        assert tab.progress.evaluations >= before.evaluations and (tab.designs or not before.designs)
        if before.settled and before.designs and not tab.searching:
            assert (orbits(tab.designs), tab.progress.evaluations) == (
                orbits(before.designs),
                before.evaluations,
            )

    def assert_nothing_is_lost_or_stale(self):
        for tab in self.tabs:
            tab.poll()
            self.assert_written([line.entry for line in tab.notebook])
            offered = {launch.name for launch in tab.study.launches.offers}
            shown = [tab.selected, *tab.designs[:1], *(line.design for line in tab.notebook)]
            for design in filter(None, shown):
                assert {plane.launch for plane in design.planes} <= offered
                fresh = evaluate(tab.study, design.fleet)
                assert design.mean_tag_h == pytest.approx(fresh.mean_tag_h, rel=1e-4)
                assert (design.meets, design.scored_days) == (fresh.meets, fresh.scored_days)
            assert "Something went wrong" not in str(tab.notice)
        self.assert_written(self.library.open(self.tabs[0].key).run.notebook)

    def assert_written(self, entries):
        for field in ("name", "note", "letter"):
            found = [getattr(entry, field) for entry in entries if getattr(entry, field)]
            assert sorted(found) == sorted(getattr(self, f"{field}s"))

    def assert_every_front_is_on_disk(self):
        key = self.tabs[0].key
        paths = [self.library.path(key, RUN, version) for version in (None, *self.library.versions(key))]
        runs = list(map(read_run, paths))
        for front in self.fronts:
            assert not front.designs or any(
                (run.study.access, run.study.limits) == (front.study.access, front.study.limits)
                and (orbits(run.designs) == orbits(front.designs) or run.evaluations > front.evaluations
                     or (run.designs and not front.settled))
                for run in runs
            )  # fmt: skip


WEIGHTS = {
    "search": 2, "stop": 4, "write": 5, "pin": 4, "look": 3, "edit": 5, "rename": 3, "undo": 5, "redo": 2,
    "reload": 3, "restart": 1,
}  # fmt: skip


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_lost(small_study, library, until, seed):
    study = small_study.changed(days=1, launches={"offers": small_study.launches.offers[:5]})
    session = Session(study.changed(limits={"max_satellites": 8}), library, until, seed)
    try:
        for step in session.random.choices([*WEIGHTS], [*WEIGHTS.values()], k=STEPS):
            print(step)
            getattr(session, step)()
            session.assert_nothing_is_lost_or_stale()
        tab = session.tab()
        until(tab, lambda: all(line.design or line.problem for line in tab.notebook))
        session.assert_nothing_is_lost_or_stale()
    finally:
        session.close()
    session.assert_every_front_is_on_disk()
