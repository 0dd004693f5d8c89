"""The panel's HTTP side: who gets in, and what is kept out."""

import asyncio
import ssl
from contextlib import asynccontextmanager

import aiohttp
import pytest
from pydantic import ValidationError

from acei.files.problems import InputError
from acei.gateways.opcua.pki import Pki, make_identity
from acei.gateways.panel import api, sessions, stamps
from acei.gateways.panel.live import LOGGED_OUT
from acei.gateways.panel.settings import PanelSettings
from acei.gateways.site import load_site
from acei.gateways.users import write_users
from tests.gateways.panel.rig import PASSWORD, served, site_in, users
from tests.support.manual import code_blocks
from tests.support.relay import port_of, relay_to
from tests.support.waiting import until

ROUTE = {"text": "route S1-S3"}


@asynccontextmanager
async def client(url, role=None, **options):
    jar, origin = aiohttp.CookieJar(unsafe=True), {"Origin": url.rstrip("/")}
    async with aiohttp.ClientSession(url, cookie_jar=jar, headers=origin, **options) as http:
        if role:
            response = await http.post("api/login", json={"name": role, "password": PASSWORD})
            assert response.status == 200
        yield http


async def give(http, **body):
    return await (await http.post("api/command", json=body)).json()


async def test_nothing_of_the_station_is_served_before_login(tmp_path):
    async with served(tmp_path, login=True) as (hub, url), client(url) as http:
        assert (await (await http.get("api/session")).json())["user"] is None
        for path in [
            "station",
            "stamp",
            "diagram.svg",
            "live",
            "command?text=tld",
            "why?text=signal.S1",
            "journal",
            "circuit?circuit=signal.S1",
            "past",
            "instructor/offers",
            "instructor/view",
        ]:
            assert (await http.get(f"api/{path}")).status == 401, path
        for path in ["command", "instructor/action"]:
            assert (await http.post(f"api/{path}", json=ROUTE)).status == 401
        wrong = await http.post("api/login", json={"name": "operator", "password": "guess"})
        assert (wrong.status, await wrong.text()) == (401, "wrong user name or password")
        assert await hub.events(kinds=["command"]) == []


async def test_the_role_comes_from_the_login_and_is_journalled(tmp_path):
    async with served(tmp_path, login=True) as (hub, url):
        async with client(url, "viewer") as http:
            answer = await give(http, **ROUTE, role="operator")
            assert answer["reasons"] == ["a viewer may give no commands"]
            fault = await http.post("api/instructor/action", json={"text": "fault power"})
            assert fault.status == 403
        async with client(url, "dco") as http:
            assert "DCO" in (await give(http, **ROUTE, role="operator"))["reasons"][0]
        async with client(url, "operator") as http:
            assert "written reason" in (await give(http, text="tb 01"))["reasons"][0]
            assert (await give(http, **ROUTE))["accepted"]
        await hub.run(0.1)
        last = (await hub.events(kinds=["command"]))[-1]
        assert (last.subject, last.user, last.source) == ("route S1-S3", "operator", "local")


@pytest.mark.parametrize("how", ["logout", "removed"])
async def test_the_live_link_ends_with_the_session(how, tmp_path):
    async with served(tmp_path, login=True) as (_, url), client(url, "operator") as http:
        (cookie,) = http.cookie_jar
        assert cookie["httponly"] and cookie["samesite"] == "Strict"
        socket = await http.ws_connect("api/live")
        assert (await socket.receive_json())["tags"]["signal.S1.aspect"][:2] == ["R", True]
        if how == "logout":
            await http.post("api/logout")
        else:
            write_users(tmp_path / "users.yaml", users()[:1])
        async for _ in socket:
            pass
        assert socket.close_code == LOGGED_OUT
        assert (await http.get("api/station", cookies={cookie.key: cookie.value})).status == 401


def test_sessions_lapse_and_are_bounded(tmp_path):
    now = [0]
    book = sessions.Sessions(site_in(tmp_path, login=True).access, lambda: now[0])
    tokens = [book.open(users()[1]) for _ in range(sessions.MOST_FOR_EACH_USER + 1)]
    assert book.user(tokens[0]) is None
    now[0] += sessions.IDLE_S
    assert book.user(tokens[1]) == users()[1]
    now[0] += 1
    assert book.user(tokens[1]) == users()[1]
    assert book.user(tokens[2]) is None


async def test_other_sites_cannot_command_or_listen_even_without_a_login(tmp_path):
    async with served(tmp_path) as (hub, url), aiohttp.ClientSession(url) as http:
        own = url.rstrip("/")
        for origin in [None, "null", "http://other.example", f"{own}0", "http://127.0.0.1"]:
            headers = {"Origin": origin} if origin else {}
            assert (await http.post("api/command", json=ROUTE, headers=headers)).status == 403
            with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
                await http.ws_connect("api/live", headers=headers)
        as_form = await http.post("api/command", data=ROUTE, headers={"Origin": own})
        assert as_form.status == 415
        for site in ["cross-site", "same-site"]:
            assert (await http.get("api/journal", headers={"Sec-Fetch-Site": site})).status == 403
        assert (await http.get("", headers={"Sec-Fetch-Site": "cross-site"})).status == 200
        assert (await http.get("api/command", params=ROUTE)).status == 200
        assert await hub.events(kinds=["command"]) == []


async def test_only_our_own_host_names_are_served(tmp_path):
    async with served(tmp_path, names=["Panel.example"]) as (_, url), client(url) as http:
        for host, status in {
            "panel.example:8080": 200,
            "localhost": 200,
            "[::1]:8080": 200,
            "rebound.example": 421,
            "127.0.0.1.rebound.example": 421,
            "localhost@x": 421,
        }.items():
            headers = {"Host": host, "Origin": f"http://{host}"}
            response = await http.post("api/command", json={"text": "stop all"}, headers=headers)
            assert response.status == status, host
            policy = response.headers["Content-Security-Policy"]
            assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
            assert "unsafe" not in policy


async def test_bad_requests_get_a_reason(tmp_path):
    async with served(tmp_path) as (hub, url), client(url) as http:
        as_json = {"Content-Type": "application/json"}
        for body in [
            b"",
            b"[]",
            b"{",
            b'{"text": 1}',
            b'{"text": "\\ud800"}',
            b"\xff",
            b"[" * 5000,
        ]:
            response = await http.post("api/command", data=body, headers=as_json)
            assert response.status == 400 and await response.text()
        assert (await http.post("api/command", json={"text": "x" * 9000})).status == 413
        for query in ["limit=0", "limit=1001", "kind=x", "since=soon", "colour=red"]:
            response = await http.get(f"api/journal?{query}")
            assert response.status == 400 and query.split("=")[0] in await response.text()
        for query in ["text=%00%25'", "since=0001-01-01T00:00:00Z", "until=9999-12-31T23:59:59Z"]:
            assert (await http.get(f"api/journal?{query}")).status == 200
        unknown = await http.get("api/why?text=signal.S1.procede")
        assert unknown.status == 404 and "did you mean signal.S1.proceed" in await unknown.text()
        assert (await http.get("static/settings.py")).status == 404
        hub.stall()
        assert (await http.get("api/why?text=signal.S1")).status == 503


async def test_only_changes_are_pushed_and_pages_are_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(api, "MOST_PAGES", 1)
    async with served(tmp_path) as (hub, url), client(url) as http:
        socket = await http.ws_connect("api/live")
        assert (await socket.receive_json())["tags"].keys() == hub.tags.keys()
        with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
            await http.ws_connect("api/live")
        hub.force("section.II.clear", True, good=False)
        await hub.run(0.1)
        while not (tags := (await socket.receive_json())["tags"]):
            pass
        assert {name: tag[:2] for name, tag in tags.items()} == {"section.II.clear": [False, False]}


async def test_a_real_station_has_a_login_and_no_instructor(tmp_path):
    with pytest.raises(ValidationError, match="only on loopback"):
        PanelSettings(host="0.0.0.0", login=False)
    with pytest.raises(InputError, match="only a simulated station"):
        async with served(tmp_path, instructor=False):
            pass
    async with (
        served(tmp_path, instructor=False, login=True) as (_, url),
        client(url, "operator") as http,
    ):
        assert not (await (await http.get("api/station")).json())["simulated"]
        assert (
            await http.post("api/instructor/action", json={"text": "fault power"})
        ).status == 404


async def test_tls(tmp_path):
    pki = Pki(tmp_path / "pki")
    pki.save_identity(make_identity(["127.0.0.1"], days=1))
    with pytest.raises(InputError, match="not a matching PEM pair"):
        async with served(tmp_path, certificate=pki.key_path, key=pki.certificate_path):
            pass
    files = {"certificate": pki.certificate_path, "key": pki.key_path}
    connector = aiohttp.TCPConnector(ssl=ssl.create_default_context(cafile=pki.certificate_path))
    async with (
        served(tmp_path, login=True, **files) as (_, url),
        client(url, "operator", connector=connector) as http,
    ):
        assert url.startswith("https://")
        assert all(cookie["secure"] for cookie in http.cookie_jar)
        assert (await give(http, **ROUTE))["accepted"]
        plain = {"Origin": url.rstrip("/").replace("https", "http")}
        assert (await http.post("api/command", json=ROUTE, headers=plain)).status == 403


def test_the_manuals_site_file_loads(tmp_path):
    (path := tmp_path / "site.yaml").write_text(code_blocks("panel.md", "yaml")[-1])
    assert load_site(path).panel.certificate == tmp_path / "pki" / "server.crt"


async def test_an_action_with_an_old_stamp_is_refused(tmp_path, monkeypatch):
    async with served(tmp_path) as (hub, url), client(url) as http:

        async def post(path, text, stamp):
            return await http.post(
                f"api/{path}", json={"text": text}, headers={"Acei-Stamp": stamp}
            )

        fresh = await (await http.get("api/stamp")).json()
        with monkeypatch.context() as patch:
            patch.setattr(stamps, "STAMP_LIFE_S", 0)
            for stamp in (fresh, "0123abcd-99999999", "nonsense"):
                answer = await (await post("command", "route S1-S3", stamp)).json()
                assert "in time" in answer["reasons"][0]
                assert (await post("instructor/action", "fault power", stamp)).status == 400
        await hub.run(0.1)
        assert hub.tags["station.power_ok"].value and hub.tags["route.S1-S3.state"].value == "idle"
        fresh = await (await http.get("api/stamp")).json()
        assert (await (await post("command", "route S1-S3", fresh)).json())["accepted"]


async def test_a_command_with_no_stamp_is_refused_once_its_client_has_gone(tmp_path):
    async with served(tmp_path) as (hub, url), relay_to(port_of(url)) as relay:
        relay.cut()
        async with client(f"http://127.0.0.1:{relay.port}/") as http:
            giving = asyncio.create_task(give(http, **ROUTE))
            await until(lambda: b"route" in relay.held)
            giving.cancel()
        await asyncio.sleep(0.1)
        relay.mend()
        (event,) = await until(lambda: hub.events(kinds=["command"]))
        assert event.value == "refused"


async def test_a_command_whose_body_arrives_after_the_logout_is_refused(tmp_path):
    async with served(tmp_path, login=True) as (hub, url), client(url, "operator") as http:

        async def slow_body():
            yield b'{"text": '
            await http.post("api/logout")
            yield b'"route S1-S3"}'

        as_json = {"Content-Type": "application/json"}
        assert (await http.post("api/command", data=slow_body(), headers=as_json)).status == 401
        assert await hub.events(kinds=["command"]) == []
