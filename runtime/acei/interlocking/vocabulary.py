"""The words that people type for a command, in English and Italian, and the standard ones.

Which command a text gives depends on the text alone, never on the station. So a gateway can hold
a user to the verbs of their role with `verb_of`, and the grammar cannot read another verb.
"""

from typing import NamedTuple

# The first Italian word is the one that acei prints. Keys have one name in both languages.
ITALIAN_VERBS = {
    "route": ("itinerario",),
    "cancel": ("annulla", "annullamento", "cancella", "distruggi", "distruzione"),
    "stop": ("chiudi", "chiusura"),
    "lift": ("riapri", "togli chiusura"),
    "call_on": ("chiamata",),
    "tl": ("tl",),
    "relight": ("riaccendi", "riaccensione"),
    "lever": ("leva", "levetta", "deviatoio", "scarpa", "comunicazione"),
    "tb": ("tb",),
    "tc": ("tc",),
    "te": ("te",),
    "tcl": ("tcl",),
    "md": ("md",),
    "hand": ("mano", "a mano"),
    "tabulate": ("tabula", "tabulatore", "tabulazione"),
    "tld": ("tld",),
    "trcb": ("trcb",),
    "regime": ("regime",),
    "select": ("predisponi",),
    "inhibit": ("inibizione",),
    "resume": ("riprendi", "ripresa"),
    "ack": ("riconosci",),
}
ITALIAN_SHUNT_ROUTE = "istradamento"
SHUNT_VERBS = (ITALIAN_SHUNT_ROUTE, "instradamento", "shunt", "shunt route")
_OTHER_VERBS = {
    "route": SHUNT_VERBS,
    "call_on": ("call-on", "callon", "call on", "calling-on", "calling on"),
    "lever": ("point", "points", "derailer", "crossover", "throw"),
    "trcb": ("tr-cb", "tr cb", "tr_cb"),
    "ack": ("acknowledge",),
}
VERB_WORDS = {
    word: verb
    for verb, italian in ITALIAN_VERBS.items()
    for word in (verb, *italian, *_OTHER_VERBS.get(verb, ()))
}

# "a" could be aperta or auto, and "escluso" could mean a Tcl on or off, so neither is here.
ITALIAN_ARGUMENTS = {
    "normal": ("normale",),
    "reverse": ("rovescio", "rovescia"),
    "auto": ("auto", "automatico", "automatica"),
    "closed": ("chiusa", "chiuso"),
    "open": ("aperta", "aperto"),
    "on": ("inserisci", "inserito", "inserita", "sì", "si"),
    "off": ("togli", "tolto", "tolta", "disinserisci", "disinserito", "disinserita", "no"),
    "all": ("tutti", "tutto", "tutte", "segnali", "tutti i segnali"),
}
_OTHER_ARGUMENTS = {
    "normal": ("n",),
    "reverse": ("r", "reversed"),
    "auto": ("automatic",),
    "closed": ("c", "close"),
    "open": ("o",),
    "on": ("yes",),
    "all": ("signals", "all signals"),
    "dis": ("disabilitazione",),
    "tp": ("impresenziamento",),
    "j": ("telecomando",),
    "j-dl": ("jdl", "j dl", "j/dl", "j_dl"),
}
ARGUMENT_WORDS = {
    word: argument
    for table in (ITALIAN_ARGUMENTS, _OTHER_ARGUMENTS)
    for argument, words in table.items()
    for word in (argument, *words)
}
POSITIONS = ("normal", "reverse", "auto", "closed", "open")

# What may stand before a name, as in `cancel route S1-S3` and `why segnale S1`.
KIND_WORDS = {
    word: kind
    for kind, words in {
        "route": ("itinerario", *SHUNT_VERBS),
        "signal": ("segnale",),
        "section": ("cdb", "c.d.b", "c.d.b.", "sezione", "track", "binario"),
        "point": ("points", "deviatoio", "crossover", "comunicazione", "lever", "leva"),
        "derailer": ("scarpa",),
        "crossing": ("pl",),
        "line": ("linea",),
    }.items()
    for word in (kind, *words)
}

_SETTING = ("set", "imposta", "forma")  # a route or a lever, going by what follows
_QUOTES = "\"'`\u2018\u2019\u201c\u201d\u00ab\u00bb"


class Typed(NamedTuple):
    verb: str  # the standard one, or "" if the text starts with none
    arguments: list[str]  # as they were typed
    shunt: bool = False  # the verb asks for a shunt route


def words_of(text: str) -> list[str]:
    """Without the quotes and the full stop that come along when a command is copied."""
    words = (word.strip(_QUOTES) for word in text.strip().rstrip(".;").split())
    return [word for word in words if word]


def read_verb(text: str) -> Typed:
    words = words_of(text)
    for length in (2, 1):
        phrase = " ".join(words[:length]).lower()
        if phrase in VERB_WORDS:
            return Typed(VERB_WORDS[phrase], words[length:], phrase in SHUNT_VERBS)
    if len(words) < 2:
        return Typed("", words)
    first, second, last = words[0].lower(), words[1].lower(), ARGUMENT_WORDS.get(words[-1].lower())
    if first in _SETTING:
        if VERB_WORDS.get(second) in ("route", "lever", "regime"):
            return read_verb(" ".join(words[1:]))
        return Typed("lever" if last in POSITIONS else "route", words[1:])
    if first == "seleziona":
        return Typed("select" if last in ("on", "off") else "tabulate", words[1:])
    if first in ("inserisci", "togli", "disinserisci") and second in VERB_WORDS:
        return Typed(VERB_WORDS[second], [*words[2:], first])
    return Typed("", words)


def verb_of(text: str) -> str:
    """The standard verb of a typed command, or "" if it has none."""
    return read_verb(text).verb
