"""The answer to /healthz: one word, its reasons, and the figures behind it.

No login guards it, so it gives no address and no error's text.
"""

from typing import Any

from acei.gateways.hub import Hub
from acei.journal.runtime_alarms import ALARM_PATH_BROKEN

_SCAN_FIGURES = (
    *("number", "period_ms", "overruns"),
    *("scan_p50_ms", "scan_p99_ms", "scan_max_ms"),
    *("lateness_p50_ms", "lateness_p99_ms", "lateness_max_ms"),
)


def health(hub: Hub) -> dict[str, Any]:
    """`status` is `failed` without a scan, `degraded` with a part of the station down, or `ok`."""
    scan, station = hub.status, hub.interlocking.station.name
    if not scan.alive:
        return {"status": "failed", "problems": ["the scan is not running"], "station": station}
    problems = [f"device {device.name} is offline" for device in scan.devices if not device.online]
    problems += [f"gateway {name} has failed" for name in scan.failed_gateways]
    if hub.alarms[ALARM_PATH_BROKEN].active:
        problems.append("the mqtt alarm path is broken")
    return {
        "status": "degraded" if problems else "ok",
        "problems": problems,
        "station": station,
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
