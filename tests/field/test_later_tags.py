"""Field tags that a later release adds move no address, and need no row."""

from dataclasses import replace

import pytest

from acei.field.automatic import write_automatic_map
from acei.field.client import Field
from acei.field.io_map import load_io_map
from acei.files.problems import InputError
from acei.interlocking.tags import TAG_KINDS, TagKind, parse_tag
from tests.support.field import halt

NEW_INPUT, NEW_OUTPUT, NEW_ELEMENT = "section.I.later", "signal.S1.later", "route.S1-S3.later"


@pytest.fixture
def first():
    tags = {name: tag for name, tag in halt().tags.items() if tag.release == 1}
    return replace(halt(), tags=tags)


@pytest.fixture
def later(first, monkeypatch):
    for kind, role in (("section", "input"), ("signal", "output"), ("route", "input")):
        monkeypatch.setitem(TAG_KINDS[kind], "later", TagKind(role, "New", release=2))
    new = {name: parse_tag(name) for name in (NEW_INPUT, NEW_OUTPUT, NEW_ELEMENT)}
    return replace(first, tags=new | first.tags)


def places(path, interlocking):
    devices = load_io_map(path, interlocking).devices.values()
    return {c.tag: (device.name, c.address) for device in devices for c in device.channels}


@pytest.mark.parametrize("per_device", [12, 1900])
def test_the_automatic_map_moves_no_tag(tmp_path, monkeypatch, first, later, per_device):
    monkeypatch.setattr("acei.field.automatic.CHANNELS_PER_DEVICE", per_device)
    before = places(write_automatic_map(first, tmp_path), first)
    after = places(write_automatic_map(later, tmp_path), later)
    assert before.items() < after.items() and len(set(after.values())) == len(before) + 3
    assert after[NEW_OUTPUT][0] == after["signal.S1.proceed"][0]


@pytest.mark.parametrize("rows", ["", f"{NEW_INPUT},in,,\n{NEW_OUTPUT},out,,\n"])
def test_an_unwired_later_input_reads_false_with_good_quality(tmp_path, first, later, rows):
    path = write_automatic_map(first, tmp_path)
    before = load_io_map(path, first)
    with (tmp_path / "halt.io.csv").open("a") as file:
        file.write(rows)
    io_map = load_io_map(path, later)
    assert not io_map.warnings and io_map.devices == before.devices
    inputs = Field(io_map).latch().inputs
    assert inputs[NEW_INPUT] == inputs[NEW_ELEMENT] == (False, True) and NEW_OUTPUT not in inputs


def test_a_later_tag_that_is_half_wired_is_refused(tmp_path, first, later):
    path = write_automatic_map(first, tmp_path)
    with (tmp_path / "halt.io.csv").open("a") as file:
        file.write(f"{NEW_INPUT},in,io1,\n")
    with pytest.raises(InputError, match="not mapped"):
        load_io_map(path, later)
