"""The field against simulated devices, on real sockets and pseudo-terminals."""

import asyncio
import random
import subprocess
import sys
import time
from statistics import median

import pytest

from acei.field.addresses import Address
from acei.field.automatic import write_automatic_map
from acei.field.io_map import load_io_map
from acei.interlocking.commands import Request
from acei.interlocking.engine import Engine
from acei.sim.devices.device import DEVICE_FAULTS
from tests.support.field import (
    CLEAR,
    LAMP,
    OTHER_CLEAR,
    PERIOD_S,
    PROCEED,
    RTU,
    TCP,
    YELLOW,
    halt,
    load_map,
    scanning,
)
from tests.support.virtual_loop import virtual_time
from tests.support.waiting import seconds_until, until

GOOD, BAD = (True, True), (False, False)
STALE_S = 0.35
ONE = {CLEAR: "io di:0", PROCEED: "io coil:0"}
TWO = {CLEAR: "track di:0", LAMP: "io di:0", PROCEED: "io coil:0"}
LAYOUTS = {
    "two endpoints": {"track": TCP.replace("1502", "1503"), "io": TCP},
    "one gateway": {"track": f"{TCP}, unit: 2", "io": TCP},
    "one serial line": {"track": f"{RTU}, unit: 2, baud: 115200", "io": f"{RTU}, baud: 115200"},
}
either_protocol = pytest.mark.parametrize("place", [TCP, RTU], ids=["tcp", "rtu"])


def signal_follows_track(scan):
    scan.logic = lambda _: {PROCEED: scan.inputs[CLEAR][0]}


@virtual_time
async def test_a_route_is_set_and_its_signal_clears_through_the_automatic_map(tmp_path):
    engine, requests = Engine(halt()), []

    def logic(latched):
        for tag, state in latched.inputs.items():
            engine.set_input(tag, *state)
        now_ms = int(asyncio.get_running_loop().time() * 1000)
        return engine.scan(now_ms, requests.pop() if requests else None).changes

    async with scanning(load_io_map(write_automatic_map(halt(), tmp_path), halt())) as scan:
        for tag, state in scan.inputs.items():
            engine.set_input(tag, *state)
        scan.logic = logic
        await asyncio.sleep(3)
        requests.append(Request("route S1-stop"))
        await until(lambda: scan.rack.output(PROCEED))
        assert scan.rack.plant.inputs["point.01.detected_reverse"]
        assert not scan.raised


@either_protocol
@virtual_time
async def test_every_kind_of_channel_crosses_the_wire(tmp_path, place):
    level = "threshold=130 hysteresis=2 type=float32 word_order=low_first"
    rows = {
        CLEAR: "io di:5 complement=di:6",
        OTHER_CLEAR: "io hr:3.5 invert=yes",
        LAMP: f"io ir:8 {level}",
        "section.a.clear": "- strapped",
        PROCEED: "io hr:20.15",
        YELLOW: "io hr:21",
    }
    async with scanning(load_map(tmp_path, {"io": place}, rows)) as scan:
        assert [scan.inputs[tag] for tag in list(rows)[:4]] == [GOOD] * 4
        assert scan.inputs["section.b.clear"] == (False, True)
        assert scan.analogues == {f"{LAMP}_value": (145, True)}
        scan.outputs = {PROCEED: True, YELLOW: True}
        await asyncio.sleep(0.3)
        for tag in (CLEAR, OTHER_CLEAR, LAMP):
            scan.show("io", tag, False)
        await asyncio.sleep(0.5)
        assert [scan.inputs[tag] for tag in list(rows)[:3]] == [(False, True)] * 3
        assert scan.analogues == {f"{LAMP}_value": (115, True)}
        written = scan.rack.devices["io"].terminals.written
        assert written == {Address("hr", 20): 0x8000, Address("hr", 21): 1}
        assert scan.field.age_ms(CLEAR) < 100 and not scan.raised


@virtual_time
async def test_an_input_reaches_an_output_in_little_over_half_a_period(tmp_path):
    async with scanning(load_map(tmp_path, {"io": TCP}, ONE)) as scan:
        signal_follows_track(scan)
        await until(lambda: scan.rack.output(PROCEED))
        rng, delays_s = random.Random(2), []
        for value in [False, True] * 20:
            await asyncio.sleep(rng.random() * PERIOD_S)
            scan.show("io", CLEAR, value)
            delays_s.append(
                await seconds_until(lambda value=value: scan.rack.output(PROCEED) == value)
            )
        assert median(delays_s) < 0.8 * PERIOD_S and max(delays_s) < 1.25 * PERIOD_S


@virtual_time
async def test_an_output_released_between_scans_goes_out_at_once(tmp_path):
    async with scanning(load_map(tmp_path, {"io": TCP}, ONE)) as scan:
        for offset_s in (0.005, 0.035):
            await asyncio.sleep(offset_s + PERIOD_S)
            value = not scan.rack.output(PROCEED)
            scan.field.write({PROCEED: value})
            assert (
                await seconds_until(lambda value=value: scan.rack.output(PROCEED) == value) < 0.006
            )


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("fault", [fault for fault in DEVICE_FAULTS if fault != "cut"])
@virtual_time
async def test_silent_inputs_read_false_and_bad_and_the_signal_drops_in_time(
    tmp_path, layout, fault
):
    """Autonomy-Logic/openplc-runtime#159 and OPCFoundation/UA-EdgeTranslator#50."""
    async with scanning(load_map(tmp_path, LAYOUTS[layout], TWO)) as scan:
        signal_follows_track(scan)
        await asyncio.sleep(0.23)
        assert scan.rack.output(PROCEED)
        scan.rack.inject("track", fault)
        assert await seconds_until(lambda: not scan.rack.output(PROCEED)) <= STALE_S + 2 * PERIOD_S
        await asyncio.sleep(1)
        assert scan.inputs[CLEAR] == BAD and scan.raised == {"device.track.offline"}
        assert scan.status("track").last_error and not scan.status("track").online
        assert (LAMP, BAD) not in scan.history
        scan.rack.repair("track")
        await until(lambda: scan.rack.output(PROCEED) and not scan.raised)


@pytest.mark.parametrize("fault", DEVICE_FAULTS)
@virtual_time
async def test_a_failed_device_drops_its_own_signal_within_half_a_second(tmp_path, fault):
    async with scanning(
        load_map(tmp_path, {"io": f"{TCP}, profile: beckhoff_bk9000"}, ONE)
    ) as scan:
        signal_follows_track(scan)
        await asyncio.sleep(0.23)
        scan.rack.inject("io", fault)
        assert await seconds_until(lambda: not scan.rack.output(PROCEED)) <= STALE_S + 2 * PERIOD_S
        changes = []
        scan.rack.listeners.append(lambda *change: changes.append(change))
        await asyncio.sleep(3)
        assert changes == []
        scan.rack.repair("io")
        await until(lambda: scan.rack.output(PROCEED))


@virtual_time
async def test_a_device_that_takes_writes_but_fails_reads_is_still_put_to_danger(tmp_path):
    async with scanning(load_map(tmp_path, {"io": TCP}, ONE)) as scan:
        scan.outputs = {PROCEED: True}
        await asyncio.sleep(0.23)
        device = scan.rack.devices["io"]
        answer = device.answer
        device.answer = lambda pdu: b"\x82\x04" if pdu[0] == 2 else answer(pdu)
        assert await seconds_until(lambda: not scan.rack.output(PROCEED)) <= STALE_S + 2 * PERIOD_S


@virtual_time
async def test_failing_reads_do_not_hold_up_a_change_to_danger(tmp_path):
    async with scanning(load_map(tmp_path, {"io": f"{TCP}, stale_ms: 5000"}, ONE)) as scan:
        scan.outputs = {PROCEED: True}
        await asyncio.sleep(0.23)
        device = scan.rack.devices["io"]
        answer = device.answer
        device.answer = lambda pdu: b"\x82\x04" if pdu[0] == 2 else answer(pdu)
        await asyncio.sleep(2)
        scan.outputs = {PROCEED: False}
        assert await seconds_until(lambda: not scan.rack.output(PROCEED)) <= PERIOD_S


@virtual_time
async def test_a_frozen_device_does_not_slow_another_endpoint(tmp_path):
    """home-assistant/core#51326."""
    async with scanning(load_map(tmp_path, LAYOUTS["two endpoints"], TWO)) as scan:
        scan.rack.inject("track", "frozen")
        ages_ms = []
        for _ in range(100):
            await asyncio.sleep(0.011)
            ages_ms.append(scan.field.age_ms(LAMP))
        assert max(ages_ms) <= 51 and scan.field.age_ms(CLEAR) > 1000


@virtual_time
async def test_units_at_one_endpoint_share_one_connection(tmp_path):
    """thingsboard/thingsboard-gateway#1279."""
    async with scanning(load_map(tmp_path, LAYOUTS["one gateway"], TWO)) as scan:
        await asyncio.sleep(1)
        assert scan.inputs[CLEAR] == scan.inputs[LAMP] == GOOD
        assert scan.rack.tcp_endpoints["io"].accepted == 1


@pytest.mark.parametrize("answers_first", [False, True])
@virtual_time
async def test_short_connections_back_off_and_the_back_off_is_bounded(tmp_path, answers_first):
    """chirpstack/chirpstack-gateway-bridge#226."""
    async with scanning(load_map(tmp_path, {"io": TCP}, {CLEAR: "io di:0"})) as scan:
        endpoint, device = scan.rack.tcp_endpoints["io"], scan.rack.devices["io"]
        handle = device.handle

        def hang_up(request, send):
            if answers_first:
                handle(request, send)
            for connection in endpoint.connections:
                connection.close()

        device.handle = hang_up
        await asyncio.sleep(12)
        assert 6 <= endpoint.accepted <= 15
        device.handle = handle
        await asyncio.sleep(2 + 4 * PERIOD_S)
        assert scan.inputs[CLEAR] == GOOD


@either_protocol
@virtual_time
async def test_one_lost_reply_does_not_disturb_the_station(tmp_path, place):
    async with scanning(load_map(tmp_path, {"io": f"{place}, profile: wago_750"}, ONE)) as scan:
        signal_follows_track(scan)
        await asyncio.sleep(0.24)
        scan.history.clear()
        scan.rack.inject("io", "cut")
        await asyncio.sleep(0.05)
        scan.rack.repair("io")
        await asyncio.sleep(1)
        assert scan.status("io").errors == 1 and scan.history == []


@virtual_time
async def test_a_device_that_is_absent_at_the_start_joins_later(tmp_path):
    io_map = load_map(tmp_path, {"io": TCP}, ONE)
    async with scanning(io_map, lambda rack: rack.inject("io", "dead")) as scan:
        assert scan.inputs[CLEAR] == BAD and scan.status("io").age_ms is None
        scan.rack.repair("io")
        await until(lambda: scan.inputs[CLEAR] == GOOD and not scan.raised)


@virtual_time
async def test_the_wait_for_a_silent_device_does_not_make_the_first_scan_stale(tmp_path):
    devices = {"track": f"{TCP}3, timeout_ms: 2000", "io": f"{TCP}, profile: wago_750"}
    io_map = load_map(tmp_path, devices, TWO)
    async with scanning(io_map, lambda rack: rack.inject("track", "frozen")) as scan:
        assert scan.inputs[LAMP] == GOOD and scan.raised == {"device.track.offline"}


@virtual_time
async def test_a_device_too_slow_for_its_stale_time_says_so(tmp_path):
    async with scanning(load_map(tmp_path, {"io": TCP}, ONE)) as scan:
        scan.rack.devices["io"].late_s = 0.09
        scan.rack.inject("io", "late")
        await until(lambda: "over stale_ms" in scan.status("io").last_error)
        assert (CLEAR, BAD) in scan.history and scan.status("io").errors == 0


@either_protocol
@virtual_time
async def test_stopping_writes_safe_outputs(tmp_path, place):
    """FS-3, and ElPercha/PLsi#62. The device has no watchdog to do it."""
    async with scanning(load_map(tmp_path, {"io": place}, ONE)) as scan:
        scan.outputs = {PROCEED: True}
        await until(lambda: scan.rack.output(PROCEED))
        assert await scan.field.stop() == []
        assert not scan.rack.output(PROCEED)
        await asyncio.sleep(0.2)
        assert not scan.rack.output(PROCEED)


@virtual_time
async def test_stopping_names_the_devices_that_did_not_confirm(tmp_path):
    rows = {PROCEED: "io coil:0", YELLOW: "track coil:0"}
    async with scanning(load_map(tmp_path, LAYOUTS["one gateway"], rows)) as scan:
        scan.outputs = dict.fromkeys(rows, True)
        await until(lambda: scan.rack.output(PROCEED))
        scan.rack.inject("track", "frozen")
        assert await scan.field.stop() == ["track"]
        assert not scan.rack.output(PROCEED)


@virtual_time
async def test_outputs_left_on_by_a_crash_are_switched_off_before_the_first_scan(tmp_path):
    def left_on(rack):
        rack.devices["io"].terminals.write(Address("coil", 0), 1)

    async with scanning(load_map(tmp_path, {"io": TCP}, ONE), left_on) as scan:
        assert not scan.rack.output(PROCEED)


@virtual_time
async def test_without_scans_the_outputs_go_safe_and_the_devices_hear_nothing(tmp_path):
    """FS-3. Any request would feed some watchdogs."""
    async with scanning(load_map(tmp_path, {"io": TCP}, ONE)) as scan:
        scan.outputs = {PROCEED: True}
        await asyncio.sleep(0.248)
        scan.running = False
        scan.requests["io"].clear()
        assert await seconds_until(lambda: not scan.rack.output(PROCEED)) <= STALE_S
        await asyncio.sleep(2)
        assert scan.requests["io"] == [bytes.fromhex("05 0000 0000")]
        scan.history.clear()
        scan.running = True
        await until(lambda: scan.rack.output(PROCEED))
        assert (CLEAR, BAD) in scan.history


@pytest.mark.parametrize("phase_s", [0, 0.01, 0.025, 0.04])
@virtual_time
async def test_after_a_suspension_no_old_output_is_written(tmp_path, phase_s):
    async with scanning(
        load_map(tmp_path, {"io": f"{TCP}, profile: preset_watchdog"}, ONE)
    ) as scan:
        signal_follows_track(scan)
        await asyncio.sleep(0.2 + phase_s)
        scan.show("io", CLEAR, False)
        changes = []
        scan.rack.listeners.append(lambda *change: changes.append(change))
        asyncio.get_running_loop().stall(5)
        await asyncio.sleep(1)
        assert changes == [(PROCEED, False)]


@virtual_time
async def test_the_wall_clock_does_not_count(tmp_path, monkeypatch):
    """FreeOpcUa/opcua-asyncio#1848."""
    async with scanning(load_map(tmp_path, {"io": TCP}, ONE)) as scan:
        scan.history.clear()
        for now_s in (time.time() - 86_400, time.time() + 86_400):
            monkeypatch.setattr(time, "time", lambda now_s=now_s: now_s)
            await asyncio.sleep(0.5)
        assert scan.history == []
        monkeypatch.setattr(time, "time", lambda: 0)
        scan.rack.inject("io", "cut")
        assert await seconds_until(lambda: scan.inputs[CLEAR] == BAD) <= STALE_S + PERIOD_S


@pytest.mark.parametrize("stuck", [True, False])
@pytest.mark.parametrize("wiring", ["io coil:0", "io hr:2.3", "io coil:0 read_back=di:9"])
@virtual_time
async def test_an_output_that_does_not_read_back_raises_an_alarm(tmp_path, wiring, stuck):
    async with scanning(load_map(tmp_path, {"io": TCP}, {PROCEED: wiring})) as scan:
        scan.outputs = {PROCEED: not stuck}
        scan.rack.stick(PROCEED, stuck)
        assert STALE_S <= await seconds_until(lambda: scan.raised) < 0.6
        assert scan.raised == {"device.io.output_mismatch"}
        assert PROCEED in scan.status("io").last_error
        scan.rack.repair("io")
        await until(lambda: not scan.raised)


@virtual_time
async def test_outputs_are_refreshed_in_every_scan(tmp_path):
    async with scanning(load_map(tmp_path, {"io": TCP}, ONE)) as scan:
        await asyncio.sleep(0.01)
        scan.rack.devices["io"].terminals.write(Address("coil", 0), 1)
        assert await seconds_until(lambda: not scan.rack.output(PROCEED)) <= PERIOD_S


@virtual_time
async def test_a_pair_that_agrees_raises_an_alarm_and_names_the_tag(tmp_path):
    async with scanning(
        load_map(tmp_path, {"io": TCP}, {CLEAR: "io di:0 complement=di:1"})
    ) as scan:
        scan.rack.devices["io"].terminals.cells[Address("di", 1)] = 1
        await until(lambda: scan.raised == {"device.io.input_fault"})
        assert [state for tag, state in scan.history if tag == CLEAR] == [GOOD, (False, True), BAD]
        assert scan.status("io").last_error == f"{CLEAR} has both contacts on"


def test_the_large_libraries_are_imported_only_when_a_map_needs_them():
    code = "import sys, acei.field.client; print({'asyncua', 'openpyxl'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
