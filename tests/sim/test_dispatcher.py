from functools import partial

import pytest

from acei.files.shipped import examples
from tests.support.environment import real_layout
from tests.support.layouts import generated_station
from tests.traffic.throughput import DispatchedBench

OVAL = """
format: 1
name: oval
layout:
  - 01.normal I S1> 02.normal
  - 01.reverse II S3> 02.reverse
  - 02.toe a S5> b S7> c S9> d 01.toe
points: {01: {section: c1}, 02: {section: c2}}
"""


Shift = partial(DispatchedBench, step_s=4)


@pytest.mark.parametrize("name", examples())
async def test_trains_keep_running_on_every_example(name):
    shift = Shift(name)
    await shift.work(15)
    assert await shift.work(15) >= 3


@pytest.mark.parametrize("seed", range(3))
async def test_trains_keep_running_on_generated_layouts(seed, tmp_path):
    shift = Shift(generated_station(seed, tmp_path), seed=seed)
    await shift.work(15)
    assert await shift.work(15) >= 2


async def test_trains_go_round_an_oval(tmp_path):
    (tmp_path / "oval.yaml").write_text(OVAL)
    assert await Shift(tmp_path / "oval.yaml").work(30) >= 3


@pytest.mark.parametrize("name", ["drain.yaml", "gretz.yaml"])
async def test_trains_keep_running_on_real_layouts(name):
    assert await Shift(real_layout(name)).work(20) >= 1


async def test_the_demo_meets_each_fault_and_recovers_by_the_keys():
    shift = Shift("campo", faults=True)
    await shift.work(75)
    assert await shift.work(15) >= 5
    told = "\n".join(shift.told)
    for words in ("trcb", " on (Point", "oil level low", "lamp failed"):
        assert words in told
    assert "left to the operator" not in told


async def test_it_goes_on_as_the_dco_in_j():
    shift = Shift("campo")
    await shift.work(3)
    assert shift.bench.command("regime j").accepted
    await shift.work(5)
    assert shift.bench["station.regime"] == "j"
    assert await shift.work(10) >= 3


async def test_it_clears_signals_again_after_a_restart_and_a_stop():
    shift = Shift("campo")
    await shift.work(2)
    shift.bench.restart()
    await shift.work(4)
    shift.bench.command("stop all")
    await shift.work(5)
    assert await shift.work(10) >= 3


async def test_in_tp_it_only_sends_trains():
    shift = Shift("piana")
    for route in ("S1-S3", "S3-est_1", "S2-S4", "S4-ovest_2"):
        shift.bench.command(f"select {route} on")
    shift.bench.command("regime dis")
    shift.bench.run(seconds=2)
    assert shift.bench.command("regime tp").accepted
    assert await shift.work(15) >= 4
    assert not [line for line in shift.told if line.startswith("route")]
