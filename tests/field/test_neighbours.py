"""Dead units on a gateway or a serial line, and what they cost the healthy ones."""

import asyncio

import pytest

from tests.support.field import LAMP, PROCEED, RTU, RTU_OVER_TCP, TCP, load_map, scanning
from tests.support.virtual_loop import virtual_time
from tests.support.waiting import until

GOOD, BAD = (True, True), (False, False)
SECTIONS = [f"section.{name}.clear" for name in ("a", "b", "I", "II")]
PLACES = {
    "tcp": TCP,
    "rtu": f"{RTU}, baud: 115200",
    "rtu over tcp": f"{RTU_OVER_TCP}, baud: 115200",
}
each_place = pytest.mark.parametrize("place", PLACES.values(), ids=PLACES)


def line_of(tmp_path, place, count, theirs="", ours=""):
    """The healthy unit comes last, where it has the most to wait for."""
    devices = {f"u{n}": f"{place}, unit: {n + 2}{theirs}" for n in range(count)}
    devices["io"] = f"{place}, profile: beckhoff_bk9000{ours}"
    rows = {SECTIONS[n]: f"u{n} di:0" for n in range(count)}
    return load_map(tmp_path, devices, rows | {LAMP: "io di:0", PROCEED: "io coil:0"})


@each_place
@pytest.mark.parametrize(
    ("count", "theirs"), [(1, ""), (1, ", timeout_ms: 1000"), (4, "")], ids=["one", "slow", "four"]
)
@virtual_time
async def test_dead_units_leave_a_healthy_one_in_service(tmp_path, place, count, theirs):
    async with scanning(line_of(tmp_path, place, count, theirs)) as scan:
        scan.outputs = {PROCEED: True}
        await asyncio.sleep(0.5)
        scan.history.clear()
        scan.rack.listeners.append(lambda *change: scan.history.append(change))
        for number in range(count):
            scan.rack.inject(f"u{number}", "frozen")
        await asyncio.sleep(5)
        assert all(scan.inputs[tag] == BAD for tag in SECTIONS[:count])
        for number in range(count):
            scan.rack.repair(f"u{number}")
        await until(lambda: not scan.raised)
        assert not [change for change in scan.history if change[0] in (LAMP, PROCEED)]


@virtual_time
async def test_a_unit_that_is_always_slow_keeps_the_time_that_it_needs(tmp_path):
    def slow(rack):
        rack.devices["u0"].late_s = 0.4
        rack.inject("u0", "late")

    async with scanning(
        line_of(tmp_path, TCP, 1, ", timeout_ms: 1000", ", stale_ms: 500"), slow
    ) as scan:
        await asyncio.sleep(3)
        assert scan.inputs[SECTIONS[0]] == GOOD and scan.status("u0").errors == 0


@each_place
@pytest.mark.parametrize(
    ("theirs", "ours", "remedy"),
    [
        ("", "", ""),
        (", timeout_ms: 1000", ", stale_ms: 1800", ""),
        (", timeout_ms: 1000", "", "raise the stale_ms of io"),
        ("", ", watchdog_ms: 150", "raise the watchdog_ms of io"),
    ],
)
def test_check_warns_of_a_wait_that_a_neighbour_cannot_bear(tmp_path, place, theirs, ours, remedy):
    hints = [warning.hint for warning in line_of(tmp_path, place, 1, theirs, ours).warnings]
    assert [remedy in hint for hint in hints] == [True] * bool(remedy)
