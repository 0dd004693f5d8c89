"""Logic time on the same rungs in acei, in awlsim and in C, with every output compared.

acei skips the rungs whose contacts have not moved. Contacts are drawn at random, and one input in
fifty changes in every scan.
Only evaluation is timed, in CPU time: none of the three is charged for inputs and outputs.
"""

import ctypes
import random
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from acei.logic.conditions import Contact, was
from acei.logic.machine import Machine
from acei.logic.program import Program, Relay
from benchmarks.figures import Figure, NotMeasuredError

INPUTS = 1000
_CHANGES_PER_SCAN = 20
_RUNGS_PER_C_FUNCTION = 250  # gcc takes minutes over one long function

# The milliseconds that a scan took, and every rung's coil after it.
Scans = Iterator[tuple[float, list[bool]]]


class Rung(NamedTuple):
    """A stick circuit: coil = (start and permit or coil and hold) and not stop.

    Contacts are numbered: first the inputs, then the coils of earlier rungs.
    """

    start: int
    permit: int
    hold: int
    stop: int


def measure(rung_count: int = 5000, scan_count: int = 100) -> list[Figure]:
    chance = random.Random(1)
    rungs = random_rungs(chance, rung_count)
    images = list(input_images(chance, scan_count))
    runs = {
        "acei": list(in_acei(rungs, images)),
        "awlsim": list(in_awlsim(rungs, images)),
        "C": list(in_c(rungs, images)),
    }
    for name, scans in runs.items():
        for number, ((_, coils), (_, ours)) in enumerate(zip(scans, runs["acei"], strict=True)):
            if coils != ours:
                raise NotMeasuredError(f"{name} and acei differ in scan {number}")
    acei_ms, awlsim_ms, c_ms = (median(ms for ms, _ in scans) for scans in runs.values())
    name = f"Logic time on {rung_count:,} rungs"
    measured = f"median {acei_ms:.3f} ms"
    return [
        Figure(
            f"{name}; outputs equal in all {scan_count} scans",
            f"{measured}: {awlsim_ms / acei_ms:.0f} times faster",
            f"awlsim, pure Python: {awlsim_ms:.1f} ms",
            "100 times faster",
            awlsim_ms >= 100 * acei_ms,
        ),
        Figure(name, f"{measured}: {acei_ms / c_ms:.0f} times slower", f"C, -O2: {c_ms:.4f} ms"),
    ]


def random_rungs(chance: random.Random, count: int) -> list[Rung]:
    return [
        Rung(
            chance.randrange(INPUTS + number),
            chance.randrange(INPUTS),
            chance.randrange(INPUTS),
            chance.randrange(INPUTS + number),
        )
        for number in range(count)
    ]


def input_images(chance: random.Random, count: int) -> Iterator[list[bool]]:
    image = [chance.random() < 0.5 for _ in range(INPUTS)]
    for _ in range(count):
        for number in chance.sample(range(INPUTS), _CHANGES_PER_SCAN):
            image[number] = not image[number]
        yield image.copy()


def in_acei(rungs: Sequence[Rung], images: Sequence[list[bool]]) -> Scans:
    contacts = [Contact(str(number)) for number in range(INPUTS + len(rungs))]
    relays = []
    for coil, rung in zip(contacts[INPUTS:], rungs, strict=True):
        start, permit, hold, stop = (contacts[number] for number in rung)
        relays.append(Relay(coil.name, (start & permit | was(coil) & hold) & ~stop))
    machine = Machine(Program(tuple(each.name for each in contacts[:INPUTS]), tuple(relays)))
    for image in images:
        for number, value in enumerate(image):
            if machine.values[number] != value:
                machine.set(str(number), value)
        started = time.thread_time()
        machine.scan(0)
        yield (time.thread_time() - started) * 1000, machine.values[INPUTS:]


def in_awlsim(rungs: Sequence[Rung], images: Sequence[list[bool]]) -> Scans:
    try:
        # `awlsim` is always the pure-Python build; the compiled one is `awlsim_cython`.
        import awlsim.core  # noqa: F401 (its modules import each other, and work only in this order)
        from awlsim.awlcompiler.tokenizer import AwlParser
        from awlsim.common.util import Logging
        from awlsim.core.main import AwlSim
    except ImportError:
        raise NotMeasuredError("awlsim is not installed: it is in the bench extra") from None

    def bit(number: int) -> str:
        area, index = ("I", number) if number < INPUTS else ("Q", number - INPUTS)
        return f"{area} {index // 8}.{index % 8}"

    statements = []
    for number, rung in enumerate(rungs, INPUTS):
        start, permit, hold, stop = map(bit, rung)
        coil = bit(number)
        statements += [f"A {start}", f"A {permit}", f"AN {stop}", "O"]
        statements += [f"A {coil}", f"A {hold}", f"AN {stop}", f"= {coil}"]
    Logging.setLoglevel(Logging.LOG_ERROR)
    parser = AwlParser()
    parser.parseText("\n".join(statements))
    simulator = AwlSim()
    simulator.reset()
    cpu = simulator.getCPU()
    input_bytes, output_bytes = INPUTS // 8 + 1, len(rungs) // 8 + 1
    cpu.getSpecs().setNrInputs(input_bytes)
    cpu.getSpecs().setNrOutputs(output_bytes)
    cpu.getConf().setCycleTimeLimitUs(60_000_000)
    simulator.load(parser.getParseTree())
    simulator.build()
    simulator.startup()
    for image in images:
        packed = sum(value << number for number, value in enumerate(image))
        cpu.storeInputRange(0, bytearray(packed.to_bytes(input_bytes, "little")))
        started = time.thread_time()
        simulator.runCycle()
        elapsed_ms = (time.thread_time() - started) * 1000
        coils = int.from_bytes(cpu.fetchOutputRange(0, output_bytes), "little")
        yield elapsed_ms, [bool(coils >> number & 1) for number in range(len(rungs))]
    simulator.shutdown()


def in_c(rungs: Sequence[Rung], images: Sequence[list[bool]]) -> Scans:
    compiler = shutil.which("cc")
    if compiler is None:
        raise NotMeasuredError("there is no C compiler (cc)")
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(folder, "rungs.c"), Path(folder, "rungs.so")
        source.write_text(_c_source(rungs))
        subprocess.run([compiler, "-O2", "-shared", "-fPIC", "-o", library, source], check=True)
        scan = ctypes.CDLL(str(library)).scan
    scan.restype = ctypes.c_double
    memory = (ctypes.c_bool * (INPUTS + len(rungs)))()
    for image in images:
        memory[:INPUTS] = [*image]
        yield scan(memory), memory[INPUTS:]


def _c_source(rungs: Sequence[Rung]) -> str:
    """`scan` times itself, so that the cost of calling it from Python is left out."""
    lines, calls = ["#include <time.h>"], []
    for first in range(0, len(rungs), _RUNGS_PER_C_FUNCTION):
        calls.append(f"part{first}(v);")
        lines.append(f"__attribute__((noinline)) static void part{first}(unsigned char *v) {{")
        for coil, rung in enumerate(rungs[first : first + _RUNGS_PER_C_FUNCTION], INPUTS + first):
            picked = f"v[{rung.start}] & v[{rung.permit}] | v[{coil}] & v[{rung.hold}]"
            lines.append(f"v[{coil}] = ({picked}) & ~v[{rung.stop}];")
        lines.append("}")
    return "\n".join(
        [
            *lines,
            "double scan(unsigned char *v) {",
            "struct timespec a, b;",
            "clock_gettime(CLOCK_THREAD_CPUTIME_ID, &a);",
            *calls,
            "clock_gettime(CLOCK_THREAD_CPUTIME_ID, &b);",
            "return (b.tv_sec - a.tv_sec) * 1e3 + (b.tv_nsec - a.tv_nsec) / 1e6;",
            "}\n",
        ]
    )
