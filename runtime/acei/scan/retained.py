"""Retained state (FS-2): a line of JSON and a line with its SHA-256, replaced atomically."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from pydantic import TypeAdapter

from acei.files.problems import Problem, UnreadableError
from acei.journal.write_behind import WriteBehind
from acei.scan.meanings import Meaning

RETAINED_FILE = "retained.state"
FORMAT = 2  # format 1 has no meanings
_LARGEST_FILE_BYTES = 50_000_000
_EMPTYING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC  # works on a full disk too


@dataclass(frozen=True, slots=True)
class RetainedState:
    station: str
    logic: str  # the Program's digest
    relays: list[str] = field(default_factory=list)  # those that are up
    counters: dict[str, int] = field(default_factory=dict)
    meanings: dict[str, Meaning] = field(default_factory=dict)


_STATE = TypeAdapter(RetainedState)


class StateLostError(Exception):
    """There is no retained state to trust. The message says why."""


def load_retained(path: Path) -> RetainedState:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE_BYTES)
    except FileNotFoundError:
        raise StateLostError("the file is missing") from None
    except OSError as error:
        raise StateLostError(f"the file cannot be read: {error.strerror}") from None
    if not content:
        raise StateLostError("the file is empty, as it is left when it cannot be saved")
    body, _, checksum = content.strip().partition(b"\n")
    if checksum != _checksum(body.strip()):
        raise StateLostError("the file is damaged: its checksum is wrong")
    try:
        stored = json.loads(body)
        if stored["format"] > FORMAT:
            message = f"this has format {stored['format']}, and this version of acei reads {FORMAT}"
            raise UnreadableError([Problem(path, None, message, "upgrade acei")])
        return _STATE.validate_python(stored)
    except (ValueError, LookupError, TypeError):
        raise StateLostError("the file does not hold retained state") from None


def save_retained(path: Path, state: RetainedState) -> None:
    body = json.dumps({"format": FORMAT} | _STATE.dump_python(state)).encode()
    replace_file(path, b"%s\n%s\n" % (body, _checksum(body)))


def replace_file(path: Path, content: bytes) -> None:
    draft = path.with_suffix(".new")
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    _sync(path.parent, os.O_RDONLY)


class StateStore(Protocol):
    """Where the state is secured. Both methods block until it is, or raise OSError."""

    def save(self, state: RetainedState) -> None: ...

    def forget(self) -> None:
        """See to it that the next start finds the state lost."""


@dataclass(frozen=True, slots=True)
class StateFile:
    path: Path

    def save(self, state: RetainedState) -> None:
        save_retained(self.path, state)

    def forget(self) -> None:
        _sync(self.path, _EMPTYING)


class StateWriter(Protocol):
    """What the scan needs of whatever secures its state. No call waits but `on_disk`."""

    ticket: int

    @property
    def trouble(self) -> str: ...

    @property
    def all_secured(self) -> bool: ...

    def save_soon(self, state: Callable[[], RetainedState]) -> None: ...

    async def on_disk(self, ticket: int, timeout_s: float) -> bool: ...


class RetainedWriter(WriteBehind):
    """Saves the state. Where it cannot, it forgets it, so that old state is never trusted."""

    def __init__(self, store: StateStore) -> None:
        super().__init__("retained state")
        self._secured = 0
        self._store = store
        self._state: Callable[[], RetainedState] | None = None

    @property
    def all_secured(self) -> bool:
        """No restart can now forget any locking that has been given to this writer."""
        return self._secured >= self.ticket

    def save_soon(self, state: Callable[[], RetainedState]) -> None:
        self._state = state
        self.write_soon()

    async def _write(self) -> None:
        ticket, state = self.ticket, self._state
        assert state is not None
        try:
            await self._in_thread(lambda: self._store.save(state()))
        except OSError:
            with suppress(OSError):
                await self._in_thread(self._store.forget)
                self._secured = ticket
            raise
        self._secured = ticket


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags, 0o666)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode()
