"""Studies with no thruster and with dates: their searches, exports and saved runs."""

import json
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from orbitpool import evaluate, optimize, read_fleet, read_run
from orbitpool.exports import export
from orbitpool.missions.registry import kind_of
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.storage.runs import dump_run, parse_run
from orbitpool.study import Study

START = datetime(2027, 6, 1, tzinfo=UTC)


def offer(name, years, height_km=460):
    date = START + timedelta(days=round(365.25 * years))
    return {"name": name, "a_km": 6378 + height_km, "i_deg": 97.4, "raan_deg": 30, "date": date}


def study_of(*offers, **changes):
    return Study(
        **{
            "horizon": "mission",
            "lifetime": {"mission_years": 2, "solar_activity": "forecast"},
            "launches": {"offers": offers},
            "region": {"coordinates": [(39.5, -8.0)]},
            "satellite": {"thruster": "none", "mass_kg": 4, "drag_area_m2": 0.04},
            "limits": {"max_satellites": 4},
        }
        | changes
    )


def test_a_search_replenishes_and_leaves_out_a_launch_that_stays_up():
    study = study_of(
        offer("First", -0.1),
        offer("Refill", 0.9),
        offer("High", -0.1, 720),
        service_start=START,
        requirements={"max_revisit_h": 24},
    ).changed(satellite={"life_years": 1.2})
    *_, run = optimize(study, evaluations=150, workers=1)
    assert re.search("High is left out.*disposal rule", run.warning)
    best = kind_of(study).preferred(study, run.designs)
    assert best.meets and {plane.launch for plane in best.planes} == {"First", "Refill"}
    assert all(plane.decay and not plane.dv_m_s for design in run.designs for plane in design.planes)
    assert evaluate(study, best.fleet).max_revisit_h == pytest.approx(best.max_revisit_h, abs=1e-6)


def test_a_far_offer_moves_the_mission_only_without_a_date():
    study = study_of(offer("Soon", -0.1), offer("Far", 10))
    assert study.start.year == 2037 and study.changed(service_start=START).start == START
    design = evaluate(study, Fleet((Plane("Soon", 1, 6878, 0, 97.4, 30, 0),)))
    assert "when Far, the last launch on offer" in str(kind_of(study).front(study, [design], False))


@pytest.mark.parametrize(("format", "within_km"), [("csv", 0.01), ("xlsx", 0.01), ("tle", 0.2), ("omm", 0.2)])
def test_an_export_of_a_sinking_fleet_reads_back(format, within_km, tmp_path):
    study = study_of(offer("First", -0.1), service_start=START)
    design = evaluate(study, Fleet((Plane("First", 1, 6878, 0, 97.4, 30, 0),)))
    name, data = export(study, [design], 0, format)
    (tmp_path / name).write_bytes(data)
    again = evaluate(study, read_fleet(tmp_path / name, study))
    ours, theirs = (each.to_json()["planes"][0]["at_end"] for each in (design, again))
    assert ours["a_km"] < 6870 and theirs == pytest.approx(ours, abs=within_km)
    assert again.mean_tag_h == pytest.approx(design.mean_tag_h, rel=0.02)


def test_a_saved_run_with_decay_and_risks_opens_whole(data):
    saved = read_run(data / "formats" / "run-1-unheld.orbitpool.json")
    design = saved.designs[-1]
    assert saved.study.risk.survival == 0.9 and all(plane.decay for plane in design.planes)
    assert parse_run(dump_run(saved), "again") == saved
    again = evaluate(saved.study, design.fleet)
    for key in ("max_revisit_h", "served_fraction", "chance_met", "life_cycle_usd"):
        assert again.value(key) == pytest.approx(design.value(key), rel=0.01, abs=0.01)


def test_a_saved_design_that_no_longer_closes_its_budget_is_marked(data):
    saved = read_run(data / "formats" / "run-1-tracks.orbitpool.json")
    for propellant_kg, marked in ((saved.study.satellite.mass_kg / 3, False), (0.001, True)):
        study = saved.study.changed(lifetime={"mission_years": 3}, satellite={"propellant_kg": propellant_kg})
        written = json.loads(dump_run(replace(saved, study=study)))
        for plane in written["designs"][0]["planes"]:
            del plane["at_end"]  # As the releases that did not charge for the Sun's tilt wrote it.
        (design,) = parse_run(json.dumps(written).encode(), "earlier").designs
        assert bool(design.over_budget) == marked and design.planes == saved.designs[0].planes


def test_a_report_opens_with_the_answer_and_values_each_launch():
    study = study_of(
        offer("First", -0.1),
        offer("Second", -0.05),
        service_start=START,
        lifetime={"mission_years": 0.1},
        season=[6, 7],
        region={"coordinates": [(39.5, -8.0)], "names": ["<b>Tomar"]},
        requirements={"max_revisit_h": 20},
        risk={"launch_success": 0.5},
    )
    planes = Plane("First", 1, 6838, 0, 97.4, 30, 0), Plane("Second", 1, 6838, 0, 97.4, 90, 0)
    design = evaluate(study, Fleet(planes))
    page = export(study, [design], 0, "report")[1].decode()
    first, rest = page.split("<h2>Why this design")
    assert "2 satellites on 2 launches" in first and "fly from 2027-04-25 to 2027-05-14" in first
    assert re.search(r"Launches lost: with this alone, the chance of meeting the requirements is 7\d%", first)
    alone = evaluate(study, Fleet(design.planes[1:], START))
    assert f"First</td><td>1</td><td>$700,000</td><td>{alone.max_revisit_h:.2f}" in rest
    assert "<td>6, 7</td>" in rest and "<b>Tomar" not in page and "&lt;b&gt;Tomar" in rest
