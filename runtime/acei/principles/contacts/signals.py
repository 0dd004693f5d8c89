"""The contacts of a signal."""

from acei.principles.wires import Element, Wire
from acei.station.model import Signal


class SignalContacts(Element):
    subject = "signal"

    lamp_ok = Wire()
    aspect_ok = Wire()
    routed = Wire()  # a route from it holds its first section
    held_at_danger = Wire()
    stopped = Wire()  # by `stop`, in this scan
    stopping = Wire()  # by `stop` or `call_on`, in this scan
    barred = Wire(fitted="by_itself")  # by a `stop` that has not been lifted
    lifted = Wire(fitted="by_itself")  # in this scan
    proceed = Wire()
    dark = Wire()
    call_on = Wire(fitted="main")
    call_on_lapsed = Wire()
    shunt_lapsed = Wire()
    near = Wire()  # something is on its approach track
    approached = Wire()  # or is coming along the routes in rear
    vanished = Wire()  # from the approach, and not seen beyond the signal
    vanished_long = Wire()
    tl = Wire()
    time_released = Wire()
    long_at_danger = Wire()  # for the approach release time, with a route set
    passed = Wire()  # at danger
    strayed = Wire()  # a vehicle has come into its berth from beyond it, with no route
    backed = Wire()  # the train in the section in rear of it has its back to it
    opposed = Wire()  # a train is coming up to it, or may be waiting at it
    p_lit = Wire(fitted="main_line")
    wrong_aspect = Wire()
    extinguish = Wire(fitted="main_line")

    def __init__(self, signal: Signal, main_line: bool, unseen_s: float) -> None:
        element = f"signal.{signal.name}"
        super().__init__(element, element, name=signal.name, unseen_s=f"{unseen_s:.0f}")
        self.name = signal.name
        self.main, self.shunt, self.automatic = signal.main, signal.shunt, signal.automatic
        self.main_line = main_line
        self.by_itself = main_line or signal.automatic  # it can clear with no operator
        self.unseen_s = unseen_s  # how long the section beyond it can miss a vehicle


class DistantContacts(Element):
    subject = "signal"

    lamp_ok = Wire()
    dark = Wire()

    def __init__(self, name: str) -> None:
        super().__init__(f"signal.{name}", f"signal.{name}", name=name)
