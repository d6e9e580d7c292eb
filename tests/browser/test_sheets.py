"""What only a browser shows of the side sheets: where a button stays, and what an upload says."""

import pytest

from orbitpool.io.common.text import MAX_FILE_BYTES


@pytest.fixture(scope="module")
def tab(new_tab):
    tab = new_tab(globe=False)
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    return tab.open()


def test_a_file_that_is_too_large_or_empty_is_refused_in_words(tab, tmp_path):
    tab.click("Settings", "Stations")
    for size, said in (
        (MAX_FILE_BYTES + 1, "sites.csv is over the limit of 256 MB"),
        (0, "sites.csv is empty"),
    ):
        with (tmp_path / "sites.csv").open("wb") as file:
            file.truncate(size)
        tab.page.locator("input[type=file]").set_input_files(tmp_path / "sites.csv")
        tab.sees(said)
    tab.upload("sites.csv", b"name,lat_deg,lon_deg\nOslo,60,11")
    tab.sees("sites.csv: added 1 station")
    tab.click("Close")


def test_a_paste_does_not_move_create_and_run(tab):
    tab.click("New study")
    tab.page.get_by_label("Launches on offer").fill(
        "name,date,altitude_km,i_deg,ltdn_h\nA,2027-03-15,525,SSO,10:30"
    )
    before = tab.button("Create and run").bounding_box()
    tab.page.get_by_label("Launches on offer").blur()
    tab.sees("How each column is taken")
    assert tab.button("Create and run").bounding_box() == before and before["y"] + before["height"] <= 720
