"""How an element's contacts get their names and their sentences."""

from dataclasses import dataclass
from typing import ClassVar

from acei.interlocking.definition import accepted, bad_quality
from acei.interlocking.sentences import SENTENCES
from acei.logic.conditions import FALSE, Condition, Contact, Worded, unworded


class Element:
    """A thing with contacts. Its relays are named `prefix.attribute`."""

    subject: ClassVar[str]  # its part of the catalogue of sentences

    def __init__(self, prefix: str, element: str, **words: str) -> None:
        self.prefix = prefix
        self.element = element  # what the panel marks, as "point.01"
        self.words = words

    def says(
        self, reason: str, condition: Condition, detail: Condition | None = None, **words: str
    ) -> Condition:
        """The condition, with the catalogue's sentences. `detail` is explained beneath them."""
        return worded(self.subject, reason, condition, self.element, detail, self.words | words)


def worded(
    subject: str,
    reason: str,
    condition: Condition,
    element: str = "",
    detail: Condition | None = None,
    words: dict[str, str] | None = None,
) -> Condition:
    true, false, remedy = SENTENCES[subject][reason]
    blanks = words or {}
    return Worded(
        condition,
        true and true.format_map(blanks),
        false and false.format_map(blanks),
        element,
        remedy.format_map(blanks),
        detail,
    )


@dataclass
class Wire:
    """A contact of an Element. With no sentence, an explanation goes on into its relay."""

    fitted: str = ""  # the attribute that says whether the element has it; if not, it is FALSE
    detail: str = ""  # the attribute to explain beneath the sentence

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, element: Element, owner: type | None = None) -> Condition:
        contact: Condition = Contact(f"{element.prefix}.{self.name}")
        sentences = SENTENCES.get(element.subject, {})
        if self.fitted and not getattr(element, self.fitted):
            contact = FALSE
        elif self.name in sentences:
            detail = getattr(element, self.detail) if self.detail else None
            contact = element.says(self.name, contact, detail)
        if f"{self.name}_silent" in sentences:
            # A field input that reads false says whether that is for its bad quality.
            bad = Contact(bad_quality(name_of(contact)))
            either = element.says(f"{self.name}_silent", bad) | unworded(~bad) & ~contact
            contact = Worded(contact, None, "{}", element.element, detail=either)
        element.__dict__[self.name] = contact
        return contact


def given(command: str) -> Condition:
    """True in the scan that accepts the command."""
    return unworded(Contact(accepted(command)))


def provided(premise: Condition, condition: Condition) -> Condition:
    """`condition` must hold where `premise` does. Only its failure is explained."""
    return unworded(~premise) | condition


def name_of(contact: Condition) -> str:
    while isinstance(contact, Worded):
        contact = contact.operand
    assert isinstance(contact, Contact), contact
    return contact.name
