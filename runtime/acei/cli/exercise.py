"""`acei exercise`: lists the exercises, checks one, or prints the debrief of a kept run."""

import argparse
import sys
from pathlib import Path

from acei.cli.language_argument import add_language
from acei.exercise.debrief import read_debrief
from acei.exercise.loader import load_exercise, shipped_exercises
from acei.exercise.printing import briefing_lines, catalogue_lines, debrief_lines
from acei.language.choice import default_language


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help="an exercise file, or a shipped exercise")
    add(
        "--debrief",
        type=Path,
        metavar="FOLDER",
        help="print the debrief of the run that `acei demo --keep` left there",
    )
    add_language(add)


def run(arguments: argparse.Namespace) -> int:
    language = arguments.language or default_language()
    if arguments.name is None:
        if arguments.debrief:
            print("acei exercise: --debrief needs the exercise's NAME", file=sys.stderr)
            return 2
        print(
            *catalogue_lines(map(load_exercise, shipped_exercises().values()), language), sep="\n"
        )
        return 0
    exercise = load_exercise(arguments.name)
    for warning in exercise.warnings:
        print(warning, file=sys.stderr)
    if arguments.debrief:
        print(*debrief_lines(read_debrief(exercise, arguments.debrief), language), sep="\n")
    else:
        print(*briefing_lines(exercise, language), sep="\n")
    return 0
