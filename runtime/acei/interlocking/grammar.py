"""Finds the command that a line of text means, or says why there is none."""

from collections.abc import Iterable, Mapping

from acei.files.problems import did_you_mean, quote
from acei.interlocking.commands import VERBS, Command, CommandError
from acei.station.model import Station

_NOUNS = {"lever": "point or derailer"}
_NOT_FITTED = {
    "tcl": "{} has no Tcl key",
    "md": "{} is not an SO5 point",
    "hand": "{} is not a derailer",
    "lift": "{} does not clear by itself, so a stop does not hold it; set its route",
    "call_on": "{} is a shunt signal, with no calling-on light",
    "relight": "{} is not a main-line signal of regime TP",
    "select": "{} is not a main-line route of regime TP",
}


class Grammar:
    def __init__(
        self, station: Station, routes: Iterable[str], commands: Mapping[str, Command]
    ) -> None:
        self._commands = {text.lower(): command for text, command in commands.items()}
        self._fitted = {tuple(text.split()[:2]) for text in self._commands}
        levers = {name: lever.name for name, lever in station.levers.items()}
        levers |= {lever.label: lever.name for lever in station.levers.values() if lever.label}
        self._names = {
            "route": {name: name for name in routes},
            "signal": {name: name for name in station.signals},
            "section": {name: name for name in station.sections},
            "lever": levers,
        }
        self._standard = {
            (target, name.lower()): standard
            for target, names in self._names.items()
            for name, standard in names.items()
        }

    def parse(self, text: str) -> Command:
        words = text.lower().split()
        if command := self._commands.get(" ".join(words)):
            return command
        if not words or words[0] not in VERBS:
            hint = did_you_mean("".join(words[:1]), VERBS) or f"commands are {', '.join(VERBS)}"
            raise CommandError(f"{quote(text.strip())} is not a command; {hint}")
        verb = VERBS[words[0]]
        if verb.target and len(words) > 1:
            name = self._resolve(verb.target, text.split()[1])
            words[1] = name.lower()
            if command := self._commands.get(" ".join(words)):
                return command
            if words[0] in _NOT_FITTED and tuple(words[:2]) not in self._fitted:
                raise CommandError(_NOT_FITTED[words[0]].format(name))
        if words[0] == "regime" and words[1:] in (["dis"], ["tp"], ["j"], ["j-dl"]):
            raise CommandError(f"this station has no regime {words[1].upper()}")
        raise CommandError(f"{quote(text.strip())} is not complete or correct; use: {verb.usage}")

    def _resolve(self, target: str, name: str) -> str:
        if standard := self._standard.get((target, name.lower())):
            return standard
        hint = did_you_mean(name, self._names[target])
        noun = _NOUNS.get(target, target)
        raise CommandError(f"there is no {noun} {quote(name)}" + (f"; {hint}" if hint else ""))
