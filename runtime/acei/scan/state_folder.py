"""Takes a state folder for one runtime, and works out what the last run left in it."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from acei.files.problems import InputError, Problem, UnreadableError
from acei.interlocking.definition import Interlocking
from acei.journal.database import JOURNAL_FILE, DamagedJournalError
from acei.journal.reader import EmptyJournalError, Position, read_journal
from acei.scan.migration import Migration, migrate
from acei.scan.retained import (
    RETAINED_FILE,
    RetainedState,
    StateLostError,
    load_retained,
    save_retained,
)


@dataclass(frozen=True, slots=True)
class Inheritance:
    position: Position
    retained: RetainedState
    state_lost: str = ""  # why, if it is
    journal_lost: str = ""
    migration: Migration | None = None  # where the last run had other logic


@contextmanager
def take_folder(state_dir: Path, interlocking: Interlocking) -> Iterator[Inheritance]:
    """Hold the folder until the block or the process ends, however it ends."""
    state_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
    # The folder itself is locked: that needs no free space, and there is no file to delete.
    descriptor = os.open(state_dir, os.O_RDONLY | os.O_DIRECTORY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            message = "another runtime is using this state folder"
            hint = "stop it, or give this station a folder of its own with --state"
            raise UnreadableError([Problem(state_dir, None, message, hint)]) from None
        yield _inherit(state_dir, interlocking)
    finally:
        os.close(descriptor)


def _inherit(state_dir: Path, interlocking: Interlocking) -> Inheritance:
    path = state_dir / RETAINED_FILE
    state = RetainedState(interlocking.station.name, interlocking.program.digest)
    if not path.exists() and not (state_dir / JOURNAL_FILE).exists():
        # Saved before anything else, so that only the first start ever finds the folder empty.
        save_retained(path, state)
        return Inheritance(Position(), state)
    state_lost, migration = "", None
    try:
        state = last_state(state_dir, interlocking)
    except StateLostError as error:
        state_lost = str(error)
        with suppress(OSError):
            shutil.copyfile(path, path.with_suffix(".rejected"))
    if state.logic != interlocking.program.digest:
        migration = migrate(state, interlocking)
        state = migration.state
    position, journal_lost = _position(state_dir)
    # The journal has the counters too, so losing one file does not hide a sealed key's use.
    counters = state.counters | {
        tag: count for tag, count in position.counters.items() if count > state.counters.get(tag, 0)
    }
    state = replace(state, counters=counters)
    if migration:
        # Before the journal is pruned of what the old file needs. The first scan saves it again.
        with suppress(OSError):
            save_retained(path, state)
    return Inheritance(position, state, state_lost, journal_lost, migration)


def last_state(state_dir: Path, interlocking: Interlocking) -> RetainedState:
    """What the last run left, ready to be migrated if need be. Raises StateLostError."""
    state = load_retained(state_dir / RETAINED_FILE)
    if state.logic == interlocking.program.digest:
        return state
    if state.station.lower() != interlocking.station.name.lower():
        raise StateLostError(f"it belongs to another station, {state.station}")
    return state if state.meanings else _with_meanings(state, state_dir)


def _with_meanings(state: RetainedState, state_dir: Path) -> RetainedState:
    """The first release stored none, but its journal has the station's files."""
    # No other start needs the reader of station files.
    from acei.journal.recipe import Recipe
    from acei.scan.first_release import with_meanings

    with suppress(InputError, OSError), read_journal(state_dir) as journal:
        if recipe := journal.recipe(state.logic):
            return with_meanings(state, Recipe.model_validate_json(recipe))
    return state


def _position(state_dir: Path) -> tuple[Position, str]:
    try:
        with read_journal(state_dir) as journal:
            return journal.position(), ""
    except EmptyJournalError:
        return Position(), ""
    except DamagedJournalError as error:
        position = Position()
        kept_as = f"damaged-{position.journal_id[:8]}.sqlite"
        for suffix in ("-shm", "-wal", ""):
            with suppress(FileNotFoundError):
                (state_dir / (JOURNAL_FILE + suffix)).rename(state_dir / (kept_as + suffix))
        return position, f"{error.problems[0].message}; it is kept as {kept_as}"
