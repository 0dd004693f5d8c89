"""The safety rules of the circulars that bear on neither a signal's path nor a throw."""

from itertools import chain

from acei.proof.circuit import FALSE, TRUE
from acei.proof.movements import Movements
from acei.proof.observer import Observer
from acei.proof.ways import Way
from acei.station.model import RemoteRegime


def claim_all(see: Observer, movements: Movements) -> None:
    for name, regime in see.station.remote_regimes.items():
        _claim_boundary(see, name, regime)
    if see.station.main_tracks:
        _claim_unmanned(see, movements)
    keys = ("tld", "trcb", *(f"tabulate {name}" for name in see.station.sections))
    spending = see.any_of(map(see.accepted, keys))
    for section in see.station.sections.values():
        _claim_selection(see, section.name, spending)
        if section.axle_counter:
            _claim_reset(see, section.name)
    for point in see.station.points.values():
        if point.so5:
            _claim_local_device(see, point.name)


def _claim_boundary(see: Observer, name: str, regime: RemoteRegime) -> None:
    """SCA-2."""
    in_force, title = see.in_regime(name), f"regime {name.upper()}"
    lies = {**regime.boundary, **dict.fromkeys(regime.derailers, "closed")}
    for device, position in lies.items():
        element, what = see.device(device), see.device(device).replace(".", " ")
        failure = f"{title} is established though {what} is not detected {position}"
        detected = see.lever_detected(device, position)
        see.claim("j-boundary", (see.rises(in_force),), detected, failure, "station", element)
        failure = f"{title} is in force though {what} is not locked at rest"
        held = see.both(see.locked(device), -see.driven(device))
        see.claim("j-boundary", (in_force,), held, failure, "station", element)


def _claim_unmanned(see: Observer, movements: Movements) -> None:
    """TP-1 to TP-4."""
    station, tp = see.station, see.in_regime("tp")
    failure = "regime TP begins without Dis"
    see.claim("tp-entry", (see.rises(tp),), see.was(see.in_regime("dis")), failure, "station")
    for line in station.lines.values():
        if line.reversible:
            element, failure = f"line.{line.name}", f"line {line.name} can be reversed under Dis"
            free = see.tag(f"{element}.direction_free")
            see.claim("tp-entry", (see.in_regime("dis", "tp"),), -free, failure, "station", element)
    for name in station.signals:
        signal, failure = f"signal.{name}", f"signal {name} calls on in regime TP"
        if station.signals[name].main:
            see.claim("tp-no-call-on", (tp,), -see.tag(f"{signal}.call_on"), failure, signal)
    for track in station.main_tracks:
        for route in (track.arrival, track.departure):
            _claim_main_line(see, movements, route)


def _claim_main_line(see: Observer, movements: Movements, route: str) -> None:
    row = see.interlocking.routes[route]
    tp, signal = see.in_regime("tp"), f"signal.{row.origin}"
    ways = [
        way
        for way in movements.starting_at[row.origin]
        if way.kind == "train" and way.end and way.end.name == row.destination
    ]
    proved = see.any_of(
        see.all_of(
            see.both(see.lever_detected(device.name, device.position), see.locked(device.name))
            for device in way.path.devices
        )
        for way in ways
    )
    failure = f"regime TP begins though the points of route {route} are not detected and locked"
    see.claim("tp-entry", (see.rises(tp),), proved, failure, signal)
    for way in ways:
        begins = see.rises(tp), movements.laid(way.path, "train")
        for name in (device.name for device in way.path.devices if device.kind == "point"):
            if see.station.points[name].magnet:
                failure = f"regime TP begins though the magnet of point {name} is not locked"
                magnet = see.tag(f"point.{name}.magnet_locked")
                see.claim("tp-entry", begins, magnet, failure, signal, f"point.{name}")
    out = see.tag(f"{signal}.extinguish")
    allowed = see.either(see.accepted(f"relight {row.origin}"), see.logic.forgotten)
    failure = f"signal {row.origin} lights again without `relight`"
    see.claim("tp-extinguished", (see.was(out), -out), allowed, failure, signal)
    failure = f"signal {row.origin} lights its P outside TP, or over points that are not proved"
    see.claim(
        "tp-lit-p", (see.tag(f"{signal}.p_lit"),), see.both(tp, proved), failure, signal, "station"
    )
    for way in ways:
        _claim_crossings_of_p(see, movements, way)


def _claim_crossings_of_p(see: Observer, movements: Movements, way: Way) -> None:
    signal, ground = f"signal.{way.origin}", movements.ground
    rear = ground.rear[way.origin]
    at_the_signal = -see.clear(rear) if rear else TRUE
    given = see.tag(f"{signal}.p_lit"), at_the_signal, movements.laid(way.path, "train")
    crossings = (ground.crossings.get(section, ()) for section in way.path.sections)
    for name in chain.from_iterable(crossings):
        element = f"crossing.{name}"
        closed = see.both(see.tag(f"{element}.closed"), -see.tag(f"{element}.keep_open"))
        failure = f"signal {way.origin} shows a train its P while level crossing {name} is open"
        see.claim("tp-lit-p", given, closed, failure, signal, element)


def reset_asked(see: Observer, name: str) -> int:
    """TR-cb has spent this section's selection, and the pulse has not yet been sent."""
    selected = see.tag(f"section.{name}.selected")
    sent = see.either(see.was(see.tag(f"section.{name}.reset")), see.logic.restart)
    return see.remembered(see.both(see.accepted("trcb"), see.was(selected), -selected), sent)


def _claim_reset(see: Observer, name: str) -> None:
    """AXC-2, AXC-3."""
    section = f"section.{name}"
    permitted = see.both(reset_asked(see, name), -see.clear(name))
    failure = f"section {name} is reset, and not by a TR-cb that spends its selection"
    see.claim("axc-reset", (see.rises(see.tag(f"{section}.reset")),), permitted, failure, section)


def _claim_selection(see: Observer, name: str, spending: int) -> None:
    """AXC-2."""
    selected = see.tag(f"section.{name}.selected")
    unspent = see.either(see.accepted(f"tabulate {name}"), see.both(see.was(selected), -spending))
    failure = f"section {name} is selected without `tabulate`, or after its selection was spent"
    see.claim("selection", (selected,), unspent, failure, f"section.{name}")


def _claim_local_device(see: Observer, name: str) -> None:
    """SO5-3, SO5-4, SO5-7."""
    point = f"point.{name}"
    turned = see.both(see.tag(f"{point}.key_turned"), -see.tag(f"{point}.key_in_tch"))
    waited = see.lasted(turned, see.station.timers.local_enable_s, f"{point}.key_waited")
    permitted = see.both(turned, see.either(see.tag(f"{point}.md"), waited))
    failure = f"the handle of point {name} is enabled without MD or the wait after Tl"
    see.claim("so5-local", (see.tag(f"{point}.enable_steady"),), permitted, failure, point)
    failure = f"the key of point {name} is freed while the point is locked"
    consent = see.tag(f"{point}.md")
    see.claim("so5-local", (see.rises(consent), see.was(see.locked(name))), FALSE, failure, point)
    failure = f"the key of point {name} is freed without MD"
    see.claim("so5-local", (see.tag(f"{point}.tch_release"),), consent, failure, point)
    shown = {
        "straight": see.bolted(name, "normal"),
        "diverging": see.lever_bolted(name, "reverse"),
    }
    for word, lies in shown.items():
        failure = f"the indicator of point {name} shows {word} wrongly"
        see.claim("so5-indicator", (see.tag(f"{point}.indicator", word),), lies, failure, point)
