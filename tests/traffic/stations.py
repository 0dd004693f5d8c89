"""The stations of a long run, with today's logic or with that of an earlier commit."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

from acei.built.loading import open_station
from acei.files.shipped import examples
from tests.support.environment import ROOT
from tests.support.layouts import generated_station
from tests.support.varied_layouts import FEATURES, MORE_FEATURES, varied_station

# A commit that still has the logic of the first release, 805117a, and can already store it.
FIRST_RELEASE_LOGIC = "5428bf9"
_EXAMPLES_TIMES = 3  # they alone have the regimes and the keys
_BUILD = """
import argparse, pathlib, sys
from acei.cli import build
for station, output in zip(sys.argv[1::2], sys.argv[2::2]):
    build.run(argparse.Namespace(station=station, output=pathlib.Path(output), no_proof=True))
"""


def station_files(folder, generated):
    """The examples, the real layouts where they are at hand, and that many generated ones."""
    real = Path(os.environ.get("ACEI_LAYOUTS", ROOT.parent / "shared" / "stations"))
    yield from [*examples().values()] * _EXAMPLES_TIMES
    yield from (real / name for name in ("drain.yaml", "gretz.yaml") if (real / name).exists())
    for seed in range(generated):
        if seed % 10 == 9:
            yield generated_station(seed, folder)
        else:
            yield varied_station(seed, folder, features=FEATURES | MORE_FEATURES)


def interlockings(paths, folder, commit=None):
    """With a commit, its own code builds each logic, and it has its own copy of an example."""
    if commit:
        source = folder / commit
        source.mkdir(exist_ok=True)
        folders = ("runtime", "plc_configs", "io_maps")
        archive = subprocess.check_output(["git", "archive", commit, *folders], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", source], input=archive, check=True)
        built = {path: source / f"{path.stem}.acei" for path in paths}
        then = {path: source / "plc_configs" / path.name for path in examples().values()}
        pairs = ((then.get(path, path), output) for path, output in built.items())
        subprocess.run(
            [sys.executable, "-c", _BUILD, *(str(path) for pair in pairs for path in pair)],
            env=os.environ | {"PYTHONPATH": str(source / "runtime")},
            check=True,
            capture_output=True,
        )
        paths = [built[path] for path in paths]
    return list(map(cache(open_station), paths))
