"""`acei switchover`: hand the station to its standby, or let one node work without etcd."""

import argparse
import asyncio
from typing import Literal

from acei.cli.language_argument import add_language, in_the_readers_language
from acei.cli.send import print_answer, user_name
from acei.cli.state_arguments import add_state
from acei.interlocking.commands import Request
from acei.language.translation import Language
from acei.scan.control import ask_pair


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_state(parser)
    add("--alone", action="store_true", help="sealed: with no quorum, let this node work alone")
    add(
        "--reason",
        "--motivo",
        metavar="TEXT",
        help="the written reason; with --alone it confirms the duties",
    )
    add("--json", action="store_true", help="print the answer as one JSON object")
    add_language(add)


@in_the_readers_language
def run(arguments: argparse.Namespace, language: Language) -> int:
    order: Literal["alone", "switchover"] = "alone" if arguments.alone else "switchover"
    request = Request(order, "local", user_name(), arguments.reason)
    return print_answer(asyncio.run(ask_pair(arguments.state, order, request)), arguments, language)
