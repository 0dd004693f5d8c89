"""The alarms that the runtime raises about itself."""

from collections.abc import Iterable

from acei.interlocking.alarms import AlarmKind, AlarmSpec
from acei.interlocking.definition import Interlocking

SCAN_STALLED = "station.scan_stalled"
JOURNAL_FAILED = "station.journal_failed"
STATE_NOT_SAVED = "station.state_not_saved"
GATEWAY_FAILED = "station.gateway_failed"
ALARM_PATH_BROKEN = "station.alarm_path_broken"
STANDBY_MISSING = "station.standby_missing"
MEMBER_MISSING = "station.member_missing"
WORKING_ALONE = "station.working_alone"

RUNTIME_ALARM_KINDS: dict[str, dict[str, AlarmKind]] = {
    "station": {
        "scan_stalled": AlarmKind(
            "critical",
            "The scan stalled: outputs were put to their safe state",
            "Ciclo di elaborazione bloccato: uscite poste nello stato sicuro",
        ),
        "journal_failed": AlarmKind(
            "major",
            "The journal cannot be written: check the disk",
            "Impossibile scrivere il registro cronologico: verificare il disco",
        ),
        "state_not_saved": AlarmKind(
            "major",
            "Retained state cannot be saved: check the disk",
            "Impossibile salvare lo stato memorizzato: verificare il disco",
        ),
        "gateway_failed": AlarmKind(
            "major", "A gateway is not running", "Un gateway non è in funzione"
        ),
        "alarm_path_broken": AlarmKind(
            "critical",
            "Alarms do not reach the neighbour: check the MQTT broker",
            "Gli allarmi non raggiungono la stazione limitrofa: verificare il broker MQTT",
            release=2,
        ),
    }
}
# Only a node of a pair has these.
PAIR_ALARM_KINDS: dict[str, dict[str, AlarmKind]] = {
    "station": {
        "standby_missing": AlarmKind(
            "major",
            "No standby node is ready to take over",
            "Nessun nodo di riserva è pronto a subentrare",
            release=2,
        ),
        "member_missing": AlarmKind(
            "major",
            "A member of etcd does not answer",
            "Un membro di etcd non risponde",
            release=2,
        ),
        "working_alone": AlarmKind(
            "critical",
            "This node works without etcd: keep the other one switched off",
            "Questo nodo lavora senza etcd: tenere spento l'altro",
            release=2,
        ),
    }
}


def every_alarm(interlocking: Interlocking, field_alarms: Iterable[AlarmSpec]) -> list[AlarmSpec]:
    """The alarms of a running station: the logic's, the runtime's and those of its I/O map."""
    return [*interlocking.alarms.values(), *_specs(RUNTIME_ALARM_KINDS), *field_alarms]


def pair_alarms() -> list[AlarmSpec]:
    return _specs(PAIR_ALARM_KINDS)


def _specs(kinds: dict[str, dict[str, AlarmKind]]) -> list[AlarmSpec]:
    return [
        AlarmSpec(f"station.{cause}", kind.severity, "station", "", kind.text_en, kind.text_it)
        for cause, kind in kinds["station"].items()
    ]
