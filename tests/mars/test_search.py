import pickle

import numpy as np
import pytest

from orbitpool import InputError, optimize
from orbitpool.missions.mars import scoring
from orbitpool.missions.mars.elitist import Elitist, Rules
from orbitpool.missions.mars.problem import MarsProblem
from orbitpool.missions.mars.scoring import evaluate_mars
from orbitpool.missions.mars.services import Fidelity, longest_gap_h, navigation_sources, voice_sources
from orbitpool.missions.mars.tables import verdict
from orbitpool.search.problem import Candidate, Gene, Outcome, Space


class Bowl:
    """Least, at zero, where the real gene is 0.3, the count 7 and the choice 2."""

    space = Space(
        (Gene("x", -1, 1), Gene("n", 0, 30, "count"), Gene("c", 0, 4, "choice"), Gene("fixed", 5, 5))
    )

    def __init__(self):
        self.moves = {}

    def draw(self, rng):
        return ((rng.uniform(-1, 1), float(rng.integers(20, 31)), float(rng.integers(2)), 5.0),)

    def repair(self, genome, rng):
        return genome

    def score(self, genome):
        x, count, choice, _ = genome[0]
        return (abs(x - 0.3) + abs(count - 7) + (choice != 2),)


def breed(rules, score):
    algorithm, batches = Elitist(Bowl(), np.random.default_rng(1), rules), []
    while batch := algorithm.ask():
        batches.append(batch)
        algorithm.tell([Candidate(genome, score(genome) and Outcome(score(genome))) for genome in batch])
    return batches


def test_the_genetic_algorithm_finds_a_known_minimum_within_bounds():
    batches = breed(Rules(population=60, generations=80), Bowl().score)
    rows = np.array([genome[0] for batch in batches for genome in batch])
    assert (rows >= [-1, 0, 0, 5]).all() and (rows <= [1, 30, 4, 5]).all() and (rows[:, 1:] % 1 == 0).all()
    assert min(Bowl().score((row,)) for row in rows)[0] < 0.002


def test_it_ends_at_the_last_generation_or_when_nothing_changes():
    assert len(breed(Rules(population=10, generations=7), Bowl().score)) == 7
    assert len(breed(Rules(population=10, patience=5), lambda _: (1.0,))) == 6
    assert len(breed(Rules(population=10, patience=5), lambda _: None)) == 5


def result(study, evaluations, **options):
    *_, last = optimize(study, evaluations=evaluations, **{"workers": 1} | options)
    return last


def test_the_search_beats_the_published_design(mars, published):
    last = result(mars.changed(search={"population": 60}), 1200)
    (best,) = last.designs
    assert best.feasible and best.cost_usd < published.cost_usd
    long = mars.changed(days=60)  # The pass kernel shares no code with the survey.
    assert longest_gap_h(long, navigation_sources(mars, best.groups)[0], best.min_in_view, 90) == 0
    assert longest_gap_h(long, voice_sources(mars, best.groups), 1, 90) == 0
    assert last.records[-1][1] == pytest.approx(best.cost_usd)
    baseline = [
        {"type": g.type, "walker": str(g.walker), "a_km": g.a_km, "radios": g.radios} for g in best.groups
    ]
    assert evaluate_mars(mars.changed(baseline=baseline)) == best


def test_a_mixed_fleet_wins_when_types_are_cheap_to_develop(mars, retyped):
    """With off-the-shelf satellites, it is wasteful to give every one a seven-metre dish."""
    cheap = mars.changed(cost={"development_usd": 0, "development_units": 0}, search={"population": 60})
    cheap = retyped(cheap, {"NAV": {"presence": "never"}, "Sun relay": {"presence": "never"}})
    (mixed,) = result(cheap, 700).designs
    (single,) = result(retyped(cheap, {"Mars relay": {"presence": "never"}}), 700).designs
    assert mixed.feasible and single.feasible and mixed.cost_usd < 0.9 * single.cost_usd
    assert [group.type for group in mixed.groups] == ["COMMS", "Mars relay"]


def test_the_front_trades_cost_for_gdop_and_spares(mars, retyped):
    small = {"per_plane": (6, 10), "planes": (3, 6), "a_km": (10_000, 14_000), "i_deg": (55, 70)}
    study = retyped(
        mars.changed(search={"algorithm": "front"}), {"COMMS": small, "NAV": {"presence": "never"}}
    )
    designs = sorted(result(study, 650).designs, key=lambda design: design.cost_usd)
    assert len(designs) > 2 and all(design.feasible for design in designs)
    assert min(design.max_gdop for design in designs) < designs[0].max_gdop
    assert max(design.losable_satellites for design in designs) > designs[0].losable_satellites


def test_a_front_over_its_budget_says_so(mars):
    designs = result(mars.changed(search={"algorithm": "front", "front_budget_usd": 1e9}), 100).designs
    assert designs
    for design in designs:
        assert design.cost_usd > 1e9 and not design.feasible and verdict(design).startswith("Misses")
        assert "budget" in [each.key for each in design.requirements if not each.met]


@pytest.fixture
def scored(monkeypatch):
    """Each genome that a search scores, with its outcome."""
    seen, score = [], MarsProblem.score

    def recording(problem, genomes):
        outcomes = score(problem, genomes)
        seen.extend(zip(genomes, outcomes, strict=True))
        return outcomes

    monkeypatch.setattr(MarsProblem, "score", recording)
    return seen


def test_a_small_penalty_does_not_let_an_infeasible_design_win(mars, scored):
    (best,) = result(mars.changed(search={"penalty_usd": 1e6, "population": 100}), 600).designs
    assert best.feasible
    assert min(outcome.scores[0] + 1e6 * outcome.violation for _, outcome in scored) < best.cost_usd - 1e6


def test_a_gap_between_passes_keeps_a_design_from_winning(mars, published, monkeypatch):
    study = mars.changed(voice={"users": 4000})
    genome = MarsProblem(study).adopt(published)
    assert MarsProblem(study).confirm(genome)
    unproved = Fidelity.check(mars)._replace(max_boxes=0)
    monkeypatch.setattr(Fidelity, "check", lambda _: unproved)
    monkeypatch.setattr(scoring, "longest_gap_h", lambda *_: 0.01)
    assert not MarsProblem(study).confirm(genome)


def test_a_resumed_search_breeds_from_what_it_inherits(mars, scored, tmp_path):
    study, path = mars.changed(search={"population": 30}), tmp_path / "run.orbitpool.json"
    result(study, 150, out=path)
    scored.clear()
    result(study, 90, resume=path)
    problem = MarsProblem(study)
    (inherited,), _ = scored[0]
    real = [i for i, gene in enumerate(problem.space.genes) if gene.low < inherited[i] < gene.high]
    real = [i for i in real if problem.space.genes[i].kind == "real"]
    shared = [sum(row[i] == inherited[i] for i in real) for (row,), _ in scored[-59:]]
    assert sum(len(real) / 4 < count < len(real) for count in shared) > 10  # Random genes share no value.


def test_threads_do_not_change_the_result(mars):
    small = mars.changed(search={"population": 30})
    assert result(small, 120, workers=1).designs == result(small, 120, workers=3).designs


def test_a_design_is_adopted_as_it_was(mars, published):
    mission = pickle.loads(pickle.dumps(MarsProblem(mars.changed(search={"size_voice_power": False}))))
    assert mission.design(mission.repair(mission.adopt(published), np.random.default_rng(0))) == published


def test_the_finer_check_rejects_what_a_rough_look_passes(mars, published, monkeypatch):
    """Samples alone put the published design's GDOP under 2; it is 2.11."""
    rough = Fidelity.search(mars)._replace(max_boxes=0)
    monkeypatch.setattr(Fidelity, "search", lambda _: rough)
    for limit, confirmed in [(2.0, False), (2.2, True)]:
        mission = MarsProblem(mars.changed(voice={"users": 4000}, navigation={"max_gdop": limit}))
        genome = mission.adopt(published)
        assert mission.score([genome])[0].violation == 0
        assert mission.confirm(genome) == confirmed


def test_moves_keep_to_the_studys_ranges(mars, retyped):
    extra = dict(mars.types[0]) | {"name": "High NAV", "a_km": (30_000, 40_000), "presence": "always"}
    study = retyped(mars.changed(types=[*mars.types, extra]), {"Sun relay": {"presence": "never"}})
    mission, rng = MarsProblem(study), np.random.default_rng(0)
    genome = mission.repair(mission.draw(rng), rng)
    for move in [*mission.moves.values()] * 60:
        genome = mission.repair(move(genome, rng), rng)
        groups = {group.type: group for group in mission._layout.groups(genome[0])}
        assert "High NAV" in groups and "Sun relay" not in groups
        for name, group in groups.items():
            kind = study.satellite_type(name)
            assert kind.a_km[0] <= group.a_km <= kind.a_km[1] and len(group.planes) <= kind.planes[1]
            for radio in group.radios:
                low, high = study.payload(radio.payload).power_w
                assert low <= radio.power_w <= high


def test_a_study_that_cannot_offer_a_service_is_refused(mars, retyped):
    with pytest.raises(InputError, match="offers 'voice'"):
        MarsProblem(retyped(mars, {"COMMS": {"presence": "never"}}))
