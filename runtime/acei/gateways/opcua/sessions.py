"""Sessions, the services that they offer, and who may open or take up one."""

import secrets
import struct
from dataclasses import dataclass

from asyncua import ua
from asyncua.server.internal_server import InternalServer
from asyncua.server.internal_session import InternalSession, SessionState
from asyncua.ua import StatusCodes

from acei.files.problems import quote
from acei.gateways.access import Access, LoginError
from acei.gateways.opcua import browsing, limits
from acei.gateways.opcua.history import History
from acei.gateways.opcua.methods import Caller, Methods
from acei.gateways.opcua.nodes import id_of
from acei.gateways.opcua.publisher import Publisher
from acei.gateways.opcua.refusals import RefusedError
from acei.gateways.opcua.security import Security, TrustedClient
from acei.gateways.opcua.subscriptions import Subscriptions
from acei.gateways.users import User


@dataclass(frozen=True, slots=True)
class Services:
    """What all the sessions of one server share."""

    library: InternalServer  # asyncua's: it serves discovery, and lists the open sessions
    publisher: Publisher
    history: History
    methods: Methods
    security: Security
    access: Access
    max_sessions: int

    @property
    def sessions(self) -> list["Session"]:
        everything = self.library._external_sessions.values()
        return [session for session in everything if isinstance(session, Session)]


class Session(InternalSession):
    def __init__(self, services: Services, address: str, client: TrustedClient | None) -> None:
        self.subscriptions = Subscriptions(services.publisher)
        super().__init__(services.library, services.library.aspace, self.subscriptions, address)
        self.person: User | None = None
        self.client = client  # None on an unencrypted channel
        self.connection: object | None = None  # the only one that may use it
        self.request_expires_s = 0.0  # when the client gives up on the request being served
        self._services = services
        # asyncua's own tokens count up from 1000.
        self.auth_token = ua.NodeId(secrets.token_bytes(32), 1)
        self.session_id = ua.NodeId(secrets.token_bytes(16), 1)
        self.external = True
        services.library.register_external_session(self)

    @property
    def is_closed(self) -> bool:
        return self.state is SessionState.Closed

    async def log_in(self, token: object, address: str) -> User | None:
        """Who the token proves the client to be; None is anonymous. It changes nothing."""
        if token is None or (isinstance(token, ua.ExtensionObject) and token.TypeId.is_null()):
            token = ua.AnonymousIdentityToken()
        if isinstance(token, ua.AnonymousIdentityToken):
            if not self._services.security.allows_anonymous:
                raise RefusedError(StatusCodes.BadIdentityTokenRejected, "it gave no user name")
            return None
        if not isinstance(token, ua.UserNameIdentityToken):
            cause = "it gave neither a user name and password nor an anonymous token"
            raise RefusedError(StatusCodes.BadIdentityTokenRejected, cause)
        if self.client is None:
            cause = "it sent a password on an unencrypted channel"
            raise RefusedError(StatusCodes.BadIdentityTokenRejected, cause)
        try:
            return await self._services.access.login(*self._credentials(token), address)
        except LoginError as error:
            raise RefusedError(StatusCodes.BadUserAccessDenied, str(error)) from None

    def activate(self, person: User | None) -> ua.ActivateSessionResult:
        self.person, self.state = person, SessionState.Activated
        self.nonce = secrets.token_bytes(32)
        self.touch()
        self._start_timeout_watchdog()
        return ua.ActivateSessionResult(self.nonce)

    def check_standing(self) -> None:
        """Raises if the user or the certificate would no longer be let in."""
        if self.person and not self._services.access.is_current(self.person):
            cause = f"user {quote(self.person.name)} has been changed or removed"
            raise RefusedError(StatusCodes.BadSessionClosed, cause)
        if self.client:
            self._services.security.check_standing(self.client)

    async def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        limits.check_count(params.NodesToRead, limits.NODES_PER_READ)
        return list(map(self._services.publisher.values.read, params.NodesToRead))

    async def write(self, params: ua.WriteParameters) -> list[ua.StatusCode]:
        limits.check_count(params.NodesToWrite, limits.NODES_PER_READ)
        space = self._services.publisher.space
        known = (space.node(id_of(each.NodeId)) for each in params.NodesToWrite)
        return [
            ua.StatusCode(StatusCodes.BadNotWritable if node else StatusCodes.BadNodeIdUnknown)
            for node in known
        ]

    async def browse(self, params: ua.BrowseParameters) -> list[ua.BrowseResult]:
        return browsing.browse(self._services.publisher.space, params)

    async def browse_next(self, parameters: ua.BrowseNextParameters) -> list[ua.BrowseResult]:
        return browsing.browse_next(self._services.publisher.space, parameters)

    async def translate_browsepaths_to_nodeids(
        self, params: list[ua.BrowsePath]
    ) -> list[ua.BrowsePathResult]:
        return browsing.translate(self._services.publisher.space, params)

    async def history_read(self, params: ua.HistoryReadParameters) -> list[ua.HistoryReadResult]:
        return await self._services.history.read(params)

    async def call(self, params: list[ua.CallMethodRequest]) -> list[ua.CallMethodResult]:
        limits.check_count(params, limits.METHODS_PER_CALL)
        caller = Caller(self.name, self.person, self.subscriptions, self.request_expires_s)
        return [await self._services.methods.call(caller, request) for request in params]

    def _credentials(self, token: ua.UserNameIdentityToken) -> tuple[str, str]:
        try:
            # Some clients encrypt the password as well as the channel.
            name, password = self.iserver.decrypt_user_token(self, token)
        except (ValueError, TypeError, struct.error):
            cause = "its password could not be decoded"
            raise RefusedError(StatusCodes.BadIdentityTokenInvalid, cause) from None
        return name or "", password or ""


async def open_session(services: Services, address: str, client: TrustedClient | None) -> Session:
    if client is None and not services.security.allows_anonymous:
        cause = "it asked for a session on an unencrypted channel"
        raise RefusedError(StatusCodes.BadSecurityPolicyRejected, cause)
    if len(services.sessions) >= services.max_sessions:
        # A client that crashes leaves its session behind; it must not lock out the restart.
        abandoned = next((each for each in services.sessions if each.connection is None), None)
        if abandoned is None:
            cause = f"all {services.max_sessions} sessions are in use (max_sessions)"
            raise RefusedError(StatusCodes.BadTooManySessions, cause)
        session = Session(services, address, client)
        await abandoned.close_session()
        return session
    return Session(services, address, client)
