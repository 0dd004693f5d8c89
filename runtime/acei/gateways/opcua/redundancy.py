"""A pair as a non-transparent redundant set, in Warm mode: only the active node has data."""

from collections.abc import Callable
from dataclasses import replace

from asyncua import ua
from asyncua.ua import ObjectIds

from acei.gateways.hub import Hub, ScanStatus
from acei.gateways.opcua.nodes import STRING, Id, Node, Reference, of_type, variant
from acei.gateways.opcua.space import Space

# From 200 up a server is healthy, and a client has no reason to leave it.
_FULL_SERVICE, _WITHOUT_STANDBY, _NO_DATA = 255, 200, 1
_SUPPORT: int = ObjectIds.Server_ServerRedundancy_RedundancySupport
_URIS: int = ObjectIds.Server_ServerRedundancy_ServerUriArray


def service_level(status: ScanStatus) -> int:
    if not status.alive:
        return _NO_DATA
    return _WITHOUT_STANDBY if status.pair and not status.pair.standby else _FULL_SERVICE


def redundancy_node(space: Space) -> Node:
    """In place of the single server's."""
    single = space.node(ObjectIds.Server_ServerRedundancy)
    assert single
    parts = [Reference(ObjectIds.HasProperty, part) for part in (_SUPPORT, _URIS)]
    return replace(single, references=(of_type(ObjectIds.NonTransparentRedundancyType), *parts))


def redundancy_variables(hub: Hub, own_uri: str) -> dict[Id, Callable[[], ua.Variant]]:
    def uris() -> ua.Variant:
        return variant([own_uri, *_other_servers(hub, own_uri)], STRING)

    return {
        _SUPPORT: lambda: ua.Variant(ua.RedundancySupport.Warm),
        _URIS: uris,
        ObjectIds.Server_ServerArray: uris,
    }


def other_descriptions(hub: Hub, own: ua.ApplicationDescription) -> list[ua.ApplicationDescription]:
    """FindServers is how a client turns the set's URIs into addresses."""
    others = _other_servers(hub, own.ApplicationUri).items()
    return [replace(own, ApplicationUri=uri, DiscoveryUrls=[url]) for uri, url in others]


def _other_servers(hub: Hub, own_uri: str) -> dict[str, str]:
    servers = hub.status.pair.other_opcua_servers if hub.status.pair else {}
    return {uri: url for uri, url in servers.items() if uri != own_uri}
