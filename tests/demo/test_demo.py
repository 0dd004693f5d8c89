"""`acei demo` as a user runs it, with real clients."""

import asyncio
import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from argparse import Namespace
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import aiohttp
import psutil
import pytest
from asyncua import Client, ua

from acei.cli import demo
from acei.cli.main import main
from tests.support.environment import ACEI, ROOT, program
from tests.support.waiting import until

PATIENCE_S = 120

HALT = """\
format: 1
name: halt
io_map: absent.yaml
layout:
  - west a S1> b S2> c east
lines: {west: {}, east: {}}
sections: {a: {length_m: 200}, b: {length_m: 30}, c: {length_m: 30}}
"""


class Demo:
    def __init__(self, process, urls):
        self.process, self.urls = process, urls
        self.descendants = psutil.Process(process.pid).children(recursive=True)

    def port(self, name):
        return str(urlsplit(self.urls[name]).port)

    async def says(self, text):
        async with asyncio.timeout(PATIENCE_S):
            while text not in (line := (await self.process.stdout.readline()).decode()):
                assert line, f"it ended without saying {text}"

    async def perform(self, action):
        panel = self.urls["panel"].rstrip("/")
        async with (
            aiohttp.ClientSession(panel, headers={"Origin": panel}) as session,
            session.post("/api/instructor/action", json={"text": action}) as response,
        ):
            assert (await response.json())["done"], await response.text()

    async def ended(self):
        output, errors = await asyncio.wait_for(self.process.communicate(), PATIENCE_S)
        return self.process.returncode, output.decode(), errors.decode()

    def survivors(self):
        def alive(process):
            with suppress(psutil.NoSuchProcess):
                return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

        return list(filter(alive, self.descendants))


@asynccontextmanager
async def running(*arguments, **options):
    pipe = asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        *(*ACEI, "demo", "--json", *arguments),
        **dict(stdout=pipe, stderr=pipe, start_new_session=True, **options),
    )
    try:
        first_line = await asyncio.wait_for(process.stdout.readline(), PATIENCE_S)
        assert first_line, (await process.stderr.read()).decode()
        yield Demo(process, json.loads(first_line))
    finally:
        if process.returncode is None:
            process.terminate()
            await process.communicate()


async def output_of(name, *arguments):
    process = await asyncio.create_subprocess_exec(
        program(name), *arguments, stdout=asyncio.subprocess.PIPE
    )
    output, _ = await asyncio.wait_for(process.communicate(), PATIENCE_S)
    assert process.returncode == 0
    return output.decode()


@pytest.fixture
def unpacked_wheel(tmp_path):
    """Ahead of the checkout on the path, it borrows only this environment's dependencies."""
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    return tmp_path / "site"


@pytest.fixture
def halt(tmp_path):
    path = tmp_path / "a station.yaml"
    path.write_text(HALT)
    return path


async def test_from_a_wheel_every_client_sees_a_train_and_ctrl_c_leaves_nothing(unpacked_wheel):
    environment = os.environ | {"PYTHONPATH": str(unpacked_wheel)}
    async with running(env=environment, cwd=unpacked_wheel.parent) as shown:
        scan, _gateways = shown.descendants
        assert str(unpacked_wheel / "acei/shipped/plc_configs/campo.yaml") in scan.cmdline()
        await shown.says("campo is in service")
        await shown.says("dispatcher  route S")

        async with Client(
            shown.urls["opcua"], timeout=PATIENCE_S, watchdog_intervall=PATIENCE_S
        ) as client:
            namespace = await client.get_namespace_index("urn:acei:campo")
            approaches = [
                client.get_node(ua.NodeId(f"section.{name}.clear", namespace))
                for name in ("a1", "a2", "a3", "d1", "d2", "yard")
            ]
            async with asyncio.timeout(PATIENCE_S):
                while False not in await client.read_values(approaches):  # noqa: ASYNC110
                    await asyncio.sleep(0.1)

        await shown.perform("fault lamp S9")
        await shown.says("neighbour   alarm raised: Signal S9 is dark")
        topic = "acei/campo/alarms/signal.S9.dark"
        alarm = await output_of(
            "mosquitto_sub", "-h", "127.0.0.1", "-p", shown.port("mqtt"), "-t", topic, "-C", "1"
        )
        assert json.loads(alarm)["active"]
        registers = await output_of(
            "mbpoll", "-1", "-0", "-t3", "-r1", "-c4", "-p", shown.port("modbus"), "127.0.0.1"
        )
        assert "[1]: \t1" in registers and "[4]: \t1" in registers  # alive, with one alarm
        async with aiohttp.ClientSession(raise_for_status=True) as session:
            assert "<script" in await (await session.get(shown.urls["panel"])).text()
            assert "acei_scan_alive" in await (await session.get(shown.urls["metrics"])).text()

        os.killpg(shown.process.pid, signal.SIGINT)
        await shown.says("accidents: 0")
        os.killpg(shown.process.pid, signal.SIGINT)  # an impatient second one
        status, _, errors = await shown.ended()
    assert (status, "Traceback" in errors, shown.survivors()) == (0, False, []), errors
    assert not Path(shown.urls["state"]).parent.exists()


async def test_an_accident_is_told_and_makes_the_status_1_at_sigterm(halt):
    async with running(halt, "--no-trains") as shown:
        for action in ("wagon one on b", "wagon two on c", "runaway one right"):
            await shown.perform(action)
        await shown.says("ACCIDENT")
        shown.process.terminate()
        status, output, errors = await shown.ended()
    assert (status, shown.survivors()) == (1, [])
    assert "accidents: 1" in output and "using an automatic I/O map" in errors


async def test_two_demos_run_side_by_side_and_a_killed_one_takes_its_runtime_along(halt):
    async def ends_by_itself():
        async with running(halt, "--seconds", "0.5") as shown:
            assert (await shown.ended())[0] == 0
            return shown

    async def is_killed():
        async with running(halt) as shown:
            shown.process.kill()
            await until(lambda: not shown.survivors(), timeout_s=PATIENCE_S)
            await shown.ended()
            shutil.rmtree(Path(shown.urls["state"]).parent)
            return shown

    first, second = await asyncio.gather(ends_by_itself(), is_killed())
    assert not first.survivors()
    assert set(first.urls.values()).isdisjoint(second.urls.values())


def test_without_the_extra_it_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "amqtt", None)
    assert main(["demo"]) == 2
    assert ".[demo]" in capsys.readouterr().err


@pytest.mark.parametrize("seconds", ["-1", "nan", "inf", "soon"])
def test_seconds_must_be_a_time(seconds, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["demo", f"--seconds={seconds}"])
    assert "--seconds: " in capsys.readouterr().err


@pytest.mark.parametrize(
    ("terminal", "display", "given", "opens"),
    [
        (True, ":0", {}, True),
        (True, "", {}, sys.platform == "darwin"),
        (False, ":0", {}, False),
        (True, ":0", {"json": True}, False),
        (True, ":0", {"seconds": 5}, False),
        (True, ":0", {"browser": False}, False),
        (False, "", {"browser": True}, True),
    ],
)
def test_the_browser_opens_only_when_asked_or_on_a_desktop(
    monkeypatch, terminal, display, given, opens
):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    monkeypatch.setenv("DISPLAY", display)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    arguments = Namespace(**{"browser": None, "json": False, "seconds": None} | given)
    assert demo.wants_browser(arguments) is opens


async def test_a_pair_shows_a_takeover_and_leaves_nothing_running():
    program("etcd")
    async with running("borgo", "--standby") as shown:
        await shown.says("loses power")
        await shown.says("has taken over")
        shown.process.send_signal(signal.SIGINT)
        status, output, errors = await shown.ended()
        assert status == 0 and "accidents: 0" in output and "Traceback" not in errors
        await until(lambda: not shown.survivors(), "every process to end")
