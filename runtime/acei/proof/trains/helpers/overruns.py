"""An exit zone stays held, and empty ahead, for a train that has overrun into it."""

from acei.proof.circuit import FALSE
from acei.proof.trains.helpers.terms import Rank, Terms, hold, zone_relay
from acei.proof.trains.movement import Movement


def guess_all(terms: Terms) -> None:
    for overrun in terms.world.timetable.overruns:
        _steps(terms, overrun)
        if overrun.legs[1:]:
            _rolling(terms, overrun)
    for train in terms.world.vehicles.drivers.overruns.beyond:
        _past_the_signal(terms, train)


def _steps(terms: Terms, overrun: Movement) -> None:
    """What held when it moved on, which is all that others need to know of it."""
    see, signal = terms.see, overrun.origin
    terms.about(f"exit.{signal}", Rank.STEPS)
    was_occupied = terms.world.vehicles.was_occupied
    for number, (leg, enters) in enumerate(zip(overrun.legs, overrun.enters, strict=True)):
        zones = (zone for zone in terms.zones_in[leg.section] if zone.destination == signal)
        held = see.any_of(see.was(terms.relay(zone_relay(zone, "held"))) for zone in zones)
        terms.guess([enters], held, -was_occupied[leg.section], *terms.was_ready(leg))
        behind = overrun.enters[number - 1] if number else FALSE
        terms.guess([enters], see.either(was_occupied[leg.behind], behind))
        terms.guess([enters], -terms.world.vehicles.drivers.given[signal])
        signalled = terms.world.vehicles.signalled_in
        terms.guess([enters], *(terms.was(-signalled[s]) for s in overrun.sections[: number + 1]))
        terms.guess(
            [overrun.at[number]], held, see.either(enters, terms.world.vehicles.was_on[leg.track])
        )
        terms.guess([enters], *map(terms.was, (-due for due in terms.arrivals_due(leg.section))))
        terms.guess([enters], *(-m.enters[n] for m, n in _others(terms, overrun, leg.section)))


def _others(terms: Terms, overrun: Movement, section: str) -> list[tuple[Movement, int]]:
    """The overruns of the same signal that take another way."""
    return [
        (other, number)
        for other, number in terms.world.timetable.through[section]
        if (other.kind, other.origin) == ("overrun", overrun.origin)
        and other.legs[number] not in overrun.legs
    ]


def _rolling(terms: Terms, overrun: Movement) -> None:
    """The zone stays held for it, and the track ahead of it empty."""
    see, signal, vehicles = terms.see, overrun.origin, terms.world.vehicles
    terms.about(f"exit.{signal}", Rank.EXIT_ZONES)
    lies = {(device.name, device.position) for leg in overrun.legs for device in leg.devices}
    zones = [
        zone
        for zone in terms.exit_zones.beyond[signal].values()
        if zone.zone.sections == overrun.sections and lies <= {*zone.zone.settings}
    ]
    trains = terms.world.timetable.overruns[overrun]
    beyond = see.any_of(vehicles.drivers.overruns.beyond.get(train, FALSE) for train in trains)
    rivals = [o for o in terms.world.timetable.overruns if o.origin == signal]
    for number, at in enumerate(overrun.at[:-1]):
        terms.guess([at], beyond, vehicles.on[overrun.legs[number].track])
        terms.guess([at], -terms.relay(f"section.{overrun.sections[number]}.settled"))
        terms.guess([at], *(-other for o in rivals for other in o.at if other != at))
        terms.guess([at], *(-vehicles.signalled_in[section] for section in overrun.sections))
        terms.guess([at], *(-vehicles.occupied[s] for s in overrun.sections[number + 1 :]))
        terms.guess([at], terms.relay(f"exit.{signal}.occupied"))
        for copy in terms.copies:
            held = (
                see.both(copy(zone_relay(z, "held")), copy(zone_relay(z, "locked"))) for z in zones
            )
            terms.guess([at], see.any_of(held))
        for leg in overrun.legs:
            terms.guess([at], *terms.closed(leg.section))
            terms.guess([at], *(-due for due in terms.arrivals_due(leg.section)))
            for device in leg.devices:
                terms.guess([at], *terms.at_rest(device.name, device.position))


def _past_the_signal(terms: Terms, train: Movement) -> None:
    """The overrun is latched, or else its route still knows of the train."""
    see, route = terms.see, terms.stage.witnesses.rows.get(train)
    beyond = terms.world.vehicles.drivers.overruns.beyond[train]
    if route is None:
        terms.about(f"signal.{train.origin}", Rank.RELAYS)
        terms.guess((), -beyond)
        return
    own, exit_ = f"route.{route.id}", f"exit.{train.end}"
    terms.about(f"exit.{train.end}", Rank.EXIT_ZONES)
    zones = terms.world.timetable.exit_zones[train]
    terms.guess([beyond], see.any_of(at for zone in zones for at in zone.at))
    terms.about(own, Rank.MOVEMENTS)
    terms.guess([beyond], -train.due[-1], -terms.relay(f"{own}.clear"))
    terms.guess([beyond, terms.relay("station.at_work")], terms.relay(f"{exit_}.guarded"))
    unlatched = beyond, -terms.relay(f"{exit_}.overrun")
    onward = map(terms.stage.witnesses.of_entering, terms.world.timetable.starting_at[train.end])
    gone_on = see.any_of(see.all_of(map(terms.stored, relays)) for relays in onward if relays)
    unstored = beyond, see.either(-terms.stored(f"{exit_}.overrun"), gone_on)
    for given, copy in ((unlatched, terms.relay), (unstored, terms.stored)):
        last = copy(hold(route, train.sections[-1]))
        terms.guess(given, last, copy(f"{own}.locked"), copy(f"{own}.shown"))
    terms.guess(unlatched, terms.relay(f"{own}.running"), terms.relay(f"{own}.disturbed"))
    for start in range(len(train.legs)):
        for watch in terms.stage.watches.get(("stopping", train, start), ()):
            terms.guess([*unlatched, terms.relay(f"{watch.timer}.running")], watch.timing)
