"""SCA-7: who may command where.

Each command arrives with its source: the station, the DCO or the neighbour. Under a remote regime
the DCO commands the track of that regime's zone, and the station commands the rest.
"""

from collections.abc import Iterable

from acei.interlocking.definition import FROM_DCO, FROM_NEIGHBOUR
from acei.logic.conditions import Condition, Contact, all_of, any_of, unworded, was
from acei.principles.contacts.levers import LeverContacts
from acei.principles.contacts.signals import SignalContacts
from acei.principles.plan import Plan
from acei.principles.room import Room
from acei.principles.wires import worded

NOT_NEIGHBOUR = worded("source", "not_neighbour", ~Contact(FROM_NEIGHBOUR))
NOT_DCO = worded("source", "not_dco", ~Contact(FROM_DCO))
FROM_THE_NEIGHBOUR = unworded(Contact(FROM_NEIGHBOUR))


def wire(room: Room, plan: Plan) -> None:
    room.input(Contact(FROM_DCO))
    room.input(Contact(FROM_NEIGHBOUR))


def from_station() -> Condition:
    return NOT_DCO & NOT_NEIGHBOUR


def over_sections(room: Room, plan: Plan, sections: Iterable[str]) -> Condition:
    """The command comes from whoever now commands this track."""
    sections = set(sections)
    return _authority(room, plan, [n for n, r in plan.regimes.items() if r.regime.zone & sections])


def over_signal(room: Room, plan: Plan, signal: SignalContacts) -> Condition:
    routes = plan.starting_at[signal.name]
    return over_sections(room, plan, (s for route in routes for s in route.row.path.sections[:1]))


def over_lever(room: Room, plan: Plan, lever: LeverContacts) -> Condition:
    """The boundary belongs to the DCO's zone."""
    remote_in = [
        name
        for name, contacts in plan.regimes.items()
        if lever.name in (*contacts.regime.boundary, *contacts.regime.derailers)
        or contacts.regime.zone.intersection(lever.sections)
    ]
    return _authority(room, plan, remote_in)


def _authority(room: Room, plan: Plan, remote_in: list[str]) -> Condition:
    contact = Contact(".".join(("authority", *(remote_in or ["local"]))))
    if not room.has(contact):
        remote = any_of(was(plan.regimes[name].established) for name in remote_in)
        dco = Contact(FROM_DCO)
        room.relay(
            contact,
            all_of(
                NOT_NEIGHBOUR,
                plan.station.says("not_remote", ~dco | remote),
                plan.station.says("only_remote", dco | ~remote),
            ),
        )
    return contact
