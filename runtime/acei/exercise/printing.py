"""An exercise and its debrief as lines of text."""

import textwrap
from collections.abc import Iterable, Iterator

from acei.exercise.clock_times import time_text
from acei.exercise.debrief import Debrief
from acei.exercise.model import Exercise
from acei.exercise.sheets import Sheet, Wording
from acei.journal.presentation import printable
from acei.language.translation import Language

_WIDTH = 100
_MARKS = {"": " ", "good": "+", "bad": "!"}


def catalogue_lines(exercises: Iterable[Exercise], language: Language) -> Iterator[str]:
    for exercise in exercises:
        minutes = (exercise.end_s - exercise.start_s) // 60
        station = exercise.interlocking.station.name
        yield f"{exercise.name:<10}{station:<8}{minutes:>3} min  {exercise.title.text_in(language)}"
    yield ""
    yield f"{Wording(language).label('To run one')}: acei demo --exercise ordinary"


def briefing_lines(exercise: Exercise, language: Language) -> Iterator[str]:
    wording = Wording(language)
    yield _heading(exercise, wording, exercise.end_s)
    for paragraph in wording.text(exercise.briefing or "").splitlines():
        yield from ["", *map(printable, textwrap.wrap(paragraph, _WIDTH))] if paragraph else []
    for sheet in (wording.timetable(exercise), wording.goals(exercise)):
        yield from _table(sheet, wording)


def debrief_lines(debrief: Debrief, language: Language) -> Iterator[str]:
    wording = Wording(language)
    yield _heading(debrief.exercise, wording, debrief.ended_s)
    yield printable(f"{wording.verdict(debrief)} ({wording.text(debrief.run)})")
    for sheet in wording.debrief(debrief):
        yield from _table(sheet, wording)


def _heading(exercise: Exercise, wording: Wording, end_s: float) -> str:
    span = f"{time_text(exercise.start_s)}-{time_text(end_s)}"
    return printable(
        f"{wording.text(exercise.title)} ({exercise.interlocking.station.name}, {span})"
    )


def _table(sheet: Sheet, wording: Wording) -> Iterator[str]:
    yield from ("", sheet.title)
    if not sheet.rows:
        yield f"  {wording.label('None')}"
        return
    lines = [(" ", sheet.headings)] if sheet.headings else []
    lines += [(_MARKS[row.mark], tuple(map(printable, row.cells))) for row in sheet.rows]
    widths = [max(map(len, column)) for column in zip(*(cells for _, cells in lines), strict=True)]
    for mark, cells in lines:
        yield f"{mark} {'  '.join(map(str.ljust, cells, widths))}".rstrip()
