"""`acei demo`: a whole simulated site on loopback."""

import argparse
import asyncio
import importlib.util
import os
import shutil
import sys

from acei.built.loading import open_layout
from acei.cli.seconds_argument import seconds
from acei.files.shipped import examples

DEFAULT_STATION = "campo"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "name",
        nargs="?",
        default=DEFAULT_STATION,
        metavar="NAME",
        help=f"a station file, a built one, or an example: {', '.join(examples())}"
        " (default: %(default)s)",
    )
    add("--seconds", type=seconds, metavar="N", help="stop this long after everything is up")
    add("--json", action="store_true", help="first print the URLs as one line of JSON")
    add(
        "--browser",
        action=argparse.BooleanOptionalAction,
        help="open the panel; by default only from a terminal on a desktop",
    )
    add("--no-trains", action="store_true", help="no dispatcher: you send trains and set routes")
    add("--no-faults", action="store_true", help="the dispatcher stages no faults")
    add("--standby", action="store_true", help="run two nodes, and show a takeover; needs etcd")
    add("--seed", type=int, default=0, metavar="N", help="another choice of trains and faults")


def run(arguments: argparse.Namespace) -> int:
    if importlib.util.find_spec("amqtt") is None:
        print(
            "acei demo needs the `demo` extra, for its MQTT broker.\n"
            "    hint: in a checkout, run `make demo` or `pip install '.[demo]'`;"
            " from a wheel, `pip install 'WHEEL[demo]'`",
            file=sys.stderr,
        )
        return 2
    if arguments.standby and not shutil.which("etcd"):
        hint = "on Debian, install etcd-server"
        print(f"acei demo --standby needs `etcd` on the path.\n    hint: {hint}", file=sys.stderr)
        return 2
    station = open_layout(arguments.name)
    if sys.stderr.isatty():
        print(f"Starting {station.name}...", file=sys.stderr)
    from acei.demo.pair_show import PairShow
    from acei.demo.show import Show, ShowOptions  # it imports the extra

    options = ShowOptions(
        seconds=arguments.seconds,
        json=arguments.json,
        browser=wants_browser(arguments),
        trains=not arguments.no_trains,
        faults=not arguments.no_faults,
        seed=arguments.seed,
    )
    show = PairShow if arguments.standby else Show
    return 0 if asyncio.run(show(station, options).run()) else 1


def wants_browser(arguments: argparse.Namespace) -> bool:
    if arguments.browser is not None:
        return bool(arguments.browser)
    scripted = arguments.json or arguments.seconds is not None or not sys.stdout.isatty()
    # With no display, a text browser would take over the terminal.
    desktop = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))
    return not scripted and (desktop or sys.platform == "darwin")
