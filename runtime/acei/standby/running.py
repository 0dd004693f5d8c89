"""`acei run` with `standby` in its site file."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from acei.field.io_map import IoMap
from acei.files.hosts import is_loopback
from acei.files.problems import InputError, Problem
from acei.interlocking.definition import Interlocking
from acei.interlocking.engine import Engine
from acei.scan import realtime
from acei.scan.core import on_folder
from acei.scan.cycle import RunOptions, on_stop_signals, serve
from acei.scan.systemd import Notifier
from acei.standby.core import PairCore
from acei.standby.etcd import Credentials, load_credentials, open_etcd
from acei.standby.fitness import check_fitness
from acei.standby.ledger import Ledger
from acei.standby.node import Node
from acei.standby.records import State
from acei.standby.settings import StandbySettings
from acei.standby.state_copy import COPY_FILE, StateCopy, load_copy
from acei.standby.supervision import Supervision
from acei.standby.term import now_s

_FAREWELL_S = 0.5
_MEMBERS_TO_LOSE_ONE = 3
_FIRST_SCANS_PER_TERM = 4  # the real one also records every tag

log = logging.getLogger(__name__)


def prepare_node(
    interlocking: Interlocking, io_map: IoMap, options: RunOptions, settings: StandbySettings
) -> Callable[[], Coroutine[Any, Any, bool]]:
    """Raises InputError where a pair cannot run. The result runs as `run_station` does."""
    check_fitness(io_map, settings.term_ms)
    copied, name = load_copy(options.state_dir), interlocking.station.name
    if copied and copied.retained.station.lower() != name.lower():
        message = f"this node belonged to the pair of {copied.retained.station}, and not of {name}"
        hint = "nodes find each other by that name; to change it, stop both and remove this file"
        raise InputError([Problem(options.state_dir / COPY_FILE, None, message, hint)])
    credentials = load_credentials(settings)
    return partial(_run_node, interlocking, io_map, options, settings, credentials, copied)


async def _run_node(
    interlocking: Interlocking,
    io_map: IoMap,
    options: RunOptions,
    settings: StandbySettings,
    credentials: Credentials,
    copied: State | None,
) -> bool:
    notifier, copy = Notifier(), StateCopy(options.state_dir)
    make = partial(PairCore, interlocking, io_map, copy, copied)
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        core = await enter(on_folder(make, interlocking, options.state_dir, options.journal_mb))
        core.helpers.append(await enter(copy.running()))
        etcd = await enter(open_etcd(settings, credentials, now_s))
        encoder = stack.enter_context(ThreadPoolExecutor(1, "etcd"))
        encoder.submit(int).result()  # so that the thread is there to be given a priority
        ledger = Ledger(etcd, interlocking.station.name)
        node = Node(core, io_map, settings, ledger, notifier, encoder)
        supervision = Supervision(node, core, ledger, notifier)
        core.pair, core.role_changer = supervision.status, supervision.change_role
        _advise(interlocking, settings)
        realtime.quieten_interpreter()
        on_stop_signals(node.stop)
        doing = f"{interlocking.station.name} runs as node {node.name} of a pair"
        jobs = (
            serve(core, partial(_slack, node), options, notifier, doing),
            supervision.keep_announcing(),
            ledger.keep_compact(),
            *map(node.company.watch, etcd.members),
        )
        tasks: list[asyncio.Task[None]] = [asyncio.create_task(job) for job in jobs]
        core.helpers += tasks
        watching = asyncio.create_task(supervision.keep_watch())
        watching.add_done_callback(lambda _: node.stop("a part of the runtime failed"))
        try:
            await node.live()
            if watching.done():
                watching.result()
        except Exception:
            log.critical("the scan failed", exc_info=True)
            node.stop("the scan failed")
            return False
        finally:
            notifier.send("STOPPING=1")
            for task in (watching, *tasks):
                task.cancel()
            with suppress(TimeoutError):
                await asyncio.wait_for(supervision.announce(), _FAREWELL_S)
            await asyncio.wait([watching, *tasks])
            log.info("stopped: %s", node.stop_cause)
    return True


async def _slack(node: Node) -> None:
    if node.tenure and node.tenure.scanned_s > 0:
        await node.tenure.slack()


def _advise(interlocking: Interlocking, settings: StandbySettings) -> None:
    """The trial scan also compiles the logic, which a takeover would have no time for."""
    realtime.keeping_what_it_makes(lambda: Engine(interlocking).scan(0))
    began_s = time.thread_time()
    Engine(interlocking).scan(0)
    needed_ms = round((time.thread_time() - began_s) * 1000 * _FIRST_SCANS_PER_TERM, -2)
    if needed_ms > settings.term_ms:
        log.warning("the first scan may outlast a term: raise standby.term_ms to %d", needed_ms)
    if len(settings.etcd) < _MEMBERS_TO_LOSE_ONE:
        log.warning("with fewer than three members of etcd, the loss of one stops the station")
    if not (
        settings.uses_tls or all(is_loopback(urlsplit(u).hostname or "") for u in settings.etcd)
    ):
        log.warning("etcd is reached without TLS: whoever can write to it can free any locking")
