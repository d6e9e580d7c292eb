"""Two people on one server."""

import json

import psutil
import pytest

from browser.driver import serving


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    home = tmp_path_factory.mktemp("shared")
    (home / "users.json").write_text(json.dumps({"ana": "one", "ben": "two"}))
    with serving(home, "california", "--users", home / "users.json", "--max-searches", 2) as started:
        yield started


def sign_in(tab, name, password):
    tab.page.get_by_label("Name").fill(name)
    tab.page.get_by_label("Password").fill(password)
    tab.click("Sign in")


def test_tabs_have_their_own_runs_and_closing_one_ends_its_search(new_tab, shared):
    ana, ben = (new_tab(globe=False, url=shared.url) for _ in range(2))
    ana.page.goto(shared.url)
    sign_in(ana, "ana", "two")
    ana.sees("The name or the password is wrong")
    sign_in(ana, "ana", "one")
    ana.ready().run(designs=1)
    assert ana.text("[data-part=user]") == "ana"
    ana.click("Pause")
    ana.sees("Paused ·")

    ben.page.goto(ana.page.url)
    sign_in(ben, "ben", "two")
    ben.ready().sees("not among your saved ones")
    assert ben.data("front_own")["x"] == []
    ben.click("Files")
    ben.sees("Nothing is saved yet")
    ben.click("Close")
    ben.run(designs=1)
    assert shared.searches() == 2 and ana.text("[data-part=status]").startswith("Paused")
    ben.page.get_by_label("Walker rival").click()
    ben.sees("at most 2 searches at once")

    process = psutil.Process(shared.process.pid)
    ben.page.get_by_label("Sign out").click()
    ben.button("Sign in").wait_for()
    ana.until(lambda: shared.searches() == 1)
    ana.until(lambda: process.cpu_percent(1) < 10)
    assert ana.data("front_own")["x"]
    assert "Traceback" not in shared.log.read_text()

    shared.process.kill()
    ana.sees("The connection to the server is lost")
