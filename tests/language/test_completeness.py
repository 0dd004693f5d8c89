"""No sentence that an operator can meet lacks either language."""

import ast
import re

import pytest

from acei.interlocking.commands import VERBS
from acei.interlocking.grammar import NOT_FITTED
from acei.interlocking.sentences import SENTENCES
from acei.interlocking.tags import ASPECTS, REGIMES, TAG_KINDS
from acei.interlocking.vocabulary import ITALIAN_VERBS
from acei.language import italian_desk, italian_logic, italian_runtime, italian_tags
from acei.language.italian_shell import LABELS
from acei.language.italian_words import VALUES
from acei.language.templates import blanks_of
from acei.language.translation import italian_templates, sentences
from acei.sim.actions import offers
from acei.sim.bench import Bench
from acei.sim.instructor import ActionError
from acei.sim.sayings import plant_sentences
from tests.support.english import english_in
from tests.support.environment import ROOT

WORDS = [words for reasons in SENTENCES.values() for words in reasons.values()]
SAMPLES = {"what": "derailer d1", "position": "open", "tag": "point.01.tb", "inner": "locked"}
PRODUCT = ROOT / "runtime/acei"
# Each call that takes a sentence for the operator, and where it stands among the arguments.
SPEAKERS = {
    "CommandError": 0,
    "UnknownTagError": 0,
    "LoginError": 0,
    "NoAnswerError": 0,
    "StateLostError": 0,
    "Answer": 2,
    "record_system": 2,
    "_hold": 1,
    "_tell": 1,
}


def test_each_sentence_of_the_logic_has_its_italian_and_no_italian_is_left_over():
    english = {text.replace("{{}}", "{inner}") for w in WORDS for text in w[:2] if text}
    assert english - italian_logic.SENTENCES.keys() == set(), "add to language/italian_logic.py"
    assert italian_logic.SENTENCES.keys() - english == set(), "no longer said"


def test_no_sentence_of_the_logic_is_taken_for_another():
    for english, italian in italian_logic.SENTENCES.items():
        filled = english.format_map({name: SAMPLES.get(name, "X9") for name in blanks_of(english)})
        said = sentences().translate(filled)
        assert all(part in said for part in re.split(r"{.*?}", italian)), filled


def test_each_remedy_has_its_italian_or_is_only_a_command():
    command = re.compile(rf"({'|'.join(VERBS)})( {{\w+}})*( auto| open| on| off| sp)?")
    remedies = {words.remedy for words in WORDS if words.remedy}
    assert {r for r in remedies if not command.fullmatch(r)} <= italian_logic.REMEDIES.keys()


def test_each_tag_command_and_value_has_its_italian():
    kinds = [kind for signals in TAG_KINDS.values() for kind in signals.values()]
    assert {kind.description for kind in kinds} == italian_tags.DESCRIPTIONS.keys()
    italian_already = {*ASPECTS, *REGIMES} - {"dark", "shunt"}
    assert {value for kind in kinds for value in kind.values} - italian_already <= VALUES.keys()
    assert VERBS.keys() == ITALIAN_VERBS.keys() == italian_desk.USAGES.keys()
    assert set(NOT_FITTED.values()) <= italian_desk.SENTENCES.keys()


def test_the_italian_fills_the_same_blanks_and_is_not_english():
    for english, italian in (italian_templates() | italian_logic.REMEDIES).items():
        if "must stand within" not in english:  # the Italian says "to do that"
            assert blanks_of(english) == blanks_of(italian), english
        assert not english_in(re.sub(r"{.*?}", "X", italian))
    assert all(english.count("{") == italian.count("{") for english, italian in LABELS.items())


def calls(*paths):
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call):
                yield getattr(node.func, "id", getattr(node.func, "attr", "")), node


def literals(node):
    if isinstance(node, ast.Constant):
        return [node.value] if isinstance(node.value, str) else []
    parts = [node.value] if isinstance(node, ast.FormattedValue) else ast.iter_child_nodes(node)
    return [text for part in parts for text in literals(part)]


def test_what_is_said_around_the_logic_has_its_italian():
    """Add what this lists to `language/italian_desk.py` or `language/italian_runtime.py`."""
    known = "\n".join(italian_templates())
    folders = ("interlocking", "journal", "scan", "standby", "gateways/panel", "gateways/mqtt")
    paths = [path for folder in folders for path in (PRODUCT / folder).glob("*.py")]
    said, lacking = [], []
    for name, call in calls(*paths, PRODUCT / "gateways/access.py"):
        place = SPEAKERS.get(name)
        arguments = [] if place is None else call.args[place : place + 1]
        arguments += [k.value for k in call.keywords if k.arg == "text" and name.startswith("HTTP")]
        said += [text for argument in arguments for text in literals(argument)]
        if name == "record_system" and isinstance(outcome := call.args[1], ast.Constant):
            lacking += {outcome.value} - VALUES.keys()
        if name == "record_system" and isinstance(subject := call.args[0], ast.Constant):
            lacking += {subject.value} - italian_runtime.SUBJECTS.keys()
    pieces = {piece.strip(" '") for text in said for piece in re.split("[;:] ", text)}
    for_programs = {"send application/json"}
    lacking += [piece for piece in pieces - for_programs if piece not in known]
    assert not lacking, lacking
    assert "a sealed key must be recorded first, and" in pieces, "the search finds nothing"


def test_each_label_of_the_command_line_has_its_italian():
    used = {
        text
        for name, call in calls(
            *(PRODUCT / "cli").glob("*.py"), PRODUCT / "journal/presentation.py"
        )
        if name == "label" and call.args
        for text in literals(call.args[0])
    }
    assert len(used) > 20 and used <= LABELS.keys()


@pytest.mark.parametrize("station", ["campo", "piana", "ponte", "valico"])
def test_the_plant_answers_each_action_that_it_offers_in_italian(station):
    bench = Bench(station)
    for offer in offers(bench.plant):
        for action in filter(None, (offer.action, offer.undo)):
            try:
                message = bench.perform(action)
            except ActionError as error:
                message = str(error)
            assert plant_sentences().unknown(message) == [], action
