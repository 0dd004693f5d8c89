"""The likely cause of a device's failure, found by reading it again in slightly different ways."""

import asyncio
import errno
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from acei.field.addresses import BIT_TABLES, LAST_INDEX, Address
from acei.field.channels import Channel
from acei.field.modbus.driver import Read, plan_reads
from acei.field.modbus.requests import (
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    NOT_REACHED,
    RefusedError,
)
from acei.field.probe.reader import readers
from acei.field.profiles import Profile
from acei.field.settings import Device
from acei.field.status import ConnectError, DeviceError, GarbledError
from acei.field.timing import DEAF_S

LONG_TIMEOUT_MS = 2000
_SIBLINGS = {"di": "coil", "coil": "di", "hr": "ir", "ir": "hr"}
_USUAL_BAUDS = (9600, 19_200, 38_400, 115_200, 57_600, 4800)
_OPCUA_CAUSES = {
    "BadUserAccessDenied": "login: the server refuses this user or password",
    "BadIdentityToken": "login: the server wants another user or password",
    "No matching endpoints": "security: the server offers no endpoint with these settings",
    "BadSecurity": "security: have the server trust our certificate, and check server_certificate",
    "BadCertificate": "security: have the server trust our certificate, and check its dates",
    "certificate": "security: check certificate, key and server_certificate",
    "private key": "security: check key",
    "BadTooManySessions": "sessions: the server has none free; stop another client",
    "no namespace": "address: the nsu= of the wiring list is not one of the server's",
    "the server": "state: the server is there, but not in service; put its program in run",
}


async def likely_cause(device: Device, error: DeviceError, working: Sequence[Device]) -> str:
    """One word for the kind of cause, and what to do. `working` are those on its endpoint."""
    if isinstance(error, ConnectError):
        return _no_connection(device, error)
    if device.settings.protocol == "opcua":
        unknown = "address or security: check the url, and that the server trusts our certificate"
        return next((cause for sign, cause in _OPCUA_CAUSES.items() if sign in str(error)), unknown)
    if _from_the_unit(error):
        assert isinstance(error, RefusedError)
        return await _refused(device, error)
    return await _unanswered(device, error, working)


def _no_connection(device: Device, error: ConnectError) -> str:
    if device.settings.protocol == "modbus_rtu":
        in_use = "another program, such as acei run, has it open"
        return "serial port: " + {
            errno.ENOENT: "there is none of that name; look in /dev/serial/by-id",
            errno.EACCES: "this user may not open it; join the group dialout",
            errno.EAGAIN: in_use,
            errno.EBUSY: in_use,
        }.get(error.errno or 0, "it does not take this baud, parity or stop_bits, or is no port")
    if error.errno == errno.ECONNREFUSED:
        return "address: the host is there, but nothing listens on that port; check the port"
    return "address: nothing answers there; check the host, the cable and any firewall"


async def _refused(device: Device, error: RefusedError) -> str:
    plans = plan_reads(device, bridge_gaps=False) + plan_reads(device, bridge_gaps=True)
    read = next((read for read in plans if read.request == error.request), None)
    if error.code not in (ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE):
        return {
            4: "watchdog: it has tripped, which acei run puts right; or else the device has failed",
            6: "another master: the device is busy, or takes only one",
        }.get(error.code, f"device: look exception {error.code} up in its manual")
    if read is None:
        return f"profile: the device lacks the watchdog registers of {device.settings.profile}"
    first, table = read.run[0], read.run[0].table
    if error.code != ILLEGAL_FUNCTION:
        for by, origin in ((-1, 1), (1, 0)):
            if await _reads(device, [cell.shifted(by) for cell in _cells(device, table)]):
                return (
                    f"addresses off by one: {first.shifted(by)} and those after it can be read;"
                    f" the maker's list probably counts from {origin}"
                )
    if cause := await _other_function(device, read):
        return cause
    if error.code == ILLEGAL_FUNCTION:
        return f"function: the device has no function {read.request.pdu[0]}, which reads {table}:"
    if len(read.run) > 1 and await _reads(device, [first]) and await _reads(device, read.run[-1:]):
        key = "max_bits" if table in BIT_TABLES else "max_registers"
        return f"size: it refuses to read {len(read.run)} at once; lower {key}"
    return f"addresses: the device lacks some of those in {read.request.purpose.split()[-1]}"


async def _other_function(device: Device, read: Read) -> str:
    table, sibling = read.run[0].table, _SIBLINGS[read.run[0].table]
    if not await _reads(device, [cell._replace(table=sibling) for cell in read.run]):
        return ""
    return (
        f"function: {table}: (function {read.request.pdu[0]}) cannot be read there,"
        f" but {sibling}: can; the wiring list may need {sibling}:"
    )


async def _unanswered(device: Device, error: DeviceError, working: Sequence[Device]) -> str:
    settings = device.settings
    if isinstance(error, GarbledError) and settings.protocol == "modbus_rtu" and not working:
        trials = [*_serial_settings(device), *_timings(device)]
    else:
        trials = [*_timings(device), *_units(device, working)]
        if not working:
            trials += _serial_settings(device)
    if cause := await _ignored_function(device):
        return cause
    for changes, cause in trials:
        if await _answers(replace(device, settings=settings.model_copy(update=changes))):
            return cause
    if working:
        return f"unit: {working[0].name} answers on this line; check this one's number and power"
    if settings.protocol == "modbus_tcp" and isinstance(error, RefusedError):
        return "unit: the gateway cannot reach it; check its number, power and serial settings"
    if settings.protocol == "modbus_tcp":
        return "unit or port: check both, and that the device has a connection to spare"
    return "serial settings or wiring: check baud and parity, A and B, the power and the unit"


async def _ignored_function(device: Device) -> str:
    """A unit that answers one function and not another is there, and its settings are right."""
    reads = {read.run[0].table: read for read in reversed(plan_reads(device, bridge_gaps=False))}
    silent = [read for read in reads.values() if not await _reads(device, read.run[:1])]
    for read in silent:
        if cause := await _other_function(device, read):
            return cause
        if len(silent) < len(reads):
            number, table = read.request.pdu[0], read.run[0].table
            return f"function: the device ignores function {number}, which reads {table}:"
    return ""


Trial = tuple[dict[str, Any], str]  # changed settings, and the cause if they make it answer


def _timings(device: Device) -> Iterator[Trial]:
    settings = device.settings
    yield {}, "interference: it answers only now and then; check the cable, and for another master"
    if settings.timeout_ms < LONG_TIMEOUT_MS:
        yield {"timeout_ms": LONG_TIMEOUT_MS}, "timeout: it answers, but later; raise timeout_ms"
    yield {"pause_ms": settings.pause_ms + 100}, "timing: it needs a pause; set pause_ms"
    delay = {"connect_delay_ms": settings.connect_delay_ms + 2000}
    yield delay, "timing: it needs time after connecting; set connect_delay_ms"
    other = {"modbus_tcp": "modbus_rtu_over_tcp", "modbus_rtu_over_tcp": "modbus_tcp"}
    if protocol := other.get(settings.protocol):
        yield {"protocol": protocol}, f"protocol: it answers as {protocol}"


def _units(device: Device, working: Sequence[Device]) -> Iterator[Trial]:
    unit = device.settings.unit
    taken = {unit, *(other.settings.unit for other in working)}
    valid = range(256) if device.settings.protocol == "modbus_tcp" else range(1, 248)
    for other in dict.fromkeys((1, unit - 1, unit + 1, 255, 0, 247, *range(2, 11))):
        if other in valid and other not in taken:
            yield {"unit": other}, f"unit: there is no answer from unit {unit}, but from {other}"


def _serial_settings(device: Device) -> Iterator[Trial]:
    settings = device.settings
    if settings.protocol != "modbus_rtu":
        return
    for parity in dict.fromkeys((settings.parity, "none", "even", "odd")):
        for baud in dict.fromkeys((settings.baud, *_USUAL_BAUDS)):
            if (baud, parity) != (settings.baud, settings.parity):
                cause = f"serial settings: it answers at baud {baud} with parity {parity}"
                yield {"baud": baud, "parity": parity}, cause


def _cells(device: Device, table: str) -> list[Address]:
    return [cell for channel in device.channels for cell in channel.cells if cell.table == table]


def _from_the_unit(error: DeviceError) -> bool:
    return isinstance(error, RefusedError) and error.code not in NOT_REACHED


async def _answers(device: Device) -> bool:
    error = await _try(device)
    return error is None or _from_the_unit(error)


async def _reads(device: Device, cells: Sequence[Address]) -> bool:
    if not all(0 <= cell.number <= LAST_INDEX for cell in cells):
        return False
    channels = tuple(Channel(str(cell), False, cell) for cell in cells)
    return await _try(replace(device, profile=Profile(), channels=channels)) is None


async def _try(device: Device) -> DeviceError | None:
    [reader] = readers([device])
    try:
        # Twice, since a device that needs a pause still answers its first request.
        error = (await reader.read(attempts=1)).error or (await reader.read(attempts=1)).error
    finally:
        await reader.driver.close()
    if error and not isinstance(error, ConnectError) and not _from_the_unit(error):
        # Slaves on a serial line may be deaf now, and a late reply may still be on its way.
        await asyncio.sleep(0 if device.settings.protocol == "modbus_tcp" else DEAF_S)
    return error
