"""`acei why`: what holds a tag of a running station at its value."""

import argparse
import asyncio
import json
from dataclasses import asdict

from acei.cli.language_argument import add_language, in_the_readers_language
from acei.cli.state_arguments import add_state
from acei.language.translation import Language, cause_in
from acei.scan.control import ask_why


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("tag", nargs="+", metavar="NAME", help="a tag or an element, as S1, S1 S3 or point 01")
    add_state(parser)
    add("--json", action="store_true", help="print the causes as one JSON object")
    add_language(add)


@in_the_readers_language
def run(arguments: argparse.Namespace, language: Language) -> int:
    cause = asyncio.run(ask_why(arguments.state, " ".join(arguments.tag)))
    print(json.dumps(asdict(cause)) if arguments.json else cause_in(cause, language))
    return 0
