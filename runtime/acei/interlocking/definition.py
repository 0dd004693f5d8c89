"""An Interlocking: a station's Program, and the tags, commands and alarms wired to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from acei.interlocking.alarms import AlarmSpec
from acei.interlocking.commands import Command
from acei.interlocking.grammar import Grammar
from acei.interlocking.tag_names import TagNames
from acei.interlocking.tag_names import UnknownTagError as UnknownTagError
from acei.interlocking.tags import Role, Tag, Value
from acei.logic.conditions import Condition
from acei.logic.program import Program
from acei.station.exit_zones import ExitZones
from acei.station.model import Station
from acei.station.routes import Route, Zone

# Inputs of the Program that are neither tags, timers nor the keyboard.
FROM_DCO = "command.from_dco"
FROM_NEIGHBOUR = "command.from_neighbour"
STATE_LOST = "station.started_without_state"
# True in a scan if all the retained state that the previous scan left is stored.
STATE_SECURED = "station.state_secured"


def bad_quality(tag: str) -> str:
    """The input that tells the logic that a field input is not to be believed."""
    return f"{tag}.bad"


def accepted(command: str) -> str:
    """The relay that is up in the scan that accepts a command."""
    return f"accepted.{command}"


def alarm_relay(alarm: str) -> str:
    return f"alarm.{alarm}"


@dataclass(frozen=True, slots=True)
class Reading:
    """A tag's value: that of the first case whose input or relay is up, or else the default."""

    cases: tuple[tuple[str, Value], ...]
    default: Value


@dataclass(frozen=True, slots=True)
class ProvedProperty:
    id: str
    rules: str
    statement: str
    claims: int


@dataclass(frozen=True, slots=True)
class ProofRecord:
    """What `acei build` proved, in the words of the release that proved it."""

    status: str
    properties: tuple[ProvedProperty, ...]
    assumptions: tuple[str, ...]
    logic: str  # the digest of the Program that was proved
    hazards: tuple[str, ...] = ()  # of this layout, which no logic can remove


@dataclass(frozen=True, slots=True)
class Provenance:
    """Where a built station came from. It is empty for one that was read from YAML."""

    release: str = ""
    principles: str = ""  # a fingerprint of the source that made its logic
    proof: ProofRecord | None = None


@dataclass(frozen=True)
class Interlocking:
    station: Station
    routes: dict[str, Route]
    program: Program
    tags: dict[str, Tag]
    readings: dict[str, Reading]  # for every tag but the counters
    commands: dict[str, Command]
    alarms: dict[str, AlarmSpec]
    # What `why` explains for a tag or an element: the conditions that hold it restrictive.
    explanations: Mapping[str, Condition]
    provenance: Provenance = Provenance()

    @property
    def proof(self) -> ProofRecord | None:
        return self.provenance.proof

    @property
    def proved(self) -> bool:
        """Whether this very Program was proved when it was built."""
        proof = self.proof
        return proof is not None and (proof.status, proof.logic) == ("proved", self.program.digest)

    @cached_property
    def exit_zones(self) -> dict[str, Zone]:
        """The track that each exit zone's relays stand for, by their prefix, as `exit.S3.0`."""
        zones = ExitZones(self.station, self.routes.values()).all
        return {f"exit.{zone.destination}.{zone.number}": zone.zone for zone in zones}

    def tags_with(self, role: Role) -> list[Tag]:
        return [tag for tag in self.tags.values() if tag.role == role]

    def tag(self, name: str) -> Tag:
        """The tag of that name, in any letter case."""
        return self.tags.get(name) or self._tag_names.exactly(name)

    def tag_meant(self, text: str) -> Tag:
        """A tag, or the main tag of an element that is named as people do: `S1`, `point 01`."""
        return self.tags.get(text) or self._tag_names.meant(text)

    def command(self, text: str) -> Command:
        """The command that the text means, or a CommandError."""
        return self._grammar.parse(text)

    @cached_property
    def _grammar(self) -> Grammar:
        return Grammar(self.station, self.routes, self.commands)

    @cached_property
    def _tag_names(self) -> TagNames:
        return TagNames(self.station, self.routes, self.tags)
