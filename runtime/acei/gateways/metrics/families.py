"""The station's health as Prometheus metric families. Times are in seconds, as it expects."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from acei.gateways.hub import Hub
from acei.interlocking.alarms import Severity
from acei.journal.runtime_alarms import ALARM_PATH_BROKEN
from acei.scan.messages import PairStatus, Role


class StationCollector(Collector):
    """Every sample is labelled with the station, so that a whole line fits one dashboard."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._station = hub.interlocking.station.name

    def collect(self) -> Iterator[Metric]:
        status = self._hub.status
        yield self._gauge("scan_alive", "1 while scans are completing", status.alive)
        yield self._gauge("scan_period_seconds", "The scan period", status.period_ms / 1000)
        yield self._counter("scan_overruns", "Cycles that were missed", status.overruns)
        yield self._counter("scans", "The number of the latest scan", status.number)
        if self._hub.alarm_backlog is not None:
            meaning = "Alarm events that the neighbour has not confirmed receiving"
            yield self._gauge("alarm_backlog", meaning, self._hub.alarm_backlog)
        if status.pair:
            yield from self._pair(status.pair)
        # What a stopped scan last said is left out, so that it is not graphed as current.
        if status.alive:
            meaning = "1 if the logic comes from a built file whose proof passed"
            yield self._gauge("logic_proved", meaning, self._hub.interlocking.proved)
            yield from self._timing()
            yield from self._devices()
            yield from self._alarms()
            yield from self._gateways()

    def _pair(self, pair: PairStatus) -> Iterator[Metric]:
        roles = {role: float(role == pair.role) for role in get_args(Role)}
        yield self._gauges("node_role", "1 for this node's role in the pair", "role", roles)
        if pair.role == "unknown":
            return
        active = {pair.active: 1.0} if pair.active else {}
        yield self._gauges("active_node", "1 for the node that is active", "node", active)
        yield self._gauge("standby_ready", "1 while a node would take over", bool(pair.standby))
        members = {url: float(not trouble) for url, trouble in pair.members.items()}
        yield self._gauges("etcd_member_up", "1 while the member answers", "member", members)

    def _gateways(self) -> Iterator[Metric]:
        status = self._hub.status
        up = dict.fromkeys(status.gateways, 1.0) | dict.fromkeys(status.failed_gateways, 0.0)
        if self._hub.alarms[ALARM_PATH_BROKEN].active:
            up["mqtt"] = 0.0
        yield self._gauges("gateway_up", "1 while it works, 0 if it failed", "gateway", up)
        if "mqtt" in up:
            yield self._gauge("alarm_path_up", "1 while alarms reach the neighbour", up["mqtt"])

    def _timing(self) -> Iterator[Metric]:
        status = self._hub.status
        for name, meaning, figures_ms in (
            (
                "scan_duration_seconds",
                "How long recent scans took",
                (status.scan_p50_ms, status.scan_p99_ms, status.scan_max_ms),
            ),
            (
                "scan_lateness_seconds",
                "How late recent scans started",
                (status.lateness_p50_ms, status.lateness_p99_ms, status.lateness_max_ms),
            ),
        ):
            values = zip(("p50", "p99", "max"), (ms / 1000 for ms in figures_ms), strict=True)
            yield self._gauges(name, meaning, "statistic", dict(values))

    def _devices(self) -> Iterator[Metric]:
        devices = self._hub.status.devices
        online = {device.name: float(device.online) for device in devices}
        ages = {
            device.name: device.age_ms / 1000 for device in devices if device.age_ms is not None
        }
        yield self._gauges("device_online", "1 while the device answers", "device", online)
        yield self._gauges("device_age_seconds", "Time since its last good reply", "device", ages)
        errors = CounterMetricFamily(
            "acei_device_errors", "Requests that failed", labels=("station", "device")
        )
        for device in devices:
            errors.add_metric((self._station, device.name), device.errors)
        yield errors

    def _alarms(self) -> Iterator[Metric]:
        active = dict.fromkeys(get_args(Severity), 0.0)
        unacknowledged = active.copy()
        for alarm in self._hub.alarms.values():
            active[alarm.spec.severity] += alarm.active
            unacknowledged[alarm.spec.severity] += not alarm.acknowledged
        yield self._gauges("alarms_active", "Alarms that are raised", "severity", active)
        meaning = "Alarms that nobody has acknowledged"
        yield self._gauges("alarms_unacknowledged", meaning, "severity", unacknowledged)

    def _gauge(self, name: str, meaning: str, value: float) -> Metric:
        family = GaugeMetricFamily(f"acei_{name}", meaning, labels=("station",))
        family.add_metric((self._station,), float(value))
        return family

    def _gauges(self, name: str, meaning: str, label: str, values: dict[str, float]) -> Metric:
        family = GaugeMetricFamily(f"acei_{name}", meaning, labels=("station", label))
        for key, value in values.items():
            family.add_metric((self._station, key), value)
        return family

    def _counter(self, name: str, meaning: str, value: int) -> Metric:
        family = CounterMetricFamily(f"acei_{name}", meaning, labels=("station",))
        family.add_metric((self._station,), value)
        return family
