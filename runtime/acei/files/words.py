"""Switches, choices and amounts as people type them, in English or Italian."""

import re
from collections.abc import Iterable

SWITCHES = {
    **dict.fromkeys(("true", "yes", "on", "enabled", "sì", "si", "si'", "sí", "vero"), True),
    **dict.fromkeys(("false", "no", "off", "disabled", "falso"), False),
}
# Other words for a choice. Each counts only where that choice is on offer.
_CHOICES = {
    "normal": r"n|normale",
    "reverse": r"r|reversed|rovesci[oa]",
    "toe": r"punta",
    "left": r"sinistr[oa]",
    "right": r"destr[oa]",
    "up": r"su|sopra",
    "down": r"giù|giu|sotto",
    "plain": r"semplice",
    "double_slip": r"inglese_doppio",
    "single_slip": r"inglese_semplice",
    "three_way": r"3_?way|triplo",
    "electric": r"elettric[oa]",
    "so5": r"so_5",
    "shunt": r"shunting|manovra|basso",
    "distant": r"avviso",
    "block": r"automatic|blocco",
    "track_circuit": r"circuito_di_binario|cdb",
    "axle_counter": r"axle_counters|conta_?assi",
    "en": r"english|inglese|en_[a-z]{2}",
    "it": r"italian|italiano|it_[a-z]{2}",
    "3.1.1": r"(mqtt_?)?v?(3\.1\.1|311)",
    "5": r"(mqtt_?)?v?5(\.0)?",
    "local": r"locale",
    "operator": r"operatore",
    "maintainer": r"manutentore",
    "viewer": r"osservatore",
}
_SECONDS = dict.fromkeys(("s", "sec", "second", "seconds", "secondo", "secondi"), 1.0)
_SECONDS |= dict.fromkeys(("min", "minute", "minutes", "minuto", "minuti"), 60.0)
_SECONDS |= {"ms": 0.001, "h": 3600}
# By the ending of a key: the unit's name, and what each way of writing a unit is worth in it.
UNITS: dict[str, tuple[str, dict[str, float]]] = {
    "m": ("metres", {"km": 1000, **dict.fromkeys(("m", "mt", "metres", "meters", "metri"), 1)}),
    "kmh": ("km/h", dict.fromkeys(("km/h", "kmh", "kph"), 1)),
    "s": ("seconds", _SECONDS),
    "ms": ("milliseconds", {unit: worth * 1000 for unit, worth in _SECONDS.items()}),
    "bytes": (
        "bytes",
        {"b": 1, "byte": 1, "bytes": 1, "kib": 1024, "mib": 1024**2, "kb": 1000, "mb": 1000**2},
    ),
}
_AMOUNT = re.compile(r"([0-9][0-9.,' \u2019\u202f]{0,24}?) ?([a-z/]*)\.?")
_THOUSANDS_OR_FRACTION = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_NUMBERS = (
    re.compile(r"(?P<whole>[0-9]+)(?:[.,](?P<part>[0-9]+))?"),
    re.compile(
        r"(?P<whole>[1-9][0-9]{0,2}(?P<gap>[^0-9])[0-9]{3}(?:(?P=gap)[0-9]{3})*)"
        r"(?:(?!(?P=gap))[.,](?P<part>[0-9]+))?"
    ),
)


def as_key(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip().lower())


def choice_of(text: str, choices: Iterable[object]) -> str | None:
    word = as_key(text)
    for choice in choices:
        if isinstance(choice, str) and (
            word == as_key(choice) or re.fullmatch(_CHOICES.get(choice, "(?!)"), word)
        ):
            return choice
    return None


def unit_of(key: object) -> tuple[str, dict[str, float]]:
    _, underscore, ending = str(key).rpartition("_")
    return UNITS.get(ending if underscore else "", ("", {}))


def is_ambiguous(text: str) -> bool:
    """1.200 is a thousand and two hundred in Italy, and 1,200 is a little over one."""
    amount = _AMOUNT.fullmatch(text.strip().lower())
    return bool(amount and _THOUSANDS_OR_FRACTION.fullmatch(amount[1]))


def amount_of(text: str, key: object) -> float | None:
    """The amount in the unit that the key ends with, if the text plainly is one."""
    amount = _AMOUNT.fullmatch(text.strip().lower())
    if amount is None or is_ambiguous(text):
        return None
    worth = unit_of(key)[1].get(amount[2]) if amount[2] else 1
    number = next(filter(None, (form.fullmatch(amount[1]) for form in _NUMBERS)), None)
    if not worth or not number:
        return None
    return float(f"{re.sub('[^0-9]', '', number['whole'])}.{number['part'] or 0}") * worth
