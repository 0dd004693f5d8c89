"""How long `acei import` takes on real files, and how its cost grows with a generated line.

Growth leaves out the start of Python, which would flatter it.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from acei.importing.conversion import import_station
from benchmarks.figures import Figure
from benchmarks.sources import FORMATS

REAL_FILES = "ACEI_IMPORTS"  # names a folder that has a folder of files for each format
MOST_S, MOST_TIMES = 5, 12
_USUAL_FOLDER = Path(__file__).resolve().parents[2] / "shared" / "imports"


def measure(quick: bool = False) -> list[Figure]:
    loops, tries = (10, 1) if quick else (100, 3)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        return [*_real_files(folder), *(_growth(kind, loops, tries, folder) for kind in FORMATS)]


def _real_files(folder: Path) -> list[Figure]:
    times_s = {}
    for source in Path(os.environ.get(REAL_FILES, _USUAL_FOLDER)).glob("*/*"):
        words = [sys.executable, "-m", "acei", "import", source, "--force", "-o", folder / "s.yaml"]
        began_s = time.monotonic()
        subprocess.run(words, check=True, capture_output=True)
        times_s[source.name] = time.monotonic() - began_s
    if not times_s:
        return []
    slowest = max(times_s, key=times_s.__getitem__)
    return [
        Figure(
            f"Import of the slowest of {len(times_s)} real files",
            f"{times_s[slowest]:.2f} s, for {slowest}",
            f"the quickest: {min(times_s.values()):.2f} s",
            f"under {MOST_S} s",
            times_s[slowest] < MOST_S,
        )
    ]


def _growth(kind: str, loops: int, tries: int, folder: Path) -> Figure:
    def least_cost(count: int) -> tuple[float, ...]:
        source = folder / "source"
        source.write_text(FORMATS[kind](count))
        words = [sys.executable, "-m", __name__, source]
        return min(tuple(map(float, subprocess.check_output(words).split())) for _ in range(tries))

    (small_s, small_mb), (large_s, large_mb) = least_cost(loops), least_cost(10 * loops)
    growth = large_s / small_s, large_mb / small_mb
    return Figure(
        f"Import of {10 * loops} passing loops from {kind}",
        f"{large_s:.2f} s and {large_mb:.0f} MB: {growth[0]:.1f} and {growth[1]:.1f} times",
        f"{loops} loops: {small_s:.2f} s and {small_mb:.1f} MB",
        f"at most {MOST_TIMES} times",
        max(growth) <= MOST_TIMES,
    )


def _peak_mb() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


if __name__ == "__main__":
    before_s, before_mb = time.process_time(), _peak_mb()
    import_station(Path(sys.argv[1]), "line")
    print(time.process_time() - before_s, _peak_mb() - before_mb)
