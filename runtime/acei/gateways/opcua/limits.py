"""What one client may ask of the server. docs/opcua.md states these limits."""

import math
from typing import Any

from asyncua import ua
from asyncua.common.connection import TransportLimits
from asyncua.common.utils import Buffer
from asyncua.ua import StatusCodes, ua_binary

CHUNK_BYTES = 65_535
SMALLEST_CHUNK_BYTES = 8192
REQUEST_BYTES = 2**20
UNSENT_BYTES = 16 * 2**20  # a client that lets more than this pile up is cut off
SPARE_CONNECTIONS = 10  # beyond the sessions, for discovery and for logging in
LOGIN_S = 30

NODES_PER_READ = 10_000  # and for each request about monitored items
NODES_PER_BROWSE = 1000
REFERENCES_PER_RESPONSE = 5000  # the rest is left to BrowseNext
PATH_ELEMENTS = 16
METHODS_PER_CALL = 100
NODES_PER_HISTORY_READ = 100
HISTORY_PER_RESPONSE = 2000  # the rest is left to a continuation point

SUBSCRIPTIONS_PER_SESSION = 50
MONITORED_ITEMS = 100_000  # on the whole server
EVENT_ITEMS_PER_SUBSCRIPTION = 10
FASTEST_PUBLISHING_MS = 20
SLOWEST_PUBLISHING_MS = 3_600_000
QUEUED_VALUES = 100
QUEUED_EVENTS = 10_000
UNACKNOWLEDGED_MESSAGES = 10
FILTER_PARTS = 200  # selected fields, or elements and operands of a where clause

TRANSPORT = TransportLimits(
    CHUNK_BYTES, CHUNK_BYTES, 2 * REQUEST_BYTES // SMALLEST_CHUNK_BYTES, REQUEST_BYTES
)

_unpack_array = ua_binary.unpack_uatype_array
_reshape = ua_binary._reshape
_read = Buffer.read


def refusal(code: int) -> ua.UaStatusCodeError:
    """What a service raises to answer with a ServiceFault."""
    return ua.UaStatusCodeError(code)


def check_count(operations: list[Any] | None, most: int) -> None:
    if not operations:
        raise refusal(StatusCodes.BadNothingToDo)
    if len(operations) > most:
        raise refusal(StatusCodes.BadTooManyOperations)


def bound_decoding() -> None:
    """Keep what a request decodes to in proportion to its size. asyncua has no setting for it.

    An array of Null takes no bytes for each element, a string of negative length gives its
    bytes back, and each matrix is padded out to as many as a million elements: each lets a
    small request take gigabytes, before any login.
    """

    def read(buffer: Buffer, size: int) -> Any:
        if size < 0:
            raise refusal(StatusCodes.BadDecodingError)
        return _read(buffer, size)

    def unpack_array(vtype: ua.VariantType, data: Any) -> Any:
        if vtype == ua.VariantType.Null:
            if ua_binary.Primitives.Int32.unpack(data) > 0:
                raise refusal(StatusCodes.BadDecodingError)
            return []
        return _unpack_array(vtype, data)

    def reshape(flat: list[Any], dims: list[int]) -> Any:
        if not flat:
            return flat
        if not dims or len(dims) > 8 or min(dims) < 1 or math.prod(dims) != len(flat):
            raise refusal(StatusCodes.BadDecodingError)
        return _reshape(flat, dims)

    ua_binary.unpack_uatype_array = unpack_array
    ua_binary._reshape = reshape
    Buffer.read = read
