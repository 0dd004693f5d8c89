"""A simulated OPC UA server with a device's nodes. It has no security."""

import logging
from collections.abc import Callable
from typing import Any

from asyncua import ua
from asyncua.common.callback import CallbackType
from asyncua.server.server import Server
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes

from acei.field.addresses import Address
from acei.field.opcua.node_ids import node_id
from acei.field.settings import Device
from acei.files.hosts import url_host
from acei.sim.devices.device import SimulatedDevice

_WRITE_FUNCTION = 15  # how a write is told to a watchdog


class OpcuaDevice(SimulatedDevice):
    faults = ("dead", "exception")

    def __init__(self, device: Device, drive: Callable[[str, bool], None]) -> None:
        super().__init__(device, drive)
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)
        self._server = Server()
        self._cells: dict[ua.NodeId, Address] = {}
        self._levels = {channel.address for channel in device.channels if channel.analogue}
        self._heartbeat = Address("node", node=device.settings.heartbeat)
        self._listening = False

    async def listen(self, host: str, port: int) -> int:
        server = self._server
        await server.init()
        server.set_endpoint(f"opc.tcp://{url_host(host)}:{port}")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        server.set_identity_tokens([ua.AnonymousIdentityToken])
        written = {*self.terminals.outputs_at, *([self._heartbeat] if self._heartbeat.node else [])}
        read = {cell for channel in self.device.channels for cell in channel.cells}
        for cell in sorted(read | written):
            await self._add(cell, writable=cell in written)
        server.subscribe_server_callback(CallbackType.PostWrite, self._after_write)
        await server.start()
        self._listening = True
        assert server.bserver
        return int(server.bserver.port)

    async def close(self) -> None:
        if self._listening:
            await self._server.stop()

    async def _add(self, cell: Address, writable: bool) -> None:
        space, _, identifier = cell.node.partition(";")
        kind, _, name = space.partition("=")
        index = await self._server.register_namespace(name) if kind == "nsu" else int(name)
        node = node_id(identifier, index)
        self._cells[node] = cell
        variable = await self._server.nodes.objects.add_variable(
            node, ua.QualifiedName(identifier[2:], index), self.read_cell(cell).Value
        )
        await variable.set_writable(writable)
        self._server.set_attribute_value_callback(node, lambda *_: self.read_cell(cell))

        def take(_: Any, attribute: AttributeIds, value: ua.DataValue) -> None:
            """Keeps the library from dropping the callback above when the node is written."""

        self._server.set_attribute_value_setter(node, take)

    def read_cell(self, cell: Address) -> ua.DataValue:
        if self.fault:
            return ua.DataValue(StatusCode=ua.StatusCode(ua.UInt32(StatusCodes.BadDeviceFailure)))
        raw = self.terminals.cells[cell]
        return ua.DataValue(ua.Variant(float(raw) if cell in self._levels else bool(raw)))

    def _after_write(self, event: Any, _: Any) -> None:
        writes = zip(event.request_params.NodesToWrite, event.response_params, strict=True)
        for write, status in writes:
            cell = self._cells.get(write.NodeId)
            if cell and status.is_good() and not self.fault:
                self.terminals.write(cell, bool(write.Value.Value.Value))
                if cell == self._heartbeat or not self.watchdog.running:
                    self.watchdog.heard(_WRITE_FUNCTION, process_data=True)
