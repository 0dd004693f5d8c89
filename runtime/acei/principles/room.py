"""The relay room: where principles put their relays, and wire tags, keys and alarms to them."""

from collections.abc import Iterable

from acei.interlocking.alarms import ALARM_KINDS, AlarmSpec
from acei.interlocking.commands import VERBS, Command
from acei.interlocking.definition import Interlocking, Reading, accepted, alarm_relay, bad_quality
from acei.interlocking.tags import TAG_KINDS, Tag, Value, parse_tag
from acei.logic.builder import Builder
from acei.logic.conditions import FALSE, Condition, Constant
from acei.principles.duties import duties_of
from acei.principles.wires import Element, name_of, worded
from acei.station.model import Station
from acei.station.routes import Route


class Room:
    def __init__(self, station: Station, tracks: dict[str, str]) -> None:
        """`tracks` gives the main track that an element's alarms bear on."""
        self.explanations: dict[str, Condition] = {}
        self._station = station
        self._tracks = tracks
        self._main_tracks = {f"track.{track.name}": track for track in station.main_tracks}
        self._builder = Builder()
        self._tags: dict[str, Tag] = {}
        self._readings: dict[str, Reading] = {}
        self._commands: dict[str, Command] = {}
        self._alarms: dict[str, AlarmSpec] = {}

    def has(self, contact: Condition) -> bool:
        return name_of(contact) in self._builder

    def relay(self, contact: Condition, condition: Condition, *, retained: bool = False) -> None:
        self._builder.relay(name_of(contact), condition, retained=retained)

    def latch(
        self,
        contact: Condition,
        *,
        pick: Condition,
        drop: Condition = FALSE,
        retained: bool = False,
    ) -> None:
        """A stick relay. Where both hold, `drop` wins."""
        self._builder.latch(name_of(contact), pick=pick, drop=drop, retained=retained)

    def timer(self, contact: Condition, running: Condition, seconds: float) -> None:
        self._builder.timer(name_of(contact), running, seconds)

    def delayed(self, owner: Condition, running: Condition, seconds: float) -> Condition:
        """A timer that serves one relay, and is named after it."""
        return self._builder.timer(f"{name_of(owner)}.delay", running, seconds)

    def passed_on(self, taker: Condition, turn: Condition) -> Condition:
        """A turn that is left for others where `taker` has not taken it."""
        return self._builder.relay(f"{name_of(taker)}.turn_left", turn & ~taker)

    def input(self, contact: Condition) -> None:
        """An input that is no tag."""
        self._builder.input(name_of(contact))

    def field_inputs(self, *contacts: Condition) -> None:
        for contact in contacts:
            self.input(contact)
            self.show(name_of(contact), contact)

    def unknown(self, field_input: Condition) -> Condition:
        """FS-1: the input reads false only because it has bad quality."""
        tag = name_of(field_input)
        element = tag.rpartition(".")[0]
        bad = self._builder.input(bad_quality(tag))
        return worded("input", "bad", bad, element, words={"tag": tag})

    def reported_false(self, field_input: Condition) -> Condition:
        """The field really says so. A silent device has an alarm of its own."""
        return ~field_input & ~self.unknown(field_input)

    def output(self, tag: str, condition: Condition) -> None:
        """An output or indication with a relay of its own."""
        self.show(tag, self._builder.relay(tag, condition))

    def show(self, tag: str, contact: Condition) -> None:
        self.show_states(tag, [(contact, True)], False)

    def show_states(
        self, tag: str, states: Iterable[tuple[Condition, Value]], default: Value
    ) -> None:
        """A tag that reads as the first of these contacts that is closed."""
        cases = ((name_of(c), value) for c, value in states if not isinstance(c, Constant))
        self._tags[tag] = parse_tag(tag)
        self._readings[tag] = Reading(tuple(cases), default)

    def command(self, text: str, about: Element, condition: Condition) -> None:
        """A command, accepted where `condition` holds. Its open contacts are the refusal."""
        verb, *arguments = text.split()
        sealed = VERBS[verb].sealed and arguments[1:] != ["off"]
        counter = f"{about.element}.{verb}_count" if sealed else None
        if counter:
            self._tags[counter] = parse_tag(counter)
        self._commands[text] = Command(text, about.element, counter, duties_of(self._station, text))
        self._builder.relay(accepted(text), self._builder.key(text) & condition)

    def alarm(self, about: Element, cause: str, condition: Condition) -> None:
        kind, _, name = about.element.partition(".")
        severity, text_en, text_it, _ = ALARM_KINDS[kind][cause]
        alarm = f"{about.element}.{cause}"
        track = self._tracks.get(about.element, "")
        main = self._main_tracks.get(about.element)
        english, italian = (main.caption, main.caption_in("it")) if main else (name, name)
        texts = text_en.format(english), text_it.format(italian)
        self._alarms[alarm] = AlarmSpec(alarm, severity, about.element, track, *texts)
        self._builder.relay(alarm_relay(alarm), condition)

    def close(self, routes: dict[str, Route]) -> Interlocking:
        return Interlocking(
            station=self._station,
            routes=routes,
            program=self._builder.build(),
            tags=self._tags_in_order(),
            readings=self._readings,
            commands=self._commands,
            alarms=self._alarms,
            explanations=self.explanations,
        )

    def _tags_in_order(self) -> dict[str, Tag]:
        """By kind, element and catalogue, whichever principle came first."""
        kinds = {kind: number for number, kind in enumerate(TAG_KINDS)}
        signals = {(k, s): n for k in TAG_KINDS for n, s in enumerate(TAG_KINDS[k])}
        elements: dict[tuple[str, str], int] = {}
        for tag in self._tags.values():
            elements.setdefault((tag.kind, tag.element), len(elements))

        def place(tag: Tag) -> tuple[int, int, int]:
            return kinds[tag.kind], elements[tag.kind, tag.element], signals[tag.kind, tag.signal]

        return {tag.name: tag for tag in sorted(self._tags.values(), key=place)}
