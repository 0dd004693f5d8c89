"""Who may log in, what each role may command, and how fast. OPC UA and the panel share it."""

import asyncio
import logging
import math
import time
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from acei.files.problems import InputError, quote
from acei.gateways.file_version import Version, file_version
from acei.gateways.hub import Hub
from acei.gateways.users import LONGEST_PASSWORD, Role, User, password_matches, read_users
from acei.interlocking.commands import VERBS, Answer, Request, Source
from acei.interlocking.vocabulary import verb_of

LOGIN_BURST, LOGIN_EVERY_S = 5, 10.0  # failures for one name from one address
ADDRESS_BURST, ADDRESS_EVERY_S = 20, 2.0  # failures from one address, whatever the name
COMMAND_BURST, COMMAND_EVERY_S = 20, 0.2  # for each user
ACK_BURST, ACK_EVERY_S = 1000, 0.02  # "acknowledge all" is one action to an operator
LONGEST_COMMAND = 200
LONGEST_REASON = 500
_MOST_WAITING_LOGINS = 16
_MOST_BUCKETS = 4096

_log = logging.getLogger(__name__)


class Rights(NamedTuple):
    source: Source
    verbs: frozenset[str]


# Which zone a source commands, and when, is for the logic to decide.
RIGHTS: dict[Role, Rights] = {
    "viewer": Rights("local", frozenset()),
    "operator": Rights("local", frozenset(VERBS)),
    "dco": Rights("dco", frozenset(VERBS)),
    "maintainer": Rights(
        "local",
        frozenset({"ack", "stop", "lever", "tb", "tc", "md", "tabulate", "trcb", "relight"}),
    ),
}


class LoginError(Exception):
    """The message may be shown to whoever tried. `retry_s` is set when they must wait."""

    def __init__(self, message: str, retry_s: int = 0) -> None:
        super().__init__(message)
        self.retry_s = retry_s


class RateLimit:
    """A token bucket for each key: `burst` at once, then one every `every_s`."""

    def __init__(
        self, burst: int, every_s: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._burst, self._every_s, self._clock = burst, every_s, clock
        self._full_at: OrderedDict[str, float] = OrderedDict()

    def take(self, key: str) -> float:
        """Spend a token and return 0, or return the seconds until there is one."""
        now = self._clock()
        full_at = max(self._full_at.get(key, now), now)
        wait_s = full_at - now - (self._burst - 1) * self._every_s
        if wait_s > 1e-6:
            return wait_s
        self._full_at[key] = full_at + self._every_s
        self._full_at.move_to_end(key)
        if len(self._full_at) > _MOST_BUCKETS:
            self._full_at.popitem(last=False)
        return 0

    def give_back(self, key: str) -> None:
        if key in self._full_at:
            self._full_at[key] -= self._every_s


class Access:
    """The site's users as the users file has them now: a change to it needs no restart."""

    def __init__(self, users_file: Path, clock: Callable[[], float] = time.monotonic) -> None:
        self._path = users_file
        self._users: dict[str, User] = {}
        self._version: Version | None = None
        self._by_name = RateLimit(LOGIN_BURST, LOGIN_EVERY_S, clock)
        self._by_address = RateLimit(ADDRESS_BURST, ADDRESS_EVERY_S, clock)
        self._commands = RateLimit(COMMAND_BURST, COMMAND_EVERY_S, clock)
        self._acks = RateLimit(ACK_BURST, ACK_EVERY_S, clock)
        self._hashing = asyncio.Lock()
        self._waiting_logins = 0

    @property
    def users(self) -> dict[str, User]:
        """By name in lower case. While the file is damaged there are none."""
        if (version := file_version(self._path)) != self._version:
            self._version, self._users = version, {}
            try:
                self._users = read_users(self._path)
            except (InputError, OSError) as error:
                _log.error("nobody can log in until the users file is mended: %s", error)
        return self._users

    def is_current(self, user: User) -> bool:
        """False once the user is removed, or has another role or password: end the session."""
        return self.users.get(user.name.lower()) == user

    async def login(self, name: str, password: str, address: str) -> User:
        """The user, or a LoginError. Each refusal is logged with its cause."""
        key = f"{address} {name[:100].lower()}"
        wait_s = self._by_name.take(key) or self._by_address.take(address)
        if wait_s or self._waiting_logins >= _MOST_WAITING_LOGINS:
            retry_s = math.ceil(wait_s or 1)
            _log.warning("login from %s refused: too many attempts", address)
            raise LoginError(f"too many attempts; try again in {retry_s} s", retry_s)
        user = self.users.get(name.lower())
        matches = await self._check_password(password[: LONGEST_PASSWORD + 1], user)
        if user is None or not matches:
            # An unknown name is not logged: it is often a password typed in the wrong box.
            cause = f"wrong password for {quote(user.name)}" if user else "no such user"
            _log.warning("login from %s refused: %s", address, cause)
            raise LoginError("wrong user name or password")
        self._by_name.give_back(key)
        self._by_address.give_back(address)
        return user

    async def command(
        self,
        hub: Hub,
        user: User,
        text: str,
        reason: str | None = None,
        expires_s: float = math.inf,
    ) -> Answer:
        """Give a command as this user, within their role and rate, and before it expires."""
        if refusal := self._refusal(user, text, reason or ""):
            _log.warning("%s from %s refused: %s", quote(text), quote(user.name), refusal)
            return Answer(False, text.strip()[:LONGEST_COMMAND], (refusal,))
        request = Request(text, RIGHTS[user.role].source, user.name, reason or None)
        return await hub.command(request, expires_s)

    def _refusal(self, user: User, text: str, reason: str) -> str:
        # The guest of a panel with no login has no password, and is in no file.
        if user.password_hash and not self.is_current(user):
            return "this user has been changed or removed; log in again"
        if not permits(user.role, text):
            verbs = RIGHTS[user.role].verbs
            allowed = f"use only {', '.join(sorted(verbs))}" if verbs else "give no commands"
            return f"a {user.role} may {allowed}"
        if len(text) > LONGEST_COMMAND or len(reason) > LONGEST_REASON:
            return f"a command is at most {LONGEST_COMMAND} characters, a reason {LONGEST_REASON}"
        verb = verb_of(text)
        # `stop` has a bucket of its own, so that other commands never use up the way to danger.
        limit = self._acks if verb == "ack" else self._commands
        if limit.take(f"{user.name} {verb == 'stop'}"):
            return "too many commands; wait a moment"
        return ""

    async def _check_password(self, password: str, user: User | None) -> bool:
        self._waiting_logins += 1
        try:
            async with self._hashing:
                return await asyncio.to_thread(password_matches, password, user)
        finally:
            self._waiting_logins -= 1


def permits(role: Role, text: str) -> bool:
    """Whether the role may give this command. What is no command is left to the grammar."""
    verbs, verb = RIGHTS[role].verbs, verb_of(text)
    return verb in verbs if verb else bool(verbs)
