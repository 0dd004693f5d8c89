"""The Italian for what fills a sentence's blanks: equipment, positions, values and commands."""

from acei.interlocking.commands import VERBS
from acei.interlocking.vocabulary import ITALIAN_ARGUMENTS, ITALIAN_SHUNT_ROUTE, ITALIAN_VERBS

NOUNS = {
    "point": "il deviatoio",
    "derailer": "la scarpa",
    "crossover": "la comunicazione",
    "lever": "la leva",
    "signal": "il segnale",
    "section": "il c.d.b.",
}
# They follow "in posizione", as in the circulars.
POSITIONS = {"normal": "normale", "reverse": "rovescia", "closed": "chiusa", "open": "aperta"}
ROLES = {"viewer": "osservatore", "operator": "DM", "dco": "DCO", "maintainer": "manutentore"}

# What a tag or an event of the journal can read. Aspects and regimes are Italian already.
VALUES = {
    "true": "vero",
    "false": "falso",
    "unknown": "senza controllo",
    "normal": "normale",
    "reverse": "rovescio",
    "closed": "chiusa",
    "open": "aperta",
    "moving": "in manovra",
    "auto": "auto",
    "off": "spenta",
    "white": "bianca fissa",
    "white_flashing": "bianca lampeggiante",
    "red": "rossa fissa",
    "red_flashing": "rossa lampeggiante",
    "green": "verde fissa",
    "green_flashing": "verde lampeggiante",
    "dark": "spento",
    "straight": "tracciato diretto",
    "diverging": "deviazione",
    "shunt": "manovra",
    "idle": "a riposo",
    "registered": "registrato",
    "locked": "bloccato",
    "clear": "a via libera",
    "occupied": "occupato",
    "held": "trattenuto",
    "accepted": "accettato",
    "refused": "rifiutato",
    "requested": "richiesto",
    "raised": "insorto",
    "cleared": "rientrato",
    "acknowledged": "riconosciuto",
    "started": "avviato",
    "stopped": "arrestato",
    "active": "attivo",
    "stalled": "bloccato",
    "resumed": "ripreso",
    "died": "interrotto",
    "stepped": "spostato",
    "lost": "perso",
    "migrated": "convertito",
    "noted": "nota",
    "gap": "lacuna",
    "outdated": "superata",
    "failed": "guasto",
    "announced": "annunciato",
    "called": "in sosta",
    "arrived": "giunto",
    "misrouted": "istradato male",
    "made": "fatta",
    "answered": "risposta",
    "ordered": "prescrizione",
    "met": "rispettato",
    "neglected": "non rispettato",
    "unjudged": "non valutato",
    "broken": "interrotto",
    "unconfirmed": "senza conferma",
}

_JOINED = {"a": "a", "da": "da", "di": "de", "su": "su"}
_ARTICLES = {"il ": "l ", "la ": "lla ", "l'": "ll'"}


def thing(english: str) -> str:
    """`point 01` as `il deviatoio 01`."""
    noun, name = english.split(" ", 1)
    return f"{NOUNS[noun]} {name}"


def with_preposition(preposition: str, phrase: str) -> str:
    for article, joined in _ARTICLES.items():
        if phrase.startswith(article):
            return _JOINED[preposition] + joined + phrase.removeprefix(article)
    return f"{preposition} {phrase}"


def value(english: str) -> str:
    return VALUES.get(english, english)


def needs(english: str) -> str:
    """A list such as `01 normal, S4 at danger`."""
    states = VALUES | {"at danger": "a via impedita"}
    pairs = (need.partition(" ") for need in english.split(", "))
    return ", ".join(f"{name} {states.get(state, state)}" for name, _, state in pairs)


def verbs(english: str) -> str:
    return ", ".join(map(command, english.split(", ")))


def command(standard: str) -> str:
    """A command in its standard spelling, as an Italian would type it. Other text is kept."""
    verb, *arguments = standard.split(" ")
    if verb not in VERBS:
        return standard
    shunt = verb == "route" and standard.startswith("route m-")
    names = 1 if (VERBS[verb].target or verb == "ack") and arguments != ["all"] else 0
    rest = (ITALIAN_ARGUMENTS.get(word, (word,))[0] for word in arguments[names:])
    italian = ITALIAN_SHUNT_ROUTE if shunt else ITALIAN_VERBS[verb][0]
    return " ".join((italian, *arguments[:names], *rest))
