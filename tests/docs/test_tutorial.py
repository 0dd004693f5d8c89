"""Follows the tutorial from an empty folder, with free ports in place of the usual ones."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from tests.support.environment import free_port, program
from tests.support.manual import code_blocks


def test_the_tutorial_works_as_written(tmp_path):
    program("mbpoll")
    ports = {usual: str(free_port()) for usual in ("4840", "5020", "8080")}

    def on_free_ports(text):
        return re.sub("|".join(ports), lambda usual: ports[usual[0]], text)

    station, site = code_blocks("tutorial.md", "yaml")
    (tmp_path / "colle.yaml").write_text(station)
    (tmp_path / "site.yaml").write_text(on_free_ports(site))
    (tmp_path / "colle.scenario").write_text(code_blocks("tutorial.md", "text")[1])
    script = on_free_ports("".join(code_blocks("tutorial.md", "sh")))
    # A busy test machine must not pass for a dead device.
    own_device = f"sed -i 's/port: 1502/port: {free_port()}, timeout_ms: 1000/' colle.io.yaml"
    script = script.replace("--auto .\n", f"--auto .\n{own_device}\n")
    # A person takes longer to read on than the gateways take to start.
    served = "until acei status | grep modbus://; do sleep 0.2; done"
    script = script.replace("mbpoll ", f"{served}\nmbpoll ")

    shell = subprocess.Popen(
        ["bash", "-e", "-c", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"},
        stdout=(tmp_path / "output").open("w"),
        stderr=subprocess.STDOUT,
        start_new_session=True,
    )
    try:
        status = shell.wait(timeout=180)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    output = (tmp_path / "output").read_text()
    assert status == 0, output
    assert "8 routes" in output
    assert "1 passed, 0 failed" in output
    assert "point 02 is locked normal by route S1-S3, for its exit zone" in output
    assert re.search(r"^\[\d+\]:\s+1$", output, re.MULTILINE), "mbpoll reads the signal clear"
    assert "approach_release_s was 120, and is now 180" in output
    assert "kept: route.S1-S3.state is locked" in output
    assert "route     S1-S3 is locked" in output.partition("is carried over")[2]
    assert "replay matches in all" in output and "NOT PROVED" not in output
    assert "<svg" in (tmp_path / "colle.svg").read_text()
