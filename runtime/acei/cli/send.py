"""`acei send`: one command to a running station."""

import argparse
import asyncio
import json
import os
import pwd
from dataclasses import asdict

from acei.cli.language_argument import add_language, in_the_readers_language
from acei.cli.state_arguments import add_state
from acei.interlocking.commands import SOURCES, Answer, Request
from acei.journal.presentation import printable
from acei.language.italian_shell import Labels
from acei.language.translation import Language, answer_in, value_in
from acei.scan.control import send_command


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("command", nargs="+", metavar="COMMAND", help="such as route S1 S3, or itinerario S1 S3")
    add_state(parser)
    add("--source", choices=SOURCES, default="local", help="whose command it is (default: local)")
    add(
        "--reason",
        "--motivo",
        metavar="TEXT",
        help="a sealed key's written reason; it confirms the duties",
    )
    add("--json", action="store_true", help="print the answer as one JSON object")
    add_language(add)


@in_the_readers_language
def run(arguments: argparse.Namespace, language: Language) -> int:
    request = Request(" ".join(arguments.command), arguments.source, user_name(), arguments.reason)
    return print_answer(asyncio.run(send_command(arguments.state, request)), arguments, language)


def print_answer(answer: Answer, arguments: argparse.Namespace, language: Language) -> int:
    """Returns the exit status."""
    if arguments.json:
        print(json.dumps(asdict(answer)))
        return 0 if answer.accepted else 1
    answer, label = answer_in(answer, language), Labels(language)
    outcome = value_in("accepted" if answer.accepted else "refused", language)
    lines = [f"{outcome}: {answer.command}", *(f"  {reason}" for reason in answer.reasons)]
    if answer.duties:
        lines.append(
            label("You have confirmed these duties:" if answer.accepted else "Your duties:")
        )
        for duty in answer.duties:
            lines.append(f"  {duty.rule}: {duty.text_it if language == 'it' else duty.text_en}")
    if answer.sealed and not (arguments.reason or "").strip():
        lines.append(label('To use the key, give the command again with --reason "...".'))
    print("\n".join(map(printable, lines)))
    return 0 if answer.accepted else 1


def user_name() -> str:
    """The account that runs this and, under sudo, the person behind it."""
    try:
        account = pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        account = f"uid {os.getuid()}"
    person = os.environ.get("SUDO_USER", account)
    return account if person == account else f"{person} as {account}"
