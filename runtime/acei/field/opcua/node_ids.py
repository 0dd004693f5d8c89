"""From a NodeId as the wiring list spells it to the library's own."""

import base64
from collections.abc import Sequence
from urllib.parse import unquote

from asyncua import ua

from acei.field.status import DeviceError


def node_id(identifier: str, namespace: int) -> ua.NodeId:
    """From `s=Name`, `i=7`, `g=...` or `b=...`."""
    if identifier.startswith("b="):  # the library takes base 64 that starts with 0x for hexadecimal
        opaque = ua.ByteString(base64.b64decode(identifier[2:]))
        return ua.NodeId(opaque, ua.Int16(namespace), ua.NodeIdType.ByteString)
    return ua.NodeId.from_string(f"ns={namespace};{identifier}")


def resolve(node: str, namespaces: Sequence[str]) -> ua.NodeId:
    space, _, identifier = node.partition(";")
    kind, _, name = space.partition("=")
    if kind == "ns":
        return node_id(identifier, int(name))
    for uri in (name, unquote(name)):  # a `;` in the URI is written %3B
        if uri in namespaces:
            return node_id(identifier, namespaces.index(uri))
    raise DeviceError(f"the server has no namespace {name}")
