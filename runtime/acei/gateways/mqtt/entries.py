"""One line of a console's record: an event of a station, or of the console's own alarms."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from acei.gateways.mqtt.messages import FORMAT
from acei.gateways.neighbour import alarm_as_json
from acei.interlocking.commands import Answer
from acei.journal.presentation import printable
from acei.journal.records import Alarm, AlarmChange
from acei.language.translation import Language as Language
from acei.language.translation import answer_in

_ITALIAN = {
    "raised": "attivo",
    "cleared": "cessato",
    "acknowledged": "riconosciuto",
    "critical": "critico",
    "major": "grave",
    "minor": "lieve",
    "by": "da",
    "may be a repeat": "forse ripetuto",
    "live": "collegata",
    "waiting": "in attesa",
    "silent": "muta",
    "offline": "scollegata",
    "scan stopped": "ciclo fermo",
    "no broker": "senza broker",
    "station": "stazione",
    "link": "collegamento",
    "power": "alimentazione",
    "tracks": "binari",
    "inhibit": "inibizione",
    "alarms": "allarmi",
    "events": "eventi",
    "alarm": "allarme",
    "last heard": "ultimo dato",
    "accepted": "accettato",
    "refused": "rifiutato",
}


@dataclass(frozen=True, slots=True)
class Entry:
    station: str  # empty for what concerns the whole console
    number: int | None  # None for the console's own alarms
    time: datetime
    change: AlarmChange
    alarm: Alarm
    repeated: bool = False  # the console was killed just as it showed this

    def line(self, language: Language = "en") -> str:
        alarm = self.alarm
        words = [
            f"{self.time.astimezone():%Y-%m-%d %H:%M:%S}",
            self.station or "console",
            f"#{self.number}" if self.number else "-",
            word(self.change, language).upper(),
            word(alarm.spec.severity, language),
            f"{alarm.spec.id}:",
            alarm_text(alarm, language),
        ]
        if self.change == "acknowledged" and alarm.acknowledged_by:
            words.append(f"({word('by', language)} {alarm.acknowledged_by})")
        if self.repeated:
            words.append(f"({word('may be a repeat', language)})")
        return printable(" ".join(words))

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "station": self.station,
            "number": self.number,
            "time": self.time.isoformat(timespec="milliseconds"),
            "change": self.change,
            "alarm": alarm_as_json(self.alarm),
            "repeated": self.repeated,
        }


def answer_line(answer: Answer, language: Language) -> str:
    answer = answer_in(answer, language)
    result = word("accepted" if answer.accepted else "refused", language)
    return printable(": ".join([answer.command, result, "; ".join(answer.reasons)]).strip(": "))


def word(english: str, language: Language) -> str:
    return _ITALIAN.get(english, english) if language == "it" else english


def alarm_text(alarm: Alarm, language: Language) -> str:
    return alarm.spec.text_it if language == "it" else alarm.spec.text_en
