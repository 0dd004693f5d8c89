"""`acei demo`: a whole simulated site on loopback."""

import argparse
import asyncio
import importlib.util
import os
import random
import shutil
import sys
from pathlib import Path

from acei.built.loading import open_layout
from acei.cli.language_argument import add_language
from acei.cli.seconds_argument import seconds
from acei.files.shipped import examples

DEFAULT_STATION = "campo"
_FOR_AN_EXERCISE = ("speed", "keep", "language")
_NOT_FOR_AN_EXERCISE = ("no_trains", "no_faults", "standby")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "name",
        nargs="?",
        metavar="NAME",
        help=f"a station file, a built one, or an example: {', '.join(examples())}"
        f" (default: {DEFAULT_STATION})",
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
    add("--seed", type=int, metavar="N", help="another choice of trains and faults")
    add = parser.add_argument_group("training").add_argument
    add("--exercise", metavar="NAME", help="an exercise file, or one that `acei exercise` lists")
    add("--speed", type=_speed, metavar="N", help="start it at once, N times as fast as real time")
    add("--keep", type=Path, metavar="FOLDER", help="keep its journal in this new folder")
    add_language(add)


def run(arguments: argparse.Namespace) -> int:
    if misuse := _misuse(arguments):
        print(f"acei demo: {misuse}", file=sys.stderr)
        return 2
    if arguments.exercise is not None:
        return _run_exercise(arguments)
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
    station = open_layout(arguments.name or DEFAULT_STATION)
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
        seed=arguments.seed or 0,
    )
    show = PairShow if arguments.standby else Show
    return 0 if asyncio.run(show(station, options).run()) else 1


def _misuse(arguments: argparse.Namespace) -> str:
    if arguments.exercise is None:
        given = [f"--{name}" for name in _FOR_AN_EXERCISE if getattr(arguments, name)]
        return f"{given[0]} is for an exercise; add --exercise NAME" if given else ""
    if arguments.name:
        return "an exercise names its own station; leave NAME out"
    if given := [name for name in _NOT_FOR_AN_EXERCISE if getattr(arguments, name)]:
        return f"--{given[0].replace('_', '-')} does not go with --exercise"
    if (keep := arguments.keep) and keep.exists() and (not keep.is_dir() or any(keep.iterdir())):
        return f"{keep} is in use; give --keep a new or empty folder"
    return ""


def _run_exercise(arguments: argparse.Namespace) -> int:
    from acei.demo.lesson import Lesson, LessonOptions
    from acei.exercise.loader import load_exercise

    exercise = load_exercise(arguments.exercise)
    for warning in exercise.warnings:
        print(warning, file=sys.stderr)
    options = LessonOptions(
        seconds=arguments.seconds,
        json=arguments.json,
        browser=wants_browser(arguments),
        seed=random.randrange(10_000) if arguments.seed is None else arguments.seed,
        speed=arguments.speed,
        keep=arguments.keep,
        language=arguments.language,
    )
    asyncio.run(Lesson(exercise, options).run())
    return 0


def _speed(text: str) -> int:
    from acei.exercise.pace import SPEEDS

    number = text.strip().lower().removesuffix("x")
    if number.isdecimal() and min(SPEEDS) <= int(number) <= max(SPEEDS):
        return int(number)
    raise argparse.ArgumentTypeError(f"give a whole number from {min(SPEEDS)} to {max(SPEEDS)}")


def wants_browser(arguments: argparse.Namespace) -> bool:
    if arguments.browser is not None:
        return bool(arguments.browser)
    scripted = arguments.json or arguments.seconds is not None or not sys.stdout.isatty()
    # With no display, a text browser would take over the terminal.
    desktop = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))
    return not scripted and (desktop or sys.platform == "darwin")
