"""What a report says on its first page, and what it leaves out."""

import numpy as np
import pytest
from shapely import intersects_xy

from orbitpool import evaluate, walker_fleet
from orbitpool.io.regions.lookup import named_region
from orbitpool.missions.earth.analyses.chance import ByCause, chance_of
from orbitpool.missions.earth.analyses.dispersions import Cause, Spread
from orbitpool.missions.earth.analyses.losses import required_worst
from orbitpool.missions.earth.analyses.manifest_section import MANIFEST
from orbitpool.missions.earth.exports.idle import idle_settings
from orbitpool.missions.earth.exports.opening import opening, own_chances
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.present.analysis import Subject, notes_of
from orbitpool.present.cells import Land
from orbitpool.present.wording import hours
from orbitpool.study import Study

FLEET = walker_fleet("55:4/2/1", 7000)


@pytest.fixture(scope="module")
def study(reference_study):
    study = reference_study.changed(days=1, mission="walker", risk={"dead_on_arrival": 0.3})
    tight_h = 1.01 * evaluate(study, FLEET).mean_tag_h
    return study.changed(requirements={"mean_tag_h": tight_h, "max_revisit_h": 25, "cost_usd": 1e9})


def test_each_requirement_has_its_own_chance(study):
    design = evaluate(study, FLEET)
    causes = ByCause(chance_of(study, design), {}, {})
    table = opening(study, design, causes, own_chances(study, design, quick=True), ()).parts[1]
    chances = {row[0]: row[-1] for row in table.rows}
    assert (chances["Cost"], chances["Max revisit"]) == ("", "over 99%")  # No gap outlasts the day.
    assert float(chances["Mean TAG"].partition("%")[0]) == pytest.approx(100 * 0.7**4, abs=6)


def test_slips_are_a_main_risk_if_they_break_a_requirement_and_the_chance_leaves_them_out(study):
    design = evaluate(study, FLEET)

    def says_so(gaps_h, causes=None):
        spread = Spread(Cause.SLIPS.value, {"max_revisit_h": np.array(gaps_h)})
        return "max revisit is 30.0 h" in str(opening(study, design, causes, {}, [spread]))

    assert says_so([10, 30, 40]) and not says_so([10, 20, 30])
    assert not says_so([10, 30, 40], ByCause(chance_of(study, design), {Cause.SLIPS.value: 0.5}, {}))


def test_the_worst_loss_is_given_in_the_required_metric(study):
    design = evaluate(study, FLEET)
    worst = required_worst(study, design)
    said = opening(study, design, None, {}, (), worst).parts[-1][-1]
    assert f"mean TAG is {hours(worst[1].scores['mean_tag_h'])} over 1 day" in said


def test_only_settings_that_exist_are_idle_and_none_that_was_changed(reference_study):
    for key in (idle := idle_settings(reference_study)):
        section, _, name = key.partition(".")
        assert section in Study.model_fields and (
            not name or hasattr(getattr(reference_study, section), name)
        )
    changed = reference_study.changed(access={"fold": 2}, cost={"development_usd": 1e6})
    assert set(idle) - set(idle_settings(changed)) == {"access.fold", "cost.development_usd"}


def test_cautions_that_differ_in_one_figure_are_said_once(study):
    planes = tuple(Plane(f"P{a_km}", 1, a_km, 0, 50, 0, 0) for a_km in (6690, 6700, 6710))
    design = evaluate(study, Fleet(planes, dedicated=True))
    days = [round(365.25 * row.lifetime_years) for row in MANIFEST.work(Subject(study, design))]
    (note,) = notes_of([MANIFEST.section(Subject(study, design))])
    assert note.text.startswith("Each of 3 planes") and f"about {days[0]} to {days[2]} days" in note.text


def test_a_map_tells_neighbouring_land_from_the_sea():
    land = Land(named_region("Portugal", 200)).neighbours((-12, -3), (36, 43))
    madrid, coimbra, atlantic = (-3.7, 40.4), (-8.4, 40.2), (-11, 40)
    assert [intersects_xy(land, *each) for each in (madrid, coimbra, atlantic)] == [True, False, False]
