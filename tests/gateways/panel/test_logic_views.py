"""Relay circuits and the journal's playback, in Chromium."""

import pytest
from playwright.async_api import expect

from tests.gateways.panel.signaller import at_panel
from tests.support.english import english_in

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_a_circuit_is_live_and_its_contacts_lead_to_their_own(browser, tmp_path):
    async with at_panel(browser, tmp_path, "borgo") as me:
        await me.click("signal.S1")
        await me.page.get_by_label("Circuit of signal.S1.proceed").click()
        contact = me.at('a.contact[data-key="route.S1-S3.clear"]')
        await expect(contact).to_have_attribute("data-closed", "false")
        await expect(contact).to_have_attribute("data-stops", "")
        await me.type("route S1-S3")
        await me.answered("route S1-S3")
        await me.run_until("signal.S1.proceed", True)
        await expect(contact).to_have_attribute("data-live", "")
        await expect(me.at(".coil")).to_have_attribute("data-up", "true")
        await contact.click()
        await expect(me.at("#trail")).to_have_text("signal.S1.proceed → route.S1-S3.clear")
        await me.at('a.contact[data-key="route.S1-S3.may_clear"]').first.press("Enter")
        await expect(me.at(".coil")).to_contain_text("route.S1-S3.may_clear")
        await me.at("#trail button").first.click()
        await expect(me.at("#trail")).to_have_text("signal.S1.proceed")

        await me.at("#logic input").fill("accepted.tld")
        await me.at("#logic input").press("Enter")
        await expect(me.at(".coil")).to_contain_text("accepted.tld")
        assert await me.at(".rungs").evaluate("n => n.scrollWidth <= n.clientWidth")
        me.hub.stall()
        await expect(me.at(".ladder")).to_have_count(0)


async def test_the_past_is_marked_and_takes_no_command(browser, tmp_path):
    async with at_panel(browser, tmp_path, "borgo", locale="it-IT") as me:
        await me.type("itinerario S1 S3")
        await me.answered("itinerario S1-S3", "accettato")
        await me.run_until("signal.S1.proceed", True)
        await me.press("stop all", None)
        await me.run_until("signal.S1.proceed", False)
        await me.plant("fault lamp S2", 2)
        posted = []
        me.page.on("request", lambda request: request.method == "POST" and posted.append(request))

        await me.open("journal")
        await me.at("#journal input[name=text]").fill("signal.S1.proceed")
        await expect(me.at("#journal tbody tr")).to_have_count(3)
        await me.at("#journal tbody button").nth(1).click()
        await expect(me.at("#banner")).to_contain_text("PASSATO")
        await expect(me.at("#banner")).to_contain_text("Allarmi da riconoscere adesso: 1")
        await me.sees("signal.S1", "aspect", "G")
        await expect(me.at("#alarms-then")).to_contain_text("Nessun allarme")
        await me.click("signal.S2", "signal.S4", "point.01")
        await expect(me.at("#why")).to_contain_text("dall'itinerario S1-S3")
        await expect(
            me.at("#command, #view button[data-key], [data-key='stop all']")
        ).to_have_count(0)
        assert (
            english_in("\n".join(await me.at("#banner, #console, #events-then").all_inner_texts()))
            == []
        )

        await me.open("logic")
        await me.click("signal.S1")
        await expect(me.at(".coil")).to_have_attribute("data-up", "true")
        await me.at("[data-key=step_back]").click()
        await expect(me.at(".coil")).to_have_attribute("data-up", "false")
        await me.at("#slider").press("End")
        await me.sees("signal.S2", "aspect", "dark")
        await me.at("#slider").press("Home")
        await me.sees("signal.S2", "aspect", "R")
        await me.at("[data-key=play]").click()
        await me.sees("signal.S2", "aspect", "dark")

        await me.at("#slider").press("Home")
        await me.sees("signal.S2", "aspect", "R")
        await me.at("#to-now").click()
        await me.sees("signal.S2", "aspect", "dark")
        await expect(me.at("#banner")).to_be_hidden()
        await expect(me.at("#command")).to_be_visible()
        assert posted == []
