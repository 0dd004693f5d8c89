import pytest
from playwright.async_api import expect

from acei.cli.main import main
from tests.gateways.panel.signaller import at_panel
from tests.support.english import english_in

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_an_italian_signaller_meets_no_english(browser, tmp_path):
    async with at_panel(browser, tmp_path, "campo", locale="it-IT") as me:

        async def sees_only_italian(selector, expected):
            await expect(me.at(selector)).to_contain_text(expected)
            # The last part of a tag's name is a name too.
            names = set(await me.at("#tags button").all_inner_texts()) | {"IT"}
            lines = (await me.at("body").inner_text()).replace("\t", "\n").splitlines()
            assert english_in("\n".join(line for line in lines if line not in names)) == []

        await me.type("itinerario S1 S7")
        await me.answered("itinerario S1-S7", "accettato")
        await me.run_until("signal.S1.proceed", True)
        await me.type("itinerario S2 S4")
        await sees_only_italian("#answer", "dall'itinerario S1-S7")
        await me.type("leva 01 di traverso")
        await sees_only_italian("#answer", "usare: leva DEVIATOIO normale|auto|rovescio")
        await me.click("point.01")
        await sees_only_italian("#why", "(annulla S1-S7)")
        await sees_only_italian("#tags", "La posizione della leva")
        await me.type("inserisci te 05")
        await sees_only_italian("dialog", "Tasto piombato: te 05 inserisci")
        await me.break_seal("prova")
        await me.answered("te 05 inserisci", "accettato")
        await me.open("instructor")
        await me.at("#faults select").select_option("station")
        await me.at('button[data-key="fault power"]').first.click()
        await expect(me.at("#answer")).to_contain_text("stazione: mancanza di alimentazione")
        await me.hub.run(1)
        await me.open("diagnostics")
        await expect(me.at("#wires")).to_contain_text("falso")
        await me.open("journal")
        await me.at("#journal input[name=text]").fill("rifiutato")
        await expect(me.at("#journal tbody tr")).to_have_count(2)
        await expect(me.at("#journal")).to_contain_text("itinerario S2-S4")
        assert english_in(await me.at("#journal").inner_text()) == []
        await me.page.get_by_label("Lingua").select_option("en")
        await me.at("#journal input[name=text]").fill("refused")
        await expect(me.at("#journal")).to_contain_text("by route S1-S7")


async def test_no_one_reads_binario_odd(browser, tmp_path, capsys):
    async with at_panel(browser, tmp_path, "piana", locale="it-IT") as me:
        await me.plant("fault lamp S1", 3)
        assert me.hub.alarms["track.odd.fault"].spec.text_en.startswith("Track odd")
        for view in ("neighbour", "journal", "playback"):
            await me.open(view)
            await expect(me.at("#view")).to_contain_text("Binario dispari: ")
            await expect(me.at("#view")).not_to_contain_text("Binario odd")
        main(["log", "--state", str(me.hub.state_dir), "--lingua", "it", "--text", "dispari"])
        assert "Binario dispari" in capsys.readouterr().out
