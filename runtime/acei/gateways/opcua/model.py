"""The station's nodes: a type for each kind of element, an object for each element, and tags."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from asyncua import ua
from asyncua.ua import ObjectIds

from acei.gateways.opcua.conditions import ALARM_FOLDER, alarm_node, alarm_type_nodes, source_of
from acei.gateways.opcua.nodes import (
    BOOLEAN,
    COUNT,
    DOUBLE,
    READABLE,
    STRING,
    WITH_HISTORY,
    Node,
    Reference,
    child_of,
    folder,
    modelled_as,
    object_type,
    of_type,
    type_name,
)
from acei.gateways.opcua.signatures import method_nodes, methods_of
from acei.interlocking.alarms import AlarmSpec
from acei.interlocking.definition import Interlocking
from acei.interlocking.tags import TAG_KINDS, Tag, TagKind

STATION = "station"

# Named after the attributes of the hub's ScanStatus and DeviceStatus, but for `proved`.
SCAN_FIGURES = {
    "alive": (BOOLEAN, "The scan is being heard from"),
    "proved": (BOOLEAN, "The logic comes from a built file whose proof passed"),
    "number": (ObjectIds.UInt64, "The number of the last scan"),
    "period_ms": (COUNT, "The scan's period"),
    "overruns": (COUNT, "Cycles skipped because a scan ran late"),
    "scan_p50_ms": (DOUBLE, "The median time of recent scans"),
    "scan_p99_ms": (DOUBLE, "The 99th percentile time of recent scans"),
    "scan_max_ms": (DOUBLE, "The longest scan"),
    "lateness_p50_ms": (DOUBLE, "The median lateness of recent scans"),
    "lateness_p99_ms": (DOUBLE, "The 99th percentile lateness of recent scans"),
    "lateness_max_ms": (DOUBLE, "The greatest lateness of a scan"),
}
DEVICE_FIGURES = {
    "online": (BOOLEAN, "The device is answering"),
    "age_ms": (DOUBLE, "The age of its last good reply"),
    "errors": (COUNT, "Requests that have failed"),
    "last_error": (STRING, "What went wrong last"),
}

_DATA_VARIABLE = of_type(ObjectIds.BaseDataVariableType)


def station_nodes(
    interlocking: Interlocking, alarms: Iterable[AlarmSpec], analogues: Iterable[str]
) -> Iterator[Node]:
    """Every node of the station's namespace, but for the devices."""
    specs = list(alarms)
    yield from _type_nodes()
    yield from _element_nodes(interlocking, {source_of(spec) for spec in specs})
    for tag in interlocking.tags.values():
        yield _tag_node(tag.name, _element_of(tag), TAG_KINDS[tag.kind][tag.signal])
    for name in analogues:
        tag = interlocking.tags[name.removesuffix("_value")]
        yield _figure_node(name, _element_of(tag), DOUBLE, f"The measured value behind {tag.name}")
    yield from _figures_object("scan", STATION, ObjectIds.HasComponent, "ScanType", SCAN_FIGURES)
    yield folder("devices", "devices", STATION)
    yield folder(ALARM_FOLDER, ALARM_FOLDER, STATION)
    yield from map(alarm_node, specs)


def device_nodes(name: str) -> Iterator[Node]:
    return _figures_object(
        f"device.{name}", "devices", ObjectIds.Organizes, "DeviceType", DEVICE_FIGURES
    )


def _tag_data_type(kind: TagKind) -> int:
    return STRING if kind.values else COUNT if kind.role == "counter" else BOOLEAN


def _element_of(tag: Tag) -> str:
    return tag.name.rpartition(".")[0]


def _type_nodes() -> Iterator[Node]:
    for kind, signals in TAG_KINDS.items():
        name = type_name(kind)
        yield object_type(name, f"A {kind} of the interlocking")
        for signal, tag_kind in signals.items():
            # A crossover's keys are counted on its first point alone.
            rule = modelled_as(mandatory=not tag_kind.fitted and tag_kind.role != "counter")
            yield _tag_node(f"{name}.{signal}", name, tag_kind, rule)
        for identifier in methods_of(kind):
            yield from method_nodes(identifier, name)
    for name, description, figures in (
        ("ScanType", "The scan's health", SCAN_FIGURES),
        ("DeviceType", "A field device", DEVICE_FIGURES),
    ):
        yield object_type(name, description)
        for figure, details in figures.items():
            yield _figure_node(f"{name}.{figure}", name, *details, modelled_as(mandatory=True))
    yield from alarm_type_nodes()


def _element_nodes(interlocking: Interlocking, alarm_sources: set[str]) -> Iterator[Node]:
    verbs = _verbs_of_elements(interlocking)
    elements = dict.fromkeys(map(_element_of, interlocking.tags.values()))
    for kind in dict.fromkeys(element.partition(".")[0] for element in elements):
        if kind != STATION:
            yield folder(f"{kind}s", f"{kind}s", STATION)
    for element in elements:
        kind, _, name = element.partition(".")
        references = [of_type(type_name(kind))] + [
            Reference(ObjectIds.HasComponent, identifier)
            for identifier, signature in methods_of(kind).items()
            if not signature.verb or signature.verb in verbs[element]
        ]
        if kind == STATION:
            yield _station_node(interlocking, references)
            continue
        references.append(child_of(f"{kind}s", ObjectIds.Organizes))
        if element in alarm_sources:
            references.append(child_of(STATION, ObjectIds.HasEventSource))
        yield Node(element, ua.NodeClass.Object, name, tuple(references))


def _station_node(interlocking: Interlocking, references: list[Reference]) -> Node:
    places = (
        child_of(ObjectIds.ObjectsFolder, ObjectIds.Organizes),
        child_of(ObjectIds.Server, ObjectIds.HasNotifier),
    )
    station = interlocking.station
    return Node(
        STATION,
        ua.NodeClass.Object,
        station.name,
        (*places, *references),
        station.description,
        access=WITH_HISTORY,
    )


def _verbs_of_elements(interlocking: Interlocking) -> dict[str, set[str]]:
    """The verbs that each element takes. Both points of a crossover take their lever's."""
    verbs: dict[str, set[str]] = defaultdict(set)
    for text, command in interlocking.commands.items():
        verbs[command.element].add(text.split()[0])
    for name, lever in interlocking.station.levers.items():
        verbs[f"{lever.kind}.{name}"] = verbs[f"{lever.kind}.{lever.name}"]
    return verbs


def _tag_node(identifier: str, parent: str, kind: TagKind, *more: Reference) -> Node:
    return Node(
        identifier,
        ua.NodeClass.Variable,
        identifier.rpartition(".")[2],
        (child_of(parent), _DATA_VARIABLE, *more),
        f"{kind.description}: {', '.join(kind.values)}" if kind.values else kind.description,
        _tag_data_type(kind),
        access=WITH_HISTORY,
    )


def _figures_object(
    identifier: str, parent: str, kind: int, definition: str, figures: dict[str, tuple[int, str]]
) -> Iterator[Node]:
    references = (child_of(parent, kind), of_type(definition))
    yield Node(identifier, ua.NodeClass.Object, identifier.removeprefix("device."), references)
    for figure, details in figures.items():
        yield _figure_node(f"{identifier}.{figure}", identifier, *details)


def _figure_node(
    identifier: str, parent: str, data_type: int, description: str, *more: Reference
) -> Node:
    name = identifier.rpartition(".")[2]
    references = (child_of(parent), _DATA_VARIABLE, *more)
    return Node(
        identifier, ua.NodeClass.Variable, name, references, description, data_type, access=READABLE
    )
