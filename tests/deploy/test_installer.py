"""The installer, into a scratch root, and the unit's command line on what it installed."""

import json
import os
import re
import shlex
import shutil
import signal
import socket
import stat
import subprocess
import sys
import time
import tomllib
import urllib.error
import urllib.request
from pathlib import Path

import psutil
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from acei.field.automatic import write_automatic_map
from acei.principles.assembly import load_interlocking
from tests.support.environment import ROOT, free_port, missing, program

DEPLOY = ROOT / "deploy"
PATIENCE_S = 90


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def test_the_pins_satisfy_the_projects_dependencies():
    text = (DEPLOY / "requirements.txt").read_text()
    pins = dict(re.findall(r"^([\w-]+)==(\S+).*\n +--hash=sha256:", text, re.MULTILINE))
    assert len(pins) == text.count("==") and "://" not in text
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for need in map(Requirement, project["dependencies"]):
        pinned = pins.get(canonicalize_name(need.name))
        assert pinned and need.specifier.contains(pinned, prereleases=True), (
            f"{need} is not pinned: docs/deployment.md says how to renew the pins"
        )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--station", "../x"], "letters, digits"),
        (["--station"], "needs a value"),
        (["--force"], "unknown option"),
        (["--wheels", "nowhere"], "bundle.sh"),
        (["--python", "false"], "Python 3.11"),
    ],
)
def test_bad_usage_changes_nothing(tmp_path, words, message):
    program("systemd-sysusers")
    result = run(DEPLOY / "install.sh", "--root", tmp_path, "--python", sys.executable, *words)
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stderr


def test_a_bundle_installs_offline_and_runs_as_the_unit_runs_it(tmp_path):
    program("systemd-sysusers")
    bundle, root = tmp_path / "the bundle", tmp_path / "root"
    made = run(DEPLOY / "bundle.sh", bundle, env=os.environ | {"PYTHON": sys.executable})
    if "connection broken" in made.stderr:
        missing("the package index cannot be reached")
    assert made.returncode == 0, made.stderr
    folder = root / "etc/acei/borgo"
    install = [bundle / "install.sh", "--root", root, "--python", sys.executable]
    (root / "etc/acei/old").mkdir(parents=True)
    (root / "etc/acei/old/site.yaml").write_text("mine")

    installed = run(*install, "--station", "borgo", "--station", "old")
    assert installed.returncode == 0, installed.stderr
    assert (root / "etc/acei/old/site.yaml").read_text() == "mine"
    assert stat.S_IMODE(folder.stat().st_mode) == 0o2750
    assert stat.S_IMODE((folder / "site.yaml").stat().st_mode) == 0o640
    assert os.geteuid() != 0 or "acei:" in (root / "etc/passwd").read_text()
    release = (root / "opt/acei/current").resolve()
    assert (root / "usr/local/bin/acei").resolve() == release / "bin/acei"

    run_as_systemd_does(root, folder)

    with next(bundle.glob("wheels/aiohappyeyeballs-*.whl")).open("ab") as wheel:
        wheel.write(b"\0")
    altered = run(*install)
    assert altered.returncode == 2 and "DO NOT MATCH THE HASHES" in altered.stderr
    assert list(release.parent.iterdir()) == [release] == [(root / "opt/acei/current").resolve()]


def run_as_systemd_does(root, folder):
    """With the unit's ExecStart, the sample site file on free ports, and a field that is dead."""
    shutil.copy(ROOT / "plc_configs/borgo.yaml", folder / "station.yaml")
    io_map = write_automatic_map(load_interlocking(folder / "station.yaml"), folder, free_port())
    edit(folder / "station.yaml", r"io_map: .*", f"io_map: {io_map.name}")
    edit(folder / "site.yaml", r"port: \d+", "port: 0")
    built = run(
        root / "usr/local/bin/acei", "build", "station.yaml", "-o", "station.acei", cwd=folder
    )
    assert built.returncode == 0, built.stderr
    unit = (root / "etc/systemd/system/acei@.service").read_text()
    options = re.search('ACEI_OPTIONS=(.*)"', (DEPLOY / "drop-ins/realtime.conf").read_text())[1]
    options = re.sub(r"--cpu \d+", f"--cpu {max(os.sched_getaffinity(0))}", options)
    line = re.search("^ExecStart=(.*)", unit, re.MULTILINE)[1]
    words = shlex.split(line.replace("%i", folder.name).replace("$ACEI_OPTIONS", options))
    command = [f"{root}{word}" if word.startswith("/") else word for word in words]
    state = Path(command[command.index("--state") + 1])
    state.mkdir(parents=True)

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        address = f"acei-test-{os.getpid()}"
        manager.bind(f"\0{address}")
        manager.settimeout(PATIENCE_S)
        environment = {"NOTIFY_SOCKET": f"@{address}", "WATCHDOG_USEC": "400000"}
        service = subprocess.Popen(command, env=environment, cwd="/")
        try:
            hear(manager, "READY=1")
            hear(manager, "WATCHDOG=1")
            report = health_when_serving(command[0], state)
            assert (report["status"], report["problems"]) == ("degraded", ["device io1 is offline"])
            assert json.loads(run(command[0], "status", "--json", "--state", state).stdout)[
                "proved"
            ]
            gateway_processes = psutil.Process(service.pid).children()
            service.send_signal(signal.SIGTERM)
            hear(manager, "STOPPING=1")
            assert service.wait(PATIENCE_S) == 0
            assert [process.is_running() for process in gateway_processes] == [False]
        finally:
            service.kill()


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text())
    assert count
    path.write_text(text)


def hear(manager, line):
    deadline_s = time.monotonic() + PATIENCE_S
    while line not in manager.recv(4096).decode().splitlines():
        assert time.monotonic() < deadline_s, f"{line} never came"


def health_when_serving(acei, state):
    deadline_s, urls = time.monotonic() + PATIENCE_S, {}
    while urls.keys() != {"opcua", "modbus", "panel", "metrics"}:
        assert time.monotonic() < deadline_s, urls
        urls = json.loads(run(acei, "status", "--json", "--state", state).stdout)["gateways"]
    with pytest.raises(urllib.error.HTTPError, match="503") as unhealthy:
        urllib.request.urlopen(urls["metrics"].replace("/metrics", "/healthz"))
    return json.load(unhealthy.value)
