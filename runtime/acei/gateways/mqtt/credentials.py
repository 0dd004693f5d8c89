"""The password and certificates for a broker, read at the start and whenever they change."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path

from acei.files.problems import InputError, Problem
from acei.files.text import read_bytes, read_text
from acei.gateways.file_version import Version, file_version
from acei.gateways.mqtt.settings import BrokerSettings

_LONGEST_PASSWORD = 1000


@dataclass(frozen=True)
class Credentials:
    version: list[Version]
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None


def load_credentials(settings: BrokerSettings) -> Credentials:
    return Credentials(
        credentials_version(settings),
        _password(settings.password_file) if settings.password_file else None,
        _tls_context(settings) if settings.uses_tls else None,
    )


def credentials_version(settings: BrokerSettings) -> list[Version]:
    paths = (settings.password_file, settings.ca, settings.certificate, settings.key)
    return [file_version(path) for path in paths if path]


def _password(path: Path) -> str:
    lines = [line for line in read_text(path).split("\n") if line.strip()]
    if len(lines) != 1 or len(lines[0]) > _LONGEST_PASSWORD:
        raise InputError([Problem(path, None, "the file must hold one line: the password")])
    return lines[0].strip()


def _tls_context(settings: BrokerSettings) -> ssl.SSLContext:
    """It always checks the broker's certificate and name."""
    if settings.ca:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            context.load_verify_locations(
                cadata=read_text(settings.ca).encode("ascii", "ignore").decode()
            )
        except (ssl.SSLError, ValueError):
            raise InputError([Problem(settings.ca, None, "this is no PEM certificate")]) from None
    else:
        context = ssl.create_default_context()
    if settings.certificate:
        for path in (settings.certificate, settings.key or settings.certificate):
            read_bytes(path)  # OpenSSL would not say which of the two is missing
        try:
            # With no password given, an encrypted key would make OpenSSL wait at a prompt.
            context.load_cert_chain(settings.certificate, settings.key, password="")
        except ssl.SSLError:
            message = "the certificate and its key cannot be used"
            hint = "both must be PEM, belong together and have no passphrase"
            raise InputError([Problem(settings.certificate, None, message, hint)]) from None
    return context
