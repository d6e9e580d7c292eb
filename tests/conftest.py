import gc
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

DATA = Path(__file__).parent / "data"
gc.set_threshold(100_000)  # The collector would walk the libraries' objects again and again.


def pytest_collection_modifyitems(items):
    """The browser's tests go first: they are the longest, and a worker that began one last would end late."""
    items.sort(key=lambda item: item.path.parent.name != "browser")


@pytest.fixture(autouse=True, scope="session")
def own_data_folder(tmp_path_factory):
    """Keep the tests' runs and downloads out of the user's own folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ORBITPOOL_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def data():
    return DATA


@pytest.fixture(scope="session")
def public_data():
    """Public orbit and region files that are not ours to ship, if they lie beside the clone."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public sample files are not beside this clone")
    return folder


@pytest.fixture(scope="session")
def reference_study():
    from orbitpool import load_study

    return load_study(DATA / "reference" / "california.toml")


@pytest.fixture
def power(monkeypatch, tmp_path):
    """A mock of NASA POWER, to which every download of cloud goes."""
    from orbitpool.io.regions import cloud_download
    from power import serving_power

    with serving_power() as server:
        monkeypatch.setenv("ORBITPOOL_HOME", str(tmp_path))
        monkeypatch.setenv("ORBITPOOL_POWER_URL", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(cloud_download, "BURST_S", 0)
        yield server
