"""An exit zone stays locked and empty for as long as a train may overrun into it."""

from acei.proof.trains.helpers.terms import Rank, Terms, hold, zone_relay
from acei.proof.trains.movement import Movement
from acei.station.exit_zones import ExitZone


def guess_all(terms: Terms) -> None:
    for signal in terms.exit_zones.beyond:
        _beyond(terms, signal)


def _train(terms: Terms, train: Movement, signal: str) -> None:
    """All that the zone needs to know of a train that runs up to it."""
    see, vehicles, route = terms.see, terms.world.vehicles, terms.stage.witnesses.rows[train]
    overruns, running = terms.world.timetable.exit_zones[train], train.still_fast
    terms.about(f"route.{route.id}", Rank.MOVEMENTS)
    clear, may_clear, locked = (
        terms.relay(f"route.{route.id}.{name}") for name in ("clear", "may_clear", "locked")
    )
    guarded, stopped, held, proved = (
        terms.relay(f"exit.{signal}.{name}")
        for name in ("guarded", "train_stopped", "held", "proved")
    )
    at_work, last = terms.relay("station.at_work"), terms.relay(hold(route, train.sections[-1]))
    terms.guess([running, at_work], guarded)
    terms.guess([running], train.due[-1], last, locked, -stopped)
    terms.guess([running], see.either(train.was_fast, train.taken))
    gone = (vehicles.drivers.passed[signal], *(overrun.enters[0] for overrun in overruns))
    terms.guess([running, vehicles.was_occupied[train.sections[-1]]], *(-wire for wire in gone))
    for overrun in overruns:
        terms.guess([train.taken], *(-vehicles.was_missed[name] for name in overrun.sections))
    on_record = see.both(at_work, -terms.relay("station.warming"), see.secured, see.was(may_clear))
    terms.guess([clear], may_clear, see.either(see.was(clear), on_record))
    terms.guess([may_clear], last, held, proved)


def _beyond(terms: Terms, signal: str) -> None:
    see, timetable, rows = terms.see, terms.world.timetable, terms.stage.witnesses.rows
    routed = (train for train in timetable.trains_to[signal] if train in rows)
    possible = {
        train: zones for train in routed if (zones := terms.exit_zones.possible(rows[train]))
    }
    clears = {train: terms.relay(f"route.{rows[train].id}.clear") for train in possible}
    for train in possible:
        _train(terms, train, signal)
    terms.about(f"exit.{signal}", Rank.EXIT_ZONES)
    running, clear = see.any_of(t.still_fast for t in possible), see.any_of(clears.values())
    promised, zones = see.either(running, clear), [*terms.exit_zones.beyond[signal].values()]
    for copy in terms.copies:
        for train, its_zones in possible.items():
            held = see.any_of(copy(zone_relay(zone, "held")) for zone in its_zones)
            terms.guess([train.still_fast], held)
            terms.guess([clears[train]], held)
        for zone in zones:
            # A swing that changes only the flanks may not have been stored yet.
            alike = (other for other in zones if _track(other) == _track(zone))
            still_held = see.any_of(terms.relay(zone_relay(other, "held")) for other in alike)
            given = copy(zone_relay(zone, "held")), promised
            terms.guess(given, copy(zone_relay(zone, "locked")), still_held)
    for zone in zones:
        held = terms.relay(zone_relay(zone, "held"))
        for device, position in zone.zone.settings:
            terms.guess([held, promised], *terms.at_rest(device, position))
        for section in zone.zone.sections:
            missed = terms.world.detection.faults["missed", section]
            terms.guess([held, promised], *terms.closed(section))
            terms.guess([held, promised], *(-due for due in terms.arrivals_due(section)))
            terms.guess([held, running], -terms.trodden[section])
            terms.guess([held, clear], -terms.relay(f"section.{section}.busy"))
            terms.guess([held, clear, -missed], -terms.trodden[section])


def _track(zone: ExitZone) -> object:
    return zone.zone.sections, zone.zone.settings
