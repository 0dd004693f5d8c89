"""Writes docs/reference.md and docs/schemas from the code's own tables: `make docs`."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from acei.exercise.schema import ExerciseFile
from acei.field.settings import IoMapFile
from acei.field.status import DEVICE_ALARMS
from acei.gateways.mqtt.own_alarms import OWN_ALARMS
from acei.gateways.site import Site
from acei.interlocking.alarms import ALARM_KINDS
from acei.interlocking.commands import VERBS, Duty
from acei.interlocking.tags import TAG_KINDS
from acei.journal.runtime_alarms import PAIR_ALARM_KINDS, RUNTIME_ALARM_KINDS
from acei.principles.duties import BY_COMMAND, PAST_AN_INDICATOR
from acei.station.schema import StationFile
from acei.station.timers import Timers

DOCS = Path(__file__).resolve().parents[1] / "docs"
SCHEMAS: dict[str, type[BaseModel]] = {
    "station": StationFile,
    "io-map": IoMapFile,
    "site": Site,
    "exercise": ExerciseFile,
}


def generated_files() -> dict[Path, str]:
    files = {DOCS / "reference.md": "\n\n".join(_reference()) + "\n"}
    for name, model in SCHEMAS.items():
        schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
        schema |= _as_editors_read_yaml(model.model_json_schema())
        files[DOCS / "schemas" / f"{name}.json"] = json.dumps(schema, indent=2) + "\n"
    return files


def _as_editors_read_yaml(schema: Any) -> Any:
    """An editor takes the name `01` for a number, and an empty entry for null. Both are right."""
    if isinstance(schema, list):
        return [_as_editors_read_yaml(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    schema = {key: _as_editors_read_yaml(value) for key, value in schema.items()}
    if schema.get("type") == "string" and "enum" not in schema:
        schema["type"] = ["string", "number"]
    elif schema.get("type") == "object" and "required" not in schema:
        schema["type"] = ["object", "null"]
    return schema


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (" | ".join(cell.replace("|", "\\|") for cell in row) for row in (heading, *rows))
    first, *rest = (f"| {line} |" for line in lines)
    return "\n".join((first, "|---" * len(heading) + "|", *rest))


def _reference() -> Iterator[str]:
    yield "# Reference"
    yield (
        "Look up a command, a duty, a tag, an alarm or a timer here. For example, the tag "
        "`point.01.locked` is the row `locked` under [point](#point). "
        "`make docs` writes this page from the code."
    )
    yield "## Commands"
    yield (
        "R is a route, S a signal, P a point or derailer, D a derailer and C a section. "
        "A sealed key needs a written reason, except to turn it `off`."
    )
    rows = ((f"`{v.usage}`", v.description, "sealed" * v.sealed) for v in VERBS.values())
    yield _table(("Command", "Effect", "Key"), rows)
    yield "### Duties"
    duties: Iterator[tuple[str, Duty]]
    duties = ((command, duty) for command, listed in BY_COMMAND.items() for duty in listed)
    listed = [*duties, ("call_on", PAST_AN_INDICATOR)]
    yield _table(("Command", "Rule", "Duty"), ((f"`{c}`", d.rule, d.text_en) for c, d in listed))
    yield from _tags()
    yield from _alarms()
    yield "## Timers"
    yield "Keys of the station file's `timers`, in seconds."
    timers = Timers.model_fields.items()
    yield _table(
        ("Key", "Default", "Rule and use"),
        ((f"`{key}`", f"{field.default:g}", field.description or "") for key, field in timers),
    )
    yield "## Schemas"
    links = ", ".join(f"[`{name}.json`](schemas/{name}.json)" for name in SCHEMAS)
    yield (
        f"JSON Schemas for editors: {links}. With the YAML language server, start the file with "
        "`# yaml-language-server: $schema=PATH`."
    )


def _tags() -> Iterator[str]:
    yield "## Tags"
    yield (
        "A tag is `kind.name.signal`; the station's own have no name. Inputs and outputs are wired "
        "to the field, and false is their safe value. A counter is a whole number, and a "
        "crossover's are on its first point. Other tags are true or false, or as listed."
    )
    for kind, signals in TAG_KINDS.items():
        yield f"### {kind}"
        rows = []
        for signal, tag in signals.items():
            values = ", ".join(f"`{value}`" for value in tag.values)
            meaning = tag.description + (f": {values}" if values else "")
            rows.append((f"`{signal}`", tag.role, tag.fitted, meaning))
        yield _table(("Signal", "Role", "Only with", "Meaning"), rows)


def _alarms() -> Iterator[str]:
    yield "## Alarms"
    kinds = [*ALARM_KINDS.items(), *RUNTIME_ALARM_KINDS.items(), *PAIR_ALARM_KINDS.items()]
    kinds.append(("device", DEVICE_ALARMS))
    alarms = {
        f"{kind}.{cause}" if kind == "station" else f"{kind}.X.{cause}": alarm
        for kind, causes in kinds
        for cause, alarm in causes.items()
    }
    for heading, listed in (("", alarms), ("### Raised by the neighbour's console", OWN_ALARMS)):
        yield from filter(None, [heading])
        yield _table(
            ("Alarm", "Severity", "English", "Italian"),
            (
                (f"`{name}`", a.severity, a.text_en.format("X"), a.text_it.format("X"))
                for name, a in listed.items()
            ),
        )


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
