"""The `acei` command: finds the subcommand's module and turns errors into exit statuses.

A subcommand `name` is the module `acei.cli.name`, with `add_arguments(parser)` and
`run(arguments) -> int`. Only the one in use is imported, which keeps the scan process small.
"""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from acei.files.problems import InputError, UnreadableError

COMMANDS = {
    "demo": "run everything on loopback: plant, trains, runtime, broker and neighbour",
    "exercise": "list the training exercises, check one, or print a debrief",
    "new": "make a folder with a station that is ready to edit, test and run",
    "import": "make a station file from railML, RailJSON or OpenStreetMap",
    "check": "validate a station, its control table and its I/O map",
    "routes": "print the control table",
    "draw": "write the track diagram as SVG",
    "report": "write the page that goes out for review, as HTML",
    "verify": "prove the logic safe",
    "build": "prove a station, and write it as one file to run",
    "diff": "say what changes between two stations",
    "test": "run scenarios on the virtual clock",
    "io": "print a wiring list to fill in, or the SCADA list",
    "sim": "serve the simulated plant as Modbus devices",
    "probe": "read the field devices and name faults, writing nothing",
    "run": "run the interlocking",
    "status": "show a running station",
    "send": "give a command to a running station",
    "switchover": "hand a running station to its standby, or let one node work alone",
    "why": "explain a tag of a running station",
    "log": "print the journal",
    "replay": "run the journal through the logic again",
    "watch": "the neighbouring station's alarm console",
    "user": "add, list or remove the users of a site",
    "cert": "make the server's certificate, or trust a client's",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser(words[0] if words else "").parse_args(words)
        status: int = arguments.run_command(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, UnreadableError) else 1
    except BrokenPipeError:
        # The reader has gone, as `head` does; this spares a second error at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"acei: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return status


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="acei",
        description="An open soft interlocking for railway stations. Not certified for safety.",
    )
    if chosen == "--version":
        from importlib.metadata import version

        parser.add_argument("--version", action="version", version=version("acei-runtime"))
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if name == chosen:
            module = importlib.import_module(f"acei.cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run_command=module.run)
    return parser
