"""Writes a Diagram as SVG. The page gives it life by setting `data-` attributes."""

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from acei.diagram.symbols import (
    END,
    LAMP_BOX,
    MAST,
    P_BOX,
    ROAD,
    ROW,
    STATE_BOX,
    Diagram,
    Stroke,
    Symbol,
    text_width,
)

STYLE_SHEET = Path(__file__).with_name("diagram.css")
_LIGHT = 6.5  # radius
_LIGHTS = {"main": 3, "both": 3, "block": 2, "distant": 2, "shunt": 0}


def to_svg(diagram: Diagram, *, standalone: bool) -> str:
    """A standalone drawing carries its style sheet, and shows the station at rest."""
    root = svg_element(diagram)
    if standalone:
        root.set("class", "diagram at-rest")
        root.attrib |= {"width": str(diagram.width), "height": str(diagram.height)}
        drawing, root[:] = list(root), []
        _add(root, "title").text = diagram.title
        _add(root, "style").text = STYLE_SHEET.read_text(encoding="utf-8")
        _add(root, "rect", "board", width=diagram.width, height=diagram.height)
        root.extend(drawing)
    return tostring(root, encoding="unicode") + "\n"


def svg_element(diagram: Diagram) -> Element:
    root = Element("svg", {"class": "diagram"}, xmlns="http://www.w3.org/2000/svg")
    root.set("viewBox", f"0 0 {diagram.width} {diagram.height}")
    groups: dict[tuple[str, str], Element] = {}

    def group(kind: str, name: str) -> Element:
        if (kind, name) not in groups:
            groups[kind, name] = _add(root, "g", kind if name else "unproved")
            if name:
                groups[kind, name].set("data-element", f"{kind}.{name}")
        return groups[kind, name]

    # Roads first, so that the track is drawn over them.
    for symbol in diagram.symbols:
        if symbol.kind == "crossing":
            group(symbol.kind, symbol.name)
    sections: dict[str, list[Stroke]] = defaultdict(list)
    for stroke in diagram.strokes:
        sections[stroke.section].append(stroke)
    for name, strokes in sections.items():
        _draw_track(group("section", name), strokes)
    for symbol in diagram.symbols:
        place = _add(group(symbol.kind, symbol.name), "g")
        place.set("transform", f"translate({symbol.x:g} {symbol.y:g})")
        left, right = symbol.reach
        top = symbol.side * ROW - ROW / 2 - 1
        _add(place, "rect", "hit", x=left - 3, y=top, width=right - left + 6, height=ROW + 2, rx=3)
        _DRAW[symbol.kind](place, symbol)
    # The licence of an imported layout may ask for its credit on every copy.
    for from_foot, line in enumerate(diagram.credit, start=-len(diagram.credit)):
        _text(root, "credit", ROW, diagram.height + from_foot * ROW, line)
    return root


def _add(parent: Element, tag: str, style: str = "", **attributes: float | str) -> Element:
    values = {k: v if isinstance(v, str) else f"{round(v, 1):g}" for k, v in attributes.items()}
    return SubElement(parent, tag, ({"class": style} if style else {}) | values)


def _text(parent: Element, style: str, x: float, y: float, text: str = "") -> None:
    _add(parent, "text", style, x=x, y=y).text = text


def _draw_track(group: Element, strokes: list[Stroke]) -> None:
    outlines = ["M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in stroke.path) for stroke in strokes]
    _add(group, "path", "halo", d="".join(outlines))
    for stroke, outline in zip(strokes, outlines, strict=True):
        path = _add(group, "path", "track", d=outline)
        if stroke.stretch is not None:
            path.set("data-stretch", str(stroke.stretch))
        if stroke.lie:
            path.set("data-lie", " ".join(map(":".join, stroke.lie)))
        if stroke.blade:
            path.set("data-blade", ":".join(stroke.blade))


def _draw_section(place: Element, symbol: Symbol) -> None:
    _text(place, "name", 0, symbol.side * ROW, symbol.text)


def _draw_signal(place: Element, symbol: Symbol) -> None:
    y, ahead, mast = symbol.side * ROW, symbol.direction, MAST[symbol.style]
    place.set("data-kind", symbol.style)
    if symbol.style == "block":
        _chip(place, "automatic", -ahead * (mast - 6), y, 12, "A")
        mast_end = mast - 12
        _add(place, "path", "mast", d=f"M{-ahead * mast_end} {y}H{-ahead * _LIGHT}")
    else:
        _add(place, "path", "mast", d=f"M{-ahead * mast} {y - 5}v10m0-5H{-ahead * _LIGHT}")
    if symbol.style == "shunt":
        _add(place, "rect", "case", x=-ahead * 7 - 7, y=y - 6.5, width=14, height=13, rx=2)
    for number in range(_LIGHTS[symbol.style]):
        light = _add(place, "g", "light")
        x = -ahead * _LIGHT * (1 + 2 * number)
        if symbol.style == "distant":
            _add(light, "path", "lens", d=f"M{x - 8} {y}l8-8 8 8-8 8z")
        else:
            _add(light, "circle", "lens", cx=x, cy=y, r=_LIGHT)
        _text(light, "", x, y)
    if symbol.style in ("main", "both"):
        _chip(place, "call-on", -ahead * 34, y, 12, "C")
    if symbol.style in ("shunt", "both"):
        x = -ahead * (7 if symbol.style == "shunt" else 21)
        if symbol.style == "both":
            _add(place, "rect", "case", x=x - 6, y=y - 6.5, width=12, height=13, rx=2)
        _add(place, "path", "dots stop", d=f"M{x - 3} {y + 2.5}h0m6 0h0")
        _add(place, "path", "dots go", d=f"M{x} {y - 3}v0m0 6v0")
    for lamp in symbol.lamps:
        _chip(place, "p", -ahead * (mast + 2 + P_BOX / 2), y, P_BOX - 3, lamp)
    behind = mast + P_BOX * len(symbol.lamps) + 4 + text_width(symbol.text) / 2
    _text(place, "name", -ahead * behind, y, symbol.text)
    _text(place, "flags", -ahead * mast / 2, 2 * y)


def _chip(place: Element, style: str, x: float, y: float, width: float, text: str = "") -> None:
    chip = _add(place, "g", f"chip {style}")
    _add(chip, "rect", x=x - width / 2, y=y - 6, width=width, height=12, rx=2)
    _text(chip, "", x, y, text)


def _draw_point(place: Element, symbol: Symbol) -> None:
    y, ahead, half = symbol.side * ROW, symbol.direction, text_width(symbol.text) / 2
    _add(place, "circle", "hit", cx=ahead * (symbol.gap or 0), r=9)
    middle = symbol.reach[ahead > 0] - ahead * (half + STATE_BOX)
    _text(place, "name", middle, y, symbol.text)
    _chip(place, "position", middle + ahead * (half + STATE_BOX / 2 + 1), y, STATE_BOX - 3)
    for number, lamp in enumerate(symbol.lamps):
        x = middle - ahead * (half + LAMP_BOX * (number + 0.5) + 1)
        _chip(place, f"lamp {lamp.lower()}", x, y, LAMP_BOX - 3, lamp)
    _text(place, "flags", 0 if symbol.gap is None else middle, 2 * y)


def _draw_derailer(place: Element, symbol: Symbol) -> None:
    _add(place, "path", "wedge", d="M-8 7h16L0-7z")
    _draw_point(place, symbol)


def _draw_crossing(place: Element, symbol: Symbol) -> None:
    _add(place, "rect", "road", x=-ROAD, y=-3 * ROW, width=2 * ROAD, height=6 * ROW)
    _add(place, "path", "barrier closed", d=f"M{-ROAD - 2} -15h22M{-ROAD - 2} 15h22")
    _add(place, "path", "barrier open", d=f"M{-ROAD} -12v-16M{ROAD} 12v16")
    if symbol.text:
        width = text_width(symbol.text)
        _text(place, "name", ROAD + 3 + width / 2, -ROW, symbol.text)
        _chip(place, "position", ROAD + 4 + width + STATE_BOX / 2, -ROW, STATE_BOX - 3)


def _draw_end(place: Element, symbol: Symbol) -> None:
    ahead = symbol.direction
    if symbol.kind == "line":
        _add(place, "path", "arrow", d=f"M{2 * ahead} -7v14l{12 * ahead}-7z")
        _text(place, "flags", sum(symbol.reach) / 2, -ROW - 1)
    else:
        _add(place, "path", "stop", d=f"M{-4 * ahead} -7H0V7H{-4 * ahead}")
    _text(place, "name", ahead * (END[symbol.kind] + text_width(symbol.text) / 2), 0, symbol.text)


_DRAW = {
    "section": _draw_section,
    "signal": _draw_signal,
    "point": _draw_point,
    "derailer": _draw_derailer,
    "crossing": _draw_crossing,
    "line": _draw_end,
    "buffer": _draw_end,
}
