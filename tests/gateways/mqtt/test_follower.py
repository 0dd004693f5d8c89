"""What a console makes of late, lost, repeated and old messages, and its record on disk."""

import random
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from acei.files.problems import InputError
from acei.gateways.mqtt import record as record_module
from acei.gateways.mqtt.entries import Entry
from acei.gateways.mqtt.follower import Follower
from acei.gateways.mqtt.layout import alarm_rows, station_rows
from acei.gateways.mqtt.messages import (
    AlarmState,
    Backlog,
    Event,
    MessageError,
    Status,
    decode_status,
    encode,
)
from acei.gateways.mqtt.record import FILE_NAME, Position, Record
from acei.interlocking.alarms import AlarmSpec
from acei.journal.records import Alarm

NOW = datetime(2030, 1, 1, tzinfo=UTC)
SPEC = AlarmSpec("station.power_lost", "critical", "station", "", "No power", "Senza corrente")
RAISED = Alarm(SPEC, True, False, NOW)
ENTRY = Entry("piana", 1, NOW, "raised", RAISED)


def event(number, journal="j"):
    alarm = AlarmState.of(RAISED)
    return Event(journal=journal, number=number, time=NOW, change="raised", alarm=alarm)


def status(heartbeat, **changes):
    fields = {"station": "piana", "time": NOW, "run": "r", "heartbeat_s": 1, "token": "t"}
    fields |= {"scan_alive": True, "regime": "tp", "inhibit": False, "tracks": ["odd"]}
    fields |= {"journal": "j", "last_event": 0, "receipts": {}, "alarms": []}
    return Status(heartbeat=heartbeat, run_s=heartbeat, **fields | changes)


class Desk(Follower):
    def __init__(self, number=0):
        self.entries, self.beats = [], 0
        self.record = Record(None, self.entries.append)
        self.record.positions["piana"] = Position("j", number)
        super().__init__("piana", "monte", self.record, silence_s=5)
        self.on_broker(True, 0)

    def hear(self, times=2, **changes):
        for _ in range(times):
            self.beats += 1
            self.on_status(status(self.beats, **changes), False, self.beats)

    @property
    def numbers(self):
        return [entry.number for entry in self.entries if entry.number]

    def own_text(self, alarm_id):
        return next((a.spec.text_en for a in self.own.open() if a.spec.id == alarm_id), None)


@pytest.mark.parametrize("retained", [True, False])
def test_an_old_status_is_never_current_however_often_it_comes(retained):
    desk = Desk()
    for now_s in range(7):
        desk.on_status(status(7, alarms=[AlarmState.of(RAISED)]), retained, now_s)
        desk.check_silence(now_s)
        assert (desk.view().power.state, desk.token) == ("unknown", None)
    assert desk.view().link == "silent"
    views = {"piana": desk.view()}
    assert " ".join(station_rows(views, "en")[1].text.split()) == "piana SILENT ? odd: ? ? ?"
    assert [row.text[:12] for row in alarm_rows(views, [], "en")[1:]] == [
        "! RAISED    ",
        "? last heard",
    ]


def test_after_a_reconnection_the_first_status_is_not_believed():
    desk = Desk()
    desk.hear()
    assert desk.view().live
    desk.on_broker(False, 3)
    desk.on_broker(True, 100)
    desk.on_status(status(50), False, 100)
    assert desk.view().link == "waiting"
    desk.on_status(status(101), False, 101)
    assert desk.view().live


def test_statuses_that_queue_on_a_slow_link_are_not_current_until_they_catch_up():
    desk, links = Desk(), []
    for heartbeat in range(1, 21):
        desk.on_status(status(heartbeat), False, 2 * heartbeat)
        desk.check_silence(2 * heartbeat)
        links.append(desk.view().link)
    assert links == ["waiting"] + ["live"] * 5 + ["waiting"] * 2 + ["silent"] * 12
    desk.on_status(status(40), False, 41)
    assert desk.view().live


@pytest.mark.parametrize(("heartbeat_s", "patience_s"), [(1, 5), (10, 30)])
def test_silence_is_never_less_than_three_heartbeats(heartbeat_s, patience_s):
    desk = Desk()
    desk.hear(heartbeat_s=heartbeat_s)
    desk.check_silence(2 + patience_s - 0.1)
    assert desk.view().live
    desk.check_silence(2 + patience_s + 0.1)
    assert (desk.view().link, desk.view().bell) == ("silent", True)


@pytest.mark.parametrize("seed", range(10))
def test_lost_repeated_and_reordered_messages_give_each_event_once_and_in_order(seed):
    seeded, desk, last, flying = random.Random(seed), Desk(), 0, []
    for _ in range(5000):
        if last < 200 and seeded.random() < 0.3:
            last += 1
            flying.append(event(last))
        if seeded.random() < 0.1:
            desk.hear(1, last_event=last)
        if (receipt := desk.take_receipt()) and receipt.number < last:
            events = [event(n) for n in range(receipt.number + 1, last + 1)[:7]]
            flying.append(Backlog(journal="j", after=receipt.number, events=events))
        if flying and seeded.random() < 0.6:
            message = flying.pop(seeded.randrange(len(flying)))
            flying += [message] * (seeded.random() < 0.2)
            if seeded.random() < 0.7:
                (desk.on_event if isinstance(message, Event) else desk.on_backlog)(message)
    assert desk.numbers == list(range(1, 201))
    assert desk.own_text("link.events_lost") is None


def test_the_lamp_lights_at_once_even_while_earlier_events_are_missing():
    desk = Desk()
    desk.hear()
    desk.on_event(event(5))
    assert (desk.view().power.state, desk.numbers) == ("alarm", [])
    assert desk.take_receipt().number == 0


def test_events_that_the_journal_has_pruned_are_reported():
    desk = Desk(number=3)
    desk.hear(last_event=10)
    desk.on_backlog(Backlog(journal="j", after=3, events=[event(9), event(10)]))
    assert desk.numbers == [9, 10]
    assert desk.own_text("link.events_lost").endswith("(#4 - #8)")


def test_a_new_journal_is_followed_from_its_first_event():
    desk = Desk(number=50)
    desk.hear(journal="k")
    desk.on_event(event(51))
    desk.on_event(event(1, "k"))
    assert desk.numbers == [1]
    assert "replaced" in desk.own_text("link.events_lost")


def test_a_journal_restored_from_a_backup_does_not_hide_new_events():
    desk = Desk(number=50)
    desk.hear(3, last_event=21)
    assert desk.take_receipt().number is None
    desk.on_backlog(Backlog(journal="j", after=20, events=[event(21)]))
    assert desk.numbers == [21]
    assert desk.own_text("link.events_lost")


def test_a_damaged_status_is_shown_or_refused_with_a_reason():
    seeded, desk = random.Random(4), Desk()
    good = encode(status(1, alarms=[AlarmState.of(RAISED)]))
    payloads = [good.replace(b"2030", b"0001"), good.replace(b"2030-01-01T00", b"9999-12-31T23")]
    for _ in range(2000):
        at = seeded.randrange(len(good))
        junk = bytes(seeded.choices(b'019-"{}[],:.enul\\\xff', k=seeded.randrange(3)))
        payloads.append(good[:at] + junk + good[at + seeded.randrange(3) :])
    for payload in payloads:
        try:
            message = decode_status(payload)
        except MessageError as error:
            assert str(error)
        else:
            desk.on_broker(True, 0)
            desk.on_status(message, False, 0)
            assert alarm_rows({"piana": desk.view()}, [], "it")


def test_text_from_the_network_cannot_drive_the_terminal():
    alarm = replace(RAISED, spec=replace(SPEC, text_en="a\x1b[2J\nb"))
    assert replace(ENTRY, alarm=alarm).line().endswith(r"a\x1b[2J\nb")


def test_an_entry_cut_short_by_a_kill_comes_again_marked_as_a_repeat(tmp_path):
    def die(entry):
        raise SystemExit

    with closing(Record(tmp_path, die)) as record, pytest.raises(SystemExit):
        record.add(ENTRY, Position("j", 1))
    shown = []
    for _ in range(2):
        with closing(Record(tmp_path, shown.append)) as record:
            record.show_interrupted()
            assert record.positions == {"piana": ("j", 1)}
    assert shown == [replace(ENTRY, repeated=True)]


def test_the_record_is_bounded(monkeypatch):
    monkeypatch.setattr(record_module, "MOST_ENTRIES", 3)
    with closing(Record(None, lambda entry: None)) as record:
        for number in range(1, 9):
            record.add(replace(ENTRY, number=number))
        assert [entry.number for entry in record.recent(10)] == [6, 7, 8]


def test_a_full_disk_hides_no_alarm(tmp_path):
    shown = []
    with closing(Record(tmp_path, shown.append)) as record:
        record._database.execute("PRAGMA max_page_count = 1")
        for _ in range(50):
            record.add(ENTRY)
        assert len(shown) == 50 and "full" in record.failure


def test_a_record_in_use_damaged_or_newer_is_refused(tmp_path):
    with closing(Record(tmp_path, print)), pytest.raises(InputError, match="another console"):
        Record(tmp_path, print)
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="newer than this acei"):
        Record(tmp_path, print)
    (tmp_path / FILE_NAME).write_text("not a database at all" * 20)
    with pytest.raises(InputError, match="cannot use the record"):
        Record(tmp_path, print)


def test_a_track_has_its_caption_in_the_readers_language():
    desk = Desk()
    desk.hear(captions={"en": {"odd": "up"}, "it": {"odd": "dispari"}})
    rows = {language: station_rows({"piana": desk.view()}, language) for language in ("en", "it")}
    assert " up: " in rows["en"][1].text and " dispari: " in rows["it"][1].text
