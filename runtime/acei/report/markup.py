"""Builds HTML as a tree, so that text can never become markup."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

Content = Element | str | None


def tag(name: str, *content: Content, **attributes: str) -> Element:
    """`name` may end in a class, as `p.note`. An `_` in an attribute's name stands for `-`."""
    name, _, style = name.partition(".")
    element = Element(name, {"class": style} if style else {})
    element.attrib |= {key.replace("_", "-"): value for key, value in attributes.items()}
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        elif part and len(element):
            element[-1].tail = (element[-1].tail or "") + part
        elif part:
            element.text = (element.text or "") + part
    return element


def row(*cells: Content, **attributes: str) -> Element:
    """The first cell names the row."""
    heading, *rest = cells
    return tag("tr", tag("th", heading), *(tag("td", cell) for cell in rest), **attributes)


def table(headings: Iterable[str], rows: Iterable[Element]) -> Element:
    head = tag("tr", *(tag("th", heading, scope="col") for heading in headings))
    return tag("table", tag("thead", head), tag("tbody", *rows))


def bullets(items: Iterable[Content]) -> Element:
    return tag("ul", *(tag("li", item) for item in items))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
