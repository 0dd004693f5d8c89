"""`acei draw`: the panel's track diagram as an SVG file."""

import argparse
import sys
from pathlib import Path

from acei.built.loading import open_layout
from acei.diagram.layout import lay_out
from acei.diagram.svg import to_svg


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "station", metavar="STATION", help="a station file, a built file, or an example's name"
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=_svg_path,
        help="the .svg file to write; by default, standard output",
    )


def run(arguments: argparse.Namespace) -> int:
    station = open_layout(arguments.station)
    # Character references keep the file right in whatever encoding a shell redirects it.
    drawing = to_svg(lay_out(station), standalone=True).encode("ascii", "xmlcharrefreplace")
    if arguments.output:
        arguments.output.write_bytes(drawing)
    else:
        sys.stdout.write(drawing.decode())
    return 0


def _svg_path(text: str) -> Path:
    """Insisting on the suffix also keeps a slip of the hand from overwriting the station."""
    if not text.lower().endswith(".svg"):
        raise argparse.ArgumentTypeError("the diagram is SVG, so the file's name must end in .svg")
    return Path(text)
