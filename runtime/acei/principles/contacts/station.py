"""The contacts of the station as a whole, its regimes, lines and level crossings."""

from acei.logic.conditions import Contact
from acei.principles.wires import Element, Wire
from acei.station.model import MainTrack, RemoteRegime, Station
from acei.station.plain_track import entry_track

WARMING = Contact("station.warming")


class StationContacts(Element):
    subject = "station"

    power_ok = Wire()
    running = Wire()  # always up, so `was` of it is false in the first scan only
    hold_over = Wire()
    state_lost = Wire()
    state_secured = Wire()  # an input: the retained state of the previous scan is stored
    hold_done = Wire()  # by this node, or by the one that it took over from
    in_service = Wire()
    at_work = Wire()  # in service, and past the first scan, in which nothing is known to be held
    restarts = Wire()  # in this scan
    takes_over = Wire()  # in this scan
    warm = Wire()
    warming = Wire()
    tabulated = Wire()
    selection_lapsed = Wire()
    selection_spent = Wire()
    tabulating = Wire()
    dis = Wire(fitted="has_dis")
    tp = Wire(fitted="has_tp")
    tp_stored = Wire()
    inhibit = Wire()

    def __init__(self, station: Station) -> None:
        super().__init__("station", "station")
        self.has_tp = bool(station.main_tracks)
        self.has_dis = self.has_tp or any(line.reversible for line in station.lines.values())


class RemoteContacts(Element):
    subject = "regime"

    called = Wire()
    established = Wire()

    def __init__(self, name: str, regime: RemoteRegime) -> None:
        super().__init__(f"regime.{name}", "station", name=name.upper())
        self.name = name
        self.regime = regime


class LineContacts(Element):
    subject = "line"

    block_clear = Wire()
    block_settled = Wire()
    announce = Wire()
    in_service = Wire()
    left_running = Wire()
    train_due = Wire(fitted="entry")
    train_overdue = Wire()
    arriving = Wire()  # an announced train has yet to leave the entry track
    entry_clear = Wire()
    shunted = Wire()  # and did so as a shunt move, so it will come back
    departed = Wire(fitted="entry")  # the train in the block is the one that went out
    unclaimed = Wire()
    may_arrive = Wire()
    outward = Wire(fitted="entry")  # whatever is on its entry track went out from the station

    def __init__(self, station: Station, name: str) -> None:
        super().__init__(f"line.{name}", f"line.{name}", name=name)
        self.name = name
        self.reversible = station.lines[name].reversible
        self.entry = entry_track(station, name)


class CrossingContacts(Element):
    subject = "crossing"

    closed = Wire()
    may_open = Wire()
    keep_open = Wire()
    overdue = Wire()

    def __init__(self, name: str, sections: tuple[str, ...]) -> None:
        super().__init__(f"crossing.{name}", f"crossing.{name}", name=name)
        self.sections = sections


class TrackContacts(Element):
    subject = "track"

    silent = Wire()  # the announcement has been seen off, so its next rise is a train
    announced = Wire()
    first_waiting = Wire()
    second_waiting = Wire()
    third_waiting = Wire()
    departure_due = Wire()
    stuck = Wire()
    empty = Wire()
    ahead_of_trains = Wire()  # routes are set or due, and no train has come for them

    def __init__(self, track: MainTrack) -> None:
        super().__init__(f"track.{track.name}", f"track.{track.name}")
        self.track = track
