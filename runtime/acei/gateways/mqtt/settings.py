"""The site file's `mqtt` key, and how a station or a console reaches its broker."""

import ipaddress
import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from acei.files.document import FileModel
from acei.files.hosts import url_host
from acei.gateways.mqtt.topics import NAME

_HOST_NAME = re.compile(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?", re.ASCII)


def checked_name(name: str) -> str:
    if not NAME.fullmatch(name):
        raise ValueError("a name is letters, digits, '_', '-' and '.'")
    return name


def _checked_host(host: str) -> str:
    with suppress(ValueError):
        return str(ipaddress.ip_address(host))
    if not _HOST_NAME.fullmatch(host):
        raise ValueError(
            "it is only a name or an address, with no mqtt://; the port has its own key"
        )
    return host


class BrokerSettings(FileModel):
    host: Annotated[str, AfterValidator(_checked_host)] = Field(
        "127.0.0.1", description="The broker's name or address"
    )
    port: int | None = Field(None, ge=1, le=65_535, description="1883, or 8883 with TLS")
    protocol: Literal["3.1.1", "5"] = Field("3.1.1", description="The MQTT version")
    username: str | None = Field(None, max_length=1000, description="The user name at the broker")
    password_file: Path | None = Field(None, description="A file whose one line is the password")
    tls: bool | None = Field(None, description="On by default if ca or certificate is given")
    ca: Path | None = Field(
        None, description="PEM certificates to trust the broker by; by default the system's"
    )
    certificate: Path | None = Field(None, description="A PEM client certificate")
    key: Path | None = Field(None, description="The client certificate's PEM private key")
    max_packet_bytes: int | None = Field(
        None, ge=1024, description="The broker's limit, where it does not announce one"
    )

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError("a key needs its certificate")
        if self.password_file and not self.username:
            raise ValueError("a password needs a username")
        if self.tls is False and (self.ca or self.certificate):
            raise ValueError("certificates are given, but TLS is off")
        return self

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca or self.certificate)

    @property
    def broker_port(self) -> int:
        return self.port or (8883 if self.uses_tls else 1883)

    @property
    def url(self) -> str:
        return f"{'mqtts' if self.uses_tls else 'mqtt'}://{url_host(self.host)}:{self.broker_port}"


class MqttSettings(BrokerSettings):
    neighbours: tuple[Annotated[str, AfterValidator(checked_name)], ...] = Field(
        (),
        max_length=16,
        description="The consoles that events wait for, and that may send ack and inhibit",
    )
    heartbeat_s: float = Field(1, ge=0.05, le=60, description="How often the status is published")
    command_expiry_s: float = Field(
        10, gt=0, le=300, description="A command is refused this long after the status it quotes"
    )

    @model_validator(mode="after")
    def _commands_can_be_in_time(self) -> Self:
        if self.command_expiry_s < 2 * self.heartbeat_s:
            raise ValueError("command_expiry_s must be at least twice heartbeat_s")
        return self
