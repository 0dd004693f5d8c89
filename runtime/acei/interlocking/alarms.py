"""Every kind of alarm that the logic raises."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Severity = Literal["critical", "major", "minor"]


@dataclass(frozen=True, slots=True)
class AlarmSpec:
    """What never changes about an alarm. Its id is `kind.element.cause`, like a tag's name."""

    id: str
    severity: Severity
    element: str  # "point.01" or "station"
    track: str  # the main track of an unmanned station that it bears on, or ""
    text_en: str
    text_it: str


class AlarmKind(NamedTuple):
    severity: Severity
    text_en: str  # {} stands for the element's name
    text_it: str
    release: int = 1  # the one that brought it, as for a tag


ALARM_KINDS: dict[str, dict[str, AlarmKind]] = {
    "station": {
        "power_lost": AlarmKind("critical", "Power supply lost", "Mancanza di alimentazione"),
        "state_lost": AlarmKind(
            "critical",
            "Retained state lost: check the station, then use resume",
            "Stato memorizzato perso: verificare l'impianto, poi usare resume",
        ),
        "boundary_lost": AlarmKind(
            "critical",
            "A boundary of the remote-controlled zone has lost detection",
            "Mancanza di controllo di un ente di confine della zona telecomandata",
        ),
    },
    "track": {
        "fault": AlarmKind(
            "critical",
            "Track {}: route conditions or signal lamps have failed",
            "Binario {}: anormalità delle condizioni di via o dell'illuminazione dei segnali",
        ),
    },
    "point": {
        "detection_lost": AlarmKind(
            "major", "Point {} has lost detection", "Deviatoio {}: mancanza di controllo"
        ),
        "throw_failed": AlarmKind(
            "major", "Point {} did not complete its throw", "Deviatoio {}: manovra non completata"
        ),
        "oil_low": AlarmKind(
            "major", "Point {}: oil level low", "Deviatoio {}: livello dell'olio basso"
        ),
        "supply_lost": AlarmKind(
            "major",
            "Point {}: 144 V supply lost or an IMD open",
            "Deviatoio {}: mancanza dei 144 V o IMD aperto",
        ),
        "seal_broken": AlarmKind(
            "major",
            "Point {}: a Tl key of the local device is in use",
            "Deviatoio {}: azionato un tasto Tl del dispositivo di manovra sul posto",
        ),
    },
    "derailer": {
        "detection_lost": AlarmKind(
            "major", "Derailer {} has lost detection", "Scarpa {}: mancanza di controllo"
        ),
        "throw_failed": AlarmKind(
            "major", "Derailer {} did not complete its throw", "Scarpa {}: manovra non completata"
        ),
        "closed_in_sp": AlarmKind(
            "minor", "Derailer {} is closed in SP", "Scarpa {} chiusa in regime SP"
        ),
    },
    "signal": {
        "dark": AlarmKind("major", "Signal {} is dark", "Segnale {} spento"),
        "extinguished": AlarmKind(
            "critical",
            "Signal {} showed a wrong aspect and is extinguished",
            "Segnale {}: spegnimento automatico per aspetto indebito",
        ),
        "passed_at_danger": AlarmKind(
            "critical",
            "Signal {} has been passed at danger",
            "Segnale {}: indebito superamento a via impedita",
            release=2,
        ),
    },
    "section": {
        "reset_failed": AlarmKind(
            "major",
            "Section {}: the reset failed; call maintenance",
            "C.d.b. {}: ripristino non riuscito; richiedere la manutenzione",
        ),
    },
    "crossing": {
        "not_closed": AlarmKind(
            "major", "Level crossing {} has not closed", "PL {}: mancata chiusura"
        ),
    },
}


def alarm_release(alarm: str) -> int:
    """The release that brought an alarm of the logic."""
    kind, *_, cause = alarm.split(".")
    return ALARM_KINDS[kind][cause].release
