"""A client's login and certificates. They are read for each connection, so they can be renewed."""

from pathlib import Path

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from acei.field.settings import DeviceSettings
from acei.field.status import DeviceError
from acei.files.text import read_text

_PEM = b"-----BEGIN"


def secure(client: Client, settings: DeviceSettings) -> None:
    if settings.password_file:
        client.set_user(settings.user)
        client.set_password(read_text(settings.password_file).strip("\n"))
    if settings.certificate and settings.key and settings.server_certificate:
        own = _certificate(settings.certificate)
        client.security_policy = SecurityPolicyBasic256Sha256(
            _certificate(settings.server_certificate),
            own,
            _key(settings.key, own),
            ua.MessageSecurityMode.SignAndEncrypt,
        )
        client.uaclient.set_security(client.security_policy)
        client.application_uri = _application_uri(own) or client.application_uri


def _certificate(path: Path) -> x509.Certificate:
    data = path.read_bytes()
    load = x509.load_pem_x509_certificate if _PEM in data else x509.load_der_x509_certificate
    try:
        return load(data)
    except ValueError:
        raise DeviceError(f"{path.name} is not a certificate") from None


def _key(path: Path, certificate: x509.Certificate) -> rsa.RSAPrivateKey:
    """The library's loader tests the key's primes, and keeps every thread waiting for up to 0.8 s.

    That they multiply to the certificate's modulus is enough for a key of our own.
    """
    data = path.read_bytes()
    load = (
        serialization.load_pem_private_key if _PEM in data else serialization.load_der_private_key
    )
    try:
        key = load(data, None, unsafe_skip_rsa_key_validation=True)
    except (ValueError, TypeError):
        raise DeviceError(f"{path.name} is not a private key without a password") from None
    if isinstance(key, rsa.RSAPrivateKey) and key.public_key() == certificate.public_key():
        numbers = key.private_numbers()
        if numbers.p * numbers.q == numbers.public_numbers.n:
            return key
    raise DeviceError(f"{path.name} is not the RSA key of the certificate")


def _application_uri(certificate: x509.Certificate) -> str:
    """Servers refuse a client whose URI is not the one in its certificate."""
    for extension in certificate.extensions:
        if isinstance(extension.value, x509.SubjectAlternativeName):
            uris = extension.value.get_values_for_type(x509.UniformResourceIdentifier)
            return next(iter(uris), "")
    return ""
