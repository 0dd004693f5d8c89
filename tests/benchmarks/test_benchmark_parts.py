"""What the benchmarks' figures rest on. Nothing here is timed."""

import asyncio
import random
from itertools import pairwise

import pytest

from acei.files.shipped import examples
from acei.principles.assembly import load_interlocking
from acei.station.derivation import derive_routes
from acei.station.loader import load_station
from benchmarks import rungs, same_traffic
from benchmarks.figures import percentile
from benchmarks.layouts import copies, large_layout
from benchmarks.sources import FORMATS
from tests.importing.sources import imported
from tests.support.environment import program


def test_the_rungs_give_the_same_changing_outputs_in_acei_and_in_c():
    program("cc")
    chance = random.Random(0)
    ladder, images = rungs.random_rungs(chance, 300), list(rungs.input_images(chance, 20))
    ours, theirs = ([c for _, c in run(ladder, images)] for run in (rungs.in_acei, rungs.in_c))
    assert ours == theirs
    assert all(before != after for before, after in pairwise(ours))


def test_copies_of_a_layout_have_that_many_times_its_routes(tmp_path):
    one = load_station(examples()["campo"])
    three = load_station(copies(one.path, 3, tmp_path / "three.yaml"))
    assert len(three.distinct_levers) == 3 * len(one.distinct_levers)
    assert len(derive_routes(three)) == 3 * len(derive_routes(one))


def test_recorded_traffic_changes_as_much_in_each_copy(tmp_path):
    paths = (copies(examples()["ponte"], n, tmp_path / f"copies{n}.yaml") for n in (1, 2))
    one, two = map(load_interlocking, paths)
    steps = same_traffic.record(one, 20)
    single = asyncio.run(same_traffic.play(one, 1, steps))
    double = asyncio.run(same_traffic.play(two, 2, steps))
    assert double.changes == 2 * single.changes > 0


def test_without_the_real_layouts_one_of_their_size_is_generated(tmp_path, monkeypatch):
    monkeypatch.setenv("ACEI_LAYOUTS", str(tmp_path / "absent"))
    assert 45 <= len(load_station(large_layout(tmp_path)).points) <= 70


def test_percentiles_are_by_nearest_rank():
    samples = list(range(200, 0, -1))
    assert [percentile(samples, percent) for percent in (0, 50, 99, 100)] == [1, 100, 198, 200]


@pytest.mark.parametrize("kind", FORMATS)
def test_the_generated_line_has_its_loops_in_every_format(tmp_path, kind):
    station = imported(tmp_path, FORMATS[kind](3)).station
    assert (len(station.points), len(station.signals), len(derive_routes(station))) == (6, 20, 26)
