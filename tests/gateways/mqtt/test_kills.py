"""SIGKILL for mosquitto, the gateway process and `acei watch`, while alarms keep coming.

The station's core runs in the test, on the virtual clock: in real time, chatter suppression would
not let one station raise so many alarms so soon.
"""

import asyncio
import json
import os
import subprocess
from itertools import cycle, islice

from acei.gateways.brief import HOST_COMMAND, Brief
from acei.interlocking.stored import pack
from acei.journal.alarms import CHATTER_WINDOW_MS
from acei.scan.control_server import serve_control
from tests.support.environment import ACEI
from tests.support.waiting import until

PATIENCE_S = 60


class Program:
    """All its runs write to one file."""

    def __init__(self, command, output, stdin=b""):
        self._command, self._output, self._stdin = command, output, stdin

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        with self._output.open("ab") as file:
            self._process = subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=file)
        with self._process.stdin as stdin:
            stdin.write(self._stdin)

    def kill(self):
        self._process.kill()
        self._process.wait()

    @property
    def text(self):
        return self._output.read_text()


def gateway_process(hub, broker, folder):
    site = folder / "site.yaml"
    site.write_text(
        f"format: 1\nmqtt: {{port: {broker.port}, neighbours: [neighbour], heartbeat_s: 0.1}}\n"
    )
    brief = Brief(
        built=pack(hub.interlocking),
        station_path=hub.interlocking.station.path,
        state_dir=hub.state_dir,
        site=site,
        instructor=None,
        scan_pid=os.getpid(),
    )
    return Program(HOST_COMMAND, folder / "reports", brief.model_dump_json().encode() + b"\n")


async def test_1000_alarms_are_shown_once_and_in_order_through_kills(hub, broker, tmp_path):
    alarms = cycle(hub.interlocking.alarms)

    async def raise_alarms(count):
        for alarm in islice(alarms, count):
            hub.set_alarm(alarm, True)
            hub.set_alarm(alarm, False)
            hub.rig.now_ms += CHATTER_WINDOW_MS
            await hub.run(0.05)

    async def shown(number):
        await until(lambda: f'"number": {number},' in console.text, timeout_s=PATIENCE_S)

    command = [*ACEI, "watch", "piana", "--json", "--broker", broker.url]
    async with serve_control(hub.core, hub.state_dir, lambda: asyncio.sleep(0)):
        with (
            gateway_process(hub, broker, tmp_path) as gateway,
            Program([*command, "--state", tmp_path / "console"], tmp_path / "shown") as console,
        ):
            await raise_alarms(40)
            for victims in ([gateway], [broker], [console], [broker, gateway, console]):
                # The console has all but caught up, so each kill comes while events are flowing.
                await shown(hub.last_alarm_event - 50)
                await raise_alarms(40)
                for victim in victims:
                    victim.kill()
                await raise_alarms(100)
                for victim in victims:
                    await asyncio.to_thread(victim.start)
                await raise_alarms(100)
            await shown(hub.last_alarm_event)

    events = []
    for entry in map(json.loads, console.text.splitlines()):
        event = entry["number"], entry["change"], entry["alarm"]["id"]
        # Only an entry that says so may come twice: the one that a kill cut short.
        if entry["number"] and not (entry["repeated"] and events[-1] == event):
            events.append(event)
    journal = await hub.alarm_events(0, 10_000)
    assert events == [(each.number, each.change, each.alarm.spec.id) for each in journal]
    assert sum(change == "raised" for _, change, _ in events) == 1000
    assert console.text.count('"repeated": true') <= 2
    assert "The station is silent (connection lost)" in console.text, "the gateway's will"
    assert "console.broker_lost" in console.text
