"""`acei replay`: the journal through the logic again."""

import argparse
import sys
from collections.abc import Collection, Iterable, Mapping

from acei.cli.language_argument import add_language, in_the_readers_language
from acei.cli.state_arguments import TIME_HELP, add_state, time_argument, whole_number
from acei.interlocking.tags import Value
from acei.journal.bad_inputs import with_bad_inputs
from acei.journal.presentation import printable, spell, stamp
from acei.journal.reader import JournalReader, read_journal
from acei.journal.recollection import recollect
from acei.journal.records import ScanRecord
from acei.journal.replay import Replay, replay
from acei.language.italian_shell import Labels
from acei.language.translation import Language, cause_in, translate

_NO_PROGRAM = "acei 0.1.0 ran them, and it stored no Program"
_HOW = (
    "to run them again, install acei 0.1.0 in a virtual environment of its own,"
    " and give its `acei replay` the same --state, with --scan N"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_state(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--at",
        type=time_argument,
        metavar="TIME",
        help=f"print every tag at that time, {TIME_HELP}",
    )
    add("--scan", type=whole_number(1, 10**15), metavar="N", help="print every tag after that scan")
    parser.add_argument("--why", metavar="TAG", help="explain this tag at that moment instead")
    add_language(parser.add_argument)


@in_the_readers_language
def run(arguments: argparse.Namespace, language: Language) -> int:
    label = Labels(language)
    with read_journal(arguments.state) as journal:
        last_scan = (journal.scan_at(arguments.at) or 0) if arguments.at else arguments.scan
        state = replay(journal, last_scan)
        if difference := state.difference:
            where = f"scan {difference.scan}, {stamp(difference.time)}"
            print(printable(f"first difference in {where}: {difference.text}"))
            return 1
        if not (state.last or state.skipped):
            early = " that early" * (last_scan is not None)
            print(f"acei: the journal has no scan{early}", file=sys.stderr)
            return 2
        if last_scan is None and not arguments.why:
            _print_summary(state)
            return 0
        if not (state.engine and state.last):
            return _print_from_records(journal, state.skipped[-1][1], arguments)
        _print_moment(journal, state.last, arguments, label)
    engine = state.engine
    if not arguments.why:
        _print_tags(engine.values, state.bad_inputs, engine.active_alarms())
        return 0
    print(cause_in(with_bad_inputs(engine.why(arguments.why), state.bad_inputs), language))
    return 0


def _print_summary(state: Replay) -> None:
    for first, last in state.skipped:
        print(
            f"scans {first.number} to {last.number}, from {stamp(first.time)} to"
            f" {stamp(last.time)}, cannot be run again: {_NO_PROGRAM}"
        )
    if state.skipped:
        print(f"--scan and --at give their state from the records; {_HOW}")
    if state.first and state.last:
        print(
            f"replay matches in {'the other' if state.skipped else 'all'} {state.scans} scans and"
            f" {state.commands} commands,"
            f" from {stamp(state.first.time)} to {stamp(state.last.time)}"
            + f" ({state.stretches} stretches, parted by starts or gaps)"
            * (state.stretches > 1)
        )


def _print_from_records(
    journal: JournalReader, scan: ScanRecord, arguments: argparse.Namespace
) -> int:
    if arguments.why:
        print(f"acei: --why needs the logic of those scans; {_NO_PROGRAM}; {_HOW}", file=sys.stderr)
        return 2
    recollection = recollect(journal, scan.number)
    assert recollection
    _print_moment(journal, scan, arguments, Labels("en"))
    print(f"from the records, since these scans cannot be run again: {_NO_PROGRAM}; {_HOW}")
    if not recollection.complete:
        print("earlier records are gone, so tags that had not changed since then are left out")
    _print_tags(recollection.values, recollection.bad_inputs, recollection.alarms)
    return 0


def _print_moment(
    journal: JournalReader, scan: ScanRecord, arguments: argparse.Namespace, label: Labels
) -> None:
    print(label("as left by scan {}, {}", scan.number, stamp(scan.time)))
    if stop := journal.stop_after(scan, arguments.at):
        detail = translate(stop.detail, label.language)
        print(printable(label("then the runtime stopped, at {}: {}", stamp(stop.time), detail)))


def _print_tags(values: Mapping[str, Value], bad: Collection[str], alarms: Iterable[str]) -> None:
    width = max(map(len, values), default=0)
    for tag, value in sorted(values.items()):
        print(printable(f"{tag:<{width}}  {spell(value)}") + " (bad quality)" * (tag in bad))
    for alarm in alarms:
        print(printable(f"alarm {alarm}"))
