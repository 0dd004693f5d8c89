from contextlib import asynccontextmanager
from dataclasses import replace

import aiohttp
from prometheus_client.parser import text_string_to_metric_families

from acei.files.shipped import examples
from acei.gateways.hub import DeviceStatus
from acei.gateways.metrics.server import serve
from acei.gateways.metrics.settings import MetricsSettings
from acei.gateways.site import Site
from acei.interlocking.commands import Request
from tests.support.bench_hub import bench_hub

CABIN = DeviceStatus("cabin", "modbus_tcp", "127.0.0.1:1502", True, 25.0, 3, "")


class Scraper:
    def __init__(self, hub, session):
        self.hub, self.session = hub, session

    async def metrics(self):
        """Each sample, by its name and the values of its labels but the station."""
        async with self.session.get("/metrics") as response:
            assert response.content_type == "text/plain"
            families = text_string_to_metric_families(await response.text())
        samples = [sample for family in families for sample in family.samples]
        assert {sample.labels.pop("station") for sample in samples} == {"borgo"}
        return {
            " ".join([sample.name, *sample.labels.values()]): sample.value for sample in samples
        }

    async def health(self):
        async with self.session.get("/healthz") as response:
            return response.status, await response.json()

    async def set_devices(self, *devices):
        self.hub.core.devices = lambda: devices
        await self.publish()

    async def publish(self):
        core = self.hub.core
        await self.hub.run(0.1)
        core.feed.publish(core.journal.attempted, core.status, always=True)


@asynccontextmanager
async def scraping(folder):
    site = Site(format=1, metrics=MetricsSettings(port=0))
    async with (
        bench_hub(examples()["borgo"], folder) as hub,
        serve(hub, site) as url,
        aiohttp.ClientSession(url.removesuffix("/metrics")) as session,
    ):
        yield Scraper(hub, session)


async def test_scan_time_lateness_overruns_devices_and_backlog_are_reported(tmp_path):
    async with scraping(tmp_path) as scraper:
        assert "acei_alarm_backlog" not in await scraper.metrics()
        schedule = scraper.hub.core.schedule
        schedule.scan_ms.add(2)
        schedule.begin(120)
        scraper.hub.alarm_backlog = 7
        await scraper.set_devices(CABIN)
        expected = {
            "acei_scan_alive": 1,
            "acei_scan_period_seconds": 0.05,
            "acei_scans_total": scraper.hub.status.number,
            "acei_scan_duration_seconds p99": 0.002,
            "acei_scan_lateness_seconds max": 0.12,
            "acei_scan_overruns_total": 2,
            "acei_device_online cabin": 1,
            "acei_device_age_seconds cabin": 0.025,
            "acei_device_errors_total cabin": 3,
            "acei_alarm_backlog": 7,
        }
        assert expected.items() <= (await scraper.metrics()).items()
        status, report = await scraper.health()
        assert (status, report["status"], report["problems"]) == (200, "ok", [])
        scan = report["scan"]
        assert (scan["scan_p99_ms"], scan["lateness_max_ms"], scan["overruns"]) == (2, 120, 2)
        assert report["devices"] == {"cabin": {"online": True, "age_ms": 25, "errors": 3}}
        assert report["alarms"]["backlog"] == 7
        assert "127.0.0.1" not in str(report)


async def test_alarms_are_counted_and_leave_the_runtime_healthy(tmp_path):
    async with scraping(tmp_path) as scraper:
        names = "acei_alarms_active major", "acei_alarms_unacknowledged major"
        scraper.hub.force("signal.S1.lamp_ok", False)
        await scraper.hub.run(5)
        assert list(map((await scraper.metrics()).get, names)) == [1, 1]
        assert (await scraper.hub.command(Request("ack signal.S1.dark"))).accepted
        await scraper.publish()
        assert list(map((await scraper.metrics()).get, names)) == [1, 0]
        assert (await scraper.health())[0] == 200


async def test_a_device_offline_or_a_failed_gateway_is_unhealthy(tmp_path):
    async with scraping(tmp_path) as scraper:
        core, name = scraper.hub.core, 'a "b"\\\nc'
        core.gateways = replace(core.gateways, failures={"opcua": "the port is in use"})
        await scraper.set_devices(replace(CABIN, name=name, online=False, age_ms=None))
        status, report = await scraper.health()
        assert (status, report["status"]) == (503, "degraded")
        assert report["problems"] == [f"device {name} is offline", "gateway opcua has failed"]
        metrics = await scraper.metrics()
        assert metrics[f"acei_device_online {name}"] == metrics["acei_gateway_up opcua"] == 0


async def test_a_stopped_scan_shows_no_old_figure_as_current(tmp_path):
    async with scraping(tmp_path) as scraper:
        await scraper.set_devices(CABIN)
        scraper.hub.stall()
        metrics = await scraper.metrics()
        assert metrics["acei_scan_alive"] == 0
        assert not [name for name in metrics if "device" in name or "lateness" in name]
        assert await scraper.health() == (
            503,
            {"status": "failed", "problems": ["the scan is not running"], "station": "borgo"},
        )
        scraper.hub.resume()
        assert (await scraper.health())[0] == 200


async def test_whether_the_logic_was_proved_is_told_and_is_no_matter_of_health(
    tmp_path, monkeypatch
):
    async with scraping(tmp_path) as scraper:
        for proved in (False, True):
            assert (await scraper.metrics())["acei_logic_proved"] == proved
            status, report = await scraper.health()
            assert (status, report["proved"]) == (200, proved)
            monkeypatch.setattr(type(scraper.hub.interlocking), "proved", True)
