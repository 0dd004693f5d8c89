"""The endpoints on offer, and the checks on a client's certificate."""

from dataclasses import dataclass
from pathlib import Path

from asyncua import ua
from asyncua.crypto import security_policies as policies
from asyncua.ua import MessageSecurityMode, StatusCodes
from cryptography import x509

from acei.files.problems import quote
from acei.gateways.file_version import Version, file_version
from acei.gateways.opcua.pki import (
    Identity,
    Pki,
    application_uri,
    defect,
    der,
    describe,
    parse_certificate,
    thumbprint,
)
from acei.gateways.opcua.refusals import RefusedError
from acei.gateways.opcua.values import PRODUCT_URI

NO_SECURITY = policies.SecurityPolicyNone.URI
# Weakest first. None is offered with signing alone: a command's channel is always encrypted.
_POLICIES = (
    policies.SecurityPolicyAes128Sha256RsaOaep,
    policies.SecurityPolicyBasic256Sha256,
    policies.SecurityPolicyAes256Sha256RsaPss,
)
_TRANSPORT = "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary"


@dataclass(frozen=True, slots=True)
class TrustedClient:
    certificate: x509.Certificate
    path: Path  # in the trusted folder
    version: Version


class Security:
    def __init__(self, station: str, pki: Pki, anonymous: bool, node: str = "") -> None:
        """`node` is this one's name in a pair, whose servers must differ in their URIs."""
        self.identity: Identity | None = pki.identity()
        self.allows_anonymous = anonymous
        self.server_uri = f"urn:acei:server:{station}" + (node and f":{node}")
        if self.identity:
            self.server_uri = application_uri(self.identity.certificate)
        self._station, self._pki = station, pki

    def policy_factories(self) -> list[policies.SecurityPolicyFactory]:
        if self.identity is None:
            return []
        own = (self.identity.certificate, self.identity.key)
        mode = MessageSecurityMode.SignAndEncrypt
        return [policies.SecurityPolicyFactory(policy, mode, *own) for policy in _POLICIES]

    def endpoints(self, url: str) -> list[ua.EndpointDescription]:
        # The channel is what encrypts a password, so the tokens need no policy of their own.
        anonymous = [_token_policy("anonymous", ua.UserTokenType.Anonymous)] * self.allows_anonymous
        named = [_token_policy("username", ua.UserTokenType.UserName), *anonymous]
        offers = [(NO_SECURITY, MessageSecurityMode.None_, anonymous)] * self.allows_anonymous
        if self.identity:
            offers += [(each.URI, MessageSecurityMode.SignAndEncrypt, named) for each in _POLICIES]
        server = ua.ApplicationDescription(
            ApplicationUri=self.server_uri,
            ProductUri=PRODUCT_URI,
            ApplicationName=ua.LocalizedText(f"acei {self._station}", "en"),
            ApplicationType=ua.ApplicationType.Server,
            DiscoveryUrls=[url],
        )
        certificate = der(self.identity.certificate) if self.identity else None
        return [
            ua.EndpointDescription(
                url, server, certificate, mode, policy, tokens, _TRANSPORT, level
            )
            for level, (policy, mode, tokens) in enumerate(offers, int(not self.allows_anonymous))
        ]

    def check_channel(self, header: ua.AsymmetricAlgorithmHeader) -> TrustedClient | None:
        """Who is opening a channel: None if it is unencrypted, as discovery always may be."""
        if header.SecurityPolicyURI == NO_SECURITY:
            return None
        if self.identity is None:
            cause = "it asks for encryption, and the server has no certificate (acei cert new)"
            raise RefusedError(StatusCodes.BadSecurityPolicyRejected, cause)
        if header.SecurityPolicyURI not in (policy.URI for policy in _POLICIES):
            name = (header.SecurityPolicyURI or "").rpartition("#")[2]
            cause = f"security policy {quote(name)} is not on offer"
            raise RefusedError(StatusCodes.BadSecurityPolicyRejected, cause)
        if (header.ReceiverCertificateThumbPrint or b"").hex() != thumbprint(
            self.identity.certificate
        ):
            cause = "it has another certificate for this server; give it the present one"
            raise RefusedError(StatusCodes.BadCertificateInvalid, cause)
        try:
            return self._trusted(parse_certificate(header.SenderCertificate or b""))
        except ValueError:
            cause = "its certificate is missing or cannot be read"
            raise RefusedError(StatusCodes.BadSecurityChecksFailed, cause) from None

    def check_standing(self, client: TrustedClient) -> None:
        """Raises if the certificate that opened a channel would not open one now."""
        cause = defect(client.certificate)
        is_untouched = file_version(client.path) == client.version
        if not (cause or is_untouched or client.certificate in self._pki.trusted().values()):
            cause = "is no longer trusted"
        if cause:
            raise RefusedError(StatusCodes.BadSessionClosed, f"its certificate {cause}")

    def _trusted(self, certificate: x509.Certificate) -> TrustedClient:
        cause = defect(certificate)
        if not cause:
            for path, trusted in self._pki.trusted().items():
                if trusted == certificate:
                    return TrustedClient(certificate, path, file_version(path))
            cause = f"is not trusted; {self._way_to_trust(certificate)}"
        message = f"certificate {describe(certificate)} {cause}"
        raise RefusedError(StatusCodes.BadSecurityChecksFailed, message)

    def _way_to_trust(self, certificate: x509.Certificate) -> str:
        try:
            self._pki.reject(certificate)
        except OSError as error:
            return (
                f"a copy could not be kept ({error.strerror}), so give its file to acei cert trust"
            )
        return f"if it is yours, run: acei cert trust {thumbprint(certificate)[:16]}"


def _token_policy(name: str, kind: ua.UserTokenType) -> ua.UserTokenPolicy:
    return ua.UserTokenPolicy(PolicyId=name, TokenType=kind, SecurityPolicyUri=NO_SECURITY)
