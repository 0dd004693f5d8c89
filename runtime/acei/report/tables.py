"""The report's control table and its list of conflicts."""

import csv
import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from acei.interlocking.definition import Interlocking
from acei.report.markup import Content, row, table, tag
from acei.station.conflicts import Conflicts
from acei.station.side_sections import side_sections
from acei.station.table_csv import write_table

# Conflicts grow with the square of the routes. More names than this would stall a browser.
MOST_CONFLICTS = 100_000
MOST_PRINTED_CONFLICTS = 10_000  # about forty sheets


def control_table(interlocking: Interlocking) -> Iterator[Element]:
    """The cells of `acei routes --csv` and the side sections, without any empty column."""
    station = interlocking.station
    if not interlocking.routes:
        yield tag("p", "The station has no routes.")
        return
    own = station.control_table
    source = f"The engineer's own, from {own.name}." if own else "Derived from the layout."
    letters = "After a name, N is normal, R reverse, C closed and O open. A signal is at danger."
    yield tag("p", f"{source} {letters}")
    headings, *lines = csv.reader(io.StringIO(write_table(station, interlocking.routes)))
    headings.append("also_clear")
    for line, route in zip(lines, interlocking.routes.values(), strict=True):
        line.append(" ".join(side_sections(station, route)))
    used = [column for column in range(len(headings)) if any(line[column] for line in lines)]
    yield table(
        (headings[column].replace("_", " ").capitalize() for column in used),
        (_route_row(*(line[column] for column in used)) for line in lines),
    )


def conflict_list(interlocking: Interlocking) -> Iterator[Element]:
    conflicts = Conflicts(interlocking.station, interlocking.routes)
    counts = {name: len(conflicts.of(name)) for name in interlocking.routes}
    total = sum(counts.values())
    if not total:
        yield tag("p", "No two routes conflict.")
    elif total > MOST_CONFLICTS:
        yield tag("p", "There are too many to name here. The command acei routes lists them all.")
        yield table(("Route", "Conflicts"), (_route_row(n, f"{counts[n]:,}") for n in counts))
    else:
        rows = (_route_row(name, _unbroken(conflicts.of(name))) for name in counts)
        listed = table(("Route", "Cannot be set with"), rows)
        if total > MOST_PRINTED_CONFLICTS:
            listed.set("class", "not-on-paper")
            yield tag("p", f"The {total // 2:,} pairs are listed on the screen, and not printed.")
        yield listed


def _unbroken(names: list[str]) -> Element:
    """A browser would otherwise break a line at the hyphen in a route's name."""
    return tag("div.names", *(part for name in names for part in (tag("span", name), " ")))


def _route_row(name: str, *cells: Content) -> Element:
    return row(tag("button", name, type="button"), *cells, data_route=name)
