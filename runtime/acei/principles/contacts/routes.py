"""The contacts of a route, and of the exit zone beyond a signal."""

from acei.logic.conditions import FALSE, TRUE, Condition, Contact, any_of, unworded, was
from acei.principles.wires import Element, Wire, given
from acei.station.exit_zones import ExitZone
from acei.station.model import Station
from acei.station.needs import Need
from acei.station.plain_track import plain_start
from acei.station.routes import Route


class RouteContacts(Element):
    subject = "route"

    # Setting it
    active = Wire()  # it holds some section
    whole = Wire()  # it holds them all, and its exit zone
    path_clear = Wire()
    may_lock = Wire()
    locked = Wire(detail="may_lock")
    # Signalling it
    commanded = Wire()
    proved = Wire()
    may_clear = Wire()
    clear = Wire()  # its signal is clear
    command_used = Wire()  # the signal has cleared under the present command
    call_on_given = Wire(fitted="for_trains")  # in this scan
    called_on = Wire(fitted="for_trains")  # the key is in force
    may_call = Wire(fitted="for_trains")
    calling = Wire(fitted="for_trains")  # its calling-on light is lit
    shown = Wire()  # a driver may have seen the signal clear or calling
    # The train
    entering = Wire()
    entered = Wire()  # by the look of its first section
    came = Wire()  # and that was no flicker: a train may really have passed the signal
    onto_vehicles = Wire(fitted="has_sections")  # its berth was occupied already
    reached = Wire()  # the train has come to the end of the route
    train_in = Wire()  # in a short route: no train is still to come on the aspect
    running = Wire()  # a train may be running up to the destination
    lingers = Wire(fitted="may_stop_short")  # the train has stopped short, on plain track
    divided = Wire()  # a part of the train has set back, or it has been told to stay
    rest_stands = Wire(fitted="may_stop_short")
    sheltering = Wire(fitted="ends_exposed")  # the flanks of a train that stands at its end
    way_in_empty = Wire()
    empty = Wire()  # all that it still holds has settled
    quitted = Wire()  # the train has been seen to leave, by either end
    deserted = Wire()  # empty for longer than a vehicle can be missed
    abandoned = Wire()
    # Cancelling it
    disturbed = Wire()
    unwatched = Wire()
    cancelled = Wire()
    lapsing = Wire()  # its time release runs without Tl
    freed = Wire()  # all at once, in this scan
    guarded = Wire()  # against TlD
    runs_away = Wire()  # a train has passed its signal at danger, and the points lie this way
    # Regime TP and block signals
    selected = Wire(fitted="main_line")
    auto_command = Wire(fitted="by_itself")
    automatic = Wire(fitted="main_line")
    spare = Wire(fitted="main_line")
    withdrawn = Wire(fitted="by_itself")
    treadle = Wire()
    treadle_passed = Wire(fitted="main_line")
    on_p = Wire(fitted="main_line")

    def __init__(self, station: Station, route: Route, needs: list[Need], main_line: bool) -> None:
        element = f"route.{route.id}"
        super().__init__(element, element, name=route.id, origin=route.origin)
        self.row = route
        self.name = route.id
        self.needs = needs
        self.main_line = main_line
        self.by_itself = main_line or station.signals[route.origin].automatic
        self.for_trains = route.kind == "train"
        self.for_shunting = not self.for_trains
        self.has_sections = bool(route.path.sections)
        # One for each section of the path. An engineer's row with no section still has one.
        count = max(len(route.path.sections), 1)
        self.holds = [Contact(f"{self.prefix}.holds{number}") for number in range(count)]
        self.plain_start = plain_start(station, route)
        self.may_stop_short = self.plain_start < count - 1
        self.ends_exposed = self.has_sections and any(map(self._shelters_the_end, needs))
        self.command = given(f"route {route.id}") | self.auto_command
        self.waiting: Condition = TRUE  # what its release waits for; explained, never evaluated
        # Fills the blank in "point 02 is {} normal by route S1-S3".
        self.stage = self.says("stage", self.locked | self.sheltering, TRUE)

    def about_to_be_used(self, approaching: Condition, vanished: Condition) -> Condition:
        """A train is on its way to the signal, or has passed it in this very scan."""
        passing = unworded(vanished | self.entering)
        return was(self.shown & self.holds[0] & ~self.reached) & (approaching | passing)

    def holding(self, need: Need) -> Condition:
        return any_of(self._holds_for(need), self._sheltering(need))

    def locking(self, need: Need) -> Condition:
        return self._holds_for(need) & self.locked | self._sheltering(need)

    def _holds_for(self, need: Need) -> Condition:
        return any_of(self.holds[number] for number in need.sections)

    def _sheltering(self, need: Need) -> Condition:
        return self.sheltering if self._shelters_the_end(need) else FALSE

    def _shelters_the_end(self, need: Need) -> bool:
        return need.role == "flank" and len(self.holds) - 1 in need.sections


class ExitZoneContacts(Element):
    subject = "exit_zone"

    held = Wire()
    locked = Wire(detail="ready")
    laid = Wire()  # by an onward route that is set
    fits = Wire()  # nothing else holds its track against it
    ready = Wire()  # its points have finished moving
    clear = Wire()  # with the track on its flanks

    def __init__(self, exit_zone: ExitZone) -> None:
        signal = exit_zone.destination
        super().__init__(f"exit.{signal}.{exit_zone.number}", f"signal.{signal}", name=signal)
        self.layout = exit_zone
        self.zone = exit_zone.zone


class ExitContacts(Element):
    """Whichever exit zone is in force beyond a signal."""

    subject = "exit"

    wanted = Wire()  # a route to the signal holds its last section
    wanted_locked = Wire()
    occupied = Wire()
    overrun = Wire()
    guarded = Wire()  # a train may need it as it lies
    train_stopped = Wire()
    held = Wire()
    may_lock = Wire()
    proved = Wire()
    swinging = Wire()  # an onward route is moving it
    swing_overdue = Wire()
    closing = Wire()  # it has moved on to a level crossing, whose barriers are falling
    resetting = Wire()

    def __init__(self, destination: str) -> None:
        super().__init__(f"exit.{destination}", f"signal.{destination}", name=destination)
        self.name = destination
        self.zones: list[ExitZoneContacts] = []
        self.routes: list[RouteContacts] = []
