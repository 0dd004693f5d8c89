"""What a read returns. Live values come straight from the hub, so none can go stale here."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from importlib.metadata import version

from asyncua import ua
from asyncua.ua import AttributeIds, ObjectIds, StatusCodes

from acei.gateways.hub import Hub, Sample
from acei.gateways.opcua import limits
from acei.gateways.opcua.conditions import ALARM_PREFIX, Conditions, field_variant
from acei.gateways.opcua.nodes import COUNT, STRING, Id, Node, id_of, namespace_uri, variant
from acei.gateways.opcua.redundancy import service_level
from acei.gateways.opcua.space import Space, fixed_attribute

PRODUCT_URI = "urn:acei"

_OPERATION_LIMITS = {
    "MaxNodesPerRead": limits.NODES_PER_READ,
    "MaxNodesPerWrite": limits.NODES_PER_READ,
    "MaxNodesPerRegisterNodes": limits.NODES_PER_READ,
    "MaxMonitoredItemsPerCall": limits.NODES_PER_READ,
    "MaxNodesPerBrowse": limits.NODES_PER_BROWSE,
    "MaxNodesPerTranslateBrowsePathsToNodeIds": limits.NODES_PER_BROWSE,
    "MaxNodesPerMethodCall": limits.METHODS_PER_CALL,
    "MaxNodesPerHistoryReadData": limits.NODES_PER_HISTORY_READ,
    "MaxNodesPerHistoryReadEvents": limits.NODES_PER_HISTORY_READ,
    "MaxNodesPerHistoryUpdateData": 0,
    "MaxNodesPerHistoryUpdateEvents": 0,
    "MaxNodesPerNodeManagement": 0,
}


def failure(code: int, time: datetime | None = None) -> ua.DataValue:
    """Bad quality. The standard has its value null, so that it is not taken for a good one."""
    return ua.DataValue(ua.Variant(), ua.StatusCode(code), time, time)


class Values:
    def __init__(
        self, hub: Hub, space: Space, conditions: Conditions, server_uri: str, max_sessions: int
    ) -> None:
        self._hub, self._space, self._conditions = hub, space, conditions
        self._started_at = datetime.now(UTC)
        self._build = ua.BuildInfo(
            PRODUCT_URI, "acei", "acei", version("acei-runtime"), "", ua.get_win_epoch()
        )
        namespaces = ["http://opcfoundation.org/UA/", server_uri]
        namespaces.append(namespace_uri(hub.interlocking.station.name))
        self._constants = _server_constants(namespaces, max_sessions) | self._status_constants()
        self.server_variables: dict[Id, Callable[[], ua.Variant]] = {
            ObjectIds.Server_ServerStatus: lambda: ua.Variant(self._server_status()),
            ObjectIds.Server_ServerStatus_CurrentTime: lambda: ua.Variant(datetime.now(UTC)),
            ObjectIds.Server_ServiceLevel: lambda: variant(
                service_level(hub.status), ObjectIds.Byte
            ),
        }

    def read(self, wanted: ua.ReadValueId) -> ua.DataValue:
        node = self._space.node(id_of(wanted.NodeId))
        if node is None:
            return failure(StatusCodes.BadNodeIdUnknown)
        if wanted.IndexRange:
            return failure(StatusCodes.BadIndexRangeNoData)
        return self.attribute(node, wanted.AttributeId)

    def attribute(self, node: Node, attribute: int) -> ua.DataValue:
        if attribute == AttributeIds.Value and node.node_class == ua.NodeClass.Variable:
            value = self._value(node)
            value.ServerTimestamp = datetime.now(UTC)
            return value
        fixed = fixed_attribute(node, attribute)
        return failure(StatusCodes.BadAttributeIdInvalid) if fixed is None else ua.DataValue(fixed)

    def _value(self, node: Node) -> ua.DataValue:
        name = str(node.id)
        if sample := self._hub.tags.get(name) or self._hub.analogues.get(name):
            return self._sampled(sample, node.data_type)
        if name.startswith(ALARM_PREFIX):
            return self._alarm_field(*name.removeprefix(ALARM_PREFIX).split("/", 1))
        if name.startswith(("scan.", "device.")):
            return self._figure(name, node)
        if changing := self.server_variables.get(node.id):
            return ua.DataValue(changing(), SourceTimestamp=datetime.now(UTC))
        constant = self._constants.get(node.id) or node.value or ua.Variant()
        return ua.DataValue(constant, SourceTimestamp=self._started_at)

    def _sampled(self, sample: Sample, data_type: int) -> ua.DataValue:
        if not self._hub.status.alive:
            return failure(StatusCodes.BadOutOfService, sample.time)
        if not sample.good:
            return failure(StatusCodes.BadNoCommunication, sample.time)
        return ua.DataValue(variant(sample.value, data_type), SourceTimestamp=sample.time)

    def _alarm_field(self, alarm: str, path: str) -> ua.DataValue:
        if not self._hub.status.alive and not path.startswith("Quality"):
            return failure(StatusCodes.BadOutOfService, self._conditions.quality_changed_at)
        fields = self._conditions.fields(self._hub.alarms[alarm])
        return ua.DataValue(field_variant(fields, path), SourceTimestamp=fields["Time"])

    def _figure(self, name: str, node: Node) -> ua.DataValue:
        status, now = self._hub.status, datetime.now(UTC)
        if not status.alive and name != "scan.alive":
            return failure(StatusCodes.BadOutOfService, now)
        if name == "scan.proved":
            proved = variant(self._hub.interlocking.proved, node.data_type)
            return ua.DataValue(proved, SourceTimestamp=self._started_at)
        owners = {"scan": status} | {f"device.{each.name}": each for each in status.devices}
        value = getattr(owners.get(name.rpartition(".")[0]), node.name, None)
        if value is None:
            return failure(StatusCodes.BadWaitingForInitialData, now)
        return ua.DataValue(variant(value, node.data_type), SourceTimestamp=now)

    def _server_status(self) -> ua.ServerStatusDataType:
        now = datetime.now(UTC)
        return ua.ServerStatusDataType(self._started_at, now, ua.ServerState.Running, self._build)

    def _status_constants(self) -> dict[Id, ua.Variant]:
        parts = ("ProductUri", "ManufacturerName", "ProductName", "SoftwareVersion", "BuildNumber")
        values = {f"BuildInfo_{part}": getattr(self._build, part) for part in (*parts, "BuildDate")}
        values |= {
            "BuildInfo": self._build,
            "StartTime": self._started_at,
            "State": ua.ServerState.Running,
            "SecondsTillShutdown": variant(0, COUNT),
            "ShutdownReason": ua.LocalizedText(""),
        }
        return _by_id("Server_ServerStatus_", values)


def _server_constants(namespaces: list[str], max_sessions: int) -> dict[Id, ua.Variant]:
    capabilities = {
        "LocaleIdArray": variant(["en"], STRING),
        "ServerProfileArray": variant([], STRING),
        "MinSupportedSampleRate": 0.0,
        "MaxBrowseContinuationPoints": variant(0, ObjectIds.UInt16),
        "MaxQueryContinuationPoints": variant(0, ObjectIds.UInt16),
        "MaxHistoryContinuationPoints": variant(0, ObjectIds.UInt16),
        "MaxSessions": variant(max_sessions, COUNT),
        "MaxSubscriptionsPerSession": variant(limits.SUBSCRIPTIONS_PER_SESSION, COUNT),
        "MaxMonitoredItems": variant(limits.MONITORED_ITEMS, COUNT),
    } | {f"OperationLimits_{name}": variant(n, COUNT) for name, n in _OPERATION_LIMITS.items()}
    server = {
        "NamespaceArray": namespaces,
        "ServerArray": namespaces[1:2],
        "Auditing": False,
        "ServerDiagnostics_EnabledFlag": False,
        "ServerRedundancy_RedundancySupport": ua.RedundancySupport.None_,
    }
    history = {
        "AccessHistoryDataCapability": True,
        "AccessHistoryEventsCapability": True,
        "MaxReturnDataValues": variant(limits.HISTORY_PER_RESPONSE, COUNT),
        "MaxReturnEventValues": variant(limits.HISTORY_PER_RESPONSE, COUNT),
    }
    return (
        _by_id("Server_ServerCapabilities_", capabilities)
        | _by_id("Server_", server)
        | _by_id("HistoryServerCapabilities_", history)
    )


def _by_id(prefix: str, values: Mapping[str, object]) -> dict[Id, ua.Variant]:
    return {
        getattr(ObjectIds, prefix + name): value
        if isinstance(value, ua.Variant)
        else ua.Variant(value)
        for name, value in values.items()
    }
