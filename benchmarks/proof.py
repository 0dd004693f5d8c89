"""How long `acei verify` takes on a real layout and on a dense terminus of 100 points."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.figures import Figure, NotMeasuredError, as_text
from benchmarks.layouts import large_layout
from benchmarks.terminus import terminus


def measure(quick: bool = False) -> list[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        figures = [_verify(large_layout(folder), folder, target_s=20)]
        if not quick:
            figures.append(_verify(terminus(folder / "terminus.yaml"), folder, target_s=90))
    return figures


def _verify(station: Path, folder: Path, target_s: int) -> Figure:
    command = [sys.executable, "-m", "acei", "verify", str(station), "--json"]
    started, before = time.monotonic(), os.times()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    wall_s, after = time.monotonic() - started, os.times()
    if done.returncode:
        raise NotMeasuredError(f"{station.name} was not proved; run `acei verify` on it")
    report = json.loads(done.stdout)
    claims = sum(result["claims"] for result in report["properties"])
    cpu_s = after.children_user + after.children_system
    cpu_s -= before.children_user + before.children_system
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    return Figure(
        f"Proof of {station.name}, {report['routes']} routes",
        f"{wall_s:.0f} s for {claims:,} claims",
        f"{cpu_s:.0f} s of processor time, and {peak_mb} MB in the largest process",
        f"under {target_s} s",
        wall_s < target_s,
    )


if __name__ == "__main__":
    print(as_text(measure()))
