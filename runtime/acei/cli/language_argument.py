"""The language of the operator's commands, and their errors in it."""

import argparse
import sys
from collections.abc import Callable
from functools import wraps

from acei.files.problems import InputError, UnreadableError, quote
from acei.interlocking.definition import UnknownTagError
from acei.journal.presentation import printable
from acei.language.choice import default_language, language_named
from acei.language.translation import LANGUAGES, Language, translate


def add_language(add: Callable[..., object]) -> None:
    add(
        "--language",
        "--lingua",
        type=_language,
        choices=LANGUAGES,
        metavar="en|it",
        help="by default that of $ACEI_LANGUAGE, or else of the site, or else of the locale",
    )


def in_the_readers_language(
    run: Callable[[argparse.Namespace, Language], int],
) -> Callable[[argparse.Namespace], int]:
    """Gives a command its language, and words in it what goes wrong."""

    @wraps(run)
    def run_in_language(arguments: argparse.Namespace) -> int:
        language = arguments.language or default_language(arguments.state)
        try:
            return run(arguments, language)
        except BrokenPipeError:
            raise
        except (ConnectionError, UnknownTagError) as error:
            print(printable(f"acei: {translate(str(error), language)}"), file=sys.stderr)
            return 2
        except InputError as error:
            if language == "en":
                raise
            for problem in error.problems:
                said = "; ".join(filter(None, (problem.message, problem.hint)))
                print(f"{problem.path}: errore: {translate(said, language)}", file=sys.stderr)
            return 2 if isinstance(error, UnreadableError) else 1

    return run_in_language


def _language(name: str) -> Language:
    if language := language_named(name):
        return language
    raise argparse.ArgumentTypeError(f"acei does not speak {quote(name)}; give en or it")
