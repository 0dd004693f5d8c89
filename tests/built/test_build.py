import hashlib
import io
import json
import os
import random
import shutil
import subprocess
import zipfile
from dataclasses import fields, replace

import pytest

from acei.built.loading import open_station
from acei.built.provenance import outdated
from acei.built.simulation import with_other_hold
from acei.cli.main import main
from acei.files.problems import UnreadableError
from acei.files.shipped import examples
from acei.interlocking.stored import pack, unpack
from acei.journal.recipe import with_startup_hold
from acei.principles import assembly
from acei.principles.assembly import interlocking_of, load_interlocking
from acei.station.table_csv import write_table
from tests.support.environment import ACEI
from tests.support.running_station import write_loop


def unsafe_loop(folder):
    """Its table lacks the platform section of S1-S3."""
    path = write_loop(folder)
    derived = load_interlocking(path)
    row = derived.routes["S1-S3"]
    short = replace(row, path=replace(row.path, sections=row.path.sections[:-1]))
    (folder / "table.csv").write_text(write_table(derived.station, {"S1-S3": short}))
    path.write_text(path.read_text() + "control_table: table.csv\n")
    return path


def with_part(packed, name, edit):
    """The same file with one part changed, and a checksum that fits."""
    line, _, archive = packed.partition(b"\n")
    source, buffer = zipfile.ZipFile(io.BytesIO(archive)), io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        for part in source.namelist():
            copy.writestr(part, edit(source.read(part)) if part == name else source.read(part))
    digest = hashlib.sha256(buffer.getvalue()).hexdigest().encode()
    return line[:-64] + digest + b"\n" + buffer.getvalue()


@pytest.mark.parametrize("name", sorted(examples()))
def test_all_that_is_stored_comes_back(name, tmp_path):
    original = load_interlocking(examples()[name])
    copy = unpack(pack(original), tmp_path / "station.acei")
    apart = ("station", "program", "provenance")
    for part in ("exit_zones", *(f.name for f in fields(original) if f.name not in apart)):
        assert list(getattr(copy, part).items()) == list(getattr(original, part).items())
    local = ("path", "track", "layout_lines", "warnings")
    for part in (field.name for field in fields(original.station) if field.name not in local):
        assert getattr(copy.station, part) == getattr(original.station, part), part
    assert copy.station.track.stretches == original.station.track.stretches
    assert tuple(copy.program.relays) == original.program.relays
    worked_out = replace(copy.program)
    assert (copy.program.digest, copy.program.compiled) == (worked_out.digest, worked_out.compiled)


def test_the_same_station_gives_the_same_bytes_anywhere(proved, tmp_path):
    shutil.copy(proved.with_suffix(".yaml"), tmp_path / "other name.yaml")
    environment = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo"}
    subprocess.run([*ACEI, "build", "other name.yaml"], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "loop.acei").read_bytes() == proved.read_bytes()


def test_the_proof_is_stored_and_holds_for_that_logic_only(proved):
    built = open_station(proved)
    assert built.proved and built.proof.assumptions
    assert all(each.statement for each in built.proof.properties)
    # An accident is listed even where the station has no place for it, as this has no crossing.
    assert [each.id for each in built.proof.properties if not each.claims] == ["no-open-crossing"]
    assert not replace(built, program=replace(built.program, timers=())).proved
    assert not open_station(proved.with_suffix(".yaml")).proved


def test_a_failed_proof_writes_nothing_and_no_proof_is_marked(tmp_path, capsys):
    source, output = unsafe_loop(tmp_path), tmp_path / "out" / "loop.acei"
    output.parent.mkdir()
    assert main(["build", str(source), "-o", str(output)]) == 1
    assert "the proof failed" in capsys.readouterr().err and not os.listdir(output.parent)
    assert main(["build", str(source), "-o", str(output), "--no-proof"]) == 0
    assert "NOT PROVED" in capsys.readouterr().out
    (tmp_path / "table.csv").unlink()
    built = open_station(output)
    assert not built.proved and list(built.routes) == ["S1-S3"] and not outdated(built)


@pytest.mark.parametrize("output", ["loop.yaml", ".", "nowhere/loop.acei"])
def test_only_a_built_station_is_overwritten(output, tmp_path):
    source = write_loop(tmp_path)
    text = source.read_text()
    assert main(["build", str(source), "-o", str(tmp_path / output), "--no-proof"]) == 2
    assert (os.listdir(tmp_path), source.read_text()) == (["loop.yaml"], text)


def test_any_damage_is_refused_with_its_cause(proved, tmp_path):
    whole, path, chance = proved.read_bytes(), tmp_path / "station.acei", random.Random(1)
    spoilt = [whole.replace(b"\n", b"\r\n"), whole + b"\n", b"format: 1\n"]
    for index in [*range(120), *chance.sample(range(len(whole)), 100), len(whole) - 1]:
        flipped = bytes([whole[index] ^ 1 << chance.randrange(8)])
        spoilt += [whole[:index], whole[:index] + flipped + whole[index + 1 :]]
    for content in spoilt:
        path.write_bytes(content)
        with pytest.raises(UnreadableError, match=r"damaged|has format"):
            open_station(path)
    path.write_bytes(whole.replace(b"format 1,", b"format 2,", 1))
    with pytest.raises(UnreadableError, match="format 2, and this version of acei reads 1"):
        open_station(path)


@pytest.mark.parametrize(
    ("part", "edit"),
    [
        ("records.json", lambda text: text.replace(b".power_ok", b".yet_to_come")),
        ("station.json", lambda text: b"[]"),
        ("compiled/if_up", lambda table: table[:-4] + (2**30).to_bytes(4, "little")),
    ],
)
def test_parts_that_make_no_sense_are_refused(proved, part, edit):
    with pytest.raises(UnreadableError, match="cannot read the built station"):
        unpack(with_part(proved.read_bytes(), part, edit), proved)


def test_tables_of_another_compiler_are_compiled_again(proved):
    def other_compiler(text):
        return json.dumps(json.loads(text) | {"compiler": 0})

    packed = with_part(proved.read_bytes(), "program.json", other_compiler)
    packed = with_part(packed, "compiled/if_up", lambda _: b"")
    assert unpack(packed, proved).program.compiled == open_station(proved).program.compiled


def test_under_other_principles_it_keeps_its_logic_and_says_so(proved, monkeypatch, capsys):
    digest = open_station(proved).program.digest
    assert not outdated(open_station(proved))

    class Later:
        @staticmethod
        def wire(room, plan):
            room.relay(plan.routes["S1-S3"].treadle, plan.station.power_ok)

    monkeypatch.setattr(assembly, "PRINCIPLES", (*assembly.PRINCIPLES, Later))
    built = open_station(proved)
    assert built.proved and built.program.digest == digest
    assert "would build other logic" in outdated(built)


def test_a_short_hold_for_simulation_gives_the_logic_of_that_hold(proved):
    built = open_station(proved)
    hasty = with_other_hold(built, 7)
    assert hasty.proved and hasty.station.timers.startup_hold_s == 7
    expected = interlocking_of(with_startup_hold(built.station, 7))
    assert hasty.program.digest == expected.program.digest
