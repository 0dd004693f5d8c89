"""`acei watch`: the neighbouring station's alarm console."""

import argparse
import asyncio
import logging
import signal
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import ValidationError

from acei.cli.language_argument import add_language
from acei.cli.seconds_argument import seconds
from acei.gateways.mqtt.connection import run_together
from acei.gateways.mqtt.console import DEFAULT_NAME, SILENCE_S, Console
from acei.gateways.mqtt.lines import Lines
from acei.gateways.mqtt.screen import Screen, terminal_can_draw
from acei.gateways.mqtt.settings import BrokerSettings, checked_name
from acei.language.choice import default_language

_URL_FORM = "write mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("stations", nargs="*", type=_name, metavar="STATION", help="by default, all that are heard")
    add("--name", type=_name, help=f"this console's name (the user name, or else {DEFAULT_NAME})")
    add("--state", type=Path, metavar="DIR", help="keep the record of events in this folder")
    add(
        "--silence",
        type=seconds,
        default=SILENCE_S,
        metavar="SECONDS",
        help="raise an alarm for a station unheard for so long (%(default)s)",
    )
    add("--seconds", type=seconds, metavar="N", help="stop after this long")
    add = parser.add_argument_group("broker").add_argument
    add("--broker", default="mqtt://127.0.0.1:1883", metavar="URL", help="(%(default)s)")
    add("--protocol", choices=("3.1.1", "5"), default="3.1.1", help="MQTT version (%(default)s)")
    add("--username", metavar="NAME", help="the user name at the broker")
    add("--password-file", type=Path, metavar="FILE", help="a file whose one line is the password")
    add("--ca", type=Path, metavar="FILE", help="trust this for mqtts://, instead of the system's")
    add("--certificate", type=Path, metavar="FILE", help="a PEM client certificate")
    add("--key", type=Path, metavar="FILE", help="its PEM private key")
    add = parser.add_argument_group("display").add_argument
    add("--lines", action="store_true", help="a line for each event, as when output is piped")
    add("--json", action="store_true", help="those lines as JSON")
    add_language(add)
    add("--no-bell", action="store_true", help="do not ring the terminal's bell")


def run(arguments: argparse.Namespace) -> int:
    try:
        broker = _broker(arguments)
        name = arguments.name or _name(broker.username or DEFAULT_NAME)
    except argparse.ArgumentTypeError as error:
        print(f"acei watch: {error}", file=sys.stderr)
        return 2
    language, bell = arguments.language or default_language(), not arguments.no_bell
    as_lines = arguments.lines or arguments.json or not terminal_can_draw()
    display = Lines(language, arguments.json, bell) if as_lines else Screen(language, bell)
    console = Console(
        broker,
        arguments.stations,
        on_entry=display.show,
        name=name,
        state_dir=arguments.state,
        silence_s=arguments.silence,
    )
    logging.getLogger("mqtt").disabled = True  # the library's; the console's alarms say the same
    if not as_lines:
        logging.disable()  # a log line would spoil the screen
    asyncio.run(_watch(console, display, arguments.seconds))
    return 0


async def _watch(console: Console, display: Lines | Screen, duration_s: float | None) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)

    async def until_stopped() -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(duration_s):
                await stop.wait()

    await run_together(display.run(console), console.run(), until_stopped())


def _broker(arguments: argparse.Namespace) -> BrokerSettings:
    text = arguments.broker if "://" in arguments.broker else f"mqtt://{arguments.broker}"
    if "@" in text:
        raise argparse.ArgumentTypeError("give --username and --password-file outside the URL")
    try:
        url = urlsplit(text)
        host, port = url.hostname, url.port
    except ValueError:
        host = None
    if not host or url.scheme not in ("mqtt", "mqtts") or url.path.strip("/") or url.query:
        raise argparse.ArgumentTypeError(f"--broker is not a broker's address; {_URL_FORM}")
    given = ("protocol", "username", "password_file", "ca", "certificate", "key")
    options = {option: getattr(arguments, option) for option in given}
    try:
        return BrokerSettings(host=host, port=port, tls=url.scheme == "mqtts", **options)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise argparse.ArgumentTypeError(f"{cause} ({_URL_FORM})") from None


def _name(text: str) -> str:
    try:
        return checked_name(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} cannot stand in a topic: {error}") from None
