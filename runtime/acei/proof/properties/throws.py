"""When a point or derailer may start to move (PT, TCL-4, SO5-2 to SO5-5)."""

from acei.proof.circuit import FALSE
from acei.proof.observer import Observer
from acei.station.model import OPPOSITE, Lever


def claim_all(see: Observer) -> None:
    for lever in see.station.distinct_levers:
        for member in lever.members:
            element = see.device(member)
            one, other = (see.tag(f"{element}.drive_{way}") for way in lever.positions)
            failure = f"{lever.kind} {member} is driven both ways"
            see.claim("one-way", (one,), -other, failure, element)
            for position in lever.positions:
                _claim_throw(see, lever, member, position)
            _claim_keys(see, lever, element)
        for position in lever.positions:
            first, *others = (see.tag(f"{see.device(m)}.drive_{position}") for m in lever.members)
            for partner in others:
                failure = f"the points of crossover {lever.name} are not driven as one"
                together = see.circuit.same(first, partner)
                see.claim("one-way", (), together, failure, *map(see.device, lever.members))


def asked(see: Observer, lever: Lever, position: str) -> int:
    """The lever has been put there, and the motor has not yet started on that account."""
    started = see.either(see.was(see.driven(lever.name)), see.logic.restart)
    return see.remembered(see.accepted(f"lever {lever.name} {position}"), started)


def thrown_with_a_key(see: Observer, lever: Lever) -> int:
    """A throw starts from the desk, which needs Tb or Tc."""
    element = see.device(lever.name)
    clear = see.all_of(map(see.long_clear, _sections(see, lever)))
    detected = see.any_of(see.lever_detected(lever.name, lie) for lie in lever.positions)
    from_the_desk = see.both(see.rises(see.driven(lever.name)), -see.tag(f"{element}.local"))
    return see.both(from_the_desk, -see.both(clear, detected))


def _sections(see: Observer, lever: Lever) -> list[str]:
    devices = see.station.points if lever.kind == "point" else see.station.derailers
    return list(dict.fromkeys(devices[member].section for member in lever.members))


def _claim_throw(see: Observer, lever: Lever, member: str, position: str) -> None:
    element, members = see.device(member), [see.device(name) for name in lever.members]
    starts = see.rises(see.tag(f"{element}.drive_{position}"))
    by_lever = asked(see, lever, position)
    handle = "handle_straight" if position == "normal" else "handle_diverging"
    by_handle = see.any_of(
        see.both(see.tag(f"{device}.{handle}"), see.tag(f"{device}.enable_steady"))
        for device in members
    )

    def needs(name: str, condition: int, wrong: str, *others: str) -> None:
        failure = f"{lever.kind} {member} starts to move {position} {wrong}"
        see.claim(name, (starts,), condition, failure, element, *others)

    needs("throw", -see.locked(member), "while it is locked")
    needs("throw", -see.tag(f"{element}.lever", OPPOSITE[position]), "against its lever")
    for section in _sections(see, lever):
        lifted = see.both(by_lever, see.tag(f"{element}.tb"))
        wrong = f"without Tb, though section {section} is occupied or only just clear"
        needs("throw", see.either(see.long_clear(section), lifted), wrong, f"section.{section}")
    detected = see.any_of(see.lever_detected(member, lie) for lie in lever.positions)
    lifted = see.both(by_lever, see.tag(f"{element}.tc"))
    needs("throw", see.either(detected, lifted, by_handle), "without detection or Tc")
    needs("throw", see.all_of(see.tag(f"{m}.ist_closed") for m in members), "with its IST open")
    needs("secured", see.secured, "before its state is stored")
    _claim_end(see, lever, member, position)
    if lever.kind == "derailer":
        by_hand = see.either(see.tag(f"{element}.hand"), see.tag(f"{element}.hand_lever_in"))
        needs("hand-working", -by_hand, "while it is worked by hand")
    if lever.tcl:
        needs("tcl-no-route", see.either(-see.tcl(member), by_lever, by_handle), "under Tcl")
    if member in see.station.j_derailers and position == "open":
        needs("j-derailer", by_lever, "other than by its lever")
    if lever.kind == "point" and see.station.points[member].so5:
        supplies = {"oil_ok": "oil", "supply_ok": "its 144 V supply", "imd_closed": "its IMD"}
        for signal, words in supplies.items():
            present = see.all_of(see.tag(f"{device}.{signal}") for device in members)
            needs("so5-throw", present, f"without {words}", *members)
        keys = (see.tag(f"{device}.key_in_tch") for device in members)
        central = see.all_of([*keys, -see.tag(f"{element}.md")])
        needs("so5-local", see.either(central, by_handle), "from the desk, under local operation")


def _claim_end(see: Observer, lever: Lever, member: str, position: str) -> None:
    """PT-2, PT-5: a throw from the desk goes on to its end, or until it is cut off."""
    element = see.device(member)
    drive = see.tag(f"{element}.drive_{position}")
    from_the_desk = see.was(see.both(drive, -see.tag(f"{element}.local")))
    seconds, timer = see.station.timers.throw_timeout_s, f"lever.{lever.name}.timed_out"
    cut_off = see.lasted(see.was(see.driven(member)), seconds, timer)
    ended = see.either(see.lever_detected(member, position), cut_off, see.logic.restart)
    failure = f"{lever.kind} {member} is left half-way to {position}"
    see.claim("throw", (from_the_desk, -drive), ended, failure, element)


def _claim_keys(see: Observer, lever: Lever, element: str) -> None:
    """PT-3, PT-4, TCL-1: what lifts a condition comes only from its own sealed key."""
    keys = {
        f"tb {lever.name}": see.tag(f"{element}.tb"),
        f"tc {lever.name}": see.tag(f"{element}.tc"),
        f"te {lever.name} on": see.tag(f"{element}.te"),
        f"tcl {lever.name} on": see.tcl(lever.name),
        f"md {lever.name} on": see.tag(f"{element}.md"),
    }
    thrown = thrown_with_a_key(see, lever)
    for command, in_force in keys.items():
        if in_force != FALSE:
            failure = f"`{command}` is in force without having been given"
            see.claim("keys", (see.rises(in_force),), see.accepted(command), failure, element)
        if in_force != FALSE and command.endswith(" on"):
            off = command.removesuffix("on") + "off"
            see.claim("keys", (see.accepted(off),), -in_force, f"`{off}` has no effect", element)
        if command.split()[0] in ("tb", "tc"):
            failure = f"`{command}` outlasts its one throw"
            see.claim("keys", (see.was(thrown), in_force), see.accepted(command), failure, element)
            goes_on = see.both(see.was(in_force), in_force, -see.accepted(command))
            timer = f"lever.{lever.name}.{command.split()[0]}_lapsed"
            in_time = see.in_time(goes_on, see.station.timers.key_window_s, timer)
            see.claim("keys", (), in_time, f"`{command}` does not lapse in its time", element)
