"""One device's process image: where its poller and the scan meet. It does no I/O.

Times are monotonic seconds. A poll is as old as its first request, not as its last reply.
"""

import math
from collections import defaultdict
from collections.abc import Mapping

from acei.field.addresses import Address
from acei.field.inputs import Cells, Input, contact
from acei.field.settings import Device
from acei.field.status import DeviceStatus, Latched, alarm_id

# A trip is over once it is found, so its alarm is held for long enough to be seen.
TRIP_ALARM_S = 2.0


class DeviceImage:
    def __init__(self, device: Device) -> None:
        self.device = device
        self.stale_s = device.stale_ms / 1000
        self.online = False  # as the scan last saw it
        self.sampled_s = -math.inf
        self.errors = 0
        self.last_error = ""
        self._safe_outputs = {channel.tag: False for channel in device.outputs}
        self.outputs: Mapping[str, bool] = self._safe_outputs  # replaced, and never changed
        self.written: Mapping[str, bool] = {}  # as the device last confirmed them
        self._scanned_s = -math.inf
        self._permitted = False
        self._polled = False  # since it last started afresh
        self._interrupted = False  # and no scan has seen that yet
        self._tripped_s = -math.inf

        self._cells: dict[Address, float | None] = {}
        self._inputs = [Input(channel) for channel in device.inputs]
        self._readers: dict[Address, list[Input]] = defaultdict(list)
        for reader in self._inputs:
            for cell in reader.channel.cells:
                self._readers[cell].append(reader)
        self._changed = dict.fromkeys(self._inputs)  # a set that keeps its order
        self._dropped: set[Input] = set()
        self._unsettled = set(self._inputs)  # to be worked out at the next poll, changed or not
        self._faulty: set[Input] = set()
        self._read_backs = {c.tag: c.read_back for c in device.outputs if c.read_back}
        self._read_back_tags: dict[Address, list[str]] = defaultdict(list)
        for tag, address in self._read_backs.items():
            self._read_back_tags[address.cell].append(tag)
        self._compared: Mapping[str, bool] = {}
        self._differing_since_s: dict[str, float] = {}
        self.mismatched = False
        self._reported = Latched()

    # The scan's side.

    def latch(self, now_s: float, latched: Latched) -> None:
        """Add what has changed to `latched`. Stale inputs read false, with bad quality (FS-1)."""
        online = self._polled and not self._interrupted and now_s - self.sampled_s <= self.stale_s
        if online != self.online:
            self.online = online
            self._changed = dict.fromkeys(self._inputs)
        self._interrupted = False
        # An input that fell and rose again between two scans is false for one, and then true.
        changed, dropped = self._changed, self._dropped
        self._changed, self._dropped = dict.fromkeys(dropped), set()
        for reader in changed:
            good = online and reader.known and not reader.fault
            state = (good and reader.value and reader not in dropped, good)
            if self._reported.inputs.get(tag := reader.channel.tag) != state:
                self._reported.inputs[tag] = latched.inputs[tag] = state
            if reader.channel.analogue:
                name, level = reader.channel.value_name, (reader.level, good)
                if self._reported.analogues.get(name) != level:
                    self._reported.analogues[name] = latched.analogues[name] = level
        for cause, active in (
            ("offline", not online),
            ("output_mismatch", self.mismatched),
            ("input_fault", bool(self._faulty)),
            ("watchdog_tripped", now_s - self._tripped_s < TRIP_ALARM_S),
        ):
            if self._reported.alarms.get(cause) != active:
                self._reported.alarms[cause] = active
                latched.alarms[alarm_id(self.device.name, cause)] = active

    def scan_completed(self, latched_s: float, changes: Mapping[str, object]) -> None:
        """Take the changed tags of the scan whose inputs were latched at that time."""
        if tags := changes.keys() & self._safe_outputs.keys():
            self.outputs = {**self.outputs, **{tag: changes[tag] is True for tag in tags}}
        self._scanned_s = latched_s
        self._permitted = self.online and not self._interrupted

    def on_wire(self) -> dict[str, bool]:
        """Each output as the last poll read it back. Nothing, if that poll was not whole."""
        read_backs = self._read_backs.items() if self._polled else ()
        return {tag: bool(contact(self._cells, address)) for tag, address in read_backs}

    @property
    def settled(self) -> bool:
        """Whether it has been polled for long enough that no first debounce is running."""
        return self._polled and all(reader.known for reader in self._unsettled)

    def withdraw(self) -> None:
        """Permit no output until another scan has completed."""
        self._scanned_s = -math.inf

    def age_ms(self, now_s: float) -> float | None:
        return None if self.sampled_s == -math.inf else (now_s - self.sampled_s) * 1000

    def status(self, now_s: float) -> DeviceStatus:
        device = self.device
        return DeviceStatus(
            name=device.name,
            protocol=device.settings.protocol,
            address=device.place,
            online=self.online and now_s - self.sampled_s <= self.stale_s,
            age_ms=self.age_ms(now_s),
            errors=self.errors,
            last_error=self.last_error,
        )

    # The poller's side.

    def scanning(self, now_s: float) -> bool:
        return now_s - self._scanned_s <= self.stale_s

    def wanted(self, now_s: float) -> Mapping[str, bool]:
        """The one gate for outputs (FS-3): on only for a recent scan that saw the device online."""
        return self.outputs if self._permitted and self.scanning(now_s) else self._safe_outputs

    def expiry_s(self, outputs: Mapping[str, bool]) -> float:
        """Until when what `wanted` has just given may be sent. Safe outputs never expire."""
        return math.inf if outputs is self._safe_outputs else self._scanned_s + self.stale_s

    def receive(self, cells: Cells, sampled_s: float, now_s: float) -> None:
        """Take a complete poll. Cells that have not changed may be left out."""
        if now_s - self.sampled_s > self.stale_s:
            self._start_afresh()
        known = self._cells
        changed = [cell for cell, raw in cells.items() if cell not in known or known[cell] != raw]
        known.update(cells)
        self.sampled_s, self._polled = sampled_s, True
        readers = {reader for cell in changed for reader in self._readers.get(cell, ())}
        for reader in readers | self._unsettled:
            self._update(reader)
        self._compare_outputs(changed)

    def seen_on(self, outputs: Mapping[str, bool]) -> list[Address]:
        """Where those of the outputs that are on read back as on in the last poll."""
        on = [address for tag, address in self._read_backs.items() if outputs.get(tag)]
        return [address for address in on if self._permitted and contact(self._cells, address)]

    def tripped(self, now_s: float) -> None:
        """The device has dropped its outputs. The logic sees that before they return."""
        self._tripped_s = now_s
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._interrupted = self.online
        self._permitted = self._polled = False
        self._changed = dict.fromkeys(self._inputs)
        self._unsettled = set(self._inputs)
        for reader in self._inputs:
            reader.forget()

    def _update(self, reader: Input) -> None:
        was_true = reader.value
        reader.update(self._cells, self.sampled_s)
        self._changed[reader] = None
        if was_true and not reader.value:
            self._dropped.add(reader)
        if reader.fault and reader not in self._faulty:
            self.last_error = f"{reader.channel.tag} {reader.fault}"
        (self._unsettled.add if reader.timing else self._unsettled.discard)(reader)
        (self._faulty.add if reader.fault else self._faulty.discard)(reader)

    def _compare_outputs(self, changed: list[Address]) -> None:
        written, before = self.written, self._compared
        tags = {tag for cell in changed for tag in self._read_back_tags.get(cell, ())}
        if written is not before:
            tags.update(tag for tag in self._read_backs if written.get(tag) != before.get(tag))
        self._compared = written
        for tag in sorted(tags):
            if contact(self._cells, self._read_backs[tag]) == written.get(tag, False):
                self._differing_since_s.pop(tag, None)
            else:
                self._differing_since_s.setdefault(tag, self.sampled_s)
        limit_s = self.sampled_s - self.stale_s
        lasting = [tag for tag, since_s in self._differing_since_s.items() if since_s <= limit_s]
        if lasting:
            self.last_error = f"{', '.join(lasting[:5])} does not read back as written"
        self.mismatched = bool(lasting)
