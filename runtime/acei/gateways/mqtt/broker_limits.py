"""What a broker says that it allows, and messages cut down to fit. paho heeds none of it."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeVar

from paho.mqtt.properties import Properties

from acei.gateways.mqtt.messages import Message, encode

LARGEST_PACKET_BYTES = 268_435_455
# Beside topic and payload: the fixed header, the topic's length, a packet id and no properties.
_PUBLISH_OVERHEAD_BYTES = 5 + 2 + 2 + 1

Sent = TypeVar("Sent", bound=Message)


@dataclass(frozen=True, slots=True)
class BrokerLimits:
    """The defaults are the standard's, and all that is known of an MQTT 3.1.1 broker."""

    packet_bytes: int = LARGEST_PACKET_BYTES
    qos: int = 1
    retain: bool = True
    wildcards: bool = True
    unconfirmed_publishes: int = 65_535

    @classmethod
    def announced(cls, connack: Properties | None, packet_bytes: int) -> Self:
        """`packet_bytes` is the limit that the user has set."""
        return cls(
            min(packet_bytes, getattr(connack, "MaximumPacketSize", packet_bytes)),
            min(1, getattr(connack, "MaximumQoS", 1)),
            bool(getattr(connack, "RetainAvailable", True)),
            bool(getattr(connack, "WildcardSubscriptionAvailable", True)),
            getattr(connack, "ReceiveMaximum", 65_535),
        )

    def allows(self, topic: str, payload: bytes) -> bool:
        return _PUBLISH_OVERHEAD_BYTES + len(topic.encode()) + len(payload) <= self.packet_bytes

    def fullest(
        self, topic: str, message: Callable[[int], Sent], most: int, least: int = 0
    ) -> Sent:
        """`message(count)` with the largest count that fits, or else with `least`."""
        whole = message(most)
        if most <= least or self.allows(topic, encode(whole)):
            return whole
        more = range(least + 1, most)
        fitting = bisect_right(
            more, False, key=lambda n: not self.allows(topic, encode(message(n)))
        )
        return message(least + fitting)
