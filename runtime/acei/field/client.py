"""The field as the scan uses it: latch, evaluate, write. Neither call ever waits for a device."""

import asyncio
import contextlib
import math
from collections.abc import Mapping, Sequence
from time import monotonic

from acei.field.drivers import make_drivers
from acei.field.fence import WriteFence
from acei.field.image import DeviceImage
from acei.field.io_map import IoMap
from acei.field.poller import Poller
from acei.field.settings import Device
from acei.field.status import DeviceStatus, Latched
from acei.field.unit import Unit

FIRST_POLL_LIMIT_S = 3.0
STOP_LIMIT_S = 3.0


class Field:
    def __init__(self, io_map: IoMap, fence: WriteFence | None = None) -> None:
        self.alarms = io_map.alarms
        self.analogues = io_map.analogues
        self._images = {name: DeviceImage(device) for name, device in io_map.devices.items()}
        self.fence = fence or WriteFence()  # every write passes it
        self._period_s = io_map.scan_ms / 1000
        self._pollers = [Poller(self._units(each), self._period_s) for each in io_map.endpoints]
        images = self._images.values()
        self._input_images = {c.tag: image for image in images for c in image.device.inputs}
        self._unreported = {tag: (value, True) for tag, value in io_map.fixed_inputs.items()}
        self._latched_s = self._next_scan_s = -math.inf
        self._tasks: list[asyncio.Task[None]] = []
        self._stopped = False

    async def start(self) -> None:
        """Write safe outputs, and return once each device has been polled or has failed."""
        self._tasks = [asyncio.create_task(poller.run()) for poller in self._pollers]
        await _polled(self._pollers)
        # Waiting for the slowest endpoint has aged the others' inputs.
        ready = [poller for poller in self._pollers if poller.polled.is_set()]
        for poller in ready:
            poller.poll_again()
        await _polled(ready)

    async def take_over(self, limit_s: float) -> None:
        """Start on the outputs that another node left, and write nothing until a scan ends."""
        self._tasks = [asyncio.create_task(each.run(inheriting=True)) for each in self._pollers]
        await _polled(self._pollers, limit_s)

    def on_wire(self) -> list[str]:
        """The outputs that were read back as on, from devices that the last latch found online."""
        online = [image for image in self._images.values() if image.online]
        return [tag for image in online for tag, is_on in image.on_wire().items() if is_on]

    def latch(self, next_scan_s: float | None = None) -> Latched:
        """What has changed since the last latch. The first gives everything.

        The inputs are read again just before `next_scan_s`, by default a period from now.
        """
        latched, self._unreported = Latched(self._unreported), {}
        self._latched_s = monotonic()
        self._next_scan_s = next_scan_s or self._latched_s + self._period_s
        for image in self._images.values():
            image.latch(self._latched_s, latched)
        return latched

    def write(self, changes: Mapping[str, object]) -> None:
        """Take the changed tags of a completed scan. Nothing else refreshes any output."""
        if self._stopped:
            return
        for image in self._images.values():
            image.scan_completed(self._latched_s, changes)
        for poller in self._pollers:
            poller.scan_completed(self._next_scan_s)

    async def stop(self) -> list[str]:
        """Write safe outputs (FS-3) and close. Returns the devices that did not confirm them."""
        self._stopped = True
        for poller in self._pollers:
            poller.stop()
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=STOP_LIMIT_S)
            await asyncio.wait(self.abandon(), timeout=STOP_LIMIT_S)
        return [name for poller in self._pollers for name in poller.unconfirmed]

    def recall_writes(self) -> None:
        """The fence has closed, so the kernel must not go on resending what passed it."""
        for poller in self._pollers:
            for unit in poller.units:
                unit.recall()

    def abandon(self) -> list[asyncio.Task[None]]:
        """Close, and leave the outputs as they are. Returns the tasks that are closing."""
        self._stopped = True
        for task in self._tasks:
            task.cancel()
        return self._tasks

    def devices(self) -> tuple[DeviceStatus, ...]:
        now_s = monotonic()
        return tuple(image.status(now_s) for image in self._images.values())

    def age_ms(self, tag: str) -> float | None:
        """How long ago an input was read; None if it never was, or is not wired."""
        image = self._input_images.get(tag)
        return image.age_ms(monotonic()) if image else None

    def _units(self, devices: Sequence[Device]) -> list[Unit]:
        drivers = make_drivers(devices, self._period_s, self.fence)
        images = [self._images[device.name] for device in devices]
        return [Unit(*each, self.fence) for each in zip(images, drivers, strict=True)]


async def _polled(pollers: Sequence[Poller], limit_s: float = FIRST_POLL_LIMIT_S) -> None:
    """A device that takes longer than the limit is offline until it answers."""
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(limit_s):
            for poller in pollers:
                await poller.polled.wait()
