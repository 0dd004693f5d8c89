"""Finds the command that a line of text means, or says why there is none."""

import difflib
from collections.abc import Iterator, Mapping

from acei.files.problems import did_you_mean, quote
from acei.interlocking.commands import VERBS, Command, CommandError
from acei.interlocking.route_names import RouteNames
from acei.interlocking.vocabulary import (
    ARGUMENT_WORDS,
    KIND_WORDS,
    SHUNT_VERBS,
    VERB_WORDS,
    Typed,
    read_verb,
)
from acei.station.model import Station
from acei.station.routes import Route

_NOUNS = {"signal": "signal", "section": "section", "lever": "point or derailer"}
_TARGET_OF_KIND = {"point": "lever", "derailer": "lever"}
NOT_FITTED = {
    "tcl": "{name} has no Tcl key",
    "md": "{name} is not an SO5 point",
    "hand": "{name} is not a derailer",
    "lift": "{name} does not clear by itself, so a stop does not hold it; set its route",
    "call_on": "{name} is a shunt signal, with no calling-on light",
    "relight": "{name} is not a main-line signal of regime TP",
    "select": "{name} is not a main-line route of regime TP",
}
_LINKS = ("to", "in", "a", "su", "posizione")  # as in `leva 01 in posizione rovescia`
_SLIP_OF_THE_PEN = 0.75  # how alike a word must be to a verb; `set` and `select` are 0.67
_LONG_VERB = 5


class Grammar:
    def __init__(
        self, station: Station, routes: Mapping[str, Route], commands: Mapping[str, Command]
    ) -> None:
        self._commands = {text.lower(): command for text, command in commands.items()}
        self._fitted = {tuple(text.split()[:2]) for text in self._commands}
        self._routes = RouteNames(station, routes)
        self._names = {
            "signal": {name: name for name in station.signals},
            "section": {name: name for name in station.sections},
            "lever": lever_names(station),
        }
        self._standard = {
            (target, name.lower()): standard
            for target, names in self._names.items()
            for name, standard in names.items()
        }

    def parse(self, text: str) -> Command:
        if command := self._commands.get(" ".join(text.lower().split())):
            return command
        typed = read_verb(text)
        if not typed.verb:
            hint = self._verb_hint(typed.arguments) or f"commands are {', '.join(VERBS)}"
            raise CommandError(f"{quote(text.strip())} is not a command; {hint}")
        if command := self._find(typed):
            return command
        incorrect = f"{quote(text.strip())} is not complete or correct"
        raise CommandError(self._lack(typed) or f"{incorrect}; use: {VERBS[typed.verb].usage}")

    def _find(self, typed: Typed) -> Command | None:
        for name, rest in self._readings(typed):
            text = " ".join(filter(None, (typed.verb, name.lower(), _argument(rest))))
            if command := self._commands.get(text):
                return command
        return None

    def _readings(self, typed: Typed) -> Iterator[tuple[str, list[str]]]:
        """Each name that the arguments may start with, and the words that are left after it."""
        target = VERBS[typed.verb].target
        for words, shunt in ((typed.arguments, typed.shunt), _without_noun(typed)):
            if target == "route":
                for end in range(min(len(words), 6), 0, -1):
                    if route := self._routes.find(words[:end], shunt):
                        yield route, words[end:]
            elif words and (name := self._standard.get((target, words[0].lower()))):
                yield name, words[1:]
        if not target or _argument(typed.arguments) == "all":
            yield "", typed.arguments

    def _lack(self, typed: Typed) -> str:
        """What the station lacks for this command, if that is why there is none."""
        verb, target = typed.verb, VERBS[typed.verb].target
        words, shunt = _without_noun(typed)
        if verb == "regime" and _argument(words) in ("dis", "tp", "j", "j-dl"):
            return f"this station has no regime {_argument(words).upper()}"
        if not target or not words:
            return ""
        name = next((name for name, _ in self._readings(typed)), None)
        if name is None and target == "route":
            switched = verb == "select" and _argument(words[-1:]) in ("on", "off")
            return self._routes.why_not(words[:-1] if switched else words, shunt)
        if name is None:
            hint = self._name_hint(target, words[0])
            return f"there is no {_NOUNS[target]} {quote(words[0])}" + (hint and f"; {hint}")
        if not name and verb == "lift":
            return "no signal of this station clears by itself, so a stop holds none"
        if name and verb in NOT_FITTED and (verb, name.lower()) not in self._fitted:
            return NOT_FITTED[verb].format(name=name)
        return ""

    def _name_hint(self, target: str, name: str) -> str:
        if target == "signal" and (route := self._routes.find([name])):
            return f"{route} is a route; name its signal"
        for other, noun in _NOUNS.items():
            if (other, name.lower()) in self._standard:
                return f"{name} is a {noun}"
        return did_you_mean(name, self._names[target])

    def _verb_hint(self, words: list[str]) -> str:
        """The verb that was left out or misspelt. Short ones are alike, so the rest must fit."""
        for verb in ("route", "lever", "regime"):
            if words and (command := self._find(Typed(verb, words))):
                return f"did you mean {command.text}?"
        first = "".join(words[:1]).lower()[:50]
        alike = difflib.get_close_matches(first, VERB_WORDS, cutoff=_SLIP_OF_THE_PEN)
        for word in sorted(alike, key=lambda word: word not in VERBS):
            verb = VERB_WORDS[word]
            long = len(word) >= _LONG_VERB and word[0] == first[0] and not VERBS[verb].sealed
            if long or self._find(Typed(verb, words[1:])):
                return f"did you mean {word}?"
        return ""


def lever_names(station: Station) -> dict[str, str]:
    """Each lever, by the name of any of its points, by its label, and as `01/02`."""
    names = {"/".join(lever.members): lever.name for lever in station.levers.values()}
    names |= {name: lever.name for name, lever in station.levers.items()}
    return names | {lever.label: lever.name for lever in station.levers.values() if lever.label}


def _without_noun(typed: Typed) -> tuple[list[str], bool]:
    """The arguments of `stop signal S1` without `signal`, and whether a shunt route is meant."""
    if len(typed.arguments) > 1:
        noun = typed.arguments[0].lower()
        kind = KIND_WORDS.get(noun, "?")
        if _TARGET_OF_KIND.get(kind, kind) == VERBS[typed.verb].target:
            return typed.arguments[1:], typed.shunt or noun in SHUNT_VERBS
    return typed.arguments, typed.shunt


def _argument(words: list[str]) -> str:
    words = [word.lower() for word in words]
    while len(words) > 1 and words[0] in _LINKS:
        del words[0]
    return ARGUMENT_WORDS.get(" ".join(words), " ".join(words))
