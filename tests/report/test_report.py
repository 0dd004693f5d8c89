"""`acei report`, read in Chromium as its receiver would."""

import argparse
import csv
import io
import json
import re
import shutil
from contextlib import asynccontextmanager

import pytest
from playwright.async_api import expect

from acei.cli import build, report
from acei.cli.main import main
from acei.files.shipped import find_station
from acei.principles.assembly import load_interlocking
from acei.report import tables
from tests.diagram.awkward import write_station
from tests.gateways.panel.signaller import page_in

pytestmark = pytest.mark.asyncio(loop_scope="module")

MARKUP = '</script><img src=x onerror="document.title=1"> Forlì &amp;'


def write_report(station, folder, *flags, status=0):
    parser = argparse.ArgumentParser()
    report.add_arguments(parser)
    path = folder / "report.html"
    assert report.run(parser.parse_args([str(station), "-o", str(path), *flags])) == status
    return path


@asynccontextmanager
async def opened(browser, path, **options):
    async with page_in(browser, **options) as page:
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        await page.goto(path.as_uri())
        yield page
        assert requests == [path.as_uri()]


async def rows(page, selector):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    return await page.locator(f"{selector} tbody tr").evaluate_all(cells)


async def lit(page, role):
    groups = page.locator(f"[data-element][data-lit={role}]")
    return set(await groups.evaluate_all("groups => groups.map(g => g.dataset.element)"))


def printed(capsys, *words):
    capsys.readouterr()
    assert main(words) == 0
    return capsys.readouterr().out


async def test_it_says_what_the_other_commands_say_even_without_scripts(browser, tmp_path, capsys):
    path = write_report("borgo", tmp_path)
    table = list(csv.reader(io.StringIO(printed(capsys, "routes", "borgo", "--csv"))))[1:]
    routes = json.loads(printed(capsys, "routes", "borgo", "--json"))
    listing = printed(capsys, "routes", "borgo")
    proof = json.loads(printed(capsys, "verify", "borgo", "--json"))
    wiring = load_interlocking(find_station("borgo")).station.io_map.with_suffix(".csv")
    async with opened(browser, path, java_script_enabled=False) as page:
        shown = await rows(page, "#control-table")
        await expect(page.locator("#control-table thead th").last).to_have_text("Also clear")
        beside = [row.pop().replace(" ", ", ") for row in shown]
        assert list(filter(None, beside)) == re.findall(r"also clear +(.*)", listing)
        assert [list(filter(None, row)) for row in shown] == [list(filter(None, r)) for r in table]
        conflicts = {name: rivals.split() for name, rivals in await rows(page, "#conflicts")}
        assert conflicts == {route["id"]: route["conflicts"] for route in routes}
        await expect(page.locator("#verdict")).to_have_text("Proved")
        await expect(page.locator("header")).to_contain_text(proof["logic_sha256"])
        await expect(page.locator("#proof > ul li")).to_have_text(proof["assumptions"])
        assert [row[0] for row in await rows(page, "#proof")] == [
            p["id"] for p in proof["properties"]
        ]
        wires = [row[:4] for row in await rows(page, "#wiring")]
        for line in list(csv.reader(wiring.read_text().splitlines()))[1:]:
            assert line[:4] in wires
        await expect(page.locator('[data-element="signal.S1"]')).to_be_visible()


async def test_choosing_a_route_lights_its_path_flanks_and_exit_zone(browser, tmp_path):
    route = load_interlocking(find_station("campo")).routes["S1-S11"]
    async with opened(browser, write_report("campo", tmp_path, "--no-proof")) as page:
        await expect(page.locator("#verdict")).to_have_text("Not proved")
        await page.locator("#control-table").get_by_role("button", name="S1-S11").press("Enter")
        sections = {f"section.{name}" for name in route.path.sections}
        points = {"point.01", "point.02", "point.03", "point.04"}
        assert await lit(page, "path") == sections | points | {"signal.S1", "signal.S11"}
        assert await lit(page, "exit") >= {"section.c05", "point.05"}
        assert await lit(page, "flank") >= {"signal.S4", "signal.S5", "signal.S8", "signal.S9"}
        assert await lit(page, "exit-flank") >= {"signal.M1", "derailer.sc1"}
        assert "section.e1" in await lit(page, "beside")
        await expect(page.locator("[data-blade='01:reverse']")).to_have_css("stroke-width", "7px")
        await expect(page.locator("[data-blade='01:normal']")).to_have_css("stroke-width", "4px")
        await expect(page.locator("[data-element='point.01'] .position")).to_have_text("R")
        await expect(
            page.locator("#control-table [data-route=S1-S3][data-conflicts]")
        ).to_be_attached()

        await page.locator("#conflicts [data-route]").last.click()
        await expect(page.locator("#board")).to_be_in_viewport(ratio=1)
        await page.keyboard.press("Escape")
        await expect(page.locator("#board [data-lit]")).to_have_count(0)
        await page.locator("[data-element='signal.S1'] .name").click()
        await expect(page.locator("#chosen")).to_have_text("Route S1-S3")


async def test_only_the_way_through_a_shared_section_lights(browser, tmp_path):
    path = write_report(write_station(tmp_path, "double_slip"), tmp_path, "--no-proof")
    async with opened(browser, path) as page:
        await page.locator("#control-table [data-route=S1-L4]").click()
        pieces = page.locator("[data-element='section.cp'] .track[data-lit]")
        lies = await pieces.evaluate_all("pieces => pieces.map(piece => piece.dataset.lie)")
        assert set(lies) == {"1:normal", "1:normal 2:reverse", "2:reverse"}


async def test_an_unsafe_table_and_a_broken_map_are_shown_as_such(browser, tmp_path, capsys):
    station = write_station(tmp_path, "plain_line", description=MARKUP, credit=MARKUP)
    table = printed(capsys, "routes", str(station), "--csv")
    (tmp_path / "table.csv").write_text(table.replace("train,b c", "train,b"))
    shutil.copy(station, tmp_path / "io.yaml")
    station.write_text(station.read_text() + "control_table: table.csv\nio_map: io.yaml\n")
    path = write_report(station, tmp_path, status=1)
    assert str(tmp_path) not in path.read_text()
    async with opened(browser, path) as page:
        await expect(page.locator("#verdict")).to_contain_text("Unsafe")
        await expect(page.locator("#proof")).to_contain_text("Counterexample 1")
        await expect(page.locator("#warnings")).to_contain_text("S1-L2")
        await expect(page.locator("#warnings")).to_contain_text("io.yaml")
        await expect(page.locator("#wiring")).to_contain_text("I/O map has errors")
        await expect(page.locator("header p")).to_have_text(MARKUP)
        await expect(page.locator("img")).to_have_count(0)


async def test_a_long_station_is_printed_in_parts(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MOST_CONFLICTS", 3)
    blocks = " ".join(f"S{n}> <Z{n} t{n}" for n in range(25))
    station = write_station(tmp_path, "long", [f"L1 a {blocks} L2"])
    async with opened(browser, write_report(station, tmp_path, "--no-proof")) as page:
        await expect(page.locator("#conflicts")).to_contain_text("too many to name")
        await expect(page.locator("#parts svg:visible")).to_have_count(0)
        await page.emulate_media(media="print")
        await expect(page.locator("#parts svg:visible")).to_have_count(2)
        assert await page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize(("no_proof", "verdict"), [(False, "Proved"), (True, "Not proved")])
async def test_a_built_file_shows_its_stored_verdict(no_proof, verdict, browser, tmp_path):
    station, built = write_station(tmp_path, "plain_line"), tmp_path / "station.acei"
    build.run(argparse.Namespace(station=str(station), output=built, no_proof=no_proof))
    station.unlink()
    async with opened(browser, write_report(built, tmp_path)) as page:
        await expect(page.locator("#verdict")).to_have_text(verdict)
        await expect(page.locator("#proof")).to_contain_text("station.acei was built by")
        assert bool(await rows(page, "#proof")) == (not no_proof)


async def test_the_same_station_gives_the_same_page(tmp_path):
    first = write_report("ponte", tmp_path, "--no-proof").read_bytes()
    assert write_report("ponte", tmp_path, "--no-proof").read_bytes() == first


@pytest.mark.parametrize(
    ("name", "cause"), [("a.yaml", "end in .html"), ("no/a.html", "no folder")]
)
async def test_a_wrong_output_is_refused_at_once(name, cause, tmp_path, capsys):
    with pytest.raises(SystemExit):
        write_report("borgo", tmp_path, "-o", str(tmp_path / name))
    assert cause in capsys.readouterr().err
