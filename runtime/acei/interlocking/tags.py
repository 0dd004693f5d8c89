"""Every kind of tag. A station has those that its equipment calls for."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Value = bool | int | str
Role = Literal["input", "output", "indication", "counter"]

LAMP = ("off", "white", "white_flashing", "red", "red_flashing", "green", "green_flashing")
_CLEAR_ASPECTS = ("G", "G/V", "Gx/Vx", "Gx\\Vx", "V")
ASPECTS = ("R", *_CLEAR_ASPECTS, *(f"R/{aspect}" for aspect in _CLEAR_ASPECTS), "shunt", "dark")
ROUTE_STATES = ("idle", "registered", "locked", "clear", "occupied", "held")
REGIMES = ("sp", "dis", "tp", "j", "j-dl")


class TagKind(NamedTuple):
    role: Role
    description: str
    fitted: str = ""  # which elements have it; empty for all
    # An enumeration's values. SCADA numbers them in this order, so only ever append.
    values: tuple[str, ...] = ()
    # The release that brought it. Addresses are given out release by release, so none ever
    # moves, and a field tag of a later release than the first may be left unwired.
    release: int = 1


def _keys(what: str) -> dict[str, TagKind]:
    return {
        "locked": TagKind("indication", f"A route or a regime locks the {what}"),
        "tb": TagKind("indication", "Tb is in force"),
        "tc": TagKind("indication", "Tc is in force"),
        "te": TagKind("indication", "Te is on"),
        "tb_count": TagKind("counter", "Uses of Tb"),
        "tc_count": TagKind("counter", "Uses of Tc"),
        "te_count": TagKind("counter", "Uses of Te"),
    }


_POINT_LEVER = ("auto", "normal", "reverse")
_POINT_POSITION = ("unknown", "normal", "reverse", "moving")
_DERAILER_POSITION = ("unknown", "closed", "open", "moving")

TAG_KINDS: dict[str, dict[str, TagKind]] = {
    "section": {
        "clear": TagKind("input", "The section is clear"),
        "reset": TagKind("output", "Reset pulse to the evaluator", "axle counter"),
        "locked": TagKind("indication", "A route locks the section, as path or exit zone"),
        "selected": TagKind("indication", "The tabulator has selected the section"),
    },
    "point": {
        "detected_normal": TagKind("input", "The blades are detected normal"),
        "detected_reverse": TagKind("input", "The blades are detected reverse"),
        "ist_closed": TagKind("input", "The breaker (IST) is closed"),
        "magnet_locked": TagKind("input", "The magnet is proved locked", "magnet"),
        "frog_normal": TagKind("input", "The frog is locked normal", "SO5"),
        "frog_reverse": TagKind("input", "The frog is locked reverse", "SO5"),
        "oil_ok": TagKind("input", "The oil level is sufficient", "SO5"),
        "supply_ok": TagKind("input", "The 144 V supply is present", "SO5"),
        "imd_closed": TagKind("input", "All four IMD breakers are closed", "SO5"),
        "key_in_tch": TagKind("input", "The local key is locked in Tch", "SO5"),
        "key_turned": TagKind("input", "The key is turned fully in TchMm", "SO5"),
        "key_waiting": TagKind("input", "The key is at TchMm's waiting position", "SO5"),
        "tch_sealed": TagKind("input", "Tch's Tl is at rest", "SO5"),
        "tchmm_sealed": TagKind("input", "TchMm's Tl is at rest", "SO5"),
        "handle_straight": TagKind("input", "The handle is held at Tracciato Diretto", "SO5"),
        "handle_diverging": TagKind("input", "The handle is held at Deviazione", "SO5"),
        "drive_normal": TagKind("output", "Drive to normal"),
        "drive_reverse": TagKind("output", "Drive to reverse"),
        "magnet_on": TagKind("output", "Make the point untrailable", "magnet"),
        "tch_release": TagKind("output", "Free the key in Tch and light its lamp", "SO5"),
        "tchmm_release": TagKind("output", "Free the key in TchMm and light its lamp", "SO5"),
        "enable_steady": TagKind("output", "Light Abilitazione Manovra steady", "SO5"),
        "enable_flashing": TagKind("output", "Flash Abilitazione Manovra", "SO5"),
        "throw_complete": TagKind("output", "Light Controllo Completamento Manovra", "SO5"),
        "position": TagKind("indication", "Where the point is detected", "", _POINT_POSITION),
        "lever": TagKind("indication", "The lever's position", "", _POINT_LEVER),
        **_keys("point"),
        "tcl_lamp": TagKind("indication", "The Tcl lamp", "Tcl", LAMP),
        "tcl_count": TagKind("counter", "Uses of Tcl", "Tcl"),
        "lo_lamp": TagKind("indication", "The oil level lamp (LO)", "SO5", LAMP),
        "enable_lamp": TagKind("indication", "Abilitazione Manovra", "SO5", LAMP),
        "indicator": TagKind(
            "indication", "The point indicator", "SO5", ("dark", "straight", "diverging")
        ),
        "md": TagKind("indication", "Local operation is authorised (MD)", "SO5"),
        "local": TagKind("indication", "The point is out of central working", "SO5"),
        "locked_normal": TagKind("input", "It is mechanically locked normal", "SO5", release=2),
        "locked_reverse": TagKind("input", "It is mechanically locked reverse", "SO5", release=2),
    },
    "derailer": {
        "detected_closed": TagKind("input", "The derailer is closed (protecting)"),
        "detected_open": TagKind("input", "The derailer is open (passable)"),
        "ist_closed": TagKind("input", "The breaker (IST) is closed"),
        "drive_closed": TagKind("output", "Drive to closed"),
        "drive_open": TagKind("output", "Drive to open"),
        "position": TagKind("indication", "Where the derailer is detected", "", _DERAILER_POSITION),
        "lever": TagKind("indication", "The lever's position", "", ("auto", "closed", "open")),
        **_keys("derailer"),
        "warning": TagKind("indication", "A derailer of regime J is closed in SP"),
        "hand_lever_in": TagKind("input", "The hand lever (leva a cric) is inserted", release=2),
        "hand": TagKind("indication", "It is given over to working by hand", release=2),
        "local": TagKind("indication", "The derailer is out of central working", release=2),
    },
    "signal": {
        "lamp_ok": TagKind("input", "The commanded lamps are proved alight"),
        "aspect_ok": TagKind("input", "The aspect is no less restrictive than commanded", "TP"),
        "proceed": TagKind("output", "Off danger, for a train or for shunting; false shows red"),
        "light_yellow": TagKind("output", "The yellow light (G)", "main"),
        "light_green": TagKind("output", "The green light (V)", "main"),
        "light_red_above": TagKind("output", "The red above, for a diverging route", "main"),
        "flash": TagKind("output", "Yellow and green flash", "main"),
        "flash_in_turn": TagKind("output", "They flash in turn instead of together", "main"),
        "light_shunt": TagKind("output", "The shunting aspect; the main head stays red", "both"),
        "call_on": TagKind("output", "The calling-on light (segnale di chiamata)", "main"),
        "p_lit": TagKind("output", "The lit P", "TP"),
        "extinguish": TagKind("output", "Cut the supply to the lamps", "TP"),
        "aspect": TagKind("indication", "What the signal shows", "", ASPECTS),
        "tl_count": TagKind("counter", "Uses of Tl"),
        "call_on_count": TagKind("counter", "Uses of the calling-on key", "main"),
        "relight_count": TagKind("counter", "Resets after automatic extinction", "TP"),
        "barred": TagKind("indication", "A stop holds it until lifted", "TP or block", release=2),
        "yellow_off": TagKind("output", "Put the yellow light out", "distant", release=2),
    },
    "line": {
        "block_clear": TagKind("input", "The block towards the line is clear"),
        "announce": TagKind("input", "A train is announced; each rising edge is one train"),
        "in_service": TagKind("input", "The track is in service", "reversible"),
        "left_running": TagKind("input", "The block is set for left-hand running", "reversible"),
        "direction_free": TagKind("output", "Direction and service may be changed", "reversible"),
        "may_arrive": TagKind("output", "The block may send a train in", "home signal", release=2),
    },
    "crossing": {
        "closed": TagKind("input", "The barriers are proved closed"),
        "keep_open": TagKind("output", "Hold the barriers open; false closes them"),
    },
    "route": {
        "treadle": TagKind("input", "A train is on the release treadle", "TP"),
        "state": TagKind("indication", "The route's state", "", ROUTE_STATES),
        "selected": TagKind("indication", "The route's points are set and held for TP", "TP"),
    },
    "station": {
        "power_ok": TagKind("input", "The station's power supply is present"),
        "regime": TagKind("indication", "The regime in force", "", REGIMES),
        "regime_called": TagKind(
            "indication", "The regime in force or, until then, the one being set up", "", REGIMES
        ),
        "in_service": TagKind("indication", "The start-up hold is over"),
        "inhibit": TagKind("indication", "The neighbour's lever is on"),
        "tld_count": TagKind("counter", "Uses of TlD"),
        "trcb_count": TagKind("counter", "Uses of TR-cb"),
        "resume_count": TagKind("counter", "Returns to service after a loss of retained state"),
    },
}


@dataclass(frozen=True, slots=True)
class Tag:
    """`kind.element.signal`. The station's own tags have no element."""

    name: str
    kind: str
    element: str
    signal: str

    @property
    def role(self) -> Role:
        return TAG_KINDS[self.kind][self.signal].role

    @property
    def description(self) -> str:
        return TAG_KINDS[self.kind][self.signal].description

    @property
    def values(self) -> tuple[str, ...]:
        """An enumeration's values. A counter is an int, and any other tag a bool."""
        return TAG_KINDS[self.kind][self.signal].values

    @property
    def release(self) -> int:
        return TAG_KINDS[self.kind][self.signal].release


def parse_tag(name: str) -> Tag:
    kind, *element, signal = name.split(".")
    if signal not in TAG_KINDS[kind]:
        raise ValueError(f"{name} is not a kind of tag")
    return Tag(name, kind, "".join(element), signal)
