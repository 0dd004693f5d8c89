"""The answer to /healthz: one word, its reasons, and the figures behind it.

No login guards it, so it gives no address and no error's text.
"""

from typing import Any

from acei.gateways.hub import Hub
from acei.journal.runtime_alarms import ALARM_PATH_BROKEN
from acei.scan.messages import PairStatus, ScanStatus

_SCAN_FIGURES = (
    *("number", "period_ms", "overruns"),
    *("scan_p50_ms", "scan_p99_ms", "scan_max_ms"),
    *("lateness_p50_ms", "lateness_p99_ms", "lateness_max_ms"),
)


def health(hub: Hub) -> dict[str, Any]:
    """`status` is `failed` without a scan, `degraded` with a part of the station down, or `ok`."""
    scan, station = hub.status, hub.interlocking.station.name
    if not scan.alive:
        return _without_scan(scan, station)
    problems = [f"device {device.name} is offline" for device in scan.devices if not device.online]
    problems += [f"gateway {name} has failed" for name in scan.failed_gateways]
    if hub.alarms[ALARM_PATH_BROKEN].active:
        problems.append("the mqtt alarm path is broken")
    return _verdict(scan.pair, problems, station) | {
        "proved": hub.interlocking.proved,
        "scan": {name: getattr(scan, name) for name in _SCAN_FIGURES},
        "devices": {
            device.name: {"online": device.online, "age_ms": device.age_ms, "errors": device.errors}
            for device in scan.devices
        },
        "alarms": {
            "active": sum(alarm.active for alarm in hub.alarms.values()),
            "unacknowledged": sum(not alarm.acknowledged for alarm in hub.alarms.values()),
            "backlog": hub.alarm_backlog,
        },
    }


def _without_scan(scan: ScanStatus, station: str) -> dict[str, Any]:
    """A standby does not scan, and is none the worse for it."""
    pair = scan.pair
    if pair and pair.role == "standby":
        problems = [f"gateway {name} has failed" for name in scan.failed_gateways]
        return _verdict(pair, problems, station)
    problem = (pair and pair.refusal) or "the scan is not running"
    return {"status": "failed", "problems": [problem], "station": station} | _roles(pair)


def _verdict(pair: PairStatus | None, problems: list[str], station: str) -> dict[str, Any]:
    if pair and not pair.standby:
        problems = [*problems, "no standby is ready"]
    if pair and any(pair.members.values()):
        problems = [*problems, "a member of etcd is missing"]
    status = "degraded" if problems else "ok"
    return {"status": status, "problems": problems, "station": station} | _roles(pair)


def _roles(pair: PairStatus | None) -> dict[str, Any]:
    parts = ("node", "role", "active", "standby")
    return {"pair": {part: getattr(pair, part) for part in parts}} if pair else {}
