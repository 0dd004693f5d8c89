"""SCA-7, TP-9: whose commands are accepted."""

from acei.interlocking.definition import FROM_DCO, FROM_NEIGHBOUR
from acei.proof.circuit import FALSE
from acei.proof.observer import Observer


def claim_all(see: Observer) -> None:
    dco, neighbour = see.logic.wires[FROM_DCO], see.logic.wires[FROM_NEIGHBOUR]
    regimes = see.station.remote_regimes
    remote = {name: see.was(see.in_regime(name)) for name in regimes}
    for text, command in see.interlocking.commands.items():
        verb, _, target = text.partition(" ")
        if verb == "stop":
            continue
        barred = [FALSE if verb in ("inhibit", "lift") else neighbour]
        if verb in ("regime", "resume", "inhibit"):
            barred.append(dco)
        elif verb == "lift":
            barred.append(see.both(dco, -neighbour, -see.any_of(remote.values())))
        elif verb != "md":
            barred.append(see.both(dco, -see.any_of(remote.values())))
        element = command.element
        if element.startswith("route."):
            element = f"signal.{see.interlocking.routes[element.partition('.')[2]].origin}"
        if verb == "route":
            sections = see.interlocking.routes[target].path.sections
            zones = (remote[name] for name, r in regimes.items() if r.zone.intersection(sections))
            barred.append(see.both(-dco, see.any_of(zones), -see.logic.forgotten))
        failure = f"`{text}` is accepted from someone who may not give it"
        see.claim("authority", (see.accepted(text),), -see.any_of(barred), failure, element)
