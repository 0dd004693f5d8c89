"""The panel in real Chromium. The tests share one browser."""

import re

import pytest
from playwright.async_api import expect

from acei.gateways.panel.server import serve
from acei.interlocking.commands import Request
from tests.gateways.panel.rig import PASSWORD, interlocking, served, site_in
from tests.gateways.panel.signaller import Signaller, at_panel, page_in
from tests.support.bench_hub import bench_hub
from tests.support.environment import free_port
from tests.support.layouts import generated_station

pytestmark = pytest.mark.asyncio(loop_scope="module")

MARKUP = '<img src=x onerror="document.title=1"><b>clear</b> &amp;'


async def test_a_route_is_set_by_two_clicks_and_released_by_its_train(browser, tmp_path):
    async with at_panel(browser, tmp_path, "borgo") as me:
        await me.click("signal.S1")
        await expect(me.at("[data-destination] .name")).to_have_text(["S3", "S5"])
        await me.click("signal.S5")
        await me.answered("route S1-S5")
        await me.hub.run(1)
        await expect(me.at(".track.undetected[data-blade^='01:']")).to_have_count(2)
        await me.run_until("signal.S1.proceed", True)
        await me.sees("signal.S1", "aspect", "R/G")
        await expect(me.element("signal.S1").locator(".light:visible")).to_have_text(["R", "G"])
        await expect(me.at("[data-blade='01:reverse']")).to_have_css("stroke", "rgb(247, 247, 239)")
        await expect(me.at("[data-blade='01:normal']")).to_have_css("stroke-width", "1px")

        await me.click("signal.S2", "signal.S6")
        await me.answered("route S2-S6", "refused")
        await expect(me.at("#answer")).to_contain_text("section II is locked by route S1-S5")
        await me.sees("section.II", "refused", "")
        await expect(me.at("#why")).to_contain_text("no route is set from S2")
        await expect(me.at("#tags")).to_contain_text("lamp_ok")

        await me.open("instructor")
        await me.press("train from valle")
        await me.run_until("section.c11.clear", False)
        await me.sees("section.c11", "state", "occupied")
        await me.sees("signal.S1", "aspect", "R")
        await me.sees("section.II", "state", "locked")
        await me.open("desk")
        await expect(me.at("#routes")).to_contain_text("occupied")
        await me.run_until("route.S1-S5.state", "idle")
        await me.sees("section.c11", "state", "rest")
        await me.sees("section.II", "state", "occupied")
        await expect(me.at("#routes")).to_contain_text("No route is set")


async def test_tcl_takes_two_steps_and_its_reason_stays_text(browser, tmp_path):
    lamp = "[data-element='point.04'] .tcl"
    async with at_panel(browser, tmp_path, "bivio") as me:
        await me.plant("fault detection 04")
        await me.type("route S3-costa")
        await me.answered("route S3-costa")
        await me.hub.run(5)
        await me.sees_lamp(lamp, "white_flashing")
        await me.click("point.04")
        await me.press("tcl 04 on", None)
        await expect(me.at("dialog")).to_contain_text(re.compile("Counter: 000.*shunting.*TCL-7"))
        for reason in ["  ", MARKUP]:
            await expect(me.at("#operate")).to_have_count(0)
            await me.at("dialog input").fill(reason)
            await me.at("dialog input").press("Enter")
        await expect(me.at("dialog q")).to_have_text(MARKUP)
        assert me.hub.tags["point.04.tcl_count"].value == 0
        await me.at("#operate").click()
        await me.answered("tcl 04 on")
        await me.hub.run(2)
        await me.sees_lamp(lamp, "red")
        await expect(me.element("point.04").locator(".flags")).to_have_text("Tcl")
        await expect(me.element("signal.S3")).not_to_have_attribute("data-aspect", "R")

        await me.open("journal")
        await me.at("#journal select").select_option("command")
        await me.at("#journal [type=search]").fill("tcl")
        await expect(me.at("#journal tbody td:nth-child(7)")).to_have_text([MARKUP])
        await me.type(MARKUP)
        await me.answered(MARKUP, "refused")
        await expect(me.at("img")).to_have_count(0)


async def test_shunt_aspects_the_calling_on_light_and_lights_that_flash_together(browser, tmp_path):
    async with at_panel(browser, tmp_path, "bivio") as me:
        await me.click("signal.S3", "line.costa")
        await expect(me.at("dialog .choices b")).to_have_text(["S3-costa", "m-S3-costa"])
        await me.at("dialog [data-key=m-S3-costa]").click()
        await me.answered("route m-S3-costa")
        await me.run_until("signal.S3.aspect", "shunt")
        await expect(me.at("[data-aspect=shunt] .dots.go")).to_have_css("display", "inline")
        await expect(me.element("signal.S3").locator(".light:visible")).to_have_text(["R"])

        await me.plant("fault detection 05")
        for command in ["route S1-S5", "route S9-S1"]:
            assert (await me.hub.command(Request(command))).accepted
        await me.run_until("signal.S9.aspect", "Gx/Vx")
        await expect(me.at(".light[data-flash=early]")).to_have_text(["G", "V"])
        await me.page.wait_for_function(
            "() => document.getAnimations().every((a) => a.startTime === 0)"
        )

        await me.plant("fault occupied II")
        await me.type("call_on S1")
        await me.break_seal("II is seen to be empty")
        await me.answered("call_on S1")
        await me.hub.run(1)
        await expect(me.element("signal.S1").locator(".call-on")).to_be_visible()


async def test_trcb_resets_a_miscounted_section(browser, tmp_path):
    async with at_panel(browser, tmp_path, "valico") as me:
        await me.open("instructor")
        await me.click("section.II")
        await me.press("fault disturbed II")
        await me.hub.run(1)
        await me.sees("section.II", "state", "occupied")
        await me.open("desk")
        await me.press("tabulate II")
        await expect(me.at("#tabulator")).to_have_text("II")
        await me.type("TRCB")
        await expect(me.at("dialog")).to_contain_text(re.compile("Tabulator: II.*is empty"))
        await me.break_seal("walked the track")
        await me.answered("trcb")
        await me.hub.run(5)
        await me.sees("section.II", "state", "rest")
        await expect(me.at("[data-key=trcb] .count")).to_have_text("001")


async def test_the_so5_local_procedure(browser, tmp_path):
    async with at_panel(browser, tmp_path, "ponte") as me:

        async def work(move, seconds=0.5):
            await me.press(f"device 01 {move}")
            await me.hub.run(seconds)

        await me.click("point.01")
        await me.press("md 01 on", None)
        await expect(me.at("dialog")).to_contain_text("formula 3")
        await me.at("#operate").click()
        await me.answered("md 01 on")
        await me.open("instructor")
        await me.hub.run(0.5)
        await me.sees_lamp("#tch-lamp", "white")
        await work("take-key")
        await work("turn-key")
        await me.sees_lamp("#enable-lamp", "green")
        await expect(me.element("point.01").locator(".flags")).to_have_text("MD LOCAL")
        await work("diverging", 12)
        await me.sees_lamp("#complete-lamp", "white")
        await me.sees("point.02", "position", "reverse")
        await work("let-go")
        await me.sees_lamp("#complete-lamp", "off")
        await me.press("device 01 withdraw-key", "refused")
        await work("turn-back")
        await me.sees_lamp("#tchmm-lamp", "white")
        await work("withdraw-key")
        await work("return-key")
        await me.type("md 01 off")
        await me.answered("md 01 off")
        await me.hub.run(0.5)
        await expect(me.element("point.01").locator(".flags")).to_have_text("")


async def test_an_alarm_rings_until_the_neighbour_acknowledges_it(browser, tmp_path):
    async with at_panel(browser, tmp_path, "piana") as me:
        await me.page.evaluate(
            """() => {
              const start = OscillatorNode.prototype.start;
              OscillatorNode.prototype.start = function (when) {
                document.body.dataset.rang = "yes";
                start.call(this, when);
              };
            }"""
        )
        routes = [
            r for t in me.hub.interlocking.station.main_tracks for r in (t.arrival, t.departure)
        ]
        for command in [*(f"select {route} on" for route in routes), "regime dis", "regime tp"]:
            assert (await me.hub.command(Request(command))).accepted
            await me.hub.run(3)
        await me.sees_lamp("[data-regime=tp]", "white")
        await me.sees_lamp("[data-element='signal.S1'] .p", "white")
        await me.open("neighbour")
        await expect(me.at("[id^=window-track] b")).to_have_text(["normal", "normal"])
        await me.press("inhibit on")
        assert me.hub.tags["station.inhibit"].value
        await expect(me.at("body")).not_to_have_attribute("data-rang", "yes")
        await me.plant("fault power")
        await expect(me.at("#window-power[data-flashing] b")).to_have_text("ALARM")
        await expect(me.at("body")).to_have_attribute("data-rang", "yes")
        await me.at("[data-key='station.power_lost'] .acknowledge").click()
        await expect(me.at("[data-key='station.power_lost']")).to_contain_text("by demo")
        await expect(me.at("#window-power:not([data-flashing]) b")).to_have_text("ALARM")
        assert me.hub.alarms["station.power_lost"].acknowledged_by == "demo"
        await me.plant("repair power")
        await me.open("desk")
        await me.plant("fault lamp S1")
        await me.sees("signal.S1", "aspect", "dark")
        await me.press("ack-all", None)
        await expect(me.at("#silence")).to_be_disabled()
        await expect(me.at("#alarms tr")).to_contain_text(["Signal S1 is dark"])


async def test_bad_quality_a_stopped_scan_and_a_lost_connection(browser, tmp_path):
    site, is_cut = site_in(tmp_path, port=free_port()), False

    def cable(socket):
        socket.connect_to_server().on_message(lambda message: is_cut or socket.send(message))

    async with bench_hub(interlocking("borgo"), tmp_path) as hub, page_in(browser) as page:
        me, believed = Signaller(page, hub), page.locator(".section:not([data-bad])")
        await page.route_web_socket("**/live", cable)
        async with serve(hub, site) as url:
            await page.goto(url)
            hub.force("section.II.clear", True, good=False)
            await hub.command(Request("route S1-S3"))
            await hub.run(3)
            await me.sees("signal.S1", "aspect", "G")
            await expect(me.at(".section[data-bad] title")).to_have_text(
                ["Section II: bad quality, occupied"]
            )
            await me.open("diagnostics")
            await me.at("#wires [type=checkbox]").check()
            await expect(me.at("#wires tbody td:first-child")).to_have_text(["⊣⊢ section.II.clear"])
            hub.stall()
            await expect(me.at("#banner")).to_contain_text("HAS STOPPED")
            await expect(believed).to_have_count(0)
            hub.resume()
            await me.sees("signal.S1", "aspect", "G")

            is_cut = True
            await expect(me.at("#banner")).to_contain_text("NO CONNECTION")
            await me.sees("signal.S1", "aspect", "?")
            await expect(believed).to_have_count(0)
            await me.press("stop all")
        is_cut = False
        await hub.run(1)
        async with serve(hub, site):
            await me.sees("signal.S1", "aspect", "R")
            await me.sees("section.I", "state", "locked")
            await expect(me.at("#banner")).to_be_hidden()


async def test_login_then_the_desk_by_keyboard_in_italian(browser, tmp_path):
    async with (
        served(tmp_path, login=True) as (hub, url),
        page_in(browser, locale="it-IT") as page,
    ):
        me, keys = Signaller(page, hub), page.keyboard
        await page.goto(url)
        await page.get_by_label("Utente").fill("operator")
        await page.get_by_label("Password").fill(PASSWORD)
        await keys.press("Enter")
        await me.sees_lamp("#link", "green")
        await expect(me.at("nav a").first).to_have_text("Banco")
        await me.at("#log-out").focus()
        await keys.press("Tab")
        await expect(me.at(".diagram :focus")).to_have_count(1)
        await me.element("signal.S3").focus()
        await keys.press("Enter")
        for _ in range(6):
            await keys.press("ArrowRight")
        await expect(me.element("line.monte")).to_be_focused()
        await keys.press("Enter")
        await me.answered("itinerario S3-monte", "accettato")
        await keys.press("/")
        await keys.type("lever 01 reverse\n")
        await me.answered("leva 01 rovescio", "accettato")
        await me.press("cancel S3-monte", None)
        await me.answered("annulla S3-monte", "accettato")
        await me.press("regime j", "accettato")
        await me.sees_lamp("[data-regime=j]", "white_flashing")
        await page.get_by_label("Lingua").select_option("en")
        await expect(me.at("nav a").first).to_have_text("Desk")
        overflow = "document.body.scrollHeight > 720 || document.body.scrollWidth > 1280"
        assert not await page.evaluate(overflow)
        await me.at("#log-out").click()
        await expect(page.get_by_label("User")).to_be_visible()


async def test_a_big_station_pans_zooms_and_has_no_text_on_text(browser, tmp_path):
    path = generated_station(1, tmp_path, tracks=3, throats=6, connections=4)
    async with at_panel(browser, tmp_path, path) as me:

        async def view():
            return [float(n) for n in (await me.at(".diagram").get_attribute("viewBox")).split()]

        await expect(me.at("#overview")).to_be_visible()
        overlaps = await me.page.evaluate(
            """() => {
              const boxes = [...document.querySelectorAll(".name, .position, .light[data-colour]")]
                .map((node) => [node.textContent, node.getBoundingClientRect()]);
              const share = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
                && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
              return boxes.flatMap(([name, a], i) =>
                boxes.slice(0, i).filter(([, b]) => share(a, b)).map(([other]) => [name, other]));
            }"""
        )
        assert overlaps == []
        await me.page.get_by_label("Zoom in").click()
        await me.at("#overview").click()
        x, _, width, _ = await view()
        await me.page.mouse.move(600, 200)
        await me.page.mouse.down()
        await me.page.mouse.move(400, 200, steps=2)
        await me.page.mouse.up()
        assert (await view())[0] == pytest.approx(x + 200 * width / 1280)
        await expect(me.at("[data-chosen]")).to_have_count(0)
        await me.page.get_by_label("Show all").click()
        assert (await view())[2] > 2 * width
        await me.page.mouse.move(600, 200)
        await me.page.mouse.wheel(0, -100)
        await expect(me.at("#overview")).to_be_visible()
