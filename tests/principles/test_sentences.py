"""The principles take every sentence from the catalogue, and the catalogue holds no other."""

import re

from acei.interlocking.sentences import SENTENCES
from tests.support.environment import ROOT

SOURCE = "\n".join(p.read_text() for p in (ROOT / "runtime/acei/principles").rglob("*.py"))


def test_every_sentence_is_used():
    built_from_parts = re.compile(r"(held|locked)_as_flank|\w+_silent")
    unused = [
        (subject, reason)
        for subject, reasons in SENTENCES.items()
        for reason in reasons
        if not re.search(rf'"{reason}"|\b{reason} = Wire', SOURCE)
        and not built_from_parts.fullmatch(reason)
    ]
    assert unused == []


def test_no_principle_words_a_condition_itself():
    assert re.findall(r'Worded\([^)]*"[A-Za-z]', SOURCE) == []
