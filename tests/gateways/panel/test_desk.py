"""The desk in the smallest window, at its fullest, and the symbols of real stations."""

import argparse
from dataclasses import replace

import pytest
from playwright.async_api import expect

from acei.cli import build
from acei.scan.messages import PairStatus
from tests.diagram.awkward import write_station
from tests.gateways.panel.signaller import at_panel

pytestmark = pytest.mark.asyncio(loop_scope="module")

IS_CUT_OFF = "n => n.scrollHeight > n.clientHeight + 1 || n.scrollWidth > n.clientWidth + 1"


async def bottom_of(me, selector):
    box = await me.at(selector).bounding_box()
    return box["y"] + box["height"]


@pytest.mark.parametrize(("locale", "refused"), [("en-GB", "refused"), ("it-IT", "rifiutato")])
async def test_a_long_refusal_and_the_station_keys_fit(locale, refused, browser, tmp_path):
    async with at_panel(browser, tmp_path, "piana", locale=locale) as me:
        await me.type("regime tp")
        await me.answered("regime tp", refused)
        lines = me.at("#answer li")
        await expect(lines).to_contain_text(["regime Dis", " S1-S3", " 01"])
        await expect(lines.nth(1)).to_contain_text("S3-est_1, S4-ovest_2, S2-S4")
        for selector in ("body", "header", "#answer", "#answer ol", "#keys .body"):
            assert not await me.at(selector).evaluate(IS_CUT_OFF), selector


async def test_a_power_failure_is_one_row_until_a_fault_outlasts_it(browser, tmp_path):
    async with at_panel(browser, tmp_path, "piana") as me:
        await me.plant("fault lamp S5")
        await me.plant("fault power", 3)
        await me.open("neighbour")
        rows = me.at("#alarm-list tbody tr")
        raised = [alarm for alarm in me.hub.alarms.values() if alarm.active]
        assert len(raised) > 10
        await expect(rows).to_have_count(1)
        await expect(rows).to_contain_text(f"Consequences: {len(raised) - 1}")
        await me.at(".fold").click()
        await expect(rows).to_have_count(len(raised))
        await me.press("inhibit on")
        await expect(me.at(".latch")).to_have_text("●Inhibit: onTurn off")
        assert await bottom_of(me, "#events") <= (await me.at("#answer").bounding_box())["y"]
        await me.at(".fold").click()
        await me.at(".acknowledge").click()
        await expect(rows).to_contain_text("by demo")
        assert all(alarm.acknowledged for alarm in me.hub.alarms.values() if alarm.active)
        await me.plant("repair power", 5)
        await expect(rows).to_contain_text(["Signal S5 is dark"])


async def test_only_what_came_with_a_cause_and_follows_from_it_is_folded(browser, tmp_path):
    raised_s = {
        "station.power_lost": 30,
        "signal.S3.passed_at_danger": 30,
        "track.odd.fault": 1,
        "device.cabin.offline": 31,
        "point.01.detection_lost": 28,
        "signal.S1.dark": 0,
    }
    alarms = [
        {"id": name, "element": name.rpartition(".")[0], "track": "odd", "active": True}
        | {"raised_at": f"2030-01-01T00:00:{second:02}Z"}
        for name, second in raised_s.items()
    ]
    fold = """async (alarms) => {
      const { state } = await import("./static/state.js");
      const { foldedAlarms } = await import("./static/folding.js");
      const real = state.neighbour;
      state.neighbour = { alarms };
      const groups = foldedAlarms();
      state.neighbour = real;
      return groups.map((group) => [group.alarm, ...group.consequences].map((alarm) => alarm.id));
    }"""
    async with at_panel(browser, tmp_path, "piana") as me:
        assert await me.page.evaluate(fold, alarms) == [
            ["station.power_lost", "device.cabin.offline", "point.01.detection_lost"],
            ["signal.S3.passed_at_danger"],
            ["signal.S1.dark", "track.odd.fault"],
        ]


async def test_the_header_says_whether_the_logic_is_proved(browser, tmp_path):
    station, built = write_station(tmp_path, "plain_line"), tmp_path / "station.acei"
    build.run(argparse.Namespace(station=str(station), output=built, no_proof=False))
    for path, words in ((station, "Logic not proved"), (built, "Logic proved")):
        (folder := tmp_path / words).mkdir()
        async with at_panel(browser, folder, path) as me:
            await expect(me.at("#proof")).to_contain_text(words)


async def test_a_slip_shows_the_one_way_that_it_lies_for(browser, tmp_path):
    async with at_panel(browser, tmp_path, write_station(tmp_path, "slips")) as me:
        await me.click("point.d1b")
        await me.press("lever d1b reverse")
        await me.run_until("point.d1b.position", "reverse")
        await me.sees("point.d1b", "position", "reverse")
        solid = me.element("section.cd1").locator("[data-blade]:not(.aside)")
        lies = await solid.evaluate_all("pieces => pieces.map(piece => piece.dataset.lie)")
        assert set(lies) == {"d1a:normal d1b:reverse"}


async def test_a_route_lights_only_its_own_road_through_a_single_slip(browser, tmp_path):
    async with at_panel(browser, tmp_path, write_station(tmp_path, "slips")) as me:
        await me.type("route S5 L6")
        await me.answered("route S5-L6")
        await me.run_until("signal.S5.proceed", True)
        await me.sees("section.cs1", "state", "locked")
        lit = """pieces => pieces.filter(piece => getComputedStyle(piece).strokeWidth == "6.5px")
            .map(piece => piece.dataset.lie)"""
        lies = await me.element("section.cs1").locator("[data-lie]").evaluate_all(lit)
        assert set(lies) == {"s1a:normal"}


async def test_a_block_signal_works_by_itself_and_its_distant_repeats_it(browser, tmp_path):
    async with at_panel(browser, tmp_path, write_station(tmp_path, "three_way")) as me:
        await me.plant("fault occupied b")  # this block route is set only for a train (LN-4)
        await me.run_until("signal.A1.aspect", "G")
        await me.sees("signal.A1", "aspect", "G")
        await expect(me.element("signal.D1").locator(".light:visible")).to_have_text(["V"])
        await expect(me.at("#routes")).to_contain_text("No route is set")
        await me.click("signal.A1")
        await expect(me.at("[data-destination]")).to_have_count(0)
        await me.press("stop A1")
        await me.hub.run(1)
        await expect(me.element("signal.A1").locator(".flags")).to_have_text("STOP")
        await me.sees("signal.D1", "aspect", "G")
        await expect(me.at("[data-key='lift all']")).to_be_visible()
        await me.press("lift A1")
        await me.run_until("signal.A1.aspect", "G")
        await expect(me.element("signal.A1").locator(".flags")).to_have_text("")
        await expect(me.at("[data-key='lift all']")).to_have_count(0)


async def test_a_derailer_is_given_over_to_working_by_hand(browser, tmp_path):
    async with at_panel(browser, tmp_path, "borgo") as me:
        await me.click("derailer.sc1")
        await me.press("hand sc1 on", None)
        await me.at("#operate").click()
        await me.answered("hand sc1 on")
        await me.hub.run(1)
        await expect(me.element("derailer.sc1").locator(".flags")).to_contain_text("HAND")
        await expect(me.at("[data-key='hand sc1 off']")).to_have_text("Turn off")


async def test_the_panel_of_a_standby_names_the_node_to_use(browser, tmp_path):
    async with at_panel(browser, tmp_path, "borgo") as me:
        await expect(me.at("#pair")).to_have_count(0)
        me.hub.stall()
        me.hub.lose_scan = lambda: None  # a standby is heard from, though it does not scan
        for pair, lamp, banner in (
            (PairStatus("b", "standby", "a", "b"), "green", "Use the panel of node a"),
            (PairStatus("b", "waiting"), "red_flashing", "NO NODE IS ACTIVE"),
        ):
            me.hub.status = replace(me.hub.status, pair=pair)
            await me.sees_lamp("#pair", lamp)
            await expect(me.at("#banner")).to_contain_text(banner)
