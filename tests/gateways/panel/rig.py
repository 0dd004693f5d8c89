"""A panel served over a simulated station."""

from contextlib import asynccontextmanager
from functools import cache

from acei.built.loading import open_station
from acei.gateways.panel.server import serve
from acei.gateways.panel.settings import PanelSettings
from acei.gateways.site import Site
from acei.gateways.users import ROLES, User, hash_password, write_users
from tests.support.bench_hub import bench_hub

PASSWORD = "a long enough password"


@cache
def users():
    """One for each role, and named after it."""
    hashed = hash_password(PASSWORD)
    return [User(role, role, hashed) for role in ROLES]


@cache
def interlocking(station):
    return open_station(station)


def site_in(folder, **settings):
    panel = PanelSettings(**({"port": 0, "login": False} | settings))
    site = Site(format=1, panel=panel).located_at(folder / "site.yaml")
    if panel.login:
        write_users(site.users, users())
    return site


@asynccontextmanager
async def served(folder, station="borgo", *, instructor=True, **settings):
    async with (
        bench_hub(interlocking(station), folder / "state", instructor=instructor) as hub,
        serve(hub, site_in(folder, **settings)) as url,
    ):
        yield hub, url
