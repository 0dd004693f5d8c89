"""`acei watch` as a user runs it: on a terminal, and in a pipe."""

import asyncio
import fcntl
import os
import struct
import subprocess
import termios

import pytest

from acei.cli.main import main
from acei.files.shipped import find_station
from tests.gateways.mqtt.ends import POWER, gateway, set_power
from tests.support.bench_hub import bench_hub
from tests.support.environment import ACEI
from tests.support.mosquitto import Mosquitto
from tests.support.waiting import until


@pytest.fixture
async def station(tmp_path):
    """A hub with its gateway, and the command that watches it."""
    with Mosquitto(tmp_path) as broker:
        async with (
            bench_hub(find_station("piana"), tmp_path / "state") as hub,
            gateway(hub, broker.port),
        ):
            yield hub, [*ACEI, "watch", "--broker", broker.url, "--silence", "30"]


async def test_the_screen_rings_acknowledges_and_throws_the_lever(station):
    hub, command = station
    keyboard, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    modes, drawn, loop = termios.tcgetattr(terminal), bytearray(), asyncio.get_running_loop()
    loop.add_reader(keyboard, lambda: drawn.extend(os.read(keyboard, 65536)))
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    environment = os.environ | {"TERM": "vt100"}
    child = await asyncio.create_subprocess_exec(*command, **streams, env=environment)

    async def press(keys, expected):
        drawn.clear()
        os.write(keyboard, keys)
        await until(lambda: expected in drawn)

    try:
        await until(lambda: b"live" in drawn)
        assert b"\a" not in drawn
        await set_power(hub, False)
        await until(lambda: b"Power supply lost" in drawn and b"ALARM!" in drawn and b"\a" in drawn)
        await press(b"ja", b"accepted")
        assert hub.alarms[POWER].acknowledged_by == "neighbour"
        await press(b"i", b"confirm")
        await press(b"nq", b"Quit")
        assert not hub.tags["station.inhibit"].value
        await press(b"niy", b"ON")
        assert hub.tags["station.inhibit"].value
        os.write(keyboard, b"qy")
        assert await child.wait() == 0
        assert termios.tcgetattr(terminal) == modes
    finally:
        if child.returncode is None:
            child.kill()
        loop.remove_reader(keyboard)
        os.close(keyboard)
        os.close(terminal)


async def test_in_a_pipe_it_prints_events_and_takes_typed_commands(station):
    hub, command = station
    await set_power(hub, False)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    child = await asyncio.create_subprocess_exec(*command, "piana", "--language", "it", **pipes)

    async def answer_to(line):
        child.stdin.write(line)
        return (await child.stderr.readline()).decode()

    try:
        assert (await child.stdout.readline()).endswith(
            b" piana #1 ATTIVO critico station.power_lost: Mancanza di alimentazione\n"
        )
        assert await answer_to(b"inhibit piana on\r\n") == "inibizione inserisci: accettato\n"
        assert await answer_to(b"ack all\n") == "riconosci tutti: accettato\n"
        assert "rifiutato: usare: riconosci tutti" in await answer_to(b"route S1-S3\n")
        assert (await child.stdout.readline()).endswith(b"alimentazione (da neighbour)\n")
    finally:
        child.terminate()
    assert (await child.wait(), await child.stderr.read()) == (0, b"")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--broker", "http://127.0.0.1"], "write mqtt://HOST:PORT"),
        (["--broker", "mqtt://127.0.0.1:port"], "write mqtt://HOST:PORT"),
        (["--broker", "mqtt://anna:secret@127.0.0.1"], "outside the URL"),
        (["--ca", "ca.crt"], "mqtts://HOST:PORT for TLS"),
        (["--username", "a/b"], "cannot stand in a topic"),
        (["piana/#"], "cannot stand in a topic"),
        (["--silence", "nan"], "a number of seconds"),
        (["--username", "anna", "--password-file", "nowhere"], "cannot read the file"),
    ],
)
def test_bad_usage_is_explained(arguments, message, capsys, tmp_path):
    with Mosquitto(tmp_path) as broker:
        try:
            status = main(["watch", "--broker", broker.url, "--seconds", "1", *arguments])
        except SystemExit as error:
            status = error.code
    complaint = capsys.readouterr().err
    assert status == 2 and message in complaint and "secret" not in complaint
