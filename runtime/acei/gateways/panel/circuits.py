"""The relay circuit behind a tag or a relay, as the page draws it."""

from typing import Any

from acei.files.problems import quote
from acei.interlocking.definition import Interlocking, UnknownTagError, accepted
from acei.interlocking.tags import Tag, Value
from acei.language.translation import Language, command_in, translate
from acei.logic.circuit import Network, Relays, Switch, network
from acei.logic.conditions import Condition, Contact, any_of

_KEY = "keyboard.key"
Json = dict[str, Any]


class Circuits:
    def __init__(self, interlocking: Interlocking, relays: Relays, language: Language) -> None:
        self._interlocking, self._program = interlocking, interlocking.program
        self._relays, self._language = relays, language

    def named(self, text: str, *, relay_first: bool = False) -> Json:
        """A tag, the main tag of an element, or a relay. A contact leads to its relay first."""
        is_relay = text in self._program.slots
        if is_relay and (relay_first or text not in self._interlocking.tags):
            return self._of_relay(text)
        if relay_first:
            raise UnknownTagError(f"there is no relay {quote(text)}")
        tag = self._interlocking.tag_meant(text)
        return self._of_tag(tag) | {"tag": tag.name}

    def _of_tag(self, tag: Tag) -> Json:
        if tag.role == "counter":
            commands = self._interlocking.commands.values()
            counted = any_of(Contact(accepted(c.text)) for c in commands if c.counter == tag.name)
            return {"name": tag.name, "kind": "counter", "rungs": [self._rung(counted, "+1")]}
        reading = self._interlocking.readings[tag.name]
        if len(reading.cases) == 1 and reading.cases[0][1] is True:
            return self._of_relay(reading.cases[0][0])
        rungs = [self._rung(Contact(relay), value) for relay, value in reading.cases]
        first = next((rung for rung in rungs if rung["up"]), None)
        for rung in rungs:
            rung["up"] = rung is first
        value = first["value"] if first else reading.default
        choice = {"value": value, "default": reading.default, "rungs": rungs}
        return {"name": tag.name, "kind": "choice"} | choice

    def _of_relay(self, name: str) -> Json:
        slot, relay = self._program.slots[name], self._program.relay(name)
        found = {"name": name, "up": self._relays.is_up(slot), "key": self._key(name)}
        if relay:
            # A first scan reads a retained relay as it was stored, so the coil speaks for itself.
            rung = self._rung(relay.condition) | {"up": found["up"]}
            return found | {"kind": "retained" if relay.retained else "relay", "rungs": [rung]}
        if timer := next((timer for timer in self._program.timers if timer.due == name), None):
            rung = self._rung(Contact(timer.running)) | {"up": found["up"]}
            times = {"delay_ms": timer.delay_ms, "left_ms": self._relays.left_ms.get(slot)}
            return found | times | {"kind": "timer", "rungs": [rung]}
        return found | {"kind": self._kind_of_input(name), "rungs": []}

    def _kind_of_input(self, name: str) -> str:
        if name in self._interlocking.tags:
            return "field"
        return "quality" if name.removesuffix(".bad") in self._interlocking.tags else "runtime"

    def _key(self, name: str) -> str:
        """The command that a relay of the keyboard stands for."""
        if not name.startswith(_KEY):
            return ""
        return command_in(self._program.keys[int(name.removeprefix(_KEY)) - 1], self._language)

    def _rung(self, condition: Condition, value: Value | None = None) -> Json:
        wired = network(self._program, self._relays, condition)
        return {"network": self._json(wired), "up": wired.closed, "value": value}

    def _json(self, part: Network) -> Json:
        if not isinstance(part, Switch):
            parts = [self._json(inner) for inner in part.parts]
            return {"series": part.series, "closed": part.closed, "parts": parts}
        return {
            "name": part.name,
            "back": part.back,
            "previous": part.previous,
            "closed": part.closed,
            "says": translate(part.says, self._language),
            "key": self._key(part.name),
        }
