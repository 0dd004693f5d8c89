"""How the conditions of two Programs differ. A change made to many elements is told once."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from acei.logic.conditions import Contact, contacts
from acei.logic.program import Program, Relay, render

_MOST_NAMED = 6
# What the chief relays decide, by their kind. Any other is called by its name.
_DECISIONS = {
    "route.may_lock": "locking route {}",
    "route.path_clear": "the track that route {} needs clear",
    "route.proved": "the conditions for clearing route {}",
    "route.clear": "clearing route {}",
    "route.holds": "the release of route {}",
    "route.freed": "cancelling route {}",
    "signal.proceed": "signal {} at proceed",
    "section.locked": "the locking of section {}",
    "section.routed": "the routes over section {}",
    "lever.locked": "the locking of lever {}",
    "lever.may_follow": "a route's throw of lever {}",
    "lever.by_routes": "the routes that hold lever {}",
}

_Kinds = frozenset[str]


def condition_changes(old: Program, new: Program) -> Iterator[str]:
    if old.digest == new.digest:
        return
    before = {relay.name: relay for relay in old.relays}
    alike: dict[tuple[str, _Kinds, _Kinds], list[tuple[str, list[str], list[str]]]]
    alike = defaultdict(list)
    for relay in new.relays:
        earlier = before.get(relay.name)
        if not earlier or _is_keyboard(relay.name) or _formula(earlier) == _formula(relay):
            continue
        then, now = _contacts(earlier), _contacts(relay)
        added, dropped = [c for c in now if c not in then], [c for c in then if c not in now]
        kinds = (frozenset(now[c] for c in added), frozenset(then[c] for c in dropped))
        alike[_kind(relay.name), *kinds].append((relay.name, added, dropped))
    for key in sorted(alike, key=lambda key: not _is_chief(key[0])):
        (name, added, dropped), *others = alike[key]
        parts = [f"now also depends on {_listed(added)}"] * bool(added)
        parts += [f"no longer depends on {_listed(dropped)}"] * bool(dropped)
        text = f"{_decision(name)}: {'; '.join(parts) or 'combines the same things differently'}"
        like = dict.fromkeys(_element(other) for other, _, _ in others)
        like.pop(_element(name), None)
        yield text + (f" (likewise {_listed(like)})" if like else "")


def _is_chief(kind: str) -> bool:
    """These are told first, since the list is cut short."""
    return kind in _DECISIONS or kind.startswith("accepted.")


def _is_keyboard(name: str) -> bool:
    """Keys are numbered afresh whenever a command comes or goes."""
    return name.startswith("keyboard.")


def _formula(relay: Relay) -> str:
    def spell(contact: Contact) -> str:
        return "key" if _is_keyboard(contact.name) else contact.name + "'" * contact.previous

    return f"{relay.retained} {render(relay.condition, spell)}"


def _contacts(relay: Relay) -> dict[str, str]:
    """The kind of each, by its words."""
    names = (contact.name for contact in contacts(relay.condition))
    return {_words(name): _kind(name) for name in names if not _is_keyboard(name)}


def _kind(name: str) -> str:
    """The name without its element: `route.holds`, or `accepted.cancel`."""
    kind, *_, last = name.split(".")
    return f"{kind}.{last.split()[0] if kind == 'accepted' else re.sub(r'[0-9]+$', '', last)}"


def _element(name: str) -> str:
    words = name.removeprefix("alarm.").split(".")
    return words[1].partition(" ")[2] if words[0] == "accepted" else words[1]


def _decision(name: str) -> str:
    return _DECISIONS.get(_kind(name), "").format(_element(name)) or _words(name)


def _words(name: str) -> str:
    kind, *middle, last = name.split(".")
    if kind == "accepted":
        return f"the command `{last}`"
    last = "holding its track" if _kind(name) == "route.holds" else last.replace("_", " ")
    return " ".join((kind, *middle, last))


def _listed(words: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(words))
    more = len(distinct[_MOST_NAMED:])
    return ", ".join(distinct[:_MOST_NAMED]) + (f" and {more} more" if more else "")
