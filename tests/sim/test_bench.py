import pytest

from acei.files.shipped import examples
from acei.interlocking.definition import UnknownTagError
from acei.principles.assembly import load_interlocking
from acei.sim.bench import Bench
from tests.support.manual import code_blocks


@pytest.fixture(scope="module")
def borgo():
    return load_interlocking(examples()["borgo"])


def test_a_route_clears_and_a_forced_input_puts_it_back():
    bench = Bench(str(examples()["borgo"]))
    answer = bench.command("route S1-S3")
    assert answer.accepted, answer.reasons
    bench.run(seconds=15)
    assert bench["signal.S1.proceed"]
    bench.force("section.I.clear", False)
    bench.scan()
    assert not bench["signal.S1.proceed"]
    bench.release("SECTION.i.clear")
    bench.scan()
    assert bench["section.I.clear"]


@pytest.mark.parametrize("name", examples())
def test_every_example_starts_at_rest(name):
    bench = Bench(name)
    station = bench.interlocking.station
    assert (bench["station.regime"], bench["station.in_service"], bench.alarms) == ("sp", True, [])
    assert {bench[f"point.{point}.position"] for point in station.points} == {"normal"}
    assert {bench[f"point.{point}.lever"] for point in station.points} == {"auto"}
    assert all(bench[f"derailer.{derailer}.detected_open"] for derailer in station.derailers)
    assert "illustrative" in station.path.read_text()


def test_skipping_idle_time_changes_no_tag_and_no_time(borgo):
    histories = []
    for skipping in (True, False):
        bench, history = Bench(borgo), []
        bench.listeners.append(
            lambda result, b=bench, h=history: (
                result.changes and h.append((b.now_ms, result.changes))
            )
        )
        bench.command("route S1-S5")
        bench.perform("train from valle")
        if skipping:
            bench.run(seconds=200)
        else:
            for _ in range(4000):
                bench.scan()
        histories.append((history, bench.now_ms))
    assert histories[0] == histories[1]
    assert bench["route.S1-S5.state"] == "idle" and not bench["section.II.clear"]


def test_an_idle_day_takes_few_scans(borgo):
    bench, scans = Bench(borgo), []
    bench.listeners.append(scans.append)
    bench.run(seconds=86_400)
    assert len(scans) < 5


def test_run_stops_when_its_condition_is_met(borgo):
    bench = Bench(borgo)
    bench.command("route S1-S5")
    started_ms = bench.now_ms
    assert bench.run(60, until=lambda: bench["signal.S1.proceed"])
    assert 4000 <= bench.now_ms - started_ms <= 5000
    assert not bench.run(60, until=lambda: bench["signal.S3.proceed"])


def test_why_follows_a_signal_down_to_the_field(borgo):
    bench = Bench(borgo)
    bench.perform("fault occupied I")
    bench.command("route S1-S3")
    bench.run(seconds=5)
    assert "section I" in str(bench.why("signal.S1.proceed"))


def test_an_alarm_is_acknowledged_once(borgo):
    bench = Bench(borgo)
    assert not bench.command("ack signal.S1.dark").accepted
    bench.perform("fault lamp S1")
    bench.run(seconds=5)
    assert bench.alarms == ["signal.S1.dark"]
    assert bench.command("ACK Signal.s1.dark", source="neighbour").accepted
    assert not bench.command("ack signal.S1.dark").accepted
    assert "did you mean signal.S1.dark" in bench.command("ack signal.S1.drak").reasons[0]


def test_a_force_outlasts_the_plant_and_a_restart(borgo):
    bench = Bench(borgo)
    bench.force("section.I.clear", True)
    bench.perform("train at S3")
    bench.restart()
    bench.run(seconds=5)
    assert bench["section.I.clear"]
    bench.release()
    bench.scan()
    assert not bench["section.I.clear"]


def test_mistakes_are_named(borgo):
    bench = Bench(borgo)
    with pytest.raises(UnknownTagError, match="did you mean"):
        bench["signal.S1.procede"]
    with pytest.raises(ValueError, match="not a field input"):
        bench.force("signal.S1.proceed", True)
    with pytest.raises(ValueError, match="True or False"):
        bench.force("section.I.clear", "false")
    with pytest.raises(ValueError, match="cannot run"):
        bench.run(seconds=float("nan"))
    assert not bench.command("route S1-S3", source="anyone").accepted


def test_the_example_in_the_manual_runs(capsys):
    exec(code_blocks("simulation.md", "python")[0], {})
    assert "signal.S1.proceed is false" in capsys.readouterr().out


def test_trains_move_while_the_logic_is_down():
    bench = Bench("borgo", motion="harsh")
    bench.perform("train T from valle")
    started_ms = bench.now_ms
    bench.restart(seconds=60)
    assert not bench["section.a1.clear"]
    assert bench.now_ms == started_ms + 60_050


@pytest.mark.parametrize(("waited_s", "state"), [(0.2, "idle"), (3, "locked")])
def test_a_restart_loses_what_a_slow_disk_has_not_yet_stored(waited_s, state):
    bench = Bench("borgo")
    bench.disk.write_ms = 1000
    bench.command("route S1-S3")
    bench.run(waited_s)
    bench.restart()
    assert bench["route.S1-S3.state"] == state


@pytest.mark.parametrize(("secured", "state"), [(False, "idle"), (True, "locked")])
def test_a_forced_disk_stalls_or_keeps_up_and_gives_one_scan_at_a_time(secured, state):
    bench, scans = Bench("borgo"), []
    bench.force("station.state_secured", secured)
    bench.listeners.append(scans.append)
    bench.command("route S1-S3")
    assert len(scans) == 1
    bench.run(5)
    bench.restart()
    assert bench["route.S1-S3.state"] == state


def test_outputs_stay_on_the_wire_until_a_standby_takes_over():
    bench = Bench("borgo")
    bench.command("route S1-S5")
    bench.run(seconds=3.5)
    bench.take_over(after_s=1)
    assert bench["point.01.position"] == "reverse" and bench["station.in_service"]
