"""What a pair refuses to start with, and what a station without one never sees."""

import pytest
import yaml

from acei.cli.main import main
from acei.files.problems import InputError
from acei.gateways.site import load_site
from tests.support.pair import loop_for_a_pair

MEMBERS = ["http://127.0.0.1:1", "http://127.0.0.1:2", "http://127.0.0.1:3"]


def write_site(folder, **standby):
    site = {"format": 1, "standby": {"node": "a", "etcd": MEMBERS} | standby}
    (folder / "site.yaml").write_text(yaml.safe_dump(site))
    return folder / "site.yaml"


def refusal(folder, capsys, **standby):
    site, state = write_site(folder, **standby), folder / "state"
    assert main(["run", str(folder / "loop.yaml"), f"--site={site}", f"--state={state}"]) in (1, 2)
    assert not state.exists()
    return capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"protocol": "modbus_rtu", "port": "/dev/ttyS99", "host": None}, "a local serial line"),
        ({"profile": "generic", "watchdog_ms": None}, "no watchdog, and a pair"),
        ({"watchdog_ms": 400}, "has a watchdog of 400 ms, and a takeover may take 500"),
    ],
)
def test_a_field_that_cannot_be_shared(tmp_path, capsys, changes, cause):
    path = loop_for_a_pair(tmp_path, {})[1].path
    io_map = yaml.safe_load(path.read_text())
    changed = io_map["devices"]["signals"] | changes
    io_map["devices"]["signals"] = {key: value for key, value in changed.items() if value}
    path.write_text(yaml.safe_dump(io_map))
    said = refusal(tmp_path, capsys).replace(str(tmp_path), "")
    [line] = [line for line in said.splitlines() if cause in line]
    assert line.startswith("/loop.io.yaml:") and "device signals" in line


def test_an_output_without_read_back(tmp_path, capsys):
    path = loop_for_a_pair(tmp_path, {})[1].wiring_list
    header, *rows = path.read_text().splitlines()
    rows = [row + (",none" if row.startswith("signal.T1.proceed") else ",") for row in rows]
    path.write_text("\n".join([f"{header},read_back", *rows]))
    assert "has no read-back for signal.T1.proceed" in refusal(tmp_path, capsys)


def test_a_password_file_that_is_missing(tmp_path, capsys):
    loop_for_a_pair(tmp_path, {})
    assert "absent" in refusal(tmp_path, capsys, username="acei", password_file="absent")


@pytest.mark.parametrize(
    ("standby", "cause"),
    [
        ({"etcd": ["127.0.0.1:1"]}, "http://HOST:PORT"),
        ({"etcd": ["http://acei:secret@127.0.0.1:1"]}, "only a host and a port"),
        ({"etcd": [MEMBERS[0], f"{MEMBERS[0]}/"]}, "listed twice"),
        ({"etcd": [MEMBERS[0], "https://127.0.0.1:2"]}, "every member of etcd is written https"),
        ({"ca": "ca.crt"}, "every member of etcd is written https"),
        ({"username": "acei"}, "go together"),
        ({"node": "a/b"}, "node"),
        ({"term_ms": 5000}, "term_ms"),
    ],
)
def test_a_mistake_in_the_site_file(tmp_path, standby, cause):
    with pytest.raises(InputError, match=cause):
        load_site(write_site(tmp_path, **standby))


def test_a_standby_adds_its_alarms_to_the_scada_list_and_moves_no_address(tmp_path, capsys):
    def rows(*options):
        assert main(["io", "campo", "--scada", *options]) == 0
        return set(capsys.readouterr().out.splitlines())

    single, pair = rows(), rows(f"--site={write_site(tmp_path)}")
    assert single < pair
    added = {row.split(".")[2] for row in pair - single}
    assert added == {"standby_missing", "member_missing", "working_alone"}


def test_the_demo_says_that_it_needs_etcd(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["demo", "--standby"]) == 2
    assert "etcd-server" in capsys.readouterr().err
