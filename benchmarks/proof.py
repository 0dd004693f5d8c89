"""How long `acei verify` takes on a real layout and on a dense terminus of 100 points."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.figures import Figure, NotMeasuredError, as_text
from benchmarks.layouts import large_layout
from benchmarks.terminus import terminus

_MOST_MB = 1000
_SAMPLE_S = 1


def measure(quick: bool = False) -> list[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        figures = [_verify(large_layout(folder), folder, target_s=20)]
        if not quick:
            figures.append(_verify(terminus(folder / "terminus.yaml"), folder, target_s=90))
    return figures


def _verify(station: Path, folder: Path, target_s: int) -> Figure:
    command = [sys.executable, "-m", "acei", "verify", str(station), "--json"]
    output, peak_mb = folder / "report.json", 0.0
    started, before = time.monotonic(), os.times()
    with output.open("w") as stdout:
        process = psutil.Popen(command, cwd=folder, stdout=stdout, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak_mb = max(peak_mb, _memory_mb(process))
                process.wait(_SAMPLE_S)
    wall_s, after = time.monotonic() - started, os.times()
    report = json.loads(output.read_text() or "{}")
    if report.get("status") != "proved":
        raise NotMeasuredError(f"{station.name} was not proved; run `acei verify` on it")
    claims = sum(result["claims"] for result in report["properties"])
    cpu_s = after.children_user + after.children_system
    cpu_s -= before.children_user + before.children_system
    return Figure(
        f"Proof of {station.name}, {report['routes']} routes",
        f"{wall_s:.0f} s and {peak_mb:.0f} MB for {claims:,} claims",
        f"{cpu_s:.0f} s of processor time",
        f"under {target_s} s and {_MOST_MB} MB",
        wall_s < target_s and peak_mb < _MOST_MB,
    )


def _memory_mb(process: psutil.Process) -> float:
    """Of it and its workers together. A page that they share counts once."""
    everyone = process, *process.children(recursive=True)
    return sum(each.memory_full_info().pss for each in everyone) / 1e6


if __name__ == "__main__":
    print(as_text(measure()))
