"""The site file's `standby` key."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from acei.files.document import FileModel
from acei.files.hosts import url_host

DEFAULT_TERM_MS, LONGEST_TERM_MS = 200, 1000
_ETCD_PORT = 2379


def _member_url(text: str) -> str:
    try:
        url = urlsplit(text.strip())
        port = _ETCD_PORT if url.port is None else url.port
    except ValueError:
        port = 0
    if not (port and url.scheme in ("http", "https") and url.hostname):
        raise ValueError("a member is written http://HOST:PORT or https://HOST:PORT")
    if "@" in url.netloc or url.path.strip("/") or url.query or url.fragment:
        raise ValueError("a member has only a host and a port; the user has keys of its own")
    return f"{url.scheme}://{url_host(url.hostname)}:{port}"


class StandbySettings(FileModel):
    node: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}$")] = Field(
        description="This node's name, which the other's must differ from"
    )
    etcd: tuple[Annotated[str, AfterValidator(_member_url)], ...] = Field(
        min_length=1, max_length=7, description="The client URL of each etcd member"
    )
    term_ms: int = Field(
        DEFAULT_TERM_MS,
        ge=100,
        le=LONGEST_TERM_MS,
        description="How long one renewal lets a node write",
    )
    username: str | None = Field(None, max_length=1000, description="The user name at etcd")
    password_file: Path | None = Field(None, description="A file whose one line is the password")
    ca: Path | None = Field(
        None, description="PEM certificates to trust the members by; by default the system's"
    )
    certificate: Path | None = Field(None, description="A PEM client certificate")
    key: Path | None = Field(None, description="The client certificate's PEM private key")

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        if len(set(self.etcd)) < len(self.etcd):
            raise ValueError("a member of etcd is listed twice")
        if self.key and not self.certificate:
            raise ValueError("a key needs its certificate")
        if bool(self.password_file) != bool(self.username):
            raise ValueError("username and password_file go together")
        plain = any(url.startswith("http:") for url in self.etcd)
        if plain and (self.ca or self.certificate or self.uses_tls):
            raise ValueError("with TLS, every member of etcd is written https://")
        return self

    @property
    def uses_tls(self) -> bool:
        return any(url.startswith("https:") for url in self.etcd)
