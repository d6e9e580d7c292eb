"""Signing in and out, and what a page learns of it. The server is a real one on loopback."""

import asyncio
import http.client
import json
import re
from concurrent.futures import ThreadPoolExecutor
from html import unescape
from http.cookies import SimpleCookie
from urllib.parse import urlencode, urljoin, urlsplit

import pytest
from bokeh.protocol import Protocol
from bokeh.util.token import generate_jwt_token, generate_session_id, get_token_payload
from tornado.httpclient import HTTPRequest
from tornado.websocket import websocket_connect

from browser.driver import serving
from orbitpool.storage.studies import dump_study
from orbitpool_app.state import Library

PASSWORDS = {"ana": "one", "ben": "two"}
SECRET = b"k" * 32
NAME = "Only in the library of Ana"


@pytest.fixture(scope="module")
def server(tmp_path_factory, reference_study):
    """Ana has a study at `server.link`. The key that signs tokens is known, so that a test can renew one."""
    home = tmp_path_factory.mktemp("signin")
    (home / "users.json").write_text(json.dumps(PASSWORDS))
    (home / "sitecustomize.py").write_text(
        f"from bokeh.server.tornado import BokehTornado\nBokehTornado.secret_key = {SECRET!r}\n"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ORBITPOOL_HOME", str(home))
        folder, key = Library("user ana").folder, Library.new_key()
    folder.mkdir(parents=True)
    (folder / f"{key}.toml").write_text(dump_study(reference_study.changed(name=NAME)))
    with serving(home, "california", "--users", home / "users.json", PYTHONPATH=str(home)) as started:
        started.link = f"/?open={key}"
        yield started
    assert "Traceback" not in started.log.read_text()


def in_own_loop(coroutine):
    """Playwright leaves an event loop running in the main thread of a worker that has run a browser test."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


class Browser:
    """Keeps cookies, and follows redirects."""

    def __init__(self, server):
        self.url, self.jar = server.url, SimpleCookie()

    @property
    def cookies(self):
        return {"Cookie": "; ".join(f"{name}={each.coded_value}" for name, each in self.jar.items())}

    def go(self, path, form=None, **headers):
        self.path = urljoin(getattr(self, "path", "/"), path)
        connection = http.client.HTTPConnection("127.0.0.1", urlsplit(self.url).port, timeout=120)
        headers |= self.cookies | {"Content-Type": "application/x-www-form-urlencoded"}
        connection.request("POST" if form else "GET", self.path, form and urlencode(form), headers)
        response = connection.getresponse()
        self.page = response.read().decode()
        connection.close()
        for line in response.headers.get_all("Set-Cookie", []):
            self.jar.load(line)
        return self.go(response.headers["Location"]) if response.status == 302 else self

    def sign_in(self, name, password=None):
        action = unescape(re.search(r'<form .*action="(.*?)"', self.page)[1])
        return self.go(action, {"username": name, "password": password or PASSWORDS[name]})

    @property
    def token(self):
        return re.search(r'"token": ?"(.*?)"', self.page)[1]

    async def connect(self, token):
        """A tab's WebSocket, and the document that the server sends down it."""
        request = HTTPRequest(f"{self.url.replace('http', 'ws')}/ws", headers=self.cookies)
        socket = await websocket_connect(request, subprotocols=["bokeh", token])
        pull = Protocol().create("PULL-DOC-REQ")
        for _ in range(3):  # The server's greeting: a header, metadata and content.
            await socket.read_message()
        for part in (pull.header_json, pull.metadata_json, pull.content_json):
            await socket.write_message(part)
        while '"doc"' not in str(message := await socket.read_message()):
            assert message is not None
        return socket, message


@pytest.fixture(scope="module")
def ana(server):
    return Browser(server).go(server.link).sign_in("ana").go(server.link, Authorization="Basic proxy-secret")


def test_the_token_in_a_page_holds_no_cookie_and_no_header(ana):
    shown = repr(get_token_payload(ana.token)) + ana.page
    assert set(ana.jar) == {"user", "orbitpool_browser"} and "proxy-secret" not in shown
    assert not [name for name, cookie in ana.jar.items() if cookie.value in shown]


def test_a_session_that_is_made_again_from_its_token_is_for_whoever_connects(server, ana):
    async def document_for(browser):
        """With Ana's token, but for a session that the server no longer has."""
        payload = {key: each for key, each in get_token_payload(ana.token).items() if key != "session_expiry"}
        token = generate_jwt_token(generate_session_id(SECRET, True), SECRET, True, payload)
        socket, document = await browser.connect(token)
        socket.close()
        return document

    assert NAME in in_own_loop(document_for(ana))
    assert NAME not in in_own_loop(document_for(Browser(server).go("/login?next=/health").sign_in("ben")))


def test_mistyped_passwords_keep_the_link(server):
    browser = Browser(server).go(server.link)
    for _ in range(2):
        assert "is wrong" in browser.sign_in("ana", "two").page
    assert browser.sign_in("ana").path == server.link


@pytest.mark.parametrize("target", ["//other.example", "https://other.example", "/\\other.example", "/?a\nb"])
def test_the_form_leads_to_no_other_site(server, target):
    assert 'action="./login?next=%2F"' in Browser(server).go(f"/login?{urlencode({'next': target})}").page


def test_signing_out_ends_the_sign_in_and_its_tabs_but_no_other(server, ana):
    browser, copy = Browser(server).go("/").sign_in("ana"), Browser(server)
    copy.jar.load(browser.cookies["Cookie"])
    assert browser.go("/logout", **{"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}).path == "/"

    async def sign_out_beside_a_tab():
        socket, _ = await browser.connect(browser.token)
        browser.go("./logout")
        while await asyncio.wait_for(socket.read_message(), 120) is not None:
            pass

    in_own_loop(sign_out_beside_a_tab())
    assert browser.path == "/login" and "Sign in" in browser.page and not browser.jar["user"].value
    assert copy.go("/").path.startswith("/login") and ana.go(server.link).path == server.link
