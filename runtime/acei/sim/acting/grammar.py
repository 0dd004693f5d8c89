"""How each plant action is written, and the reading of its words."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeVar, get_args

from acei.files.problems import did_you_mean, quote
from acei.sim.equipment.detection import Glitch
from acei.sim.equipment.lineside import LINE_SETTINGS
from acei.sim.equipment.local_device import MOVES
from acei.sim.equipment.machines import HAND_MOVES
from acei.sim.instructor import ActionError

USAGE = {
    "train": "train [NAME] from LINE|at SIGNAL [length M] [speed KMH]",
    "shunt": "shunt [NAME] at SIGNAL [length M] [speed KMH]",
    "wagon": "wagon [NAME] on SECTION [length M] [speed KMH]",
    "runaway": "runaway NAME left|right",
    "halt": "halt NAME",
    "go": "go NAME",
    "reverse": "reverse NAME",
    "pass": "pass NAME",
    "overrun": "overrun NAME METRES",
    "push": "push NAME METRES",
    "set-back": "set-back NAME METRES",
    "split": "split NAME METRES NEW_NAME",
    "couple": "couple NAME",
    "become": "become NAME train|shunt|wagon",
    "remove": "remove NAME",
    "fault": "fault KIND [ELEMENT]",
    "repair": "repair KIND [ELEMENT], repair all",
    "glitch": f"glitch {'|'.join(get_args(Glitch))}|off SECTION|all [MS]",
    "breaker": "breaker P open|close",
    "hand-lever": f"hand-lever D {'|'.join(HAND_MOVES)}",
    "line": f"line L {'|'.join(LINE_SETTINGS)}",
    "device": f"device P {'|'.join(MOVES)}",
}

_Found = TypeVar("_Found")


def target(
    verb: str, noun: str, known: Mapping[str, _Found], words: list[str]
) -> tuple[_Found, str]:
    if len(words) != 2:
        raise misuse(verb)
    return find(noun, known, words[0]), words[1]


def find(noun: str, known: Mapping[str, _Found], word: str) -> _Found:
    for name, found in known.items():
        if name.lower() == word.lower():
            return found
    hint = did_you_mean(word, known)
    raise ActionError(f"there is no {noun} {quote(word)}" + (f"; {hint}" if hint else ""))


def choice(verb: str, word: str, choices: Iterable[str]) -> str:
    if word.lower() not in choices:
        raise misuse(verb)
    return word.lower()


def misuse(verb: str) -> ActionError:
    return ActionError(f"use: {USAGE[verb]}")


def whole_number(noun: str, word: str, low: int, high: int) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", word) or not low <= int(word) <= high:
        raise ActionError(f"the {noun} is a whole number from {low} to {high}")
    return int(word)
