"""The Bench's store for the retained state. It answers at once, unless it is slowed or held."""

from acei.interlocking.engine import Engine


class Disk:
    def __init__(self) -> None:
        self.write_ms = 0
        self._held: bool | None = None  # what `station.state_secured` is forced to
        self._stored: list[str] | None = None  # None while it has all that the engine has
        self._writing: tuple[list[str], int] | None = None  # a state, and when it will be stored

    @property
    def instant(self) -> bool:
        return not self.write_ms and self._held is None and self._stored is None

    @property
    def due_ms(self) -> int | None:
        return self._writing[1] if self._writing else None

    def stored(self, engine: Engine) -> list[str]:
        return engine.retained() if self._stored is None else self._stored

    def hold(self, engine: Engine, secured: bool | None) -> None:
        """Keep up with every scan, or stall with what it has now. None lets it go."""
        self._stored = self.stored(engine) if secured is False else None
        self._held, self._writing = secured, None
        engine.set_secured(secured is not False)

    def start(self, engine: Engine) -> None:
        """A write that was under way is lost."""
        self._stored = None
        self.hold(engine, self._held)

    def before_scan(self, engine: Engine) -> None:
        if self.write_ms and self._held is None:
            self._stored = self.stored(engine)

    def after_scan(self, engine: Engine, now_ms: int, *, changed: bool) -> None:
        if self._writing and now_ms >= self._writing[1]:
            self._stored, self._writing, changed = self._writing[0], None, True
        if self._held is not None or self._writing or not changed:
            return
        if (retained := engine.retained()) != self._stored:
            self._writing = (retained, now_ms + self.write_ms)
        else:
            self._stored = None
        engine.set_secured(not self._writing)
