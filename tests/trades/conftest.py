import pytest

import orbitpool

STUDY = """
days = 1
region.coordinates = [[40, 0], [42, 3]]
limits.max_satellites = 8
requirements.max_revisit_h = 10
search.objectives = ["cost_usd", "max_revisit_h"]
launches.offers = [
    { name = "Mid 1.5", a_km = 7000, i_deg = 50 },
    { name = "=Polar", a_km = 7050, i_deg = 88, raan_deg = 120 },
]
"""


@pytest.fixture(scope="session")
def study_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("trades") / "study.toml"
    path.write_text(STUDY)
    return path


@pytest.fixture(scope="session")
def study(study_file):
    return orbitpool.load_study(study_file)
