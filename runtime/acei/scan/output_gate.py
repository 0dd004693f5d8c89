"""The one place where outputs leave the logic for the field.

It decides nothing: while it is open, each wire is what the logic says in that very scan. While it
is shut, every output is false (FS-3).
"""

from collections.abc import Callable, Mapping

from acei.interlocking.definition import Interlocking
from acei.interlocking.tags import Value


class OutputGate:
    def __init__(
        self, interlocking: Interlocking, write: Callable[[dict[str, bool]], None]
    ) -> None:
        self._write = write
        self._outputs = dict.fromkeys((tag.name for tag in interlocking.tags_with("output")), False)
        self._shut = False

    def follow(self, changes: Mapping[str, Value]) -> None:
        outputs = {tag: bool(value) for tag, value in changes.items() if tag in self._outputs}
        if outputs and not self._shut:
            self._write(outputs)

    def shut(self) -> None:
        self._shut = True
        self._write(dict(self._outputs))

    def open(self, values: Mapping[str, Value]) -> None:
        self._shut = False
        self.follow(values)
