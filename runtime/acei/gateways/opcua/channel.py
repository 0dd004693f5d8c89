"""One client's secure channel: every request passes here before asyncua acts on it."""

import asyncio
import logging
import struct
from typing import Any

from asyncua import ua
from asyncua.common.utils import Buffer, ServiceError
from asyncua.crypto.security_policies import SecurityPolicyNone
from asyncua.server.uaprocessor import UaProcessor
from asyncua.ua import ObjectIds, StatusCodes
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary, uatcp_to_binary
from cryptography.exceptions import InvalidSignature

from acei.files.problems import quote
from acei.gateways.opcua import limits
from acei.gateways.opcua.nodes import id_of
from acei.gateways.opcua.pki import application_uri, der
from acei.gateways.opcua.refusals import RefusedError, log_refusal
from acei.gateways.opcua.request_age import RequestAge
from acei.gateways.opcua.security import TrustedClient
from acei.gateways.opcua.sessions import Services, Session, open_session

_DISCOVERY = ("FindServers", "GetEndpoints")
_IN_SESSION = (
    *("CloseSession", "Read", "Write", "HistoryRead", "Call", "RegisterNodes", "UnregisterNodes"),
    *("Browse", "BrowseNext", "TranslateBrowsePathsToNodeIds"),
    *("CreateSubscription", "ModifySubscription", "DeleteSubscriptions", "TransferSubscriptions"),
    *("SetPublishingMode", "Publish", "Republish", "SetMonitoringMode"),
    *("CreateMonitoredItems", "ModifyMonitoredItems", "DeleteMonitoredItems"),
)
# Nothing else is served: no node management, and no registering of servers.
_SERVICES = {
    getattr(ObjectIds, f"{name}Request_Encoding_DefaultBinary"): name
    for name in (*_DISCOVERY, "CreateSession", "ActivateSession", *_IN_SESSION)
}
_ON_OPEN_CHANNEL = (ua.MessageType.SecureMessage, ua.MessageType.SecureClose)
_SHORTEST_NONCE_BYTES = 32
_DECODING_ERRORS = (ua.UaError, ValueError, struct.error, RecursionError)

_log = logging.getLogger(__name__)


class Channel(UaProcessor):
    session: Session | None

    def __init__(self, services: Services, transport: asyncio.Transport) -> None:
        super().__init__(services.library, transport, limits.TRANSPORT)
        self.set_policies(services.security.policy_factories())
        self.address = str(self.name[0]) if self.name else "unknown"
        self._services = services
        self._client: TrustedClient | None = None
        self._age = RequestAge()

    @property
    def has_active_session(self) -> bool:
        session = self.session
        return session is not None and session.connection is self and session.is_activated()

    async def process(self, header: ua.Header, body: Buffer) -> bool:
        """Take one chunk. False closes the connection."""
        try:
            self._check_chunk(header, body.copy())
            return bool(await super().process(header, body))
        except RefusedError as error:
            self.hang_up(error.code, str(error))
        except Exception as error:  # asyncua raises all kinds, and would leave the client waiting
            cause = f"a message was not accepted: {quote(str(error) or type(error).__name__)}"
            self.hang_up(getattr(error, "code", StatusCodes.BadSecurityChecksFailed), cause)
        return False

    def open_secure_channel(self, algohdr: Any, seqhdr: ua.SequenceHeader, body: Buffer) -> None:
        request = struct_from_binary(ua.OpenSecureChannelRequest, body.copy())
        self._age.expiry_s(request.RequestHeader)
        mode = request.Parameters.SecurityMode
        if self._client and mode != ua.MessageSecurityMode.SignAndEncrypt:
            cause = f"it asks for mode {mode.name}, not SignAndEncrypt"
            raise RefusedError(StatusCodes.BadSecurityModeRejected, cause)
        super().open_secure_channel(algohdr, seqhdr, body)

    def hang_up(self, code: int, cause: str) -> None:
        log_refusal(self.address, f"refused: {cause}")
        status = ua.StatusCode(code)
        error = ua.ErrorMessage(status, f"{status.name}: the server's log says why")
        self._transport.write(uatcp_to_binary(ua.MessageType.Error, error))
        self._transport.close()

    async def process_message(self, seqhdr: ua.SequenceHeader, body: Buffer) -> bool:
        kind = nodeid_from_binary(body)
        header = struct_from_binary(ua.RequestHeader, body)
        try:
            await self._serve(kind, header, seqhdr, body)
        except RefusedError as error:
            log_refusal(self.address, f"refused: {error}")
            self._send_fault(header, seqhdr, error.code)
        except (ua.UaStatusCodeError, ServiceError) as error:
            self._send_fault(header, seqhdr, error.code)
        except _DECODING_ERRORS as error:
            log_refusal(self.address, f"refused: a request is damaged ({type(error).__name__})")
            self._send_fault(header, seqhdr, StatusCodes.BadDecodingError)
        except Exception:
            _log.exception("a request from %s failed", self.address)
            self._send_fault(header, seqhdr, StatusCodes.BadInternalError)
        self.refuse_idle_publishes()
        return True

    def refuse_idle_publishes(self) -> None:
        """Answer the Publish requests that no subscription is left to answer."""
        session = None if self.session is None or self.session.is_closed else self.session
        if session is None or not session.subscriptions.subscriptions:
            code = StatusCodes.BadNoSubscription if session else StatusCodes.BadSessionClosed
            while self._publish_requests:
                waiting = self._publish_requests.popleft()
                self._send_fault(waiting.requesthdr, waiting.seqhdr, code)

    def send_response(self, *arguments: Any, **options: Any) -> None:
        if self._transport.get_write_buffer_size() > limits.UNSENT_BYTES:
            log_refusal(self.address, "cut off: it does not read its responses")
            self._transport.abort()
        if not self._transport.is_closing():
            super().send_response(*arguments, **options)

    async def close(self) -> None:
        """The connection is lost. A session with subscriptions waits for its client's return."""
        session, self.session = self.session, None
        self._publish_requests.clear()
        if session and session.connection is self:
            session.connection = None
            if not session.subscriptions.subscriptions:
                await session.close_session()

    def _check_chunk(self, header: ua.Header, body: Buffer) -> None:
        is_open = self._connection.is_open()
        if header.MessageType == ua.MessageType.Hello:
            hello = struct_from_binary(ua.Hello, body)
            smallest = min(hello.ReceiveBufferSize, hello.SendBufferSize)
            if is_open or smallest < limits.SMALLEST_CHUNK_BYTES:
                cause = f"its Hello is late, or offers under {limits.SMALLEST_CHUNK_BYTES} bytes"
                raise RefusedError(StatusCodes.BadConnectionRejected, cause)
        elif header.MessageType == ua.MessageType.SecureOpen:
            security = struct_from_binary(ua.AsymmetricAlgorithmHeader, body)
            client = self._services.security.check_channel(security)
            if is_open and not _same_client(client, self._client):
                cause = "it renewed its channel with another certificate"
                raise RefusedError(StatusCodes.BadSecurityChecksFailed, cause)
            self._client = client
            if not is_open:
                # Afresh each time, so that the keys in use are those of the client just checked.
                self._connection.security_policy = SecurityPolicyNone()
        elif not is_open or header.MessageType not in _ON_OPEN_CHANNEL:
            cause = "it sent a message out of turn"
            raise RefusedError(StatusCodes.BadTcpMessageTypeInvalid, cause)

    async def _serve(
        self, kind: ua.NodeId, header: ua.RequestHeader, seqhdr: ua.SequenceHeader, body: Buffer
    ) -> None:
        service = _SERVICES.get(id_of(kind))
        expires_s = self._age.expiry_s(header, is_call=service == "Call")
        if self.session and (self.session.connection is not self or self.session.is_closed):
            self.session = None
        response: Any
        if service is None:
            raise limits.refusal(StatusCodes.BadServiceUnsupported)
        if service == "CreateSession":
            created = await self._create(struct_from_binary(ua.CreateSessionParameters, body))
            response = ua.CreateSessionResponse(Parameters=created)
        elif service == "ActivateSession":
            parameters = struct_from_binary(ua.ActivateSessionParameters, body)
            activated = await self._activate(header.AuthenticationToken, parameters)
            response = ua.ActivateSessionResponse(Parameters=activated)
        elif service == "CloseSession":
            # No subscription can pass to another session, so none outlives its own.
            await self._own_session(header).close_session()
            self.session, response = None, ua.CloseSessionResponse()
        elif service == "BrowseNext":
            session = await self._active_session(header)
            pages = await session.browse_next(struct_from_binary(ua.BrowseNextParameters, body))
            response = ua.BrowseNextResponse(Parameters=ua.BrowseNextResult(pages))
        else:
            if service not in _DISCOVERY:
                (await self._active_session(header)).request_expires_s = expires_s
            await self._process_message(kind, header, seqhdr, body)
            return
        self.send_response(header.RequestHandle, seqhdr, response)

    def _own_session(self, header: ua.RequestHeader) -> Session:
        if self.session is None or self.session.auth_token != header.AuthenticationToken:
            if self._services.library.lookup_external_session(header.AuthenticationToken):
                cause = "it used the token of a session on another connection"
                raise RefusedError(StatusCodes.BadSecureChannelIdInvalid, cause)
            raise limits.refusal(StatusCodes.BadSessionIdInvalid)
        return self.session

    async def _active_session(self, header: ua.RequestHeader) -> Session:
        session = self._own_session(header)
        if not session.is_activated():
            raise limits.refusal(StatusCodes.BadSessionNotActivated)
        try:
            session.check_standing()
        except RefusedError:
            self.session = None
            await session.close_session()
            raise
        session.touch()
        return session

    async def _create(self, parameters: ua.CreateSessionParameters) -> ua.CreateSessionResult:
        if self.session:
            raise RefusedError(StatusCodes.BadTooManySessions, "a connection has only one session")
        if self._client:
            self._services.security.check_standing(self._client)
            _check_application(self._client, parameters)
        session = self.session = await open_session(self._services, self.address, self._client)
        session.connection = self
        result = await session.create_session(parameters, self.sockname)
        result.MaxRequestMessageSize = limits.REQUEST_BYTES
        if self._client:
            policy = self._connection.security_policy
            result.ServerCertificate = policy.host_certificate
            challenge = der(self._client.certificate) + parameters.ClientNonce
            signature = policy.asymmetric_cryptography.signature(challenge)
            result.ServerSignature = ua.SignatureData(policy.AsymmetricSignatureURI, signature)
        return result

    async def _activate(
        self, token: ua.NodeId, parameters: ua.ActivateSessionParameters
    ) -> ua.ActivateSessionResult:
        """Nothing about a session changes until every check has passed."""
        session = self._services.library.lookup_external_session(token)
        if not isinstance(session, Session):
            raise RefusedError(StatusCodes.BadSessionIdInvalid, "its session is unknown, or over")
        moving = session is not self.session
        if moving and (
            self.session
            or not session.is_activated()
            or not _same_client(self._client, session.client)
        ):
            cause = "it tried to take over the session of another client"
            raise RefusedError(StatusCodes.BadSecurityChecksFailed, cause)
        self._check_signature(session, parameters.ClientSignature)
        person = await session.log_in(parameters.UserIdentityToken, self.address)
        if moving and person != session.person:
            cause = "it tried to take over the session of another user"
            raise RefusedError(StatusCodes.BadIdentityChangeNotSupported, cause)
        if session.is_closed:
            raise limits.refusal(StatusCodes.BadSessionIdInvalid)
        if moving:
            self._take_up(session)
        return session.activate(person)

    def _check_signature(self, session: Session, signature: ua.SignatureData) -> None:
        policy = self._connection.security_policy
        try:
            if self._client:
                challenge = policy.host_certificate + session.nonce
                policy.asymmetric_cryptography.verify(challenge, signature.Signature or b"")
        except InvalidSignature:
            cause = "its signature does not match this session"
            raise RefusedError(StatusCodes.BadApplicationSignatureInvalid, cause) from None

    def _take_up(self, session: Session) -> None:
        self.session, session.connection, session.name = session, self, self.address
        for subscription in session.subscriptions.subscriptions.values():
            subscription.pub_result_callback = self.forward_publish_response
            subscription.pub_request_callback = self.get_publish_request

    def _send_fault(self, header: ua.RequestHeader, seqhdr: ua.SequenceHeader, code: int) -> None:
        fault = ua.ServiceFault()
        fault.ResponseHeader.ServiceResult = ua.StatusCode(code)
        self.send_response(header.RequestHandle, seqhdr, fault)


def _same_client(one: TrustedClient | None, other: TrustedClient | None) -> bool:
    return (one and one.certificate) == (other and other.certificate)


def _check_application(client: TrustedClient, parameters: ua.CreateSessionParameters) -> None:
    if not (parameters.ClientCertificate or b"").startswith(der(client.certificate)):
        cause = "its session and its channel have different certificates"
        raise RefusedError(StatusCodes.BadSecurityChecksFailed, cause)
    claimed, certified = (
        parameters.ClientDescription.ApplicationUri,
        application_uri(client.certificate),
    )
    if claimed != certified:
        cause = f"its application URI is {quote(claimed)}, but its certificate's {quote(certified)}"
        raise RefusedError(StatusCodes.BadCertificateUriInvalid, cause)
    if len(parameters.ClientNonce or b"") < _SHORTEST_NONCE_BYTES:
        raise RefusedError(StatusCodes.BadNonceInvalid, "its nonce is too short")
