"""What a release offered is still there, and in its place. Anything may be added."""

import aiohttp
import pytest
from prometheus_client.parser import text_string_to_metric_families

from acei.field.io_map import load_io_map
from acei.gateways.metrics.server import serve
from acei.gateways.metrics.settings import MetricsSettings
from acei.gateways.site import Site
from acei.principles.assembly import load_interlocking
from tests.gateways.panel.rig import served
from tests.released import surface
from tests.released.samples import station_file
from tests.support.bench_hub import bench_hub

FROZEN = surface.FIRST_RELEASE / "surface"


def lost(name, lines):
    released = surface.frozen(FROZEN / f"{name}.gz")
    assert released
    return sorted(set(released) - set(lines))[:20]


@pytest.mark.parametrize("facts", surface.OF_THE_PRODUCT)
def test_exports_commands_and_flags(facts):
    assert not lost(facts.__name__, facts())


@pytest.mark.parametrize("facts", surface.OF_A_STATION)
@pytest.mark.parametrize("station", surface.STATIONS)
def test_the_names_and_addresses_of_an_unchanged_station(station, facts):
    assert not lost(f"{station}.{facts.__name__}", facts(station_file(station)))


@pytest.mark.parametrize("station", surface.STATIONS)
def test_an_old_io_map_is_still_complete(station):
    interlocking = load_interlocking(station_file(station))
    assert not load_io_map(interlocking.station.io_map, interlocking).warnings


async def test_the_panels_http_routes(tmp_path):
    async with served(tmp_path) as (_, url), aiohttp.ClientSession(url.rstrip("/")) as session:
        async with session.get("/api/nothing") as response:
            assert response.status == 404
        for route in (FROZEN / "panel_routes.txt").read_text().splitlines():
            method, path = route.split()
            body = {} if method == "POST" else None
            async with session.request(method, path, json=body) as response:
                assert response.status not in (404, 405), route


async def test_the_metrics(tmp_path):
    site = Site(format=1, metrics=MetricsSettings(port=0)).located_at(tmp_path / "site.yaml")
    async with (
        bench_hub(station_file("borgo"), tmp_path / "state") as hub,
        serve(hub, site) as url,
        aiohttp.ClientSession(url.removesuffix("/metrics")) as session,
    ):
        hub.alarm_backlog = 0
        async with session.get("/healthz") as response:
            assert response.status == 200
        async with session.get("/metrics") as response:
            families = text_string_to_metric_families(await response.text())
    assert set((FROZEN / "metrics.txt").read_text().split()) <= {f.name for f in families}
