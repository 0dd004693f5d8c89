"""The password and certificates for a broker, read at the start and whenever they change."""

import ssl
from dataclasses import dataclass, field

from acei.files.credentials import client_tls, read_password
from acei.gateways.file_version import Version, file_version
from acei.gateways.mqtt.settings import BrokerSettings


@dataclass(frozen=True)
class Credentials:
    version: list[Version]
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None


def load_credentials(settings: BrokerSettings) -> Credentials:
    return Credentials(
        credentials_version(settings),
        read_password(settings.password_file) if settings.password_file else None,
        client_tls(settings.ca, settings.certificate, settings.key) if settings.uses_tls else None,
    )


def credentials_version(settings: BrokerSettings) -> list[Version]:
    paths = (settings.password_file, settings.ca, settings.certificate, settings.key)
    return [file_version(path) for path in paths if path]
