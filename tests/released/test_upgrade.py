"""State and journals of the first release, under today's logic and after an edit."""

import json
import shutil
from functools import cache

import pytest

from acei.cli.main import main
from acei.interlocking.commands import Request
from acei.interlocking.engine import Engine
from acei.journal.presentation import spell
from acei.journal.reader import read_journal
from acei.principles.assembly import load_interlocking
from acei.scan.first_release import completed, first_meanings
from acei.scan.migration import migrate
from acei.scan.retained import RetainedState
from acei.sim.plant import Plant
from acei.station.derivation import derive_routes
from acei.station.loader import load_station
from tests.released.samples import SCENES, state_folder, station_file
from tests.released.surface import FIRST_RELEASE, STATIONS, frozen
from tests.support.bench_hub import Rig

GENERATED = [path.stem for path in sorted((FIRST_RELEASE / "tables").glob("*.yaml"))]
KEPT = (".lever", ".te", ".md", ".selected", ".inhibit", ".regime_called", "_count")
PERMISSIVE = (".proceed", ".call_on", ".drive_normal", ".drive_reverse", ".drive_open")


@cache
def today(name):
    return load_interlocking(station_file(name))


def with_other_timers(scene, folder):
    path = folder / "edited.yaml"
    text = station_file(scene).read_text().replace("description: ", "description: Edited. ")
    path.write_text(text + "timers: {approach_release_s: 90, startup_hold_s: 1}\n")
    return load_interlocking(path)


def inputs_as_they_were(interlocking, tags):
    """The field of the sample. Inputs that it did not have yet are as the plant has them."""
    at_rest = Plant(interlocking).inputs
    return {
        tag.name: tags.get(tag.name, False) if tag.release == 1 else at_rest.get(tag.name, False)
        for tag in interlocking.tags_with("input")
    }


def locks(tags):
    return {tag for tag, value in tags.items() if tag.endswith(".locked") and value}


@pytest.mark.parametrize("name", STATIONS)
def test_from_random_reachable_states_nothing_is_freed_and_no_signal_clears(name):
    interlocking, locked, held = today(name), 0, 0
    meanings = first_meanings(interlocking.station, interlocking.routes)
    samples = list(map(json.loads, frozen(FIRST_RELEASE / "random_states" / f"{name}.gz")))
    for number, sample in enumerate(samples):
        relays, tags = sample["relays"], sample["tags"]
        old = completed(RetainedState(name, sample["logic"], relays), meanings)
        migration = migrate(old, interlocking)
        engine = Engine(interlocking, retained=migration.state.relays)
        for tag, value in inputs_as_they_were(interlocking, tags).items():
            engine.set_input(tag, value)
        engine.scan(0)
        assert locks(tags) <= locks(engine.values), number
        for tag, value in tags.items():
            if tag.endswith(KEPT[:-1]) and not tag.startswith("section."):
                assert engine.values[tag] == value, (number, tag)
        if tags["station.regime"] != "tp":  # where routes command themselves
            for now_ms in (50, 3000, 3050, 121_000, 121_050, 121_100, 125_000):
                engine.scan(now_ms)
                assert not [t for t, v in engine.values.items() if v and t.endswith(PERMISSIVE[:2])]
        locked += len(locks(tags))
        held += migration.holds_station
    assert locked > len(samples) and held <= len(samples) // 20


@pytest.mark.parametrize("name", [*STATIONS, *GENERATED])
def test_the_first_releases_rows_and_exit_zones_are_known_exactly(name):
    folder = "plc_configs" if name in STATIONS else "tables"
    station = load_station(FIRST_RELEASE / folder / f"{name}.yaml")
    meanings = first_meanings(station, derive_routes(station))
    for line in frozen(FIRST_RELEASE / "tables" / f"{name}.gz"):
        owner, sections, needs = json.loads(line)
        assert list(meanings[owner].sections) == sections, owner
        assert list(map(list, meanings[owner].needs)) == needs, owner


@pytest.mark.parametrize("edited", [False, True])
@pytest.mark.parametrize("scene", SCENES)
async def test_a_state_folder_keeps_its_locking_keys_regime_and_counters(scene, edited, tmp_path):
    folder, last = state_folder(scene, tmp_path / "state")
    interlocking = with_other_timers(scene, tmp_path) if edited else today(scene.split("-")[0])
    rig = Rig(Plant(interlocking))
    for tag, value in inputs_as_they_were(interlocking, last["tags"]).items():
        rig.force(tag, value)
    for _ in range(2):  # the second start reads what the first has saved
        async with rig.running(interlocking, folder) as core:
            await rig.run(0.5)
            values = core.engine.values
            assert not core.alarms.alarms["station.state_lost"].active
            assert locks(last["tags"]) <= locks(values)
            kept = {t: v for t, v in last["tags"].items() if t.endswith((*KEPT, ".regime"))}
            assert kept == {tag: values[tag] for tag in kept}
            assert not [tag for tag, on in rig.wires.items() if on and tag.endswith(PERMISSIVE)]
    assert main(["replay", "--state", str(folder)]) == 0


async def test_an_upgrade_with_an_edit_under_a_locked_route_holds_the_station(tmp_path):
    folder, _ = state_folder("borgo-approach-locked", tmp_path / "state")
    path = tmp_path / "edited.yaml"
    path.write_text(station_file("borgo").read_text().replace("<S4 I S3>", "<S4 I extra S3>"))
    edited = load_interlocking(path)
    rig = Rig(Plant(edited))
    async with rig.running(edited, folder) as core:
        await rig.run(125)
        values = core.engine.values
        assert not values["station.in_service"] and values["point.03.lever"] == "normal"
        assert (await rig.command(Request("resume", reason="checked"))).accepted
        await rig.run(1)
        assert values["section.extra.locked"] and values["route.S1-S3.state"] == "held"
    with read_journal(folder) as journal:
        told = [event.detail for event in journal.events(subject="retained state")]
    assert any("route S1-S3" in line and "track has changed" in line for line in told)


async def test_without_its_journal_a_locked_route_is_kept_and_the_station_held(tmp_path):
    folder, _ = state_folder("borgo-approach-locked", tmp_path / "state")
    shutil.move(folder / "journal.sqlite", tmp_path)
    edited = with_other_timers("borgo", tmp_path)
    rig = Rig(Plant(edited))
    async with rig.running(edited, folder) as core:
        await rig.run(2)
        assert core.engine.values["section.I.locked"]
        assert not core.engine.values["station.in_service"]


@pytest.mark.parametrize("scene", SCENES)
def test_where_the_logic_is_gone_the_records_give_the_state(scene, tmp_path, capsys):
    folder, last = state_folder(scene, tmp_path / "state")
    replay = ["replay", "--state", str(folder)]
    assert main([*replay, "--scan", str(last["scan"])]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {f"{tag} {spell(value)}" for tag, value in last["tags"].items()} <= set(lines)
    assert sum(line.endswith(" true") for line in lines) == sum(
        value is True for value in last["tags"].values()
    )
    assert main(replay) == 0
    assert "cannot be run again" in capsys.readouterr().out
    assert main([*replay, "--why", "signal.S1"]) == 2
    assert "install acei 0.1.0" in capsys.readouterr().err


# Each starts down after an upgrade from a release that lacked it. Before you add one, decide
# whether that is safe under a locked route or a moving train. If not, the migration must raise it.
RETAINED_KINDS = {
    "exit": "held locked overrun",
    "lever": "aimed by_lever hand incomplete lever_set md tcl te",
    "line": "arriving departed outward shunted train_due",
    "passage": "crossed",
    "point": "key_granted",
    "regime": "called established",
    "route": "automatic came cancelled commanded divided entered holds lapsing locked on_p"
    " onto_vehicles quitted reached selected sheltering shown treadle_passed",
    "signal": "backed barred extinguish passed tl",
    "station": "dis hold_done inhibit state_lost tp",
    "track": "departure_due first_waiting second_waiting third_waiting",
}


@pytest.mark.parametrize("name", STATIONS)
def test_the_migration_has_considered_every_kind_of_retained_relay(name):
    for relay in today(name).program.retained.values():
        kind, *_, last = relay.split(".")
        assert last.rstrip("0123456789") in RETAINED_KINDS[kind].split(), relay
