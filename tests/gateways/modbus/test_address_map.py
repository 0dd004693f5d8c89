"""Default addresses are a released interface; pinned ones never move."""

import csv
import io
import random
import subprocess

import pytest

from acei.files.problems import InputError
from acei.gateways.modbus.address_map import RETIRED, allocate
from acei.gateways.modbus.items import CHECKSUMS, EVERY_ALARM_KIND, Item, items_in_order
from acei.gateways.modbus.scada_list import write_scada_list
from acei.interlocking.alarms import AlarmSpec
from acei.interlocking.tags import TAG_KINDS
from acei.journal.runtime_alarms import every_alarm
from acei.principles.assembly import load_interlocking
from tests.support.environment import ACEI, ROOT

HERE = ROOT / "tests" / "gateways" / "modbus"
DEVICE_ALARM = AlarmSpec("device.cabin.offline", "major", "device.cabin", "", "=Offline", "")
PLAIN = "format: 1\nname: plain\nlayout: [west a S1> b east]\nlines: {west: {}, east: {}}\n"
GROWN = PLAIN.replace("a S1> b", "AA A0> a S1> b")


def listing(folder, station, pins=None):
    """The text, each tag's row, and the warnings."""
    (folder / "station.yaml").write_text(station)
    interlocking, text = load_interlocking(folder / "station.yaml"), io.StringIO()
    if pins is not None:
        (folder / "pins.csv").write_bytes(pins if isinstance(pins, bytes) else pins.encode())
    alarms = every_alarm(interlocking, [DEVICE_ALARM])
    path = None if pins is None else folder / "pins.csv"
    warnings = write_scada_list(text, interlocking, ["station.power_ok_value"], alarms, path)
    rows = {row["tag"]: row for row in csv.DictReader(io.StringIO(text.getvalue()))}
    return text.getvalue(), rows, [warning.message for warning in warnings]


def addresses(rows):
    return {tag: row["address"] for tag, row in rows.items()}


def test_the_default_addresses_are_those_released(tmp_path):
    """A failure here means that SCADA systems in service would read the wrong tags."""
    _, rows, _ = listing(tmp_path, (HERE / "released.yaml").read_text())
    with (HERE / "released.csv").open() as file:
        released = list(csv.DictReader(file))
    for old in released:
        now = {key: rows[old["tag"]][key] for key in old}
        if "values" in old:  # an enumeration may grow at its end
            now["values"] = " ".join(now["values"].split()[: len(old["values"].split())])
        assert now == old


def test_every_kind_keeps_its_release_and_the_numbers_of_its_values():
    """A new kind needs the number of the coming release. At a release, append its kinds."""
    kinds = {
        f"{element}.{signal}": (kind.release, list(kind.values))
        for element, signals in TAG_KINDS.items()
        for signal, kind in signals.items()
    } | {f"alarm.{'.'.join(key)}": (kind.release, []) for key, kind in EVERY_ALARM_KIND.items()}
    lines = map(str.split, (HERE / "released_kinds.txt").read_text().splitlines())
    released = {name: (int(release), values) for release, name, *values in lines}
    for name, (release, values) in released.items():
        assert (kinds[name][0], kinds[name][1][: len(values)]) == (release, values), name
    coming = 1 + max(release for release, _ in released.values())
    assert [name for name in kinds.keys() - released if kinds[name][0] != coming] == []
    assert {release for release, _ in kinds.values()} <= CHECKSUMS.keys()


@pytest.mark.parametrize("pins", [None, "tag,address\nsection.b.clear,di:40\n"])
def test_what_a_later_release_adds_moves_no_address_and_no_checksum(tmp_path, monkeypatch, pins):
    """Here the additions are kinds that sort early, declared to be of a far later release."""
    for element, signal in (("section", "locked"), ("signal", "aspect"), ("station", "power_ok")):
        later = TAG_KINDS[element][signal]._replace(release=99)
        monkeypatch.setitem(TAG_KINDS[element], signal, later)
    for key in (("signal", "dark"), ("station", "gateway_failed"), ("device", "offline")):
        monkeypatch.setitem(EVERY_ALARM_KIND, key, EVERY_ALARM_KIND[key]._replace(release=99))
    listing(tmp_path, PLAIN, pins)
    interlocking, path = (
        load_interlocking(tmp_path / "station.yaml"),
        pins and tmp_path / "pins.csv",
    )
    alarms = every_alarm(interlocking, [DEVICE_ALARM])
    items = items_in_order(interlocking, ["station.power_ok_value"], alarms)
    added = {item.name for item in items if item.release == 99}
    assert {"station.power_ok_value", "alarm.device.cabin.offline.active"} < added
    before = allocate([item for item in items if item.name not in added], path, tmp_path)
    after = allocate(items, path, tmp_path)
    assert before.places.items() < after.places.items()
    assert before.checksum() == after.checksum() != after.checksum(99)


def test_the_order_of_allocation_is_the_documented_one(tmp_path):
    _, rows, _ = listing(tmp_path, PLAIN.replace("a S1> b", "c S2> B S10> a"))
    bits = [tag for tag, row in rows.items() if row["type"] == "bool"]
    assert [rows[tag]["address"] for tag in bits] == [f"di:{n}" for n in range(len(bits))]
    assert bits.index("section.a.clear") < bits.index("section.B.clear")
    assert bits.index("signal.S10.proceed") < bits.index("signal.S2.proceed")
    device = [f"alarm.{DEVICE_ALARM.id}.{end}" for end in ("active", "unacknowledged")]
    at = bits.index("alarm.station.state_not_saved.unacknowledged") + 1
    assert bits[at : at + 2] == device
    assert list(rows).index("station.power_ok_value") == list(rows).index("station.trcb_count") + 1
    assert (rows[bits[0]]["modicon"], rows[bits[0]]["quality"]) == ("100001", "di:25000")
    assert rows[device[0]]["description"] == "'=Offline"


def test_a_saved_list_keeps_every_address_as_the_station_grows_and_shrinks(tmp_path):
    saved, before, _ = listing(tmp_path, PLAIN)
    assert listing(tmp_path, PLAIN, saved) == (saved, before, [])
    assert not addresses(before).items() <= addresses(listing(tmp_path, GROWN)[1]).items()

    saved, grown, warnings = listing(tmp_path, GROWN, saved)
    assert addresses(before).items() < addresses(grown).items()
    assert len(set(addresses(grown).values())) == len(grown)
    assert warnings[0].startswith(f"tags not pinned yet: {len(grown) - len(before)}")

    saved, shrunk, warnings = listing(tmp_path, PLAIN, saved)
    assert addresses(shrunk) == addresses(grown)
    assert shrunk["signal.A0.tl_count"]["description"] == RETIRED
    assert "there is no tag 'section.AA.clear'; its address stays reserved" in warnings
    assert listing(tmp_path, PLAIN, saved) == (saved, shrunk, [])

    _, other, _ = listing(tmp_path, GROWN.replace("A0", "Z9"), saved)
    assert other["signal.Z9.tl_count"]["address"] not in addresses(grown).values()


def test_a_list_that_a_spreadsheet_has_saved(tmp_path):
    pins = "Indirizzi SCADA;\r\n;\r\nNome;Indirizzo\r\n"
    pins += "SECTION.A.CLEAR; DI:700\r\nstation.regime;300201\r\n"
    _, rows, _ = listing(tmp_path, PLAIN, pins.encode("utf-16"))
    assert addresses(rows).items() >= {("section.a.clear", "di:700"), ("station.regime", "ir:200")}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("section.a.clear,di:1\nsection.b.clear,di:1", "3: error: di:1 is taken by .* line 2"),
        ("signal.S1.tl_count,ir:100\nstation.regime,ir:101", "3: error: ir:101 is taken"),
        ("section.a.clear,di:1\nSection.A.clear,di:2", "3: error: .* is also on line 2"),
        ("section.a.clear,ir:100", "2: error: section.a.clear is a bool"),
        ("section.a.clear,12", "2: error: address '12' is ambiguous"),
        ("section.a.clear,coil:12", "2: error: no tag can be at coil:12"),
        ("section.a.clear,", "2: error: '' is not a Modbus address"),
        ("", "1: error: the file pins no address"),
        (",di:3", "2: error: the row has an address but no tag"),
        ("station.regime,ir:5", "2: error: .* does not fit at ir:5"),
        ("signal.S1.tl_count,ir:14999", "2: error: .* does not fit"),
        ("server.heartbeat,ir:200", "2: error: server.heartbeat cannot be moved"),
        ("section.a.clear,di:24999", " error: there is no Modbus address left"),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"pins.csv:{message}"):
        listing(tmp_path, PLAIN, f"tag,address\n{rows}\n")


def test_a_damaged_list_gives_a_sound_map_or_a_clear_error(tmp_path):
    saved, seeded = listing(tmp_path, PLAIN)[0], random.Random(2)
    items = items_in_order(load_interlocking(tmp_path / "station.yaml"), [], [])
    for _ in range(150):
        text = list(saved)
        for _ in range(5):
            text[seeded.randrange(len(text))] = seeded.choice('0159,;:."\n ir٣')
        (tmp_path / "pins.csv").write_text("".join(text))
        try:
            places = allocate(items, tmp_path / "pins.csv", tmp_path).places
        except InputError as error:
            assert "pins.csv" in str(error)
        else:
            taken = [(p.item.table, at) for p in places.values() for at in range(p.address, p.end)]
            assert len(set(taken)) == len(taken) and all(item.name in places for item in items)


def test_the_checksum_follows_the_addresses(tmp_path):
    first, second = Item("a", "bool", ""), Item("b", "bool", "")
    assert allocate([first, second], None, tmp_path).checksum() == 34488
    assert allocate([second, first], None, tmp_path).checksum() != 34488


def test_the_manuals_steps_for_pinning(tmp_path):
    def scada(*options):
        command = [*ACEI, "io", "piana", "--scada", *options]
        return subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)

    (tmp_path / "piana-scada.csv").write_text(saved := scada().stdout)
    again = scada("--addresses", "piana-scada.csv")
    assert (again.stdout, again.stderr) == (saved, "")
    assert "\nserver.heartbeat,ir:0,300001,uint16," in saved
