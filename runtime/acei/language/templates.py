"""Recognises English sentences by their templates, and fills in the Italian ones.

A text is cut at each `; ` and `: `, and the longest run of pieces that fits a template is taken
first. So joined reasons need no template of their own, and what fits none is left as it is.

A blank's name says what it holds: see `_BLANKS`. Any other blank is one name or number. In the
Italian, a blank may carry a form after a colon:

    {what:di}        the preposition, joined to the article: "del deviatoio 01", "della scarpa 2"
    {what:o}         the ending that agrees with it: "o" or "a"
    {inner:agrees}   a participle, made to agree with `what`
"""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from string import Formatter
from typing import NamedTuple

from acei.language import italian_words as words

_DIVIDER = re.compile(r"([;:] )")
_MOST_PIECES = 10  # in one sentence
_NAME = r"[^\s;]+"
_NAMES = rf"{_NAME}(?:, {_NAME})*"
_PHRASE = r"[^;]+"


class _Blank(NamedTuple):
    pattern: str
    italian: Callable[[str], str] | None = str  # None: it is a sentence of its own


_BLANKS = {
    "what": _Blank(rf"(?:{'|'.join(words.NOUNS)}) {_NAME}", words.thing),
    "position": _Blank("|".join(words.POSITIONS), words.POSITIONS.__getitem__),
    "needs": _Blank(_PHRASE, words.needs),
    "tag": _Blank(r"[^\s.]+\.\S+"),
    "value": _Blank(_NAME, words.value),
    "role": _Blank("|".join(words.ROLES), words.ROLES.__getitem__),
    "names": _Blank(_NAMES),
    "verbs": _Blank(_NAMES, words.verbs),
    "command": _Blank(r"[^;:]+", words.command),
    "quoted": _Blank(r"'.*'|\".*\""),
    "text": _Blank(_PHRASE),
    "inner": _Blank(r"[^;:]+", None),
    "cause": _Blank(_PHRASE, None),
}
_ANY_NAME = _Blank(_NAME)


def blanks_of(template: str) -> set[str]:
    return {name for _, name, _, _ in Formatter().parse(template) if name}


class _Template:
    def __init__(self, english: str, italian: str) -> None:
        self.italian = italian
        self._parts = [(literal, name) for literal, name, _, _ in Formatter().parse(english)]
        self.length = sum(len(literal) for literal, _ in self._parts)
        self.clue = max((literal for literal, _ in self._parts), key=len)

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        pieces, seen = [], set()
        for literal, name in self._parts:
            pieces.append(re.escape(literal))
            if name:
                blank = _BLANKS.get(name, _ANY_NAME).pattern
                pieces.append(f"(?P={name})" if name in seen else f"(?P<{name}>{blank})")
                seen.add(name)
        return re.compile("".join(pieces))


class Phrasebook:
    """`italian` has the Italian template for each English one."""

    def __init__(self, italian: Mapping[str, str]) -> None:
        self._fixed = {english: it for english, it in italian.items() if "{" not in english}
        templates = (_Template(english, it) for english, it in italian.items() if "{" in english)
        self._templates = sorted(templates, key=lambda template: -template.length)

    def translate(self, text: str) -> str:
        return "".join(italian for italian, _ in self._pieces(text))

    def unknown(self, text: str) -> list[str]:
        """The parts of the text that would stay as they are, for want of a template."""
        return [part for _, unknown in self._pieces(text) for part in unknown]

    def _pieces(self, text: str) -> Iterator[tuple[str, list[str]]]:
        pieces = _DIVIDER.split(text)  # with a divider between each two
        start = 0
        while start < len(pieces):
            for end in range(min(len(pieces), start + 2 * _MOST_PIECES - 1), start, -2):
                if found := self._sentence("".join(pieces[start:end])):
                    yield found
                    break
            else:
                yield pieces[start], [pieces[start]] if pieces[start] else []
            yield "".join(pieces[end : end + 1]), []
            start = end + 1

    def _sentence(self, text: str) -> tuple[str, list[str]] | None:
        if text in self._fixed:
            return self._fixed[text], []
        for template in self._templates:
            if template.clue in text and (match := template.pattern.fullmatch(text)):
                filled, unknown = {}, []
                for name, english in match.groupdict().items():
                    if italian := _BLANKS.get(name, _ANY_NAME).italian:
                        filled[name] = italian(english)
                    else:
                        pieces = list(self._pieces(english))
                        filled[name] = "".join(piece for piece, _ in pieces)
                        unknown += [part for _, parts in pieces for part in parts]
                return _fill(template.italian, filled), unknown
        return None


def _fill(template: str, filled: Mapping[str, str]) -> str:
    feminine = filled.get("what", "").startswith("la ")
    pieces = []
    for literal, name, form, _ in Formatter().parse(template):
        phrase = filled[name] if name else ""
        if form == "o":
            phrase = "a" if feminine else "o"
        elif form == "agrees":
            phrase = re.sub("o$", "a", phrase) if feminine else phrase
        elif form:
            phrase = words.with_preposition(form, phrase)
        pieces += [literal, phrase]
    return "".join(pieces)
