"""The state from which the search for a broken rule sets out."""

from acei.interlocking.definition import STATE_SECURED
from acei.proof.observer import Observer
from acei.proof.search import Start
from acei.sim.plant import Plant

_SCANS_TO_SETTLE = 6
_MOST_TIMERS_IN_A_ROW = 4


def at_rest(see: Observer) -> Start:
    """As a Bench begins: every timer that runs by itself has expired."""
    circuit, wires, timers = see.circuit, see.logic.wires, see.logic.program.timers
    field = {tag for tag, up in Plant(see.interlocking).inputs.items() if up} | {STATE_SECURED}
    field = field.intersection(circuit.inputs)
    state: dict[int, int] = {}
    dues: set[str] = set()
    for _ in range(_MOST_TIMERS_IN_A_ROW):
        for _ in range(_SCANS_TO_SETTLE):
            values = circuit.evaluate(state | {circuit.inputs[name]: 1 for name in field | dues})
            dues -= {timer.due for timer in timers if not values[wires[timer.running]]}
            before, state = state, circuit.state_after(values)
            if state == before:
                break
        running = {timer.due for timer in timers if values[wires[timer.running]]}
        if running == dues:
            break
        dues = running
    return Start(frozenset(field | dues), frozenset(latch for latch, up in state.items() if up))
