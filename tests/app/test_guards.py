"""Names, origins, sign-in and cookies. The server is a real one on loopback; only headers name others."""

import http.client
import json
import socket
from http.cookies import SimpleCookie
from urllib.parse import urlencode, urlsplit

import pytest

from browser.driver import serving
from orbitpool import InputError
from orbitpool_app.access import Access
from orbitpool_app.sites import Sites

PUBLIC = "https://pool.example"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its password names a file, and ends in a newline."""
    home = tmp_path_factory.mktemp("guarded")
    (home / "secret").write_text("not JSON")
    urls = "--public-url", PUBLIC, "--public-url", "http://plain.example:8080"
    with serving(home, "california", *urls, ORBITPOOL_PASSWORD=f"{home / 'secret'}\n") as started:
        started.password = str(home / "secret")
        yield started


def ask(server, path, headers, form=None):
    """The status, and the cookies set."""
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(server.url).port, timeout=120)
    headers = headers | ({"Content-Type": "application/x-www-form-urlencoded"} if form else {})
    connection.request("POST" if form else "GET", path, form and urlencode(form), headers)
    response, cookies = connection.getresponse(), SimpleCookie()
    connection.close()
    for line in response.headers.get_all("Set-Cookie", []):
        cookies.load(line)
    return response.status, cookies


def signed_in(server):
    _, cookies = ask(server, "/login", {}, {"username": "ana", "password": server.password})
    return {"Cookie": f"user={cookies['user'].coded_value}"}


@pytest.mark.parametrize(
    "path", ["/", "/health", "/login", "/ws", "/cesium/Cesium.js", "/static/js/bokeh.min.js"]
)
def test_no_route_answers_to_another_name(server, path):
    assert ask(server, path, signed_in(server) | {"Host": "other.example"}) == (403, {})
    assert server.log.read_text().count("Refused a request for 'other.example'.") == 1


def test_only_its_own_pages_open_a_websocket_or_sign_in(server):
    def status(**headers):
        return ask(server, "/ws", UPGRADE | signed_in(server) | headers)[0]

    assert (
        status(Origin=server.url)
        == status(Origin=PUBLIC)
        == status(Origin=PUBLIC, Host="pool.example")
        == 101
    )
    assert status(Origin="https://other.example") == status(Origin="http://127.0.0.1:1") == 403
    form = {"username": "ana", "password": server.password}
    assert ask(server, "/login", {"Origin": "https://other.example"}, form) == (403, {})
    for path in ("/autoload.js", "/autoload_js"):
        assert ask(server, f"{path}?bokeh-autoload-element=1", signed_in(server))[0] == 404


def test_a_server_without_a_password_is_guarded_too(tmp_path):
    with serving(tmp_path, "california", "--allow-anyone") as anyone:
        status, cookies = ask(anyone, "/", {})
        assert status == 200 and not cookies["orbitpool_browser"]["secure"]
        assert ask(anyone, "/ws", UPGRADE | {"Origin": anyone.url})[0] == 101
        assert ask(anyone, "/ws", UPGRADE | {"Origin": "http://other.example"})[0] == 403


@pytest.mark.parametrize("password", ["", "wrong", "not JSON", "é"])
def test_a_wrong_password_is_turned_back(server, password):
    assert ask(server, "/login", {}, {"username": "ana", "password": password}) == (302, {})


@pytest.mark.parametrize(
    ("headers", "secure"),
    [
        ({"Host": "pool.example"}, True),
        ({}, True),
        ({"Host": "plain.example:8080"}, False),
        ({"Host": "plain.example:8080", "X-Forwarded-Proto": "https"}, True),
    ],
)
def test_cookies_stay_on_their_site_and_on_tls(server, headers, secure):
    form = {"username": "ana", "password": server.password}
    cookies = ask(server, "/", headers)[1] | ask(server, "/login", headers)[1]
    cookies |= ask(server, "/login", headers, form)[1]
    assert {"orbitpool_browser", "user"} == set(cookies)
    for cookie in cookies.values():
        assert (cookie["samesite"], cookie["httponly"], bool(cookie["secure"])) == ("Lax", True, secure)


@pytest.mark.parametrize(
    ("address", "served", "refused"),
    [
        (
            "127.0.0.1",
            ["localhost:5006", "LOCALHOST.:80", "127.0.0.1:9000", "[::1]:5006", "Pool.example:443"],
            ["", "192.0.2.1", "desk", "localhost.other.example", "a.pool.example", "x@localhost", "a..b"],
        ),
        (
            "0.0.0.0",
            ["localhost", "192.0.2.1:8080", "[2001:db8::1]", "desk:5006", "desk.local"],
            ["desk.example"],
        ),
        ("lab.example", ["lab.example:5006"], ["other.example"]),
    ],
)
def test_which_names_are_served(address, served, refused, monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "Desk")
    sites = Sites.of(address, [f"{PUBLIC}/"])
    assert [host for host in served + refused if sites.refusal({"Host": host})] == refused


def test_which_pages_are_served():
    def served(host, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        return Sites.of("::", [PUBLIC, "http://bücher.example"]).refusal(headers | {"Host": host}) is None

    assert served("[::1]:5006", Origin="http://[::1]:5006") and served("192.0.2.1", Origin="http://192.0.2.1")
    assert served("xn--bcher-kva.example", Origin="http://xn--bcher-kva.example")
    for origin in ("http://pool.example", f"{PUBLIC}:8443", "http://192.0.2.1", "null", ""):
        assert not served("pool.example", Origin=origin)
    assert served("pool.example", Origin="null", Sec_Fetch_Site="same-origin")
    assert served("localhost", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document")
    assert not served("localhost", Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="image")
    assert not Sites().uses_tls({"Host": "localhost"})


@pytest.mark.parametrize("url", ["", "pool.example", "https://*.example", f"{PUBLIC}/app", f"{PUBLIC}:99999"])
def test_a_bad_public_url_is_named(url):
    with pytest.raises(InputError, match=r"--public-url .* such as https://"):
        Access.of("127.0.0.1", "secret", None, False, [url])


def test_a_public_url_needs_a_password_or_the_flag():
    with pytest.raises(InputError, match=r"--public-url .* --password"):
        Access.of("127.0.0.1", None, None, False, [PUBLIC])


def test_passwords_are_taken_as_a_form_would_send_them(tmp_path):
    for stored in ("café 1\n", "café 1\r\n", "\ufeffcafé 1", " cafe\u0301 1 "):
        (tmp_path / "users.json").write_text(json.dumps({"ana ": stored, "ben": "other"}))
        for access in (
            Access.of("::1", stored, None, False),
            Access.of("::1", None, tmp_path / "users.json", False),
        ):
            assert access.admits("ana", "café 1") and not access.admits("ana", "café")
        assert not access.admits("ben", "café 1") and not access.admits("eve", "")
    for stored in ("\n", "two\nlines"):
        with pytest.raises(InputError, match="one line"):
            Access.of("127.0.0.1", stored, None, False)
