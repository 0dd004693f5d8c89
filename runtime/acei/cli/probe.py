"""`acei probe`: read each device of the I/O map, and write nothing."""

import argparse
import asyncio
import contextlib
import signal
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from acei.built.loading import open_station
from acei.cli.seconds_argument import seconds
from acei.field.io_map import IoMap, load_io_map
from acei.field.probe.causes import likely_cause
from acei.field.probe.reader import Reader, Reading, readers
from acei.field.settings import Device
from acei.files.problems import did_you_mean, quote

RETRY_S = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "station", metavar="STATION", help="a built station, a station file, or an example's name"
    )
    parser.add_argument("--io-map", metavar="FILE", type=Path, help="instead of the station's own")
    parser.add_argument("--device", metavar="NAME", action="append", help="only this device")
    parser.add_argument("--follow", action="store_true", help="then print each change")
    parser.add_argument("--seconds", metavar="N", type=seconds, help="follow for this long")


def run(arguments: argparse.Namespace) -> int:
    interlocking = open_station(arguments.station)
    path = arguments.io_map or interlocking.station.io_map
    if path is None:
        return _refuse("the station names no io_map; add one, or give --io-map FILE")
    io_map = load_io_map(path, interlocking)
    known = {name.lower(): name for name in io_map.devices}
    for name in arguments.device or ():
        if name.lower() not in known:
            hint = did_you_mean(name, io_map.devices) or f"the map has {', '.join(io_map.devices)}"
            return _refuse(f"there is no device {quote(name)}; {hint}")
    if arguments.device:
        names = [known[name.lower()] for name in arguments.device]
        io_map = replace(io_map, devices={name: io_map.devices[name] for name in names})
    following = arguments.follow or arguments.seconds is not None
    return 0 if asyncio.run(probe(io_map, following, arguments.seconds)) else 1


def _refuse(message: str) -> int:
    print(f"acei probe: {message}", file=sys.stderr)
    return 2


async def probe(io_map: IoMap, following: bool, limit_s: float | None) -> bool:
    """Returns whether every device was sound when last read."""
    last: dict[str, Reading] = {}
    for survey in [asyncio.create_task(_survey(devices)) for devices in io_map.endpoints]:
        for reading, cause in await survey:
            last[reading.device.name] = reading
            _tell("\n".join(_report(reading, cause)))
    answering = sum(not reading.error for reading in last.values())
    bad = sum(value.state == "bad" for r in last.values() for value in r.values.values())
    _tell(f"{answering} of {len(last)} devices answer, with {bad} bad values. Nothing was written.")
    if following and last:
        _tell("Following the changes. Ctrl-C stops.")
        followers = asyncio.gather(
            *(
                _follow(readers(devices), last, io_map.scan_ms / 1000)
                for devices in io_map.endpoints
            )
        )
        loop = asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, followers.cancel)
        if limit_s is not None:
            loop.call_later(limit_s, followers.cancel)
        with contextlib.suppress(asyncio.CancelledError):
            await followers
    return all(reading.sound for reading in last.values())


async def _survey(devices: Sequence[Device]) -> list[tuple[Reading, str]]:
    line = readers(devices)
    try:
        readings = [await reader.read() for reader in line]
    finally:
        await line[0].driver.close()
    working = [reading.device for reading in readings if not reading.error]
    found = []
    for reading in readings:
        cause = ""
        if reading.error:
            print(f"{reading.device.name} fails; looking for the cause", file=sys.stderr)
            cause = await likely_cause(reading.device, reading.error, working)
        found.append((reading, cause))
    return found


def _report(reading: Reading, cause: str) -> Iterator[str]:
    device = reading.device
    yield f"{device.name} ({device.settings.protocol} {device.place}) {_health(reading)}"
    if cause:
        yield f"  likely cause: {cause}"
    if reading.watchdog:
        yield f"  {reading.watchdog}"
    channels = {channel.tag: channel for channel in device.channels}
    width = max(map(len, reading.values), default=0)
    for tag, (state, note) in reading.values.items():
        way = "out" if channels[tag].output else "in "
        yield f"  {way} {tag:{width}}  {state:5}  {channels[tag].address}  {note}".rstrip()


def _health(reading: Reading) -> str:
    if reading.error:
        return f"FAILS: {reading.error}"
    text = f"answers: a poll takes {reading.poll_s * 1000:.1f} ms"
    if reading.slowest_reply_s is not None:
        text += f", and the slowest reply {reading.slowest_reply_s * 1000:.1f} ms"
    return text


async def _follow(line: Sequence[Reader], last: dict[str, Reading], period_s: float) -> None:
    clock, retry_s = asyncio.get_running_loop().time, dict.fromkeys(line, 0.0)
    try:
        while True:
            for reader in line:
                if clock() < retry_s[reader]:
                    continue
                name = reader.device.name
                reading = await reader.read(attempts=1)
                for change in _changes(last[name], reading):
                    _tell(f"{datetime.now().astimezone():%H:%M:%S.%f}"[:-3] + f" {change}")
                last[name] = reading
                retry_s[reader] = clock() + RETRY_S if reading.error else 0
            await asyncio.sleep(period_s)
    finally:
        await line[0].driver.close()


def _changes(before: Reading, now: Reading) -> Iterator[str]:
    name = now.device.name
    if bool(before.error) != bool(now.error):
        yield f"{name} {_health(now)}"
    if now.watchdog and now.watchdog != before.watchdog:
        yield f"{name}: {now.watchdog}"
    for tag, value in now.values.items():
        if value != before.values.get(tag):
            yield f"{tag} {value.state}  {value.note}".rstrip()


def _tell(text: str) -> None:
    print(text, flush=True)
