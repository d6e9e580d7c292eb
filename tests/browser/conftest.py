import pytest
from playwright.sync_api import sync_playwright

from browser.driver import NoChromium, Tab, launch_chromium, serving


@pytest.fixture(scope="session")
def chromium():
    with sync_playwright() as playwright:
        try:
            browser = launch_chromium(playwright)
        except NoChromium as error:
            pytest.fail(str(error), pytrace=False)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for all journeys. It must log no traceback."""
    with serving(tmp_path_factory.mktemp("server"), "california", "--max-searches", 8) as started:
        yield started
    assert "Traceback" not in started.log.read_text(), started.log.read_text()


@pytest.fixture(scope="module")
def open_tabs():
    return []


@pytest.fixture(scope="module")
def new_tab(chromium, server, open_tabs):
    """Makes tabs, each in a browser of its own, that last until the module ends. Call `.open()` on one."""
    contexts = []

    def make(globe=True, url=server.url):
        contexts.append(chromium.new_context(viewport={"width": 1440, "height": 900}))
        open_tabs.append(Tab(contexts[-1], url, globe))
        return open_tabs[-1]

    yield make
    for context in contexts:
        context.close()


@pytest.fixture(autouse=True)
def no_console_error_or_outside_request(open_tabs):
    yield
    problems = [problem for tab in open_tabs for problem in tab.problems]
    for tab in open_tabs:
        tab.problems.clear()
    assert not problems
