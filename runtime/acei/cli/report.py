"""`acei report`: the page that an engineer sends for review, and prints."""

import argparse
import sys
from pathlib import Path

from acei.built.loading import is_built, open_station
from acei.cli.progress import ProgressLines
from acei.field.checks import check_io_map
from acei.report.page import report_page
from acei.report.verdict import SKIPPED, prove_now, stored_proof
from acei.station.advice import findings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "station", metavar="STATION", help="a station file, a built file, or an example's name"
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        type=_html_path,
        help="the .html file to write; by default, standard output",
    )
    parser.add_argument(
        "--no-proof", action="store_true", help="do not run the proof; the page then says so"
    )


def run(arguments: argparse.Namespace) -> int:
    interlocking = open_station(arguments.station)
    station = interlocking.station
    problems = [*findings(station, interlocking.routes), *check_io_map(interlocking)]
    if is_built(station.path):
        proof = stored_proof(interlocking)
    else:
        proof = SKIPPED if arguments.no_proof else prove_now(interlocking, ProgressLines())
    # Character references keep the page right in whatever encoding a shell redirects it.
    page = report_page(interlocking, proof, problems).encode("ascii", "xmlcharrefreplace")
    if arguments.output:
        arguments.output.write_bytes(page)
        print(f"Wrote {arguments.output}. {proof.headline}.")
    else:
        sys.stdout.write(page.decode())
    if proof.status not in ("violated", "unknown"):
        return 0
    if not arguments.output:
        print(f"{proof.headline}.", file=sys.stderr)
    return 1


def _html_path(text: str) -> Path:
    """Checked before the proof, which may be long. The suffix also protects the station's files."""
    path = Path(text)
    if path.suffix.lower() not in (".html", ".htm"):
        raise argparse.ArgumentTypeError("the report is HTML, so the file's name must end in .html")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {path.parent}")
    return path
