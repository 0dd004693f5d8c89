"""Hands the hub's updates to the monitored items that want them."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Protocol

from acei.gateways.hub import Hub, Update
from acei.gateways.opcua.conditions import ALARM_PREFIX, FIELDS, Conditions, Fields, change_fields
from acei.gateways.opcua.model import DEVICE_FIGURES, SCAN_FIGURES, device_nodes
from acei.gateways.opcua.nodes import Id
from acei.gateways.opcua.space import Space
from acei.gateways.opcua.values import Values


class ValueWatcher(Protocol):
    def sample(self) -> None: ...


class EventWatcher(Protocol):
    def offer(self, fields: Fields) -> None: ...


class Publisher:
    def __init__(self, hub: Hub, space: Space, values: Values, conditions: Conditions) -> None:
        self.space, self.values, self.conditions = space, values, conditions
        self.event_watchers: set[EventWatcher] = set()
        self.item_count = 0
        self._hub = hub
        self._watchers: dict[Id, set[ValueWatcher]] = {}
        self._alive = hub.status.alive
        self._devices: set[str] = set()
        self._figures = [*values.server_variables, *(f"scan.{name}" for name in SCAN_FIGURES)]
        self._add_new_devices()

    def watch(self, identifier: Id, watcher: ValueWatcher) -> None:
        self._watchers.setdefault(identifier, set()).add(watcher)

    def unwatch(self, identifier: Id, watcher: ValueWatcher) -> None:
        self._watchers[identifier].remove(watcher)
        if not self._watchers[identifier]:
            del self._watchers[identifier]

    def on_update(self, update: Update) -> None:
        self._add_new_devices()
        self._offer(change_fields(event.alarm, event.time) for event in update.alarm_events)
        if update.status.alive != self._alive:
            self._alive = update.status.alive
            self.conditions.quality_changed_at = datetime.now(UTC)
            self._sample(self._watchers)
            self._offer(self.conditions.retained())
        for changed in (update.tags, update.analogues, self._figures):
            self._sample(changed)
        for event in update.alarm_events:
            self._sample(f"{ALARM_PREFIX}{event.alarm.spec.id}/{path}" for path in FIELDS)

    def _sample(self, identifiers: Iterable[Id]) -> None:
        for identifier in identifiers:
            for watcher in self._watchers.get(identifier, ()):
                watcher.sample()

    def _offer(self, events: Iterable[Fields]) -> None:
        for fields in events if self.event_watchers else ():
            for watcher in self.event_watchers:
                watcher.offer(fields)

    def _add_new_devices(self) -> None:
        """The devices are known only once the scan has been heard from."""
        for device in self._hub.status.devices:
            if device.name not in self._devices:
                self._devices.add(device.name)
                self.space.add(device_nodes(device.name))
                self._figures += [f"device.{device.name}.{name}" for name in DEVICE_FIGURES]
