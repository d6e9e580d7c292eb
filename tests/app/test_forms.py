import ast
import re
from pathlib import Path

import pytest
from pydantic import BaseModel

import orbitpool
from app.test_sheets import act
from orbitpool import InputError, load_study
from orbitpool.io.regions.lookup import named_region
from orbitpool.metrics.registry import METRICS
from orbitpool.orbits.fleet import Plane
from orbitpool.spacecraft.cost import cost_usd
from orbitpool.study import Region, Study
from orbitpool_app.sheets.find import find
from orbitpool_app.sheets.forms import Form, as_text, settings
from orbitpool_app.sheets.region import RegionFields
from orbitpool_app.sheets.typed import from_text
from orbitpool_app.spoken import spoken
from orbitpool_app.state.library import Saved

# These have editors of their own, or are no choice at all.
ELSEWHERE = {"format", "launches.offers", "fleet.planes", "baseline.planes", "spacecraft", "fleet.spacecraft"}
ELSEWHERE |= {"downlink.stations", "downlink.station_names", "launches.colour_order"}
ELSEWHERE |= {"downlink.station_heights_km", "downlink.station_masks_deg"}


def leaves(model, at=""):
    for key in type(model).model_fields:
        value = getattr(model, key)
        yield from leaves(value, f"{at}{key}.") if isinstance(value, BaseModel) else [at + key]


def test_every_setting_is_in_a_form_with_a_title_and_help(reference_study):
    found = {".".join(path): field for path, field in settings(reference_study)}
    missing = set(leaves(reference_study)) - set(found)
    assert {key for key in missing if not key.startswith("region.")} == ELSEWHERE
    assert all(field.title and field.description for field in found.values())


@pytest.mark.parametrize("name", ["market", "iridium", "mars"])
def test_what_a_form_shows_reads_back_the_same(state, name):
    state.study = study = load_study(name)
    for path, widget in Form(state, list(settings(study))).widgets.items():
        owner = getattr(study, path[0]) if len(path) > 1 else study
        value = getattr(owner, path[-1])
        if type(widget).__name__ == "TextInput" and path not in (("loss", "fraction"), ("days",)):
            assert widget.value == as_text(value, path[-1])
            assert owner.changed(**{path[-1]: from_text(type(owner), path[-1], widget.value)}) == owner


def form_of(state, section=""):
    return Form(state, [(path, field) for path, field in settings(state.study) if section in ("", path[0])])


def test_a_refused_value_is_taken_once_the_other_field_allows_it(state):
    form = form_of(state)
    propellant, price = form.widgets["satellite", "propellant_kg"], form.widgets["cost", "rideshare_usd_kg"]
    propellant.value = "9,5"
    assert state.study.satellite.propellant_kg == 1.4 and "less than “Mass (kg)”" in propellant.helper_text
    form.widgets["satellite", "mass_kg"].value = "30"
    assert state.study.satellite.propellant_kg == 9.5 and not state.refused and not propellant.error_state
    form.widgets["limits", "budget_usd"].value = "12,500,000"
    form.widgets["access", "max_gsd_m"].value = ""
    assert (state.study.limits.budget_usd, state.study.access.max_gsd_m) == (12.5e6, None)
    price.value = "7.000"
    assert "may or may not be thousands" in price.helper_text
    price.value = "7,000"
    assert state.study.cost.rideshare_usd_kg == 7000
    for text in ("nan", "-1"):
        form.widgets["days",].value = text
        assert "Window (days)" in form.widgets["days",].helper_text and state.study.days == 3
    form.widgets["days",].value = "3"
    assert not state.refused


def test_a_bad_setting_holds_no_good_one_back_and_outlasts_its_tab(state):
    form = form_of(state, "satellite")
    for key, text in (
        ("propellant_kg", "9"),
        ("thrust_n", "lots"),
        ("isp_s", "200"),
        ("drag_area_m2", "0.1"),
    ):
        form.widgets["satellite", key].value = text
    assert (state.study.satellite.isp_s, state.study.satellite.drag_area_m2) == (200, 0.1)
    form.close()
    field = form_of(state, "satellite").widgets["satellite", "propellant_kg"]
    assert field.value == "9" and field.error_state and "must be less than" in field.helper_text
    other = Form(state, [(path, each) for path, each in settings(state.study) if path[-1] == "mass_kg"])
    assert "Propellant (kg)" in other.problem.html and "Settings &gt; Satellite" in other.problem.html
    other.widgets["satellite", "mass_kg"].value = "30"
    assert state.study.satellite.propellant_kg == 9 and "now applies too" in state.notice.text
    act(other.problem, "withdraw", "satellite.thrust_n")
    assert not state.refused


def test_a_refused_spacing_stays_in_its_field(state):
    state.edit(region=named_region("Ohio"))
    RegionFields(state).spacing.value = "-5"
    state.jobs.deliver(wait=True)
    field = RegionFields(state).spacing
    assert (field.value, field.error_state) == ("-5", True) and "above 0" in field.helper_text
    field.value = "100"
    state.jobs.deliver(wait=True)
    assert state.study.region.spacing_km == 100 and not field.error_state


def test_an_overridden_setting_says_so_and_one_click_applies_it(state):
    state.open(Saved("", load_study("market").changed(spacecraft=[{"name": "Big", "price_usd": 5e6}])))
    form, plane = (
        form_of(state, "cost"),
        Plane("Illustrative SSO April", 1, 7000, 0, 98, 0, 0, spacecraft="Big"),
    )
    typed = {"rideshare_usd_kg": "1000", "min_booking_usd": "0", "satellite_usd": "2M"}
    for key, text in typed.items():
        form.widgets["cost", key].value = text
        assert form.widgets["cost", key].helper_text.startswith("Not used")
    assert cost_usd(state.study, [plane]) == 5_350_000
    for key in typed:
        act(form.remedies, "apply", f"cost.{key}")
    assert cost_usd(state.study, [plane]) == 2_016_000 and not form.remedies.html.strip()


@pytest.mark.parametrize(
    ("words", "wanted"),
    [
        ("region", "Region, by name, box or file"),
        ("spacing", "Grid spacing (km)"),
        ("satellite's price", "Satellite ($)"),
        ("launch prices", "Rideshare ($/kg)"),
        ("fuel", "Propellant (kg)"),
        ("start date", "Epoch (UTC)"),
        ("ground stations", "Your own ground stations"),
        ("number of satellites", "Most satellites"),
        ("seed", "Seed, and Dask scheduler"),
    ],
)
def test_find_knows_the_words_that_a_user_tries(reference_study, words, wanted):
    found, editors = find(reference_study, words)
    assert wanted in [each.title for each in (*dict(found[:4]).values(), *editors)]


def test_find_knows_every_setting_by_its_title_and_its_key(reference_study):
    for path, field in settings(reference_study):
        assert all(path in dict(find(reference_study, text)[0]) for text in (field.title, ".".join(path)))
    assert all(any(find(reference_study, field.title)) for field in Region.model_fields.values())
    assert find(reference_study, "zebra") == ([], [])


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"metrics": [key for key, each in METRICS.items() if each.needs_stations]},
            "“Networks”, or add your own. See Settings > Stations.",
        ),
        ({"horizon": "mission"}, '“Horizon” set to "mission" needs “Mission (years)”'),
        ({"days": -1}, "“Window (days)” is -1"),
        ({"requirements": {"max_revisit_h": -1}}, "See Settings > How often."),
        (
            {"fleet": {"spacecraft": "max_planes"}},
            "'max_planes' is not a kind that the study declares. Declare it under Settings > Mixed fleet",
        ),
    ],
)
def test_a_message_names_the_field_and_its_place(reference_study, changes, said):
    with pytest.raises(InputError) as refused:
        reference_study.changed(**changes)
    assert said in spoken(str(refused.value))
    assert spoken(of_file := f"mine.toml: {refused.value}") == of_file


def test_no_remedy_in_the_engine_reaches_a_page_as_toml():
    root = Path(orbitpool.__file__).parent
    files = [*(root / "missions" / "earth").rglob("*.py"), root / "study" / "earth.py"]
    sections = "|".join(Study.model_fields)
    toml, seen = re.compile(rf"\[({sections})\]|\b({sections})\.[a-z]+_|\w = [\"\[]"), 0
    for file in files:
        tree = ast.parse(file.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in set(ast.walk(tree)) - docstrings:
            if isinstance(node, ast.Constant) and " " in str(node.value) and toml.search(str(node.value)):
                seen += 1
                assert not toml.search(spoken(node.value)), file
    assert seen > 20
