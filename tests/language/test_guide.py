"""The Italian guide names only commands and keys that exist."""

import re

from acei.built.loading import open_station
from acei.interlocking.commands import CommandError
from acei.interlocking.vocabulary import read_verb
from tests.support.environment import ROOT

GUIDE = (ROOT / "docs/guida.md").read_text("utf-8")


def understands(station, text):
    try:
        return bool(station.command(text))
    except CommandError:
        return False


def test_each_command_in_the_guide_works_in_an_example_station():
    stations = [open_station(name) for name in ("campo", "piana", "bivio", "valico")]
    commands = {text for text in re.findall(r"`([^`\n]+)`", GUIDE) if read_verb(text).verb}
    assert len(commands) > 25
    assert [c for c in commands if not any(understands(s, c) for s in stations)] == []


def test_each_key_and_view_in_the_guide_has_that_label_on_the_panel():
    words = (ROOT / "runtime/acei/gateways/panel/static/words.js").read_text("utf-8").lower()
    names = {"IT", "S1", "S3"}
    labels = set(re.findall(r"\*\*(.+?)\*\*", GUIDE)) - names
    assert [label for label in labels if label.removesuffix(" ovest_1").lower() not in words] == []
