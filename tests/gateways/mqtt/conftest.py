import subprocess

import pytest

from acei.files.shipped import find_station
from acei.journal.recipe import with_startup_hold
from acei.principles.assembly import interlocking_of
from acei.station.loader import load_station
from tests.support.bench_hub import bench_hub
from tests.support.environment import program
from tests.support.mosquitto import Mosquitto


@pytest.fixture(scope="session")
def piana():
    return interlocking_of(with_startup_hold(load_station(find_station("piana")), 1))


@pytest.fixture
async def hub(piana, tmp_path):
    async with bench_hub(piana, tmp_path / "state") as hub:
        yield hub


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "broker") as broker:
        yield broker


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pki")
    for name in ("broker", "client", "stranger"):
        command = [program("openssl"), "req", "-x509", "-nodes", "-subj", f"/CN={name}"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
        command += ["-addext", "subjectAltName=IP:127.0.0.1"]
        command += ["-keyout", f"{name}.key", "-out", f"{name}.crt"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    (folder / "passwords").touch()
    for user in ("piana", "monte"):
        command = [program("mosquitto_passwd"), "-b", "passwords", user, f"{user} è 1"]
        subprocess.run(command, cwd=folder, check=True)
        # As Notepad saves it.
        (folder / f"{user}.password").write_text(f"{user} è 1\r\n", encoding="utf-8-sig")
    return folder


@pytest.fixture(scope="module")
def strict(pki):
    options = [f"cafile {pki}/client.crt", "require_certificate true"]
    options += [f"certfile {pki}/broker.crt", f"keyfile {pki}/broker.key"]
    with Mosquitto(pki, *options, f"password_file {pki}/passwords", anonymous=False) as broker:
        yield broker
