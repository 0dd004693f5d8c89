"""Tells the events as a railwayman would."""

from collections.abc import Sequence

from acei.interlocking.definition import STATE_SECURED
from acei.interlocking.tags import parse_tag
from acei.proof.observer import Claim
from acei.proof.trains.counterexamples.script import Event
from acei.proof.wording import happening

_WORDS = {
    "stabled": "wagon {who} is left in section {what}",
    "arrives": "train {who} comes in from line {what}",
    "reads": "a driver sees that signal {what} is off",
    "passes": "{who} passes signal {what}",
    "runs past": "{who} cannot stop at signal {what}, which is now at danger",
    "overruns": "{who} overruns signal {what}",
    "enters": "{who} runs into section {what}",
    "clears": "{who} is clear of section {what}",
    "goes": "{who} is taken off section {what}",
    "command": "the operator gives `{what}`",
}
_RESTARTS = {"restart": "the interlocking restarts", "takeover": "a standby takes over"}
_MISREADINGS = {"true": "shows clear", "false": "shows occupied", "bad": "is no longer heard from"}
_FILTERS = ("settled", "delay", "dwelt", "warm")  # too short to be worth telling


def story(steps: Sequence[Sequence[Event]], claim: Claim) -> tuple[str, ...]:
    sentences = []
    for events in steps:
        causes = [_words(event) for event in events if event.kind != "shows"]
        effects = [_words(event) for event in events if event.kind == "shows"]
        parts = (", ".join(filter(None, words)) for words in (causes, effects))
        sentences.append(": ".join(filter(None, parts)))
    sentences.append(f"Accident: {claim.failure}")
    return tuple(f"{text[0].upper()}{text[1:]}." for text in sentences if text)


def _words(event: Event) -> str:
    kind, what, who, movement = event
    if kind == "stands":
        return f"{'train' if movement == 'train' else 'shunt move'} {who} is at signal {what}"
    if kind == "restart":
        return _RESTARTS[what]
    if kind == "expires":
        return "" if what.endswith(_FILTERS) else f"the timer {what} expires"
    if kind in ("misreads", "reads truly"):
        return _misreading(what, who)
    if kind in ("settles", "shows"):
        tag = parse_tag(what)
        return "" if tag.signal.startswith("locked_") else happening(tag, who or "true")
    return _WORDS[kind].format(who=who, what=what)


def _misreading(name: str, value: str) -> str:
    if name == STATE_SECURED:
        return "the disk falls behind" if value else "the disk catches up"
    tag = parse_tag(name)
    if not value:
        return f"{tag.kind} {tag.element} is in order again"
    if tag.kind == "section":
        return f"by a fault, section {tag.element} {_MISREADINGS[value]}"
    return happening(tag, value)
