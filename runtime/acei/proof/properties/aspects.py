"""SG-1, SG-2: no aspect promises more than the next signal allows."""

from acei.proof.circuit import FALSE, TRUE
from acei.proof.movements import Movements
from acei.proof.observer import Observer
from acei.proof.ways import Way
from acei.station.model import Station

_SLOWEST_KMH = 30
_FULL_SPEED_KMH = 10_000


def claim_all(see: Observer, movements: Movements) -> None:
    for signal in see.station.signals.values():
        if signal.main:
            _claim_lights(see, signal.name)
    for way in movements.rows:
        if way.kind == "train":
            _claim_aspect(see, movements, way)
    for distant in see.station.distants.values():
        _claim_distant(see, movements, distant.name, distant.signal)


def _claim_distant(see: Observer, movements: Movements, name: str, main: str) -> None:
    """SG-5."""
    promises = {"light_green": _SLOWEST_KMH, "flash": 60, "flash_in_turn": 100}
    for light, speed_kmh in (promises | {"yellow_off": _FULL_SPEED_KMH}).items():
        failure = f"distant signal {name} promises more than {main} allows"
        allowed = _allows(see, movements, main, speed_kmh)
        lit = see.tag(f"signal.{name}.{light}")
        see.claim("aspect", (lit,), allowed, failure, f"signal.{main}", f"signal.{name}")


def _claim_lights(see: Observer, name: str) -> None:
    signal = f"signal.{name}"
    yellow, green = see.tag(f"{signal}.light_yellow"), see.tag(f"{signal}.light_green")
    failure = f"signal {name} lights yellow or green though it is not clear for a train"
    see.claim("aspect", (see.either(yellow, green),), see.shows(name, "train"), failure, signal)
    failure = f"signal {name} calls on while it is clear"
    call_on, proceed = see.tag(f"{signal}.call_on"), see.tag(f"{signal}.proceed")
    lit = see.both(see.tag(f"{signal}.lamp_ok"), -see.tag(f"{signal}.extinguish"))
    see.claim("aspect", (proceed,), lit, f"signal {name} is clear though it is dark", signal)
    see.claim("call-on", (call_on,), -proceed, failure, signal)
    flash, in_turn = see.tag(f"{signal}.flash"), see.tag(f"{signal}.flash_in_turn")
    lights = {
        "G": see.both(yellow, -green),
        "G/V": see.both(yellow, green, -flash),
        "Gx/Vx": see.both(yellow, green, flash, -in_turn),
        "Gx\\Vx": see.both(yellow, green, flash, in_turn),
        "V": see.both(-yellow, green),
    }
    red_above = see.tag(f"{signal}.light_red_above")
    aspects = {aspect: see.both(lit, -red_above) for aspect, lit in lights.items()}
    aspects |= {f"R/{aspect}": see.both(lit, red_above) for aspect, lit in lights.items()}
    for aspect, lit in (*aspects.items(), ("R", -proceed)):
        failure = f"signal {name} is said to show {aspect}, but its lights show otherwise"
        see.claim("aspect", (see.tag(f"{signal}.aspect", aspect),), lit, failure, signal)


def _claim_aspect(see: Observer, movements: Movements, way: Way) -> None:
    assert way.end is not None
    signal, cleared = f"signal.{way.origin}", movements.cleared(way)
    yellow, green = see.tag(f"{signal}.light_yellow"), see.tag(f"{signal}.light_green")
    promises = {
        _SLOWEST_KMH: ("a clear signal", green),
        60: ("60 km/h", see.both(green, see.tag(f"{signal}.flash"))),
        100: ("100 km/h", see.both(green, see.tag(f"{signal}.flash_in_turn"))),
        _FULL_SPEED_KMH: ("full speed", see.both(green, -yellow)),
    }
    elements = [signal, *([f"signal.{way.end.name}"] if way.end.kind == "signal" else [])]
    for speed_kmh, (words, promised) in promises.items():
        failure = f"signal {way.origin} promises {words}, which {way.end.name} does not allow"
        allowed = TRUE if way.end.kind == "line" else FALSE
        if way.end.kind == "signal":
            allowed = _allows(see, movements, way.end.name, speed_kmh)
        see.claim("aspect", (cleared, promised), allowed, failure, *elements)
    if _speed_kmh(see.station, way) < _FULL_SPEED_KMH:
        failure = f"signal {way.origin} shows no red above for a diverging route"
        see.claim("aspect", (cleared,), see.tag(f"{signal}.light_red_above"), failure, signal)


def _allows(see: Observer, movements: Movements, name: str, speed_kmh: int) -> int:
    """The signal is alight, and clear for a train at this speed or more."""
    fast_enough = (
        movements.cleared(onward)
        for onward in movements.starting_at.get(name, ())
        if onward.kind == "train" and _speed_kmh(see.station, onward) >= speed_kmh
    )
    signal = f"signal.{name}"
    lit = see.both(see.tag(f"{signal}.lamp_ok"), -see.tag(f"{signal}.extinguish"))
    return see.both(lit, see.any_of(fast_enough))


def _speed_kmh(station: Station, way: Way) -> int:
    """No aspect is slower than 30 km/h, so that stands for any lower speed too."""
    reversed_points = (device for device in way.path.devices if device.position == "reverse")
    speeds = (station.points[point.name].speed_kmh for point in reversed_points)
    return max(_SLOWEST_KMH, min(speeds, default=_FULL_SPEED_KMH))
