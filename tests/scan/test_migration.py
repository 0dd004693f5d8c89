"""A station is edited while it holds state. Each case starts the new logic on the old state."""

from dataclasses import replace

import pytest

from acei.files.shipped import examples
from acei.interlocking.engine import Engine
from acei.principles.assembly import build_interlocking, load_interlocking
from acei.scan.meanings import Meanings
from acei.scan.migration import migrate
from acei.scan.retained import RetainedState
from acei.sim.bench import Bench
from acei.station.routes import Setting
from tests.support.random_traffic import RandomTraffic
from tests.support.running_station import LOOP
from tests.support.stations import CROSSOVER, HEAD, give


def station(folder, text):
    (folder / "station.yaml").write_text(text)
    return load_interlocking(folder / "station.yaml")


def worked(interlocking, *commands):
    bench = Bench(interlocking)
    for command in commands:
        give(bench, command)
        bench.run(15)
    return bench


def restarted(bench, new):
    """The notices, and the tags after the new logic's first scan on the same field."""
    old, relays = bench.interlocking, bench.engine.retained()
    meanings = Meanings(old.station, old.routes, old.exit_zones).behind(relays)
    state = RetainedState(old.station.name, old.program.digest, relays, {}, meanings)
    migration = migrate(state, new)
    engine = Engine(new, retained=migration.state.relays)
    for tag in new.tags_with("input"):
        engine.set_input(tag.name, bench.engine.values.get(tag.name, tag.signal == "clear"))
    engine.scan(0)
    assert ("station.state_lost" in engine.active_alarms()) >= migration.holds_station
    return migration, "\n".join(map(str, migration.notices)), engine.values


def with_row(interlocking, name, **changes):
    row = interlocking.routes[name]
    routes = interlocking.routes | {name: replace(row, path=replace(row.path, **changes))}
    return build_interlocking(interlocking.station, routes)


def locks(values):
    return {tag for tag, value in values.items() if tag.endswith(".locked") and value}


@pytest.fixture(scope="module")
def busy(loop):
    return worked(loop, "route S1-S3", "route T1-south", "lever 03 normal", "te 03 on")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("approach_release_s: 8", "approach_release_s: 80"),
        ("<S6 II S5>", "<S6 II extra S5>"),
        ("siding siding_end", "siding <S8 dock siding_end"),
        ("c01, speed_kmh: 60", "c01, speed_kmh: 30, magnet: true"),
    ],
)
def test_an_edit_elsewhere_keeps_everything(busy, tmp_path, before, after):
    migration, told, values = restarted(busy, station(tmp_path, LOOP.replace(before, after)))
    assert not migration.holds_station, told
    assert locks(values) >= locks(busy.engine.values)
    assert (values["point.03.lever"], values["point.03.te"]) == ("normal", True)
    assert values["route.S1-S3.state"] == "locked" and not values["signal.S1.proceed"]


@pytest.mark.parametrize(
    ("before", "after", "why"),
    [
        ("<S4 I S3>", "<S4 I extra S3>", "route S1-S3: it was locked over c01, I, and its track"),
        ("S3", "S7", "route S1-S3: it was locked over c01, I, and the station no longer has it"),
        ("c02,", "c22,", "the exit zone beyond S3: it no longer locks section c02"),
        ("a1 S1>", "a1 near S1>", "route S1-S3: its approach section has changed"),
    ],
)
def test_an_edit_under_a_route_holds_the_station_and_keeps_the_rest(
    busy, tmp_path, before, after, why
):
    migration, told, values = restarted(busy, station(tmp_path, LOOP.replace(before, after)))
    assert migration.holds_station and why in told and "T1-south" not in told
    assert values["route.T1-south.state"] == "locked" and values["point.03.te"]
    assert values["point.01.locked"] and values["point.02.locked"]


def test_a_layout_that_changes_beneath_an_unchanged_row(busy, tmp_path):
    moved = station(tmp_path, LOOP.replace("<S4 I S3>", "<S4 extra I S3>"))
    new = build_interlocking(moved.station, busy.interlocking.routes)
    assert "route S1-S3: it was locked over c01, I, and its track" in restarted(busy, new)[1]


def test_a_renamed_route_stays_locked(busy, loop):
    routes = dict(loop.routes)
    routes["main"] = replace(routes.pop("S1-S3"), id="main")
    migration, told, values = restarted(busy, build_interlocking(loop.station, routes))
    assert not migration.holds_station and "now named route main" in told
    assert values["route.main.state"] == "locked" and locks(values) == locks(busy.engine.values)


def test_a_flank_that_is_added_is_locked_and_one_that_is_dropped_holds_the_station(loop):
    flanks = (*loop.routes["T1-south"].path.flanks, Setting("03", "reverse"))
    strict = with_row(loop, "T1-south", flanks=flanks)
    migration, told, values = restarted(worked(loop, "route T1-south"), strict)
    assert not migration.holds_station and "now also needs 03 reverse" in told
    assert values["point.03.locked"]
    migration, told, _ = restarted(worked(strict, "route T1-south"), loop)
    assert migration.holds_station and "no longer holds 03 reverse" in told


def test_routes_that_a_stricter_table_sets_against_each_other(busy, loop):
    strict = with_row(loop, "T1-south", flanks=(Setting("S1", "danger"),))
    migration, told, values = restarted(busy, strict)
    assert migration.holds_station and "conflicts with route S1-S3 over signal S1" in told
    assert locks(values) >= locks(busy.engine.values)


@pytest.mark.parametrize(
    ("more", "thing"),
    [
        ({"flanks": (Setting("T1", "danger"),)}, "signal T1"),
        ({"sections": ("c02", "t2")}, "section t2"),
    ],
)
def test_an_exit_zone_that_a_stricter_table_sets_against_a_route(busy, loop, more, thing):
    row = loop.routes["S1-S3"]
    routes = loop.routes | {"S1-S3": replace(row, exit=replace(row.exit, **more))}
    migration, told, _ = restarted(busy, build_interlocking(loop.station, routes))
    assert migration.holds_station
    assert f"beyond S3: it now conflicts with route T1-south over {thing}" in told


def test_a_key_does_not_pass_to_a_point_that_joins_the_lever(tmp_path):
    apart = station(tmp_path, HEAD + CROSSOVER.replace(", crossover: 02", ""))
    joined = station(tmp_path, HEAD + CROSSOVER)
    _, told, values = restarted(worked(apart, "te 02 on", "lever 02 normal"), joined)
    assert "Te is taken off" in told
    assert (values["point.01.te"], values["point.01.lever"]) == (False, "normal")
    _, told, values = restarted(worked(joined, "te 01 on", "lever 01 reverse"), apart)
    assert (told, values["point.02.te"], values["point.02.lever"]) == ("", True, "reverse")
    migration, _, values = restarted(worked(apart, "lever 01 reverse", "lever 02 normal"), joined)
    assert migration.holds_station and values["point.01.lever"] == "auto"


def test_a_regime_that_is_taken_away_holds_the_station(tmp_path):
    text = examples()["campo"].read_text()
    bench = worked(station(tmp_path, text), "regime j")
    migration, told, _ = restarted(bench, station(tmp_path, text[: text.index("regimes:")]))
    assert migration.holds_station and "regime J" in told


def test_a_relay_that_a_release_no_longer_has_holds_the_station(loop):
    state = RetainedState("loop", "earlier", ["section.I.blocked"])
    migration = migrate(state, loop)
    assert migration.state.relays == ["station.state_lost"]
    assert "section I: its state 'blocked' cannot be kept" in str(migration.notices[0])


@pytest.mark.parametrize("name", ["bivio", "campo", "piana"])
def test_from_random_states_a_timers_edit_keeps_all_that_a_restart_keeps(name, tmp_path):
    old = load_interlocking(examples()[name])
    timers = old.station.timers.model_copy(update={"approach_release_s": 77})
    new = build_interlocking(replace(old.station, timers=timers), old.routes)
    traffic = RandomTraffic(old, seed=11)
    for _ in range(25):
        traffic.run(8)
        bench = traffic.bench
        plain = Engine(old, retained=bench.engine.retained())
        for tag in old.tags_with("input"):
            plain.set_input(tag.name, bench[tag.name])
        plain.scan(0)
        _, told, values = restarted(bench, new)
        assert not told and values == plain.values


EDITS = {
    "bivio": [
        ("<M4 link", "<M4 link extra"),
        ("<S6 II S5>", "<S6 II S7> extra S5>"),
        ("c04, tcl: true", "c02"),
        ("c02: {length_m: 60}", "c02: {length_m: 10}"),
        ("<S8 a3", "a3"),
    ],
    "piana": [
        (", crossover: 02", ""),
        ("<M2 siding", "extra <M2 siding"),
        ("a1 S1>", "a1 S1> extra"),
    ],
}


@pytest.mark.parametrize("name", EDITS)
def test_from_random_states_an_edit_frees_nothing_unless_it_holds_the_station(name, tmp_path):
    text = examples()[name].read_text().replace("  c04: {length_m: 50}\n", "")
    assert all(before in text for before, _ in EDITS[name])
    edited = [station(tmp_path, text.replace(*edit)) for edit in EDITS[name]]
    traffic, outcomes = RandomTraffic(station(tmp_path, text), seed=3), []
    for _ in range(30):
        traffic.run(6)
        locked = locks(traffic.bench.engine.values)
        for new in edited:
            migration, told, values = restarted(traffic.bench, new)
            if migration.holds_station:
                assert all(values[f"point.{point}.locked"] for point in new.station.points)
            else:
                assert locked <= locks(values), told
            assert not [tag for tag, on in values.items() if on and tag.endswith(".proceed")]
            outcomes += [migration.holds_station] if locked else []
    assert True in outcomes and False in outcomes
