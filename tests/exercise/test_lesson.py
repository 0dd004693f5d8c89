"""`acei demo --exercise` as it is really run: its own process, and a trainee in Chromium."""

import asyncio
import json
import re
import sys
from contextlib import asynccontextmanager

import pytest
from playwright.async_api import expect

from acei.cli.main import main
from tests.gateways.panel.signaller import Signaller, page_in
from tests.support.english import english_in

in_the_browsers_loop = pytest.mark.asyncio(loop_scope="module")

# Everything that is or can be read: text, tooltips, labels and hints. Tags and the language codes
# are names.
WORDS_ON_THE_PAGE = """() => {
  const all = (selector, read) => [...document.querySelectorAll(selector)].map(read);
  const names = new Set(all("#tags button, header option", (key) => key.innerText));
  return [
    document.title,
    ...document.body.innerText.split(/[\\n\\t]/).filter((line) => !names.has(line)),
    ...all("svg title", (title) => title.textContent),
    ...["title", "aria-label", "placeholder"].flatMap((name) =>
      all(`[${name}]`, (element) => element.getAttribute(name))),
  ].join("\\n");
}"""


@asynccontextmanager
async def lesson(*arguments):
    """Yields the panel's address, and a list that gets the terminal's lines at the end."""
    command = (sys.executable, "-m", "acei", "demo", "--json", *map(str, arguments))
    pipe, lines = asyncio.subprocess.PIPE, []
    process = await asyncio.create_subprocess_exec(*command, stdout=pipe, stderr=pipe)
    try:
        yield json.loads(await process.stdout.readline())["panel"], lines
    finally:
        process.terminate()
        output, errors = await process.communicate()
    assert (process.returncode, errors) == (0, b"")
    lines += output.decode().splitlines()


class Allievo(Signaller):
    """The trainee."""

    async def reads_only_italian(self, selector, expected):
        await expect(self.at(selector).first).to_contain_text(expected)
        assert english_in(await self.page.evaluate(WORDS_ON_THE_PAGE)) == []

    async def tell_trainer(self, key):
        async with self.page.expect_response(re.compile("exercise/(pace|skip)")):
            await self.at(key).click()

    async def skip_to(self, selector, words):
        await self.tell_trainer("#skip")
        await expect(self.at(selector).first).to_contain_text(words)

    async def calls(self, text, reply):
        await self.at(f'#telephone button[data-key="{text}"]').click()
        await expect(self.at("#messages")).to_contain_text(reply)

    async def sees_train(self, number, element):
        await expect(self.at(f'[data-train="{number}"]')).to_have_attribute("data-on", element)


@in_the_browsers_loop
async def test_an_exercise_is_worked_in_italian_from_its_start_to_its_debrief(
    browser,
    tmp_path,
    capsys,
):
    kept = tmp_path / "kept"
    async with (
        lesson("--exercise", "tcl", "--seed", 1, "--lingua", "it", "--keep", kept) as (url, lines),
        page_in(browser) as page,
    ):
        await page.goto(url)
        me = Allievo(page, None)
        await me.reads_only_italian("#briefing", "Sei il DM di Bivio")
        await me.sees_train("3105", "section.I")
        await me.type("itinerario S3 costa")
        await me.reads_only_italian("#answer", "l'esercitazione è in pausa")
        await expect(me.at(".clock")).to_have_text("10:00:00")
        await page.get_by_role("button", name="Inizia").click()
        await expect(me.at(".clock")).not_to_have_text("10:00:00")

        await me.skip_to('nav a[href="#alarms"]', "1")
        await me.click("point.04")
        await me.calls("repair point.04", "il manutentore concluderà")
        await me.calls("halt L1", "L1 si arresta")
        await me.element("section.II").locator("rect.hit").first.click()
        await me.calls("secure section.II", "l'agente sarà su II")
        await me.skip_to("#news", "l'agente ha immobilizzato W1")
        await me.type("inserisci tcl 04")
        await me.reads_only_italian("dialog", "Sospendere le manovre")
        await me.break_seal("il deviatoio 04 è senza controllo")
        await me.answered("tcl 04 inserisci", "accettato")
        await me.click("signal.S3", "line.costa")
        await me.reads_only_italian("dialog", "S3-costa")
        await me.press("S3-costa", outcome=None)
        await me.answered("itinerario S3-costa", "accettato")
        await me.type("itinerario S8 S4")
        await me.reads_only_italian("#answer", "dall'itinerario S3-costa")

        await me.skip_to("#news", "3105 deve partire da S3 alle 10:05")
        await me.skip_to("#news", "3105 è uscito verso costa")
        await me.skip_to("#news", "3108 è annunciato da monti")
        await me.sees_train("3108", "line.monti")
        await me.click("signal.S8", "signal.S4")
        await me.answered("itinerario S8-S4", "accettato")
        await me.skip_to("#news", "3108 si è fermato su I")
        await me.sees_train("3108", "section.I")
        await me.click("signal.S4", "line.ovest")
        await me.answered("itinerario S4-ovest", "accettato")
        await me.skip_to("#news", "3108 deve partire")
        await me.skip_to("#messages", "3108 è uscito verso ovest")
        await me.type("togli tcl 04")
        await me.reads_only_italian("dialog", "nessun movimento in atto")
        await me.at("#operate").click()
        await me.answered("tcl 04 togli", "accettato")

        await me.tell_trainer("#pause")
        await me.reads_only_italian("#pause", "Riprendi")
        for view, card, words in (
            ("desk", "#keys", "Tasti"),
            ("alarms", "#view", "04"),
            ("journal", "#journal", "treno 3108"),
            ("playback", "#events-then", "tcl 04 togli"),
        ):
            await me.open(view)
            await me.reads_only_italian(card, words)
        await me.open("exercise")
        await me.at("#finish").click()
        await me.reads_only_italian("dialog", "Terminare ora")
        await me.at("#finish-now").click()

        await me.reads_only_italian("#debrief h2", "Tutti gli obiettivi sono raggiunti")
        await expect(me.at("#sheet-delays [data-mark=good]")).to_have_count(2)
        await expect(me.at("#sheet-refusals tbody tr")).to_have_text([re.compile("S8-S4")])
        await expect(me.at("#sheet-keys")).to_contain_text("Rispettato: con il tasto inserito")
        await expect(me.at("#sheet-story")).to_contain_text("W1 è immobilizzato")
        await me.open("journal")
        await me.reads_only_italian("#journal", "obbligo TCL-7")
    assert english_in("\n".join(lines)) == []
    assert main(["exercise", "tcl", "--debrief", str(kept), "--language", "it"]) == 0
    assert "\n".join(lines).endswith(capsys.readouterr().out.rstrip())
    assert main(["log", "--state", str(kept), "--language", "it", "--kind", "system"]) == 0
    assert "il deviatoio 04: mancanza di controllo" in capsys.readouterr().out


@in_the_browsers_loop
async def test_an_authors_text_stays_text_and_the_local_device_can_be_worked(
    browser,
    tmp_path,
):
    markup = "<img src=x onerror=alert(1)>"
    (tmp_path / "x.yaml").write_text(
        f'format: 1\ntitle: "{markup}\\e[2J"\nbriefing: {markup}\nstation: ponte\nstart: 08:00\n'
        f"end: 09:00\nsetup: [md 01 on]\nevents: [{{at: 08:00, say: {markup}}}]\n"
    )
    async with (
        lesson("--exercise", tmp_path / "x.yaml", "--speed", 2) as (url, lines),
        page_in(browser) as page,
    ):
        await page.goto(url)
        me = Allievo(page, None)
        for part in ("#lesson > b", "#news", "#briefing"):
            await expect(me.at(part)).to_contain_text(markup)
        await me.click("point.01")
        await me.at('button[data-key="device 01 take-key"]').click()
        await me.at('button[data-key="device 01 turn-key"]').click()
        await me.sees_lamp("#enable-lamp", "green")
        await page.get_by_label("Speed", exact=True).select_option("30")
        async with page.expect_response(re.compile("exercise/pace")):
            await me.at("#pause").click()
        now = await (await page.request.get(f"{url}api/exercise/now")).json()
        assert (now["speed"], now["paused"]) == (30, True)
    assert "\x1b" not in "".join(lines) and "Every goal is met" in "".join(lines)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--speed 2", "--speed is for an exercise"),
        ("borgo --exercise tcl", "names its own station"),
        ("--exercise tcl --no-faults", "--no-faults does not go with --exercise"),
        ("--exercise tcl --keep FOLDER", "is in use"),
    ],
)
def test_options_that_do_not_fit_are_refused(arguments, cause, tmp_path, capsys):
    (tmp_path / "journal.sqlite").write_text("someone's work")
    assert main(["demo", *arguments.replace("FOLDER", str(tmp_path)).split()]) == 2
    assert cause in capsys.readouterr().err
