"""Every property in words, and all that the proof takes for granted."""

from typing import NamedTuple


class Property(NamedTuple):
    rules: str
    statement: str


ACCIDENTS = {
    "no-collision": Property(
        "with trains",
        "No train runs into a vehicle, and no movement runs into the side of one, past one that is "
        "foul, or against a running train",
    ),
    "no-derailment": Property(
        "with trains",
        "No movement meets a facing point that is not over or a derailer that is not open, and "
        "neither moves under a vehicle",
    ),
    "no-run-through": Property("with trains", "No movement trails a point that lies the other way"),
    "no-open-crossing": Property(
        "with trains",
        "No movement that has passed a signal meets an open level crossing, and none opens under a "
        "vehicle",
    ),
}

PROPERTIES = ACCIDENTS | {
    "path": Property(
        "RT-7, RT-11, RT-12, PT-4 to PT-7, SCA-6",
        "Along the points as detected, a clear signal has a path that is clear and locked, with "
        "its points at rest, its magnets locked, its crossings closed and its block clear",
    ),
    "exit-zone": Property(
        "RT-2, RT-7",
        "Along the points as detected, a signal that is clear for a train has an exit zone that "
        "is clear and locked",
    ),
    "flank": Property(
        "RT-3, TCL-1, TCL-5, SCA-3",
        "The path and exit zone of a clear signal are protected on every branch; Tcl excuses "
        "only its own point, and never as an exit flank",
    ),
    "one-signal": Property(
        "RT-4",
        "No two clear signals lead over one section, and only an onward signal leads over an "
        "exit zone",
    ),
    "call-on": Property(
        "SG-3",
        "A calling-on light is lit only at danger, over a path that is locked, detected and "
        "protected on its flanks",
    ),
    "line": Property(
        "LN-1, LN-3",
        "No signal, calling-on light or P lets a train out to a line that may send one, or to a "
        "reversible line that is not in service, set outwards and held so",
    ),
    "aspect": Property(
        "SG-1, SG-2, TP-7",
        "No aspect promises more than the next signal allows, a diverging route shows its red, "
        "and a dark signal is not clear",
    ),
    "command": Property(
        "RT-7, FS-2",
        "After a start, a `stop` or a return to danger, no signal clears uncommanded, and `stop` "
        "ends calling on. With points in the exit zone, a return counts if the path is occupied",
    ),
    "release": Property(
        "RT-9, RT-10, RT-12, AXC-5",
        "What a signal has promised stays locked until elastic release behind the train, a "
        "permitted cancellation or TlD",
    ),
    "one-movement": Property(
        "RT-4, RT-9", "No section is signalled for a second movement until it is so released"
    ),
    "crossing": Property(
        "RT-12, FS-2", "No level crossing is held open under a train, or with retained state lost"
    ),
    "authority": Property(
        "SCA-7, TP-9",
        "The neighbour can only stop signals, lift a stop and work `inhibit`; the DCO can only "
        "stop signals and work MD, but in J or J-DL, where the station cannot set routes in the "
        "DCO's zone",
    ),
    "throw": Property(
        "PT-1 to PT-3",
        "No point or derailer starts to move while locked, against its lever, with its IST open, "
        "occupied without Tb, or undetected without Tc",
    ),
    "one-way": Property("PT-6", "None is driven both ways, and a crossover is driven as one"),
    "keys": Property(
        "PT-3, PT-4, TCL-1, SO5-3",
        "Tb, Tc, Te, Tcl and MD come into force only by their keys, and `off` ends them;"
        " Tb and Tc serve one throw",
    ),
    "start": Property(
        "FS-2",
        "Nothing clears or moves in the start-up hold, nor before `resume` when state was lost",
    ),
    "secured": Property(
        "FS-4", "A signal, calling-on light, P or drive comes on only while the state is stored"
    ),
    "hand-working": Property(
        "SCA-10", "No signal leads over a derailer that is worked by hand, and no motor moves it"
    ),
    "tcl-no-route": Property(
        "TCL-3, TCL-4", "No signal leads over a point under Tcl, and no route moves it"
    ),
    "tp-entry": Property(
        "TP-1, TP-2",
        "TP begins only from Dis, with the main line's points detected and locked and its "
        "magnets locked; under Dis no line can be reversed",
    ),
    "tp-lit-p": Property(
        "TP-3",
        "A P is lit only in TP, over points that are detected and locked and, with a train at the "
        "signal, over level crossings that are closed",
    ),
    "tp-no-call-on": Property("TP-4", "No signal calls on in TP"),
    "tp-extinguished": Property("TP-7", "An extinguished signal stays out until `relight`"),
    "so5-throw": Property("SO5-2", "No SO5 throw starts without oil, the 144 V supply and the IMD"),
    "so5-local": Property(
        "SO5-3 to SO5-6",
        "The handle is enabled only by MD or by the wait after Tl; under local operation no "
        "signal leads over the point, and the desk does not move it",
    ),
    "so5-indicator": Property(
        "SO5-7", "An indicator shows only a position that is locked or detected"
    ),
    "selection": Property(
        "AXC-2", "Only `tabulate` selects a section, and TlD, TR-cb or another selection spends it"
    ),
    "axc-reset": Property(
        "AXC-2, AXC-3",
        "No reset is sent but by TR-cb, to an occupied section, and it spends the selection",
    ),
    "j-boundary": Property(
        "SCA-2", "J and J-DL begin only with their boundary detected, and keep it locked"
    ),
    "j-derailer": Property("SCA-6", "A derailer of regime J opens only by its lever"),
}

ASSUMPTIONS = (
    "The station file describes the real track, and each tag is wired to the thing that it names.",
    "Drivers pass a signal only on its aspect, or on the promise of the green before it. One whose "
    "signal goes back to danger has entered the route, or can stop, within `approach_release_s`; a "
    "shunt move within 30 s.",
    "A train overruns its signal only within the exit zone, and is at a stand by its stopping "
    "time. The overrun is over at once if the train is being missed, or runs into a route that is "
    "set from a signal in the zone.",
    "A vehicle without a route moves on sight, on plain track that has not been given to another "
    "movement. So does a shunt move in its berth. No wagon runs away.",
    "A movement that has been told to stay, or whose rear part is given a route back, is at a "
    "stand and gives up its own route.",
    "The block sends a train only while `may_arrive` is on, and shows it until it shows on the "
    "station's track. What happens out on the line is the block's affair.",
    "Sections have one fault at a time: a loss of shunt for under 2 s, a dip for under 1 s, a "
    "failure for any time, or a missed vehicle within the safety limits. The block does not fail "
    "together with the only section of a departure route.",
    "Points and barriers move only when told to, and never report a state that they are not in.",
    "No train is moved on a calling-on light, a P or a written order, and nobody uses TlD, Tb or "
    "Te. For these only the rules are proved, and whoever uses a sealed key is taken to have done "
    "its duties.",
    "A restart or a takeover may come in any scan, and finds the state that was last stored, "
    "however slow the disk. After retained state is lost, only the rules are proved.",
    "A timer never expires before its delay, but may be any time late. A scan has at most one "
    "command, which the keyboard's binary code ensures.",
    "The compiler, the runtime, Python and the SAT solver are correct. They are tested, not "
    "proved.",
)
