"""Tells the log and the journal what logic is starting, and on what state."""

import logging

from acei.interlocking.definition import Interlocking
from acei.journal.recorder import Recorder
from acei.scan.state_folder import Inheritance

_STATE = "retained state"

log = logging.getLogger(__name__)


def log_proof(interlocking: Interlocking) -> None:
    logic = f"logic {interlocking.program.digest[:12]}"
    if interlocking.proved:
        log.info("%s was proved when acei %s built it", logic, interlocking.provenance.release)
    else:
        log.warning(
            "%s is NOT PROVED: `acei build` proves a station, and `acei verify` tries", logic
        )


def report_start(
    journal: Recorder, interlocking: Interlocking, inheritance: Inheritance
) -> list[str]:
    """Returns what `acei status` goes on showing."""
    logic = f"logic {interlocking.program.digest[:12]}"
    proved = "proved" if interlocking.proved else "not proved"
    journal.record_system("runtime", "started", f"{interlocking.station.name}, {logic}, {proved}")
    notices = []
    for subject, cause in ((_STATE, inheritance.state_lost), ("journal", inheritance.journal_lost)):
        if cause:
            log.error("%s lost: %s", subject, cause)
            journal.record_system(subject, "lost", cause)
            notices.append(f"{subject} lost: {cause}")
    if migration := inheritance.migration:
        level = logging.ERROR if migration.holds_station else logging.INFO
        log.log(level, "%s", migration.summary)
        journal.record_system(_STATE, "migrated", migration.summary)
        for notice in migration.notices:
            log.log(logging.ERROR if notice.holds_station else logging.WARNING, "%s", notice)
            journal.record_system(_STATE, "held" if notice.holds_station else "noted", str(notice))
        notices += [migration.summary, *map(str, migration.notices)]
    return notices
