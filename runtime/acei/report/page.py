"""Writes the report: one HTML page that loads nothing, and reads without its script."""

import base64
import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

from acei.diagram.layout import lay_out
from acei.diagram.svg import STYLE_SHEET, svg_element
from acei.diagram.symbols import Diagram
from acei.files.problems import Problem
from acei.interlocking.definition import Interlocking
from acei.report.lighting import lighting
from acei.report.markup import Content, bullets, counted, row, table, tag
from acei.report.tables import conflict_list, control_table
from acei.report.verdict import Proof, proof_section
from acei.report.wiring import wiring_list

_HERE = Path(__file__).parent
# In the diagram's units: what an A4 sheet holds, with its type at 4 points or more.
_SHEET_WIDTH, _SHEET_HEIGHT, _OVERLAP = 2300, 1400, 150
_LEGEND = {
    "path": "path",
    "exit": "exit zone",
    "flank": "flank",
    "exit-flank": "exit flank",
    "beside": "also clear",
}


def report_page(interlocking: Interlocking, proof: Proof, problems: Sequence[Problem]) -> str:
    station = interlocking.station
    script = (_HERE / "report.js").read_text(encoding="utf-8")
    routes = {name: lighting(station, route) for name, route in interlocking.routes.items()}
    # The diagram stays in sight for as long as the routes' rows do.
    beside_diagram = tag(
        "div",
        _section("diagram", "Diagram", _diagram(lay_out(station))),
        _section("control-table", "Control table", control_table(interlocking)),
        _section("conflicts", "Conflicts", conflict_list(interlocking)),
    )
    main = tag(
        "main",
        beside_diagram,
        _section("warnings", "Warnings", _warnings(problems)),
        _section("proof", "Proof", proof_section(proof)),
        _section("timers", "Timers", [_timers(interlocking)]),
        _section("wiring", "Wiring list", wiring_list(interlocking)),
    )
    links = (tag("a", part[0].text, href=f"#{part.get('id')}") for part in main.iter("section"))
    data = json.dumps(routes, separators=(",", ":")).replace("<", "\\u003c")
    body = tag(
        "body",
        _header(interlocking, proof, problems),
        tag("nav", *links),
        main,
        tag("script", data, type="application/json", id="routes"),
        tag("script", script),
    )
    page = tag("html", _head(interlocking, script), body, lang="en")
    return f"<!doctype html>\n{tostring(page, encoding='unicode', method='html')}\n"


def _head(interlocking: Interlocking, script: str) -> Element:
    name = interlocking.station.name
    # A loose sheet still says what it belongs to. The name is only letters, digits, _ and -.
    footer = f'content: "{name}, logic {interlocking.program.digest[:16]}"; font-size: 8pt;'
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    sheets = (path.read_text(encoding="utf-8") for path in (STYLE_SHEET, _HERE / "report.css"))
    return tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        Element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{name}: interlocking report"),
        tag("style", *sheets, f"@page {{ @bottom-left {{ {footer} }} }}"),
    )


def _section(name: str, title: str, content: Iterable[Element]) -> Element:
    return tag("section", tag("h2", title), *content, id=name)


def _header(interlocking: Interlocking, proof: Proof, problems: Sequence[Problem]) -> Element:
    station = interlocking.station
    sizes = {
        "section": len(station.sections),
        "point": len(station.points),
        "signal": len(station.signals) + len(station.distants),
        "route": len(interlocking.routes),
        "warning": sum(problem.warning for problem in problems),
    }
    if proof.hazards:
        sizes["hazard"] = len(proof.hazards)
    if errors := len(problems) - sizes["warning"]:
        sizes["error"] = errors
    facts: dict[str, Content] = {
        "Logic": tag("code", f"sha256:{interlocking.program.digest}"),
        "Station": ", ".join(counted(count, noun) for noun, count in sizes.items()),
        "Source": station.credit,
        "Written by": f"acei {version('acei-runtime')}, which is not certified for safety",
    }
    listed = [(tag("dt", name), tag("dd", fact)) for name, fact in facts.items() if fact != ""]
    return tag(
        "header",
        tag("a", proof.headline, href="#proof", id="verdict", data_status=proof.status),
        tag("h1", station.name),
        tag("p", station.description) if station.description else None,
        tag("dl", *(part for pair in listed for part in pair)),
    )


def _diagram(diagram: Diagram) -> Iterator[Element]:
    keys = (tag("span.key", words, data_lit=name) for name, words in _LEGEND.items())
    yield tag(
        "p",
        tag("output", "Choose a route in the tables, or a signal here, to light it.", id="chosen"),
        *keys,
        tag("span.rival", "\u2715 conflicts with it"),
        tag("button", "Show all", type="button", id="whole", aria_pressed="false"),
        id="legend",
    )
    drawing = svg_element(diagram)
    drawing.attrib |= {"width": f"{diagram.width:g}", "height": f"{diagram.height:g}"}
    # One group holds it all, so that the printed parts can show it too.
    drawing[:] = [tag("g.diagram at-rest", *drawing, id="drawing")]
    yield tag("div", drawing, id="board")
    if diagram.width > _SHEET_WIDTH or diagram.height > _SHEET_HEIGHT:
        yield tag("div", *_parts(diagram), id="parts")


def _parts(diagram: Diagram) -> Iterator[Element]:
    """A large station is printed in overlapping parts too, as whole it could not be read."""
    columns, rows = _cut(diagram.width, _SHEET_WIDTH), _cut(diagram.height, _SHEET_HEIGHT)
    for across, (x, width) in enumerate(columns, start=1):
        for down, (y, height) in enumerate(rows, start=1):
            places = [f"{across} of {len(columns)} from the left"] * (len(columns) > 1)
            places += [f"{down} of {len(rows)} from the top"] * (len(rows) > 1)
            part = tag("svg", tag("use", href="#drawing"), viewBox=f"{x} {y} {width} {height}")
            yield tag("figure", tag("figcaption", f"Part {', '.join(places)}"), part)


def _cut(length: float, most: int) -> list[tuple[int, int]]:
    """The start and the length of each equal piece."""
    count = max(1, math.ceil((length - _OVERLAP) / (most - _OVERLAP)))
    step = (length - _OVERLAP) / count
    return [(round(number * step), round(step + _OVERLAP)) for number in range(count)]


def _warnings(problems: Sequence[Problem]) -> Iterator[Element]:
    """Files are named without their folders, which are the sender's own."""

    def item(problem: Problem) -> Element:
        place = problem.path.name + (f":{problem.line}" if problem.line else "")
        message = problem.message if problem.warning else f"error: {problem.message}"
        hint = tag("small", problem.hint) if problem.hint else None
        return tag("span", tag("code", place), f" {message}", hint)

    yield bullets(map(item, problems)) if problems else tag("p", "None.")


def _timers(interlocking: Interlocking) -> Element:
    timers = interlocking.station.timers
    fields = type(timers).model_fields
    rows = (row(name, f"{value:g}", fields[name].description) for name, value in timers)
    return table(("Setting", "Value", "Meaning"), rows)
