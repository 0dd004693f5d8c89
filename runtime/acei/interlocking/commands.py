"""The one command grammar, its sealed keys and their duties."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from acei.interlocking.vocabulary import read_verb

Source = Literal["local", "dco", "neighbour"]
SOURCES: tuple[Source, ...] = ("local", "dco", "neighbour")


@dataclass(frozen=True, slots=True)
class Request:
    """A command as someone gave it."""

    text: str
    source: Source = "local"
    user: str = ""
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class Duty:
    """What the operator, not the apparatus, must see to."""

    rule: str
    text_en: str
    text_it: str


@dataclass(frozen=True, slots=True)
class Answer:
    accepted: bool
    command: str = ""  # in its standard spelling, where it could be understood
    reasons: tuple[str, ...] = ()
    elements: tuple[str, ...] = ()  # what the reasons are about, as "point.02"
    sealed: bool = False
    duties: tuple[Duty, ...] = ()  # those that the user confirmed by giving the command


@dataclass(frozen=True, slots=True)
class Command:
    """A command that this station has. `text` is its standard spelling and its key's name."""

    text: str
    element: str  # "point.01", or "station"
    counter: str | None = None  # a sealed key's counter tag
    duties: tuple[Duty, ...] = ()

    @property
    def sealed(self) -> bool:
        return self.counter is not None


class Verb(NamedTuple):
    usage: str
    description: str
    target: str = ""  # what its first argument names
    sealed: bool = False  # `off` never is


VERBS = {
    "route": Verb("route R", "Set a route, or clear its signal again", "route"),
    "cancel": Verb("cancel R", "Cancel a route", "route"),
    "stop": Verb("stop S|all", "Put a signal to danger; its route stays locked", "signal"),
    "lift": Verb("lift S|all", "End the stop of a signal that clears by itself", "signal"),
    "call_on": Verb("call_on S", "Light the calling-on signal", "signal", True),
    "tl": Verb("tl S", "Start the timed release of a cancelled route", "signal", True),
    "relight": Verb("relight S", "Reset an extinguished signal", "signal", True),
    "lever": Verb(
        "lever P normal|auto|reverse, lever D closed|auto|open",
        "Move and hold a point or derailer, or leave it to the routes",
        "lever",
    ),
    "tb": Verb("tb P", "Allow one throw with the section occupied", "lever", True),
    "tc": Verb("tc P", "Allow one throw without detection", "lever", True),
    "te": Verb("te P on|off", "Leave detection out of shunt routes", "lever", True),
    "tcl": Verb("tcl P on|off", "Leave the point's flank condition out", "lever", True),
    "md": Verb("md P on|off", "Authorise local operation of an SO5 point", "lever"),
    "hand": Verb("hand D on|off", "Give a derailer over to working by hand", "lever"),
    "tabulate": Verb("tabulate C", "Select a section for tld or trcb", "section"),
    "tld": Verb("tld", "Free the selected section's route locking", sealed=True),
    "trcb": Verb("trcb", "Reset the selected axle-counter section", sealed=True),
    "regime": Verb("regime sp|dis|tp|j|j-dl", "Change the regime"),
    "select": Verb("select R on|off", "Set and hold a main-line route's points for TP", "route"),
    "inhibit": Verb("inhibit on|off", "Stop automatic route commands"),
    "resume": Verb("resume", "Return to service after retained state was lost", sealed=True),
    "ack": Verb("ack ALARM", "Acknowledge an alarm"),
}


class CommandError(ValueError):
    """The text is no command of this station. The message says why."""


def acknowledged_alarm(text: str) -> str | None:
    """The alarm that `ack ALARM` names. It is the one command that the logic never sees."""
    verb, arguments, _ = read_verb(text)
    return arguments[0] if verb == "ack" and len(arguments) == 1 else None
