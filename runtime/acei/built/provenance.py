"""Which release built a station, and whether this one would build it differently.

`python -m acei.built.provenance FILE` prints a line if it would. The runtime asks in that way,
after it has started, since the answer takes as long as a start from YAML.
"""

import hashlib
import os
import sys
from pathlib import Path

from acei.built.loading import read_built
from acei.interlocking.definition import Interlocking, ProofRecord, Provenance

_PACKAGES_THAT_MAKE_LOGIC = ("interlocking", "logic", "principles", "station")


def provenance(proof: ProofRecord | None) -> Provenance:
    from importlib.metadata import version  # slow to import, and a start does not need it

    return Provenance(version("acei-runtime"), principles_fingerprint(), proof)


def principles_fingerprint() -> str:
    """While it is the same, so is the logic that any station gets."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for package in _PACKAGES_THAT_MAKE_LOGIC:
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def rebuilt(built: Interlocking) -> Interlocking:
    """What this release makes of the same station, and of the same table if that is its own."""
    from acei.principles.assembly import build_interlocking
    from acei.station.derivation import derive_routes

    station = built.station
    routes = built.routes if station.control_table else derive_routes(station)
    return build_interlocking(station, routes)


def outdated(built: Interlocking) -> str:
    """A warning, or "" if this release would build the same logic."""
    if rebuilt(built).program.digest == built.program.digest:
        return ""
    path = built.station.path
    return (
        f"this version of acei would build other logic than acei {built.provenance.release} put"
        f" in {path}; the file's own logic is used; `acei diff {path}` shows the difference"
    )


if __name__ == "__main__":
    os.nice(19)
    print(outdated(read_built(Path(sys.argv[1]))), end="")
