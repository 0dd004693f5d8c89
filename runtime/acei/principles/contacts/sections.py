"""The contacts of a section, and of the joint between two."""

from functools import cached_property

from acei.logic.conditions import Condition, Contact, Worded, unworded
from acei.principles.contacts.station import WARMING
from acei.principles.wires import Element, Wire, provided
from acei.station.model import Station
from acei.station.plain_track import is_plain


class SectionContacts(Element):
    subject = "section"

    clear = Wire()  # the input, as it reads in this scan
    occupied = Wire()  # it reports a vehicle, with good quality
    busy = Wire()  # from when it is occupied until it has settled
    firm = Wire()  # busy for longer than a dip
    run_through = Wire()  # busy for as long as a train needs to run through it
    dwelt = Wire()  # and occupied for longer than a flicker
    taken = Wire()  # it becomes busy, in this scan
    left = Wire()  # it settles after being firm, in this scan
    train_stopped = Wire()  # the stopping time has run for the route that ends here
    stood_in = Wire()  # and the whole train has been in its berth for the least time
    routed = Wire()  # some route's path holds it
    in_exit_zone = Wire()
    kept_clear = Wire(fitted="fouls")  # a route is set over the track that it fouls
    locked = Wire()
    used = Wire()  # a train had entered the route that held it, in the scan before
    expected = Wire()  # a movement is about to run into it, under a route
    endangered = Wire()  # it lies ahead of a train that has passed a signal at danger
    selected = Wire()
    freed = Wire()  # by TlD, in this scan
    resetting = Wire(fitted="axle_counter")  # by TR-cb, in this scan
    reset_wanted = Wire()
    reset = Wire()
    reset_sent = Wire()
    awaiting_reset = Wire(fitted="axle_counter")
    reset_overdue = Wire()

    def __init__(self, station: Station, name: str) -> None:
        element, settle_s = f"section.{name}", station.timers.section_clear_s
        super().__init__(element, element, name=name, settle_s=f"{settle_s:g}")
        self.name = name
        self.axle_counter = station.sections[name].axle_counter
        self.fouls = bool(station.sections[name].fouls)
        self.plain = is_plain(station, name)

    @cached_property
    def settled(self) -> Condition:
        """It has read clear for the filter's time. Only this permits anything."""
        contact = Contact(f"{self.prefix}.settled")
        cause = self.clear & provided(self.clear, self.says("filtered", contact))
        return Worded(contact, "", "{}", self.element, detail=cause)

    @cached_property
    def passable(self) -> Condition:
        """Settled, or reading clear just after a takeover. That only keeps a permission (FS-5)."""
        return self.settled | unworded(WARMING & self.clear)


class PassageContacts(Element):
    """A train's passage from one section into the next."""

    subject = "passage"

    begun = Wire()
    crossed = Wire()
    withdrawn = Wire()
    completed = Wire()

    def __init__(self, behind: SectionContacts, ahead: SectionContacts) -> None:
        prefix = f"passage.{behind.name}.{ahead.name}"
        super().__init__(prefix, behind.element, behind=behind.name, ahead=ahead.name)
        self.behind, self.ahead = behind, ahead
