"""Nothing is let out against a train that is coming in from a line."""

from acei.proof.trains.helpers.terms import Rank, Terms, hold
from acei.proof.trains.movement import Movement


def guess_all(terms: Terms) -> None:
    for arrival in terms.world.timetable.arrivals:
        _arrival(terms, arrival)


def _arrival(terms: Terms, arrival: Movement) -> None:
    line = f"line.{arrival.origin}"
    terms.about(line, Rank.MOVEMENTS)
    invited = terms.see.tag(f"{line}.may_arrive")
    for copy in terms.copies:
        for premise in (invited, arrival.due[-1]):
            terms.guess([premise], -copy(f"{line}.outward"), -copy(f"{line}.departed"))
    terms.guess(
        [arrival.waiting], -terms.see.tag(f"{line}.block_clear"), *(-at for at in arrival.at)
    )
    for leg, ahead, due in zip(arrival.legs, arrival.ahead, arrival.due, strict=True):
        terms.guess([ahead], due, -terms.world.vehicles.occupied[leg.section])
        terms.guess([invited], -terms.world.vehicles.occupied[leg.section], -due)
        terms.guess([due, -ahead], terms.world.vehicles.occupied[leg.section])
        for other, number in terms.world.timetable.through[leg.section]:
            if other.under_route and other.legs[number].behind == leg.behind:
                terms.guess([other.due[number], other.at[number]], -due)
        for other, route in terms.stage.witnesses.rows.items():
            if leg.section in other.whole and not _leads_in(arrival, other):
                in_its_way = arrival.due[-1] if arrival.sections[-1] in other.whole else due
                for copy in terms.copies:
                    holds = copy(hold(route, leg.section))
                    terms.guess([invited], -holds)
                    terms.guess([in_its_way, holds], -copy(f"route.{route.id}.shown"))


def _leads_in(arrival: Movement, other: Movement) -> bool:
    return any(
        leg.behind == other.legs[0].behind
        for leg in arrival.legs
        if leg.section == other.sections[0]
    )
