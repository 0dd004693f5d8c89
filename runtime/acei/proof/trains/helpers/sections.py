"""What a section's relays say, given what is really there and which fault is present."""

from acei.proof.trains.helpers.terms import Rank, Terms, hold


def guess_all(terms: Terms) -> None:
    for section in terms.stage.station.sections:
        _readings(terms, section)
        _heads(terms, section)
        _vehicles(terms, section)


def _readings(terms: Terms, section: str) -> None:
    terms.about(f"section.{section}", Rank.SECTIONS)
    see, detection = terms.see, terms.world.detection
    failed, lost, dip = (detection.faults[kind, section] for kind in ("failed", "lost", "dip"))

    def own(name: str) -> int:
        return terms.relay(f"section.{section}.{name}")

    terms.timing(("lost", section), [lost])
    terms.guess([own("settled")], -lost, -own("busy"))
    untrodden = -terms.trodden[section]
    has_failed = see.both(detection.kind["failed"], detection.chosen[section])
    terms.guess(
        [own("busy"), untrodden],
        see.either(failed, dip, detection.recovering[section](see)),
        see.either(has_failed, detection.kind["dip"]),
    )
    for name in ("firm", "run_through", "dwelt"):
        terms.guess([own(name)], own("busy"))
        terms.guess([own(name), untrodden], has_failed)
    terms.timing(("dip", section), [untrodden, detection.faulty, detection.kind["dip"]])


def _heads(terms: Terms, section: str) -> None:
    """Only the movement of the route that holds it can be there."""
    terms.about(f"section.{section}", Rank.SECTIONS)
    world, see = terms.world, terms.see
    somebody = world.vehicles.signalled_in[section]
    missed = world.detection.faults["missed", section]
    terms.guess([missed], somebody, world.detection.present("missed", section))
    for movement, number in world.timetable.through[section]:
        if route := terms.stage.witnesses.rows.get(movement):
            held = see.was(terms.relay(hold(route, section)))
            terms.guess([somebody, held], see.either(movement.enters[number], movement.at[number]))
            terms.guess([missed, held], movement.missed)


def _vehicles(terms: Terms, section: str) -> None:
    """Points stay put under a vehicle, and barriers stay down."""
    terms.about(f"section.{section}", Rank.LAST)
    vehicles = terms.world.vehicles
    for track in vehicles.tracks[section]:
        beside = (vehicles.on[other] for other in vehicles.tracks[section] if other != track)
        terms.guess([vehicles.on[track]], vehicles.occupied[section], -terms.see.any_of(beside))
        for device, position in track.lies:
            terms.guess([vehicles.on[track]], *terms.at_rest(device, position))
    for name in terms.stage.ground.crossings.get(section, ()):
        terms.guess([terms.see.tag(f"crossing.{name}.keep_open")], -vehicles.occupied[section])
