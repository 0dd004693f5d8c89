import random

import pytest

from acei.files.problems import InputError
from acei.gateways.site import load_site, read_site
from acei.gateways.users import User
from tests.support.manual import code_blocks
from tests.support.opcua import quick_user

SECRET = "hunter2secret"
WHOLE = """\
format: 1
users: people/users.yaml
opcua: {host: 127.0.0.1, port: 4841, pki: ../keys}
modbus:
  port: 5021
  mailbox: {masters: [127.0.0.1]}
mqtt:
  username: borgo
  password_file: broker.txt
panel:
metrics: {port: 9465}
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.yaml"


def errors(path, text):
    path.write_text(text)
    with pytest.raises(InputError) as raised:
        load_site(path)
    return str(raised.value).replace(str(path), "site.yaml")


def test_only_the_gateways_that_it_names_run_and_on_loopback(path):
    path.write_text("format: 1\n")
    assert load_site(path).gateways == []
    path.write_text("format: 1\nopcua:\nmodbus:\npanel: {}\nmetrics:\n")
    site = load_site(path)
    assert site.gateways == ["opcua", "modbus", "panel", "metrics"]
    assert {getattr(site, name).host for name in site.gateways} == {"127.0.0.1"}
    assert (site.opcua.commands, site.modbus.mailbox) == (False, None)


def test_the_manuals_example_is_a_site(path):
    path.write_text(code_blocks("site-file.md", "yaml")[0])
    site = read_site(path)
    assert site.gateways == ["opcua", "modbus", "panel", "metrics"]
    assert site.panel.key == site.opcua.pki / "server.key"


def test_paths_are_relative_to_the_file(path, monkeypatch):
    path.write_text(WHOLE)
    monkeypatch.chdir(path.parent.parent)
    site = load_site(path.relative_to(path.parent.parent))
    assert site.users == path.parent / "people/users.yaml"
    assert site.opcua.pki == path.parent / "../keys"
    assert site.mqtt.password_file == path.parent / "broker.txt"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(path, encoding):
    path.write_text(WHOLE)
    clean = load_site(path)
    path.write_text(WHOLE, encoding=encoding, newline="\r\n")
    assert load_site(path) == clean


@pytest.mark.parametrize("settings", ["{commands: true}", "{host: 0.0.0.0}", "{anonymous: no}"])
def test_commands_and_other_hosts_need_a_certificate(path, settings):
    message = errors(path, f"format: 1\nopcua: {settings}\n")
    assert "site.yaml:2: error" in message
    assert "acei cert new --site site.yaml" in message
    assert read_site(path).opcua.needs_certificate


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("opcua:\n", "site.yaml:1: error: format is missing"),
        ("format: 2\nnew_key: 1\n", "site.yaml:1: error: format 2 is newer than this acei reads"),
        ("format: 0\n", "format is not valid"),
        ("format: 1\nopcau:\n", "site.yaml:2: error: unknown key 'opcau'\n    hint: did you mean"),
        ("format: 1\nopcua:\n  port: 70000\n", "site.yaml:3: error: opcua.port is not valid"),
        ("format: 1\nopcua: 4840\n", "site.yaml:2: error: opcua is not valid"),
        ("format: 1\nopcua:\npanel: {port: 4840}\n", "panel and opcua both listen on port 4840"),
        ('format: 1\nusers: "a\\0b"\n', "site.yaml:2: error: users is not a valid path"),
    ],
)
def test_a_mistake_is_reported_with_its_line(path, text, message):
    assert message in errors(path, text)


@pytest.mark.parametrize(
    "line",
    [
        f"mqtt: mqtt://borgo:{SECRET}@broker",
        f"mqtt: {{host: 'mqtt://borgo:{SECRET}@broker'}}",
        f"mqtt: {{password: {SECRET}}}",
        f"mqtt: {{password: one,{SECRET}}}",
        f"mqtt: {{password:{SECRET}}}",
        f"mqtt: {{password: *{SECRET}}}",
        f"mqtt: {{password: '{SECRET}}}",
        f'mqtt: {{port: "it\'s {SECRET}"}}',
        f"users: [{{name: anna, password: {SECRET}}}]",
        f"{SECRET}",
    ],
)
def test_no_message_repeats_what_may_be_a_secret(path, line):
    message = errors(path, f"format: 1\n{line}\n")
    assert "site.yaml:" in message
    assert "hunter" not in message


def test_a_damaged_users_file_stops_the_start_without_showing_a_password(path):
    users = f"format: 1\nusers:\n  anna:\n    role: operator\n    password_hash: {SECRET}\n"
    path.with_name("users.yaml").write_text(users)
    message = errors(path, "format: 1\n")
    assert "users.yaml:5: error" in message
    assert "never the password itself" in message
    assert SECRET not in message


def test_any_damage_gives_a_site_or_a_clear_error(path):
    chance, outcomes = random.Random(6), set()
    for _ in range(400):
        text = list(WHOLE)
        for _ in range(chance.randint(1, 3)):
            text[chance.randrange(len(text))] = chance.choice([*":{}[],*&!#'\"\n -~0é", ""])
        path.write_text("".join(text))
        try:
            outcomes.add(type(load_site(path)).__name__)
        except InputError as error:
            outcomes.add("error")
            assert all(problem.message for problem in error.problems)
    assert outcomes == {"Site", "error"}


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("panel: {language: IT}", "panel: {language: it}"),
        ("Panel: {Language: Italiano, LOGIN: Sì}", "panel: {language: it, login: true}"),
        ("panel: {language: en-GB, names: desk}", "panel: {language: en, names: [desk]}"),
        (
            "panel: {certificate: pki\\a.crt, key: pki\\a.key}",
            "panel: {certificate: pki/a.crt, key: pki/a.key}",
        ),
        ("metrics: yes\nopcua: false", "metrics:"),
        (
            "mqtt: {protocol: v5.0, neighbours: 'monte, valle'}",
            "mqtt: {protocol: 5, neighbours: [monte, valle]}",
        ),
        (
            "mqtt: {heartbeat-s: 500 ms, command expiry s: 1 min}",
            "mqtt: {heartbeat_s: 0.5, command_expiry_s: 60}",
        ),
        (
            "mqtt: {heartbeat_s: '0,5', max_packet_bytes: 2 KiB}",
            "mqtt: {heartbeat_s: 0.5, max_packet_bytes: 2048}",
        ),
        (
            "modbus: {mailbox: {masters: 10.0.0.1, source: DCO}}",
            "modbus: {mailbox: {masters: [10.0.0.1]}}",
        ),
    ],
)
def test_what_has_one_clear_meaning_reads_as_the_clean_file(path, typed, clean):
    path.write_text(f"format: 1\n{clean}\n")
    expected = read_site(path)
    path.write_text(f"Format: 1\n{typed}\n")
    assert read_site(path) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Panel:\n  Language: Deutsch\n", "site.yaml:3: error: panel.language"),
        ("panel:\n  port: 1\n  Port: 2\n", "site.yaml:4: error: key 'port' is repeated"),
        ("mqtt:\n  heartbeat_s: 1,500\n", "site.yaml:3: error: mqtt.heartbeat_s"),
        ("mqtt:\n  heartbeat_s: 5 m\n", "site.yaml:3: error: mqtt.heartbeat_s"),
        ("panel:\n  port: 80 s\n", "site.yaml:3: error: panel.port"),
    ],
)
def test_what_is_ambiguous_is_refused_on_its_own_line(path, text, message):
    assert message in errors(path, f"format: 1\n{text}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("panel: {port: 8.000}", "read as a decimal point"),
        ("panel: {host: 'http://127.0.0.1'}", "only a name or an address"),
        ("modbus: {host: '127.0.0.1:502'}", "the port has its own key"),
    ],
)
def test_what_is_probably_wrong_but_always_opened_is_warned_of(path, text, message):
    path.write_text(f"format: 1\n{text}\nmetrics: {{host: '::1'}}\n")
    (warning,) = load_site(path).warnings
    assert (warning.line, warning.warning) == (2, True) and message in str(warning)


def test_a_users_file_that_was_edited_by_hand(path):
    hashed = quick_user("anna", "operator").password_hash
    users = f"Format: 1\nUsers:\n  Anna:\n    Role: Operatore\n    password-hash: {hashed}\n"
    path.with_name("users.yaml").write_text(users)
    path.write_text("format: 1\n")
    assert load_site(path).access.users == {"anna": User("Anna", "operator", hashed)}
