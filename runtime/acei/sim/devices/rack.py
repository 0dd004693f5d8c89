"""The plant, running in real time behind every device of an I/O map.

async with Rack(io_map, plant, free_ports=True) as rack:
    path = rack.write_io_map(folder)  # for `acei run --io-map`
    rack.inject("cabin", "frozen")
"""

import asyncio
import contextlib
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any, Self
from urllib.parse import urlsplit

import yaml

from acei.field.io_map import IoMap
from acei.field.settings import FILE_KEYS, Device, DeviceSettings, IoMapFile
from acei.files.document import read_document
from acei.files.hosts import is_loopback, url_host
from acei.sim.devices.device import SimulatedDevice
from acei.sim.devices.modbus_device import ModbusDevice
from acei.sim.devices.modbus_servers import RtuOverTcpEndpoint, SerialEndpoint, TcpEndpoint
from acei.sim.plant import Plant

STEP_S = 0.01
_LOOPBACK = "127.0.0.1"


class Rack:
    """Devices listen where the map puts them if that is loopback, and otherwise on a free port
    of 127.0.0.1, or on `host` if one is given. A serial line becomes a pseudo-terminal.
    """

    def __init__(
        self, io_map: IoMap, plant: Plant, *, host: str | None = None, free_ports: bool = False
    ) -> None:
        self.io_map = io_map  # once entered, with the places where the devices really are
        self.plant = plant
        self.devices: dict[str, SimulatedDevice] = {}
        self.tcp_endpoints: dict[str, TcpEndpoint] = {}  # by the name of each device
        # Each is called with an output's tag and value, when its wire changes.
        self.listeners: list[Callable[[str, bool], None]] = []
        self._host = host
        self._free_ports = free_ports
        self._taken_ports: set[int] = set()
        self._inputs: dict[str, SimulatedDevice] = {}
        self._outputs: dict[str, SimulatedDevice] = {}
        self._started_s: float | None = None
        self._closing = contextlib.AsyncExitStack()

    async def __aenter__(self) -> Self:
        async with self._closing:
            served = [d for devices in self.io_map.endpoints for d in await self._serve(devices)]
            self.io_map = replace(self.io_map, devices={device.name: device for device in served})
            self._started_s = monotonic() - self.plant.now_ms / 1000
            self._closing.callback(asyncio.create_task(self._run()).cancel)
            self._closing = self._closing.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._closing.aclose()

    def output(self, tag: str) -> bool:
        """The state of an output's wire."""
        self.catch_up()
        return self._outputs[tag].terminals.wires[tag]

    def inject(self, device: str, fault: str) -> None:
        """Give a device one of DEVICE_FAULTS, in place of any that it has."""
        if fault not in self.devices[device].faults:
            raise ValueError(f"{device} can be {', '.join(self.devices[device].faults)}")
        self._set_fault(device, fault)

    def stick(self, tag: str, value: bool) -> None:
        """Hold an output's wire on or off, until its device is repaired."""
        self._outputs[tag].terminals.stick(tag, value)

    def repair(self, device: str) -> None:
        self._set_fault(device, "")
        self.devices[device].terminals.repair()

    def catch_up(self) -> None:
        """Bring the plant, the inputs and the watchdogs up to this moment."""
        if self._started_s is None:
            return
        now_ms = int((monotonic() - self._started_s) * 1000)
        for tag, value in self.plant.step(now_ms).items():
            if tag in self._inputs:
                self._inputs[tag].terminals.show(tag, value)
        for device in self.devices.values():
            device.watchdog.advance(now_ms)

    def write_io_map(self, folder: Path) -> Path:
        """Write the I/O map that leads to these devices, as `simulated.io.yaml`."""
        document = read_document(self.io_map.path)
        document.respell(IoMapFile)
        data = document.data
        data["channels"] = str(self.io_map.wiring_list.absolute())
        data["devices"] = {
            name: device.settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
            for name, device in self.io_map.devices.items()
        }
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / "simulated.io.yaml"
        path.write_text(yaml.safe_dump(data, sort_keys=False), encoding="utf-8")
        return path

    async def _run(self) -> None:
        while True:
            self.catch_up()
            await asyncio.sleep(STEP_S)

    def _drive(self, tag: str, value: bool) -> None:
        self.plant.set_output(tag, value)
        for listener in self.listeners:
            listener(tag, value)

    def _set_fault(self, name: str, fault: str) -> None:
        """A link is cut and mended for all the devices on it."""
        self.catch_up()
        endpoint = self.io_map.devices[name].endpoint
        for other in self.io_map.devices.values():
            device = self.devices[other.name]
            if other.name == name or (other.endpoint == endpoint and fault == "cut"):
                device.set_fault(fault)
            elif other.endpoint == endpoint and device.fault == "cut":
                device.set_fault("")
        if name in self.tcp_endpoints:
            self.tcp_endpoints[name].faults_changed()

    async def _serve(self, devices: Sequence[Device]) -> list[Device]:
        """Open one endpoint, and return its devices with their settings for it."""
        settings = devices[0].settings
        if settings.protocol == "opcua":
            return [await self._serve_opcua(devices[0])]
        units = [ModbusDevice(device, self._drive) for device in devices]
        for unit in units:
            self._wire(unit)
        if settings.protocol == "modbus_rtu":
            line = SerialEndpoint(units, self.catch_up)
            self._closing.push_async_callback(line.close)
            changes = {"port": line.path, "parity": "none"}  # a pseudo-terminal has no parity
        else:
            kind = TcpEndpoint if settings.protocol == "modbus_tcp" else RtuOverTcpEndpoint
            endpoint = kind(units, self.catch_up)
            self._closing.push_async_callback(endpoint.close)
            self.tcp_endpoints |= {device.name: endpoint for device in devices}
            host, port = await self._listen(devices[0], endpoint, settings.host, int(settings.port))
            changes = {"host": host, "port": str(port)}
        return [replace(d, settings=d.settings.model_copy(update=changes)) for d in devices]

    async def _serve_opcua(self, device: Device) -> Device:
        from acei.sim.devices.opcua_device import OpcuaDevice  # asyncua is slow to import

        server = OpcuaDevice(device, self._drive)
        self._wire(server)
        self._closing.push_async_callback(server.close)
        url = urlsplit(device.settings.url)
        host, port = await self._listen(device, server, url.hostname or "", url.port or 0)
        kept = device.settings.model_dump(exclude_unset=True, exclude={"user", *FILE_KEYS})
        kept["url"] = f"opc.tcp://{url_host(host)}:{port}{url.path}"
        return replace(device, settings=DeviceSettings(**kept))

    def _wire(self, simulated: SimulatedDevice) -> None:
        self.devices[simulated.device.name] = simulated
        self._outputs |= {channel.tag: simulated for channel in simulated.device.outputs}
        for channel in simulated.device.inputs:
            self._inputs[channel.tag] = simulated
            simulated.terminals.show(channel.tag, self.plant.inputs[channel.tag])

    async def _listen(self, device: Device, server: Any, host: str, port: int) -> tuple[str, int]:
        """Listen, and return where a client on this machine finds the server."""
        if self._host:
            host, port = self._host, 0 if port in self._taken_ports else port
        elif host.lower() == "localhost":
            host = _LOOPBACK
        elif not is_loopback(host):
            host, port = _LOOPBACK, 0
        try:
            port = await server.listen(host, 0 if self._free_ports else port)
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
            raise OSError(f"device {device.name} cannot listen on {host}:{port}: {cause}") from None
        self._taken_ports.add(port)
        return {"0.0.0.0": _LOOPBACK, "::": "::1"}.get(host, host), port
