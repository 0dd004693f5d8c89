"""Freezes what the installed acei offers and stores: `python -m tests.released.record FOLDER`.

Run it once for each release, on a new folder that holds `plc_configs` and `io_maps`.
"""

import asyncio
import gzip
import json
import sys
from pathlib import Path

from acei.interlocking.commands import Request
from acei.principles.assembly import load_interlocking
from acei.sim.actions import perform
from acei.sim.plant import Plant
from tests.released import surface
from tests.support.bench_hub import Rig
from tests.support.random_traffic import RandomTraffic

SEEDS, SAMPLES_PER_SEED, DEEDS_PER_SAMPLE = 6, 12, 15
_SELECTED = [f"select {r} on" for r in ("S1-S3", "S3-est_1", "S2-S4", "S4-ovest_2")]

# A step is a command, seconds to wait, `! ACTION` on the plant, or `? TAG` to wait for its fall.
SCENES = {
    "bivio-train-half-way": [
        *("route S1-S5", 20, "route S9-S1", 5, "! train from ovest length 30 speed 30"),
        *("? section.c01.locked", "te 05 on", "lever 05 reverse", 15),
    ],
    "borgo-approach-locked": [
        *("route S1-S3", 5, "! fault occupied a1", 1, "cancel S1-S3", "lever 03 normal", 2),
    ],
    "campo-regime-j": ["regime j", 30, "route S1-S3", 20],
    "campo-keys-on": ["tcl 06 on", "te 07 on", "md 01 on", "lever 08 normal", "route S9-S7", 20],
    "piana-unmanned": [*_SELECTED, "regime dis", 3, "regime tp", "! train from ovest_1", 20],
}


def public_state(engine):
    """The tags that are not false, 0 or idle."""
    return {tag: value for tag, value in engine.values.items() if value and value != "idle"}


async def record_scene(folder, scene, steps):
    interlocking = load_interlocking(folder / "plc_configs" / f"{scene.split('-')[0]}.yaml")
    rig, state_dir = Rig(Plant(interlocking)), folder / "states" / scene
    async with rig.running(interlocking, state_dir) as core:
        await rig.run(interlocking.station.timers.startup_hold_s + 3)
        for step in steps:
            if not isinstance(step, str):
                await rig.run(step)
            elif step.startswith("!"):
                perform(rig.plant, step[2:])
            elif step.startswith("?"):
                while core.engine.values[step[2:]]:
                    await rig.run(0.5)
            else:
                answer = await rig.command(Request(step, user="signaller", reason="a sample"))
                assert (
                    answer.accepted
                    or (await rig.command(Request(step, "dco", "dco", "a sample"))).accepted
                ), answer
        last = {"scan": core.journal.scan, "tags": public_state(core.engine)}
    state_dir.with_suffix(".json").write_text(json.dumps(last, indent=0) + "\n")
    journal = state_dir / "journal.sqlite"
    journal.with_suffix(".sqlite.gz").write_bytes(gzip.compress(journal.read_bytes(), mtime=0))
    journal.unlink()


def random_states(station):
    """Reachable states: what was retained, and every tag, the field's inputs among them."""
    interlocking = load_interlocking(station)
    for seed in range(SEEDS):
        traffic = RandomTraffic(interlocking, seed)
        for _ in range(SAMPLES_PER_SEED):
            traffic.run(DEEDS_PER_SAMPLE)
            engine = traffic.bench.engine
            state = {"logic": interlocking.program.digest, "relays": engine.retained()}
            yield json.dumps(state | {"tags": public_state(engine)})


def record(folder):
    for scene, steps in SCENES.items():
        asyncio.run(record_scene(folder, scene, steps))
    for facts in surface.OF_THE_PRODUCT:
        surface.freeze(folder / "surface" / f"{facts.__name__}.gz", facts())
    for name in surface.STATIONS:
        station = folder / "plc_configs" / f"{name}.yaml"
        for facts in surface.OF_A_STATION:
            surface.freeze(folder / "surface" / f"{name}.{facts.__name__}.gz", facts(station))
        surface.freeze(folder / "random_states" / f"{name}.gz", random_states(station))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
