"""A call that its client has given up on is not carried out, whatever the client's clock says."""

import asyncio
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua

from acei.gateways.opcua.request_age import DEFAULT_LIMIT_S, RequestAge
from tests.support.opcua import node
from tests.support.relay import port_of, relay_to
from tests.support.waiting import until

NOON = datetime(2030, 1, 1, 12, tzinfo=UTC)


class Link:
    def __init__(self):
        self.now_s = 0.0
        self.age = RequestAge(lambda: self.now_s)

    def left_s(self, stamp_s, arrival_s, hint_ms=2000, is_call=True):
        self.now_s = arrival_s
        header = ua.RequestHeader(Timestamp=NOON + timedelta(seconds=stamp_s), TimeoutHint=hint_ms)
        return self.age.expiry_s(header, is_call=is_call) - arrival_s


@pytest.mark.parametrize("error_s", [0, 3600, -3600, -(10**9)])
def test_only_delay_counts_and_not_the_error_of_a_clock(error_s):
    link = Link()
    assert link.left_s(error_s, 0) == pytest.approx(2)
    assert link.left_s(error_s + 1, 2) == pytest.approx(1, abs=0.05)
    # A cut holds back three requests, and lets them go together.
    assert [link.left_s(error_s + sent_s, 22) > 0 for sent_s in (2, 12, 21)] == [False, False, True]
    assert link.left_s(error_s + 23, 23, hint_ms=0) == pytest.approx(DEFAULT_LIMIT_S)


@pytest.mark.parametrize("rate", [0.995, 1.005])
def test_a_clock_that_runs_slow_or_fast_makes_nothing_late(rate):
    link = Link()
    assert min(link.left_s(rate * time_s, time_s) for time_s in range(0, 86_400, 60)) > 1.9


@pytest.mark.parametrize("step_s", [3600, 20, -20, -3600])
def test_a_clock_that_is_set_costs_no_command_after_the_next_keep_alive(step_s):
    link = Link()
    link.left_s(0, 0)
    link.left_s(1 + step_s, 1, is_call=False)
    assert link.left_s(2 + step_s, 2) == pytest.approx(2)
    assert link.left_s(3 + step_s, 13) < 0


def test_an_old_call_that_is_sent_again_is_late_and_one_with_no_time_is_not():
    link = Link()
    link.left_s(20, 20, is_call=False)
    assert link.left_s(0, 20) < 0 and link.left_s(0, 20) < 0
    timeless = ua.RequestHeader(Timestamp=ua.get_win_epoch(), TimeoutHint=2000)
    assert link.age.expiry_s(timeless, is_call=True) == 22


async def test_a_call_that_a_cut_held_back_is_refused_and_the_next_is_carried_out(server):
    async with relay_to(port_of(server.url)) as relay:
        server.url = f"opc.tcp://127.0.0.1:{relay.port}"
        async with await server.secure_client() as client:
            arguments = [ua.Variant("route S1-S7"), ua.Variant("")]
            request = ua.CallRequest()
            request.Parameters.MethodsToCall = [
                ua.CallMethodRequest(node("station"), node("station.Command"), arguments)
            ]
            relay.cut()
            late = client.uaclient.protocol._send_request(request, timeout=0.2)
            await asyncio.sleep(0.5)
            relay.mend()
            await late
            (event,) = await until(lambda: server.hub.events(kinds=["command"]))
            assert event.value == "refused" and "in time" in event.detail
            station = client.get_node(node("station"))
            assert await station.call_method("2:Command", "route S1-S7", "") == [True, []]
