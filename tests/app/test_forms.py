import pytest
from pydantic import BaseModel

from orbitpool import load_study
from orbitpool_app.sheets.forms import Form, as_text, from_text, settings

# These have editors of their own, or are no choice at all.
ELSEWHERE = {"format", "launches.offers", "fleet.planes", "baseline.planes", "spacecraft", "fleet.spacecraft"}
ELSEWHERE |= {"downlink.stations", "downlink.station_names", "launches.colour_order"}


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
            assert widget.value == as_text(value)
            assert owner.changed(**{path[-1]: from_text(type(owner), path[-1], widget.value)}) == owner


def test_a_refused_value_is_taken_once_the_other_field_allows_it(state):
    form = Form(state, list(settings(state.study)))
    form.widgets["satellite", "propellant_kg"].value = "9,5"
    assert state.study.satellite.propellant_kg == 1.4 and "less than “Mass (kg)”" in form.problem.html
    form.widgets["satellite", "mass_kg"].value = "30"
    assert state.study.satellite.propellant_kg == 9.5 and not form.problem.html.strip()
    form.widgets["limits", "budget_usd"].value = "12,500,000"
    form.widgets["access", "max_gsd_m"].value = ""
    assert (state.study.limits.budget_usd, state.study.access.max_gsd_m) == (12.5e6, None)
    form.widgets["cost", "rideshare_usd_kg"].value = "7.000"
    assert "may or may not be thousands" in form.problem.html
    form.widgets["cost", "rideshare_usd_kg"].value = "7,000"
    assert state.study.cost.rideshare_usd_kg == 7000
    form.widgets["days",].value = "nan"
    assert "Window (days)" in form.problem.html and state.study.days == 3
