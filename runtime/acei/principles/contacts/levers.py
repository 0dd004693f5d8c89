"""The contacts of a lever, of its two positions, and of each point or derailer that it moves."""

from acei.logic.conditions import Condition, Contact
from acei.principles.wires import Element, Wire, provided, worded
from acei.station.model import OPPOSITE, Lever, Station


class MachineContacts(Element):
    """One point or derailer, as the field sees it."""

    subject = "machine"

    ist_closed = Wire()
    magnet_locked = Wire()
    hand_lever_in = Wire()
    oil_ok = Wire()
    supply_ok = Wire()
    imd_closed = Wire()
    key_in_tch = Wire()
    key_turned = Wire()
    key_waiting = Wire()
    tch_sealed = Wire()
    tchmm_sealed = Wire()
    handle_straight = Wire()
    handle_diverging = Wire()
    key_granted = Wire()  # the key left Tch under MD, and not by Tl
    key_waited = Wire()
    enable_steady = Wire()
    enable_flashing = Wire()
    oil_low = Wire()

    def __init__(self, station: Station, kind: str, name: str) -> None:
        super().__init__(f"{kind}.{name}", f"{kind}.{name}", what=f"{kind} {name}")
        self.name = name
        self.magnet = name in station.points and station.points[name].magnet

    def field(self, part: str, position: str) -> Condition:
        """The input `detected_normal`, `frog_reverse` and so on."""
        tag = f"{self.prefix}.{part}_{position}"
        return worded("input", "value", Contact(tag), self.element, words={"tag": tag})

    def lies(self, position: str) -> Condition:
        """It is detected so at the desk."""
        return self.says("lies", Contact(f"{self.prefix}.lies_{position}"), position=position)

    def bolted(self, position: str) -> Condition:
        """SO5-7: it is mechanically locked so, whether or not the desk has detection."""
        return Contact(f"{self.prefix}.bolted_{position}")


class PositionContacts(Element):
    """One of a lever's two end positions."""

    subject = "position"

    detected = Wire()
    bolted = Wire(fitted="so5")
    proved = Wire()  # detected, at rest and under central working
    aimed = Wire()  # last detected here, or last thrown this way
    rests = Wire(detail="obstacles")
    lever_set = Wire()
    by_routes = Wire()
    by_exit_zones = Wire()
    by_regime = Wire()  # J, J-DL or a selected main-line route
    called = Wire()
    may_follow = Wire()
    by_lever = Wire()
    by_handle = Wire(fitted="so5")
    throwing = Wire()  # from the desk; it drives once the state is stored
    drive = Wire()
    failed = Wire()
    given_up = Wire()

    def __init__(self, lever: "LeverContacts", position: str) -> None:
        super().__init__(
            f"{lever.prefix}.{position}", lever.element, position=position, **lever.words
        )
        self.lever = lever
        self.name = position
        self.so5 = lever.so5

    @property
    def opposite(self) -> "PositionContacts":
        return self.lever.positions[OPPOSITE[self.name]]

    @property
    def obstacles(self) -> Condition:
        """For explanations: why it is not here yet."""
        moving = self.lever.moving
        if self.lever.of_regime_j and self.name == "open":
            return moving | self.says("by_lever_only", ~moving)
        return ~moving & provided(~moving, self.may_follow)


class LeverContacts(Element):
    subject = "lever"

    locked = Wire()
    detected = Wire()
    moving = Wire()  # or about to
    driven = Wire()
    incomplete = Wire()
    timed_out = Wire()
    powered = Wire()
    thrown_by_lever = Wire()
    tb = Wire()
    tc = Wire()
    tb_lapsed = Wire()
    tc_lapsed = Wire()
    te = Wire()
    tcl = Wire(fitted="has_tcl")
    flank_lacking = Wire()
    md = Wire()
    tch_release = Wire()
    hand = Wire()
    local = Wire(fitted="has_local")
    handle_cut_off = Wire()

    def __init__(self, station: Station, lever: Lever) -> None:
        noun = "crossover" if len(lever.members) > 1 else lever.kind
        what = f"{noun} {'/'.join(lever.members)}"
        element = f"{lever.kind}.{lever.name}"
        super().__init__(f"lever.{lever.name}", element, name=lever.name, what=what)
        self.name = lever.name
        self.kind = lever.kind
        self.sections = lever.sections
        self.has_tcl = lever.tcl
        self.so5 = lever.name in station.points and station.points[lever.name].so5
        self.has_local = self.so5 or lever.kind == "derailer"
        self.of_regime_j = lever.name in station.j_derailers
        self.machines = [MachineContacts(station, lever.kind, name) for name in lever.members]
        self.positions = {name: PositionContacts(self, name) for name in lever.positions}
