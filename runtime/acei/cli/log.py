"""`acei log`: the journal, filtered, as text or CSV."""

import argparse
import sys
import time
from collections.abc import Iterator
from itertools import islice
from typing import get_args

from acei.cli.language_argument import add_language, in_the_readers_language
from acei.cli.state_arguments import TIME_HELP, add_state, time_argument, whole_number
from acei.files.tables import write_csv
from acei.journal.presentation import CSV_HEADER, event_cells, event_line
from acei.journal.reader import JournalReader, read_journal
from acei.journal.records import Event, EventKind
from acei.language.italian_shell import Labels
from acei.language.translation import Language, event_in, mentions
from acei.sim.sayings import plant_says

# A reader holds back the journal's upkeep, so it lets go between pages: a pager may wait for days.
_PAGE = 5000
_FOLLOW_EVERY_S = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_state(parser)
    add("--kind", action="append", choices=get_args(EventKind), help="may be repeated")
    add("--subject", metavar="NAME", help="a tag, command or alarm; * stands for any text")
    add("--text", metavar="TEXT", help="anywhere in the subject, value, user, reason or detail")
    add("--user", metavar="NAME")
    add("--since", type=time_argument, metavar="TIME", help=TIME_HELP)
    add("--until", type=time_argument, metavar="TIME")
    add("--last", type=whole_number(1, 1_000_000), metavar="N", help="only the newest N that match")
    add("--follow", action="store_true", help="go on printing events as they are recorded")
    add("--csv", action="store_true", help="print CSV, in English unless --language is given")
    add_language(add)


@in_the_readers_language
def run(arguments: argparse.Namespace, language: Language) -> int:
    if arguments.csv:
        language = arguments.language or "en"
    with read_journal(arguments.state) as journal:
        newest = _matching(journal, arguments, language, 0, arguments.last or 0, newest_first=True)
        first = min((event.id for event in newest), default=1)
        alarms = {} if language == "en" else journal.last_alarms()
    events = (
        event_in(event, language, plant_says, alarms)
        for event in _events(arguments, language, first - 1)
    )
    if arguments.csv:
        write_csv(sys.stdout, CSV_HEADER, map(event_cells, events))
    else:
        for event in events:
            print(event_line(event, Labels(language)))
    return 0


def _events(arguments: argparse.Namespace, language: Language, after: int) -> Iterator[Event]:
    while True:
        with read_journal(arguments.state) as journal:
            page = list(_matching(journal, arguments, language, after, _PAGE))
            after = page[-1].id if len(page) == _PAGE else journal.last_event()
        yield from page
        if len(page) < _PAGE:
            if not arguments.follow:
                return
            sys.stdout.flush()
            time.sleep(_FOLLOW_EVERY_S)


def _matching(
    journal: JournalReader,
    arguments: argparse.Namespace,
    language: Language,
    after: int,
    limit: int,
    newest_first: bool = False,
) -> Iterator[Event]:
    # The journal can search only the English that it holds.
    translated = bool(arguments.text) and language != "en"
    events = journal.events(
        kinds=arguments.kind or (),
        pattern=arguments.subject,
        text=None if translated else arguments.text,
        user=arguments.user,
        since=arguments.since,
        until=arguments.until,
        after=after,
        limit=None if translated else limit,
        newest_first=newest_first,
    )
    if translated:
        alarms = journal.last_alarms()
        return islice((e for e in events if mentions(e, arguments.text, language, alarms)), limit)
    return events
