"""SG-1, SG-5: what a clear signal shows.

Each main signal *allows* the speed of the route that it is clear for, and *announces* what the next
one allows. A distant signal has no route, and only announces.
"""

from acei.interlocking.tags import Value
from acei.logic.conditions import FALSE, TRUE, Condition, Contact, any_of
from acei.principles.contacts.routes import RouteContacts
from acei.principles.contacts.signals import DistantContacts, SignalContacts
from acei.principles.plan import Plan
from acei.principles.room import Room

FULL_SPEED = 999
# The aspect that announces each speed at the next signal. At danger or dark, it is G.
ANNOUNCING = {30: "G/V", 60: "Gx/Vx", 100: "Gx\\Vx", FULL_SPEED: "V"}


def wire(room: Room, plan: Plan) -> None:
    speeds = {route: _speed_kmh(plan, route) for route in plan.routes.values() if route.for_trains}
    allows: dict[str, dict[int, Condition]] = {}
    for name, signal in plan.signals.items():
        routes = [route for route in plan.starting_at[name] if route.for_trains]
        allows[name] = {
            speed: _relay(
                room,
                signal,
                f"allows_{speed}",
                any_of(r.clear for r in routes if speeds[r] == speed),
            )
            for speed in ANNOUNCING
        }
    for signal in plan.signals.values():
        states: list[tuple[Condition, Value]] = [(signal.dark, "dark")]
        routes = plan.starting_at[signal.name]
        shunting = _relay(
            room, signal, "shunting", any_of(r.clear for r in routes if r.for_shunting)
        )
        states.append((shunting, "shunt"))
        if signal.main:
            states += _wire_lights(room, plan, signal, allows)
        if signal.main and signal.shunt:
            room.show(f"{signal.element}.light_shunt", shunting)
        room.show_states(f"{signal.element}.aspect", states, "R")
    for distant in plan.model.distants.values():
        _wire_distant(room, DistantContacts(distant.name), allows[distant.signal])


def _wire_distant(room: Room, distant: DistantContacts, allows: dict[int, Condition]) -> None:
    """With every output off it shows yellow, which is its most restrictive aspect."""
    element = distant.element
    room.field_inputs(distant.lamp_ok)
    room.relay(distant.dark, ~distant.lamp_ok)
    room.alarm(distant, "dark", room.reported_false(distant.lamp_ok))
    room.output(f"{element}.light_green", any_of(allows.values()))
    room.output(f"{element}.yellow_off", allows[FULL_SPEED])
    room.output(f"{element}.flash", allows[60] | allows[100])
    room.output(f"{element}.flash_in_turn", allows[100])
    repeats = ((allows[speed], aspect) for speed, aspect in ANNOUNCING.items())
    room.show_states(f"{element}.aspect", [(distant.dark, "dark"), *repeats], "G")


def _speed_kmh(plan: Plan, route: RouteContacts) -> int:
    """The slowest reversed point, rounded down to a speed that can be signalled."""
    reversed_points = (name for name, position in route.row.path.settings if position == "reverse")
    slowest = min((plan.model.points[name].speed_kmh for name in reversed_points), default=None)
    if slowest is None:
        return FULL_SPEED
    return max((speed for speed in ANNOUNCING if speed <= slowest), default=min(ANNOUNCING))


def _wire_lights(
    room: Room, plan: Plan, signal: SignalContacts, allows: dict[str, dict[int, Condition]]
) -> list[tuple[Condition, Value]]:
    """The light outputs, and the aspect that each combination makes."""
    routes = [route for route in plan.starting_at[signal.name] if route.for_trains]

    def next_allows(route: RouteContacts, speed: int) -> Condition:
        if route.row.destination in allows:
            return allows[route.row.destination][speed]
        return TRUE if route.row.destination in plan.lines and speed == FULL_SPEED else FALSE

    announces = {
        speed: _relay(
            room,
            signal,
            f"announces_{speed}",
            any_of(r.clear & next_allows(r, speed) for r in routes),
        )
        for speed in ANNOUNCING
    }
    own = allows[signal.name]
    clear = _relay(room, signal, "for_train", any_of(own.values()))
    diverging = _relay(room, signal, "diverging", any_of(own[s] for s in own if s != FULL_SPEED))
    room.output(f"{signal.element}.light_yellow", clear & ~announces[FULL_SPEED])
    room.output(f"{signal.element}.light_green", any_of(announces.values()))
    room.show(f"{signal.element}.light_red_above", diverging)
    room.output(f"{signal.element}.flash", announces[60] | announces[100])
    room.show(f"{signal.element}.flash_in_turn", announces[100])
    straight: list[tuple[Condition, Value]]
    straight = [*((announces[speed], aspect) for speed, aspect in ANNOUNCING.items()), (clear, "G")]
    with_red = [
        (_relay(room, signal, f"red_above_{number}", diverging & contact), f"R/{aspect}")
        for number, (contact, aspect) in enumerate(straight)
    ]
    return [*with_red, *straight]


def _relay(room: Room, signal: SignalContacts, name: str, condition: Condition) -> Condition:
    """A relay, unless the condition is a single contact or can never hold."""
    if condition is FALSE or isinstance(condition, Contact):
        return condition
    contact = Contact(f"{signal.prefix}.{name}")
    room.relay(contact, condition)
    return contact
