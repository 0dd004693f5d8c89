import pytest

from acei.gateways.access import RateLimit
from acei.gateways.opcua import refusals
from tests.support.opcua import served


@pytest.fixture(autouse=True)
def every_refusal_is_logged(monkeypatch):
    """The limit on repeated log lines would otherwise carry over from one test to the next."""
    monkeypatch.setattr(refusals, "_lines", RateLimit(10, 10))


@pytest.fixture
async def server(tmp_path):
    async with served(tmp_path, analogues={"point.01.oil_ok_value": 80.0}) as running:
        yield running


@pytest.fixture
async def reader(server):
    async with server.client() as client:
        yield client


@pytest.fixture
async def operator(server):
    async with await server.secure_client("anna") as client:
        yield client
