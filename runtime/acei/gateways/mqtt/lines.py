"""The console without a screen: a line for each event out, a line for each command in."""

import asyncio
import json
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import NoReturn

from acei.gateways.mqtt.console import Console
from acei.gateways.mqtt.entries import Entry, Language, answer_line
from acei.interlocking.commands import Answer
from acei.interlocking.vocabulary import ARGUMENT_WORDS, VERB_WORDS

USAGE = "use: ack all, ack STATION all|ALARM, or inhibit STATION on|off"
_LONGEST_LINE = 1000


class Lines:
    """Answers go to standard error, so that standard output holds nothing but events."""

    def __init__(self, language: Language, as_json: bool, bell: bool) -> None:
        self._language, self._as_json, self._bell = language, as_json, bell

    def show(self, entry: Entry) -> None:
        line = json.dumps(entry.as_json()) if self._as_json else entry.line(self._language)
        ring = self._bell and entry.change == "raised" and sys.stdout.isatty()
        # One write, so that a kill cannot leave half a line.
        sys.stdout.write(("\a" if ring else "") + line + "\n")
        sys.stdout.flush()

    async def run(self, console: Console) -> NoReturn:
        """The end of the input does not end the watch."""
        typed: asyncio.Queue[str] = asyncio.Queue(1)
        # Otherwise the read would suspend a console that is started in the background.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        arguments = (asyncio.get_running_loop(), typed)
        threading.Thread(target=_read_input, args=arguments, daemon=True).start()
        while True:
            if words := (await typed.get()).split():
                answer = await _obey(console, words)
                print(answer_line(answer, self._language), file=sys.stderr, flush=True)


async def _obey(console: Console, words: list[str]) -> Answer:
    last = [ARGUMENT_WORDS.get(word.lower(), word) for word in words[1:][-1:]]
    match [VERB_WORDS.get(words[0].lower(), ""), *words[1:-1], *last]:
        case ["ack", "all"]:
            return await console.acknowledge_all()
        case ["ack", station, "all"]:
            return await console.acknowledge_all(station)
        case ["ack", "console", alarm] if alarm.startswith("console."):
            return await console.command("", f"ack {alarm}")
        case ["ack" | "inhibit" as verb, station, argument]:
            return await console.command(station, f"{verb} {argument}")
    return Answer(False, " ".join(words), (USAGE,))


def _read_input(loop: asyncio.AbstractEventLoop, typed: asyncio.Queue[str]) -> None:
    # A file of its own: a thread that blocks in sys.stdin would abort the interpreter's exit.
    with suppress(Exception), open(os.dup(0), encoding="utf-8-sig", errors="replace") as stdin:
        while line := stdin.readline(_LONGEST_LINE):
            asyncio.run_coroutine_threadsafe(typed.put(line), loop).result()
