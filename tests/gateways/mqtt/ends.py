"""A station's gateway, a console and a plain client, each on a test's own broker."""

import asyncio
import json
from contextlib import asynccontextmanager

import aiomqtt

from acei.gateways.mqtt.console import Console
from acei.gateways.mqtt.server import serve
from acei.gateways.mqtt.settings import BrokerSettings, MqttSettings
from acei.gateways.site import Site
from tests.support.waiting import until

POWER = "station.power_lost"
HEARTBEAT_S = 0.05


def gateway(hub, port, **settings):
    settings = {"neighbours": ["neighbour"], "heartbeat_s": HEARTBEAT_S} | settings
    return serve(hub, Site(format=1, mqtt=MqttSettings(port=port, **settings)))


class Watcher(Console):
    """Its patience is long by default, so that a busy machine is not taken for silence."""

    def __init__(self, port, stations=("piana",), *, silence_s=30, broker=None, **options):
        self.entries = []
        settings = BrokerSettings(port=port, **(broker or {}))
        super().__init__(
            settings, stations, on_entry=self.entries.append, silence_s=silence_s, **options
        )

    @property
    def view(self):
        return self.views()["piana"]

    @property
    def events(self):
        return [(e.number, e.change, e.alarm.spec.id) for e in self.entries if e.number]

    def active(self, alarm_id):
        alarms = [*self.own_alarms(), *(a for view in self.views().values() for a in view.alarms)]
        return next((a for a in alarms if a.spec.id == alarm_id and a.active), None)

    async def live(self):
        await until(lambda: "piana" in self.views() and self.view.live)


class Tap:
    """A client that knows nothing of acei. `heard` is (topic below the station, JSON, retained)."""

    def __init__(self, client):
        self.client, self.heard = client, []

    def on(self, leaf):
        return [body for topic, body, _ in self.heard if topic == leaf]

    async def send(self, leaf, body, retain=False):
        payload = body if isinstance(body, bytes) else json.dumps(body)
        await self.client.publish(f"acei/piana/{leaf}", payload, qos=1, retain=retain)

    async def next_status(self):
        count = len(self.on("status"))
        return (await until(lambda: [s for s in self.on("status")[count:] if s["online"]]))[-1]

    async def ask(self, body, console="neighbour", retain=False):
        count = len(self.on(f"answers/{console}"))
        await self.send(f"commands/{console}", body, retain)
        return (await until(lambda: self.on(f"answers/{console}")[count:]))[0]

    async def listen(self):
        async for message in self.client.messages:
            leaf = message.topic.value.removeprefix("acei/piana/")
            if not leaf.startswith(("commands", "receipts")):
                self.heard.append((leaf, json.loads(message.payload), message.retain))


@asynccontextmanager
async def tap(port):
    async with aiomqtt.Client("127.0.0.1", port, timeout=30) as client:
        await client.subscribe("acei/piana/#")
        listener = Tap(client)
        listening = asyncio.create_task(listener.listen())
        try:
            yield listener
        finally:
            listening.cancel()


async def set_power(hub, present):
    hub.force("station.power_ok", present)
    await hub.run(0.1)


def login(pki, user, **changes):
    files = {"ca": "broker.crt", "certificate": "client.crt", "key": "client.key"}
    files |= {"password_file": f"{user}.password"} | changes
    return {"username": user} | {key: pki / name for key, name in files.items() if name}
