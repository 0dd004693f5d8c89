"""The site file: which gateways run, where they listen, and who may use them."""

import logging
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, Field, PrivateAttr, model_validator

from acei.files.document import Document, FileModel, Location
from acei.files.problems import InputError, Problem, raise_errors
from acei.gateways.access import Access
from acei.gateways.file_version import Version, file_version
from acei.gateways.metrics.settings import MetricsSettings
from acei.gateways.modbus.settings import ModbusSettings
from acei.gateways.mqtt.settings import MqttSettings
from acei.gateways.opcua.settings import OpcUaSettings
from acei.gateways.panel.settings import PanelSettings
from acei.gateways.private_files import read_private_document
from acei.gateways.users import read_users
from acei.standby.settings import StandbySettings

GATEWAYS = ("opcua", "modbus", "mqtt", "panel", "metrics")
_URL_OR_PORT = re.compile(r"/|^[^:]+:[0-9]+$")

_Part = TypeVar("_Part", bound=BaseModel)

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class _Reading:
    """The site file as it was last seen. It has no bearing on whether two sites are equal."""

    version: Version = field(default=(), compare=False)
    withdrawn: frozenset[str] | None = field(default=frozenset(), compare=False)  # None: unreadable


class Site(FileModel):
    """A gateway runs only if its key is there. A key with no value takes every default."""

    format: int = Field(description="The file's format: 1")
    users: Path = Field(Path("users.yaml"), description="The file that `acei user` keeps")
    opcua: OpcUaSettings | None = None
    modbus: ModbusSettings | None = None
    mqtt: MqttSettings | None = None
    panel: PanelSettings | None = None
    metrics: MetricsSettings | None = None
    standby: StandbySettings | None = Field(None, description="Makes this one node of a pair")
    _path: Path = PrivateAttr(Path("site.yaml"))
    _warnings: tuple[Problem, ...] = PrivateAttr(())
    _latest: _Reading = PrivateAttr(default_factory=_Reading)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_values(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {
            key: {} if value is None and key in (*GATEWAYS, "standby") else value
            for key, value in data.items()
            if value is not None or key not in ("format", "users")
        }

    @property
    def path(self) -> Path:
        return self._path

    @property
    def warnings(self) -> tuple[Problem, ...]:
        return self._warnings

    @property
    def folder(self) -> Path:
        return self._path.parent

    @property
    def gateways(self) -> list[str]:
        """The names of those that run."""
        return [name for name in GATEWAYS if getattr(self, name) is not None]

    @cached_property
    def access(self) -> Access:
        """One for all gateways, so that a second door gives no second set of attempts."""
        return Access(self.users)

    @property
    def grants(self) -> frozenset[str]:
        """Each leave to command that this file gives, as its key and value."""
        mailbox = self.modbus and self.modbus.mailbox
        masters = mailbox.masters if mailbox else ()
        neighbours = self.mqtt.neighbours if self.mqtt else ()
        return frozenset(
            [
                *(f"modbus.mailbox.masters: {master}" for master in masters),
                *(f"mqtt.neighbours: {neighbour}" for neighbour in neighbours),
                *(["opcua.commands: true"] if self.opcua and self.opcua.commands else []),
            ]
        )

    def withdrawn(self, grant: str) -> str:
        """Why one of the `grants` no longer holds, going by the file as it is now; or nothing."""
        if (version := file_version(self._path)) != self._latest.version:
            try:
                self._latest = _Reading(version, self.grants - read_site(self._path).grants)
            except InputError as error:
                self._latest = _Reading(version, None)
                _log.error("what the site file grants is suspended until it is mended: %s", error)
        if self._latest.withdrawn is None:
            return "the station's site file cannot be read; its log says why"
        return f"the site file no longer has {grant}" if grant in self._latest.withdrawn else ""

    def located_at(self, path: Path) -> Self:
        """This site as if read from that file: every path in it absolute."""
        site = _resolved(self, path.absolute().parent)
        site._path, site._latest = path.absolute(), _Reading(file_version(path))
        return site


def read_site(path: Path) -> Site:
    """The site file alone, whether or not the files that it names exist yet."""
    return _read(path)[1]


def load_site(path: Path) -> Site:
    """A site that is ready to run, or an InputError."""
    document, site = _read(path)
    _check_listeners(site, document)
    if site.opcua:
        _check_certificate(site.opcua, document)
    raise_errors(document.problems)
    site._warnings = tuple(document.problems)
    read_users(site.users)
    return site


def _read(path: Path) -> tuple[Document, Site]:
    document, site = read_private_document(path, Site)
    _check_paths(site, (), document)
    raise_errors(document.problems)
    return document, site.located_at(path)


def _check_paths(part: BaseModel, location: Location, document: Document) -> None:
    for name, value in part:
        if isinstance(value, BaseModel):
            _check_paths(value, (*location, name), document)
        elif isinstance(value, Path) and not str(value).isprintable():
            message = f"{name} is not a valid path: it has a control character"
            document.report((*location, name), message, "write / or \\\\ inside double quotes")


def _resolved(part: _Part, folder: Path) -> _Part:
    changes: dict[str, object] = {}
    for name in type(part).model_fields:
        value = getattr(part, name)
        if isinstance(value, Path):
            changes[name] = folder / value
        elif isinstance(value, BaseModel):
            changes[name] = _resolved(value, folder)
    return part.model_copy(update=changes)


def _check_listeners(site: Site, document: Document) -> None:
    listeners = {name: getattr(site, name) for name in site.gateways if name != "mqtt"}
    taken: dict[tuple[str, int], str] = {}
    for name, listener in listeners.items():
        if _URL_OR_PORT.search(listener.host):
            message = f"{name}.host should be only a name or an address, so {name} cannot listen"
            document.report((name, "host"), message, "the port has its own key", warning=True)
        first = taken.setdefault((listener.host, listener.port), name)
        if first != name and listener.port:
            message = f"{name} and {first} both listen on port {listener.port}"
            document.report((name, "port"), message, "give each its own port")


def _check_certificate(settings: OpcUaSettings, document: Document) -> None:
    # Only looked for: reading it would load the cryptography library into the scan process.
    if settings.needs_certificate and not (settings.pki / "server.crt").exists():
        need = "commands need" if settings.commands else "without anonymous reading it needs"
        message = f"opcua: {need} encryption, and the server has no certificate"
        document.report(("opcua",), message, f"run: acei cert new --site {document.path}")
