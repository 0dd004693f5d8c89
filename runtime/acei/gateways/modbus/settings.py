"""The site file's `modbus` key."""

from pathlib import Path
from typing import Literal

from pydantic import Field, IPvAnyAddress

from acei.files.document import FileModel


class MailboxSettings(FileModel):
    """Modbus has no login, so the mailbox knows a master only by its address."""

    masters: tuple[IPvAnyAddress, ...] = Field(
        min_length=1, max_length=16, description="The IP addresses that may give commands"
    )
    source: Literal["dco", "local"] = Field("dco", description="Whose commands they are")
    command_expiry_s: float = Field(
        10, ge=0.1, le=300, description="A command is refused this long after its ticket was read"
    )


class ModbusSettings(FileModel):
    host: str = Field("127.0.0.1", min_length=1, description="The address to listen on")
    port: int = Field(5020, ge=0, le=65_535, description="0 takes any free port")
    addresses: Path | None = Field(
        None, description="A list that pins the addresses, as `acei io --scada` prints it"
    )
    max_connections: int = Field(16, ge=1, le=200, description="Masters connected at one time")
    mailbox: MailboxSettings | None = Field(
        None, description="Opens the command mailbox; without it the server is read-only"
    )
