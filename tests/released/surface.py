"""Everything that users' programs can depend on, as one line of text for each fact.

A release's lines are frozen in its folder. A later release may add lines, and must keep those.
"""

import argparse
import csv
import dataclasses
import gzip
import importlib
import inspect
import io
from contextlib import redirect_stdout
from pathlib import Path
from xml.etree.ElementTree import fromstring

import acei
from acei.cli.main import COMMANDS, main
from acei.gateways.mqtt.topics import alarm_topic, topic
from acei.journal.runtime_alarms import every_alarm
from acei.principles.assembly import load_interlocking

FIRST_RELEASE = Path(__file__).with_name("805117a")
STATIONS = ("bivio", "borgo", "campo", "piana", "ponte", "valico")
_TOPICS = {"status": "", "events": ""} | dict.fromkeys(
    ("backlog", "answers", "receipts", "commands"), "console"
)


def frozen(path):
    return gzip.decompress(path.read_bytes()).decode().splitlines()


def freeze(path, lines):
    """Never over a file that is there."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(gzip.compress("".join(f"{line}\n" for line in lines).encode(), mtime=0))


def exports():
    for name in acei.__all__:
        exported = getattr(acei, name)
        yield from (f"{name} is a {base.__name__}" for base in exported.__mro__)
        if dataclasses.is_dataclass(exported):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(exported))
        for member, value in inspect.getmembers(exported):
            special = member in ("__init__", "__getitem__")
            if inspect.isfunction(value) and (special or not member.startswith("_")):
                yield from _arguments(f"{name}.{member}", value)
            elif isinstance(value, property):
                yield f"{name}.{member}"


def _arguments(name, function):
    parameters = list(inspect.signature(function).parameters.values())
    yield f"{name} needs {[p.name for p in parameters if p.default is p.empty]}"
    for place, parameter in enumerate(parameters):
        yield f"{name} takes {parameter.name}"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} in place {place}"


def command_line():
    for name in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"acei.cli.{name}").add_arguments(parser)
        yield from _options(f"acei {name}", parser)


def _options(command, parser):
    places = iter(range(100))
    for action in parser._actions:
        for option in action.option_strings or [f"argument {next(places)}"]:
            yield f"{command} {option}" + " VALUE" * (action.nargs != 0)
            for choice in action.choices or ():
                yield f"{command} {option} {choice}"
                if isinstance(action.choices, dict):
                    yield from _options(f"{command} {choice}", action.choices[choice])


def names(station):
    """Tags, commands, alarms and MQTT topics."""
    interlocking = load_interlocking(station)
    name = interlocking.station.name
    for tag in interlocking.tags.values():
        yield f"tag {tag.name} {tag.role}"
        yield from (f"tag {tag.name} {n} = {value}" for n, value in enumerate(tag.values))
    for command in interlocking.commands.values():
        yield f"command {command.text}" + " (sealed)" * command.sealed
    for alarm in every_alarm(interlocking, ()):
        yield f"alarm {alarm.id}"
        yield f"topic {alarm_topic(name, alarm.id)}"
    yield from (f"topic {topic(name, kind, leaf)}" for kind, leaf in _TOPICS.items())


def modbus_addresses(station):
    for row in csv.DictReader(io.StringIO(_printed("io", station, "--scada"))):
        yield " ".join(row[column] for column in ("tag", "address", "type", "quality"))


def node_ids(station):
    for node in fromstring(_printed("io", station, "--nodeset").encode()):
        if node.get("NodeId"):
            facts = (node.get(key, "") for key in ("NodeId", "BrowseName", "DataType"))
            yield " ".join((node.tag.partition("}")[2], *facts))
        elif node.tag.endswith("NamespaceUris"):
            yield f"namespace {node[0].text}"


OF_THE_PRODUCT = (exports, command_line)
OF_A_STATION = (names, modbus_addresses, node_ids)


def _printed(*words):
    with redirect_stdout(io.StringIO()) as output:
        assert main(list(map(str, words))) == 0
    return output.getvalue()
