"""Reads OSRD's RailJSON: track sections, and `switches` that make every join between them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from acei.files.problems import quote
from acei.importing.geometry import Area, hand_of, map_shape, turn
from acei.importing.network import (
    Element,
    Junction,
    ListedRoute,
    Mark,
    Network,
    Piece,
    SourceError,
    Speed,
    Terminal,
    Tip,
    checked_length,
)
from acei.importing.notes import Note, Topic

_PORTS = {
    "link": ("A", "B"),
    "point_switch": ("A", "B1", "B2"),
    "crossing": ("A1", "A2", "B1", "B2"),
    "single_slip_switch": ("A1", "A2", "B1", "B2"),
    "double_slip_switch": ("A1", "A2", "B1", "B2"),
}
Number = Annotated[float, Field(gt=-1e12, lt=1e12)]


class _Part(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)


class _Named(_Part):
    id: str
    extensions: dict[str, dict[str, Any] | None] | None = None

    def labels(self, key: str = "label") -> tuple[str, ...]:
        label = ((self.extensions or {}).get("sncf") or {}).get(key)
        return (label,) if isinstance(label, str) and label else ()


class _Line(_Part):
    coordinates: list[Annotated[list[Number], Field(min_length=2)]] = []


class _Track(_Named):
    length: Number
    geo: _Line | None = None


class _Port(_Part):
    track: str
    endpoint: Literal["BEGIN", "END"]


class _Switch(_Named):
    switch_type: str
    ports: dict[str, _Port]


class _Placed(_Named):
    track: str
    position: Number


class _LogicalSignal(_Part):
    settings: dict[str, Any] = {}


class _Signal(_Placed):
    direction: Literal["START_TO_STOP", "STOP_TO_START"]
    logical_signals: list[_LogicalSignal] | None = None


class _Range(_Part):
    track: str
    begin: Number
    end: Number


class _SpeedSection(_Part):
    speed_limit: Number | None = None
    track_ranges: list[_Range] = []
    on_routes: list[str] | None = None


class _Route(_Named):
    entry_point: _Named
    exit_point: _Named
    switches_directions: dict[str, str] = {}


class _Infra(_Part):
    version: str = ""
    track_sections: list[_Track]
    switches: list[_Switch] = []
    signals: list[_Signal] = []
    detectors: list[_Placed] = []
    buffer_stops: list[_Placed] = []
    speed_sections: list[_SpeedSection] = []
    routes: list[_Route] = []


def read_railjson(data: dict[str, Any], area: Area | None) -> Network:
    try:
        infra = _Infra.model_validate(data)
    except ValidationError as error:
        raise _malformed(data, error) from None
    network = _Reader(infra, area).network
    lists = {key: len(value) for key, value in data.items() if isinstance(value, list)}
    network.left_out.update({k: n for k, n in lists.items() if k not in _Infra.model_fields})
    return network


def _malformed(data: dict[str, Any], error: ValidationError) -> SourceError:
    detail = error.errors()[0]
    key, *inner = detail["loc"]
    what = str(key)
    if inner and isinstance(number := inner.pop(0), int):
        entry = data[what][number]
        name = entry.get("id") if isinstance(entry, dict) else None
        what = f"{quote(name) if name else f'entry {number + 1}'} under {key}"
    field = ".".join(map(str, inner))
    if detail["type"] == "missing" or detail["input"] is None:
        return SourceError(f"{what} has no {field}")
    return SourceError(f"{what} cannot have {quote(detail['input'])} as its {field or 'value'}")


class _Reader:
    def __init__(self, infra: _Infra, area: Area | None) -> None:
        credit = "The source states no licence."
        self.network = Network(f"RailJSON {infra.version}".strip(), picture="map", credit=credit)
        self._pieces: dict[str, Piece | None] = {}  # None is outside the area
        self._points: dict[str, tuple[Junction, dict[str, str]]] = {}  # with each port's leg
        self._ends: dict[str, Element] = {}
        self._joined: set[Tip] = set()
        self._read_tracks(infra.track_sections, area)
        for switch in infra.switches:
            self._read_switch(switch)
        self._read_marks(infra)
        for stop in infra.buffer_stops:
            self._read_buffer(stop)
        for section in infra.speed_sections:
            for part in section.track_ranges if not section.on_routes else ():
                if section.speed_limit and (piece := self._pieces.get(part.track)):
                    piece.speeds.append(Speed(part.begin, part.end, section.speed_limit * 3.6))
        others = {switch.id for switch in infra.switches} - set(self._points)
        for route in infra.routes:
            if area is None or {route.entry_point.id, route.exit_point.id} <= self._ends.keys():
                self._read_route(route, others)

    def _read_tracks(self, tracks: list[_Track], area: Area | None) -> None:
        origin = None
        for track in tracks:
            if track.id in self._pieces:
                raise SourceError(f"track {quote(track.id)} is in the file twice")
            places = [(x, y) for x, y, *_ in track.geo.coordinates] if track.geo else []
            self._pieces[track.id] = None
            if area is None or any(area.holds(*place) for place in places):
                piece = Piece(track.id, length=checked_length(track.length, track.id))
                if places:
                    origin = origin or places[0]
                    piece.shape = map_shape(places, origin)
                self._pieces[track.id] = piece
                self.network.pieces.append(piece)
        if outside := len(tracks) - len(self.network.pieces):
            note = Note(
                Topic.IGNORED, f"{outside} tracks outside the area, and all that is on them"
            )
            self.network.notes.append(note)

    def _piece(self, track: str, noun: str, user: _Named) -> Piece | None:
        if track not in self._pieces:
            message = (
                f"{noun} {quote(user.id)} is on track {quote(track)}, which is not in the file"
            )
            raise SourceError(message)
        return self._pieces[track]

    def _read_switch(self, switch: _Switch) -> None:
        what, kind = f"switch {quote(switch.id)}", switch.switch_type
        if kind not in _PORTS:
            raise SourceError(f"{what} is of type {quote(kind)}", f"known are {', '.join(_PORTS)}")
        if set(switch.ports) != set(_PORTS[kind]):
            raise SourceError(f"{what} needs exactly the ports {', '.join(_PORTS[kind])}")
        tips = {
            name: Tip(piece, int(port.endpoint == "END"))
            for name, port in switch.ports.items()
            if (piece := self._piece(port.track, "switch", switch))
        }
        if len(tips) < len(switch.ports):
            for tip in tips.values():
                end = Terminal("", kind="line", tip=tip)
                end.note(Topic.INVENTED, f"line, where the area's edge cuts {what}")
                self.network.terminals.append(end)
            self._joined |= set(tips.values())
            return
        self._joined |= set(tips.values())
        junction = Junction(switch.id, switch.labels(), kind="plain", legs={})
        if kind == "link":
            self.network.links.append((tips["A"], tips["B"]))
            return
        if kind == "crossing":
            self.network.diamond(junction, (tips["A1"], tips["B1"]), (tips["A2"], tips["B2"]))
            return
        if kind == "point_switch":
            bends = [abs(turn(tips["A"], tips[port])) for port in ("B1", "B2")]
            normal, reverse = ("B2", "B1") if bends[1] < bends[0] - 1 else ("B1", "B2")
            legs = {"A": "toe", normal: "normal", reverse: "reverse"}
            junction.hand = hand_of(tips["A"], tips[normal], tips[reverse])
            junction.note(Topic.GUESSED, f"{normal} is the normal leg, as the straighter or first")
        else:
            junction.kind = "single_slip" if kind == "single_slip_switch" else "double_slip"
            legs = {port: port.lower() for port in _PORTS[kind]}
        junction.legs = {leg: tips[port] for port, leg in legs.items()}
        self._points[switch.id] = (junction, legs)
        self.network.junctions.append(junction)

    def _read_marks(self, infra: _Infra) -> None:
        for detector in infra.detectors:
            if piece := self._piece(detector.track, "detector", detector):
                mark = Mark(detector.id, kind="detector")
                self._ends[detector.id] = piece.place(mark, detector.position)
        for signal in infra.signals:
            if piece := self._piece(signal.track, "signal", signal):
                mark = Mark(signal.id, signal.labels(), kind="signal")
                mark.direction = 1 if signal.direction == "START_TO_STOP" else -1
                systems = [logical.settings for logical in signal.logical_signals or ()]
                if systems and all(_is(s.get("distant"), "true") for s in systems):
                    mark.role = "distant"
                elif systems and all(_is(s.get("Nf"), "false") for s in systems):
                    mark.role = "block"
                piece.place(mark, signal.position)

    def _read_buffer(self, stop: _Placed) -> None:
        if piece := self._piece(stop.track, "buffer stop", stop):
            free = [tip for tip in (Tip(piece, 0), Tip(piece, 1)) if tip not in self._joined]
            if not free:
                mark = piece.place(Mark(stop.id, kind="ignored"), stop.position)
                mark.ignore("track ends on track that goes on")
                self._ends[stop.id] = mark
                return
            tip = min(free, key=lambda tip: abs(tip.at - stop.position))
            end = self._ends[stop.id] = Terminal(stop.id, kind="buffer", tip=tip)
            if (moved := abs(tip.at - stop.position)) >= 1:
                end.note(Topic.MOVED, f"buffer {moved:.0f} m to its track's end")
            self._joined.add(tip)
            self.network.terminals.append(end)

    def _read_route(self, route: _Route, not_points: set[str]) -> None:
        origin, end = (self._ends.get(p.id, p.id) for p in (route.entry_point, route.exit_point))
        listed = ListedRoute(route.id, origin, end, [])
        for switch, direction in route.switches_directions.items():
            if switch in self._points:
                junction, legs = self._points[switch]
                used = frozenset(legs[port] for port in direction.split("_") if port in legs)
                listed.points.append((junction, used))
            elif switch not in not_points:
                listed.points.append((switch, frozenset()))
        self.network.routes.append(listed)


def _is(setting: object, word: str) -> bool:
    return str(setting).lower() == word
