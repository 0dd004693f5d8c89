"""Addresses as wiring lists write them. One that could mean two things is refused."""

import base64
import re
from typing import NamedTuple

from acei.files.problems import quote

LAST_INDEX = 0xFFFF
BIT_TABLES = ("coil", "di")
REGISTER_TABLES = ("hr", "ir")
WRITABLE_TABLES = ("coil", "hr", "node")
MODICON_DIGITS = {"coil": "0", "di": "1", "ir": "3", "hr": "4"}

_BIT = r"(?:[.,]([0-9]{1,2}))?"
_EXPLICIT = re.compile(rf"(coil|di|ir|hr) ?: ?(0x[0-9a-f]{{1,8}}|[0-9]{{1,8}}){_BIT}")
_BARE = re.compile(rf"([0-9]{{1,8}}){_BIT}")
_GUID = "-".join(f"[0-9a-fA-F]{{{length}}}" for length in (8, 4, 4, 4, 12))
_BASE64 = "[A-Za-z0-9+/]"
_NODE_ID = re.compile(
    r"(?:(?i:svr)=0;)?(?:(?i:ns)=0*(?P<index>[0-9]{1,5});|(?i:nsu)=(?P<uri>[^;]+);)? ?"
    rf"(?P<id>[iI]=0*[0-9]{{1,10}}|[sS]=.{{1,4096}}|[gG]=(?:{_GUID}|\{{{_GUID}\}})"
    rf"|[bB]=(?:{_BASE64}{{4}}){{0,1365}}{_BASE64}{{2}}(?:{_BASE64}{{2}}|{_BASE64}=?|==)?)"
)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")  # the standard allows any other character
_LARGEST_NODE_NUMBER = 0xFFFF_FFFF
_FORMS = "write di:0, coil:16, ir:3 or hr:3.5, counted from 0, or a Modicon number such as 10001"


class AddressError(ValueError):
    def __init__(self, message: str, hint: str) -> None:
        super().__init__(message)
        self.hint = hint


class Address(NamedTuple):
    table: str  # coil, di, ir, hr, or node for OPC UA
    number: int = 0  # as on the wire, from 0
    bit: int | None = None  # within a register; 0 is the least significant
    node: str = ""

    @property
    def cell(self) -> "Address":
        """What a request reads or writes: the whole coil, register or node."""
        return self if self.bit is None else Address(self.table, self.number)

    def shifted(self, by: int) -> "Address":
        return self._replace(number=self.number + by)

    def __str__(self) -> str:
        bit = "" if self.bit is None else f".{self.bit}"
        return self.node or f"{self.table}:{self.number}{bit}"


def parse_modbus_address(text: str) -> Address:
    plain = " ".join(text.lower().split())
    if found := _EXPLICIT.fullmatch(plain):
        table, number = found[1], int(found[2], 16 if "x" in found[2] else 10)
    elif found := _BARE.fullmatch(plain):
        table, number = _modicon(found[1])
        if found[2] == "1" and table in REGISTER_TABLES:
            raise AddressError(
                f"address {quote(text)} is ambiguous: spreadsheets shorten bit .10 to .1",
                f"write {table}:{number}.1 or {table}:{number}.10",
            )
    else:
        raise AddressError(f"{quote(text)} is not a Modbus address", _FORMS)
    digits = found.groups()[-1]
    if number > LAST_INDEX:
        raise AddressError(f"address {quote(text)} is beyond {table}:{LAST_INDEX}", _FORMS)
    if digits and table in BIT_TABLES:
        raise AddressError(f"address {quote(text)} has a bit, but is not a register", _FORMS)
    if digits and int(digits) > 15:
        raise AddressError(f"address {quote(text)} has no such bit", "bits run from 0 to 15")
    return Address(table, number, int(digits) if digits else None)


def parse_node_id(text: str) -> Address:
    """An OPC UA NodeId, spelt one way so that two rows on the same node can be told."""
    found = _NODE_ID.fullmatch(text)
    refusal = AddressError(
        f"{quote(text)} is not an OPC UA NodeId",
        "write ns=2;s=Name, ns=2;i=7 or nsu=urn:plc;s=Name, in quotes if ; is the separator",
    )
    if not found or _CONTROL.search(text) or int(found["index"] or 0) > LAST_INDEX:
        raise refusal
    space = f"nsu={found['uri']}" if found["uri"] else f"ns={int(found['index'] or 0)}"
    kind, name = found["id"][0].lower(), found["id"][2:]
    if kind == "i":
        name = name.lstrip("0") or "0"
        if int(name) > _LARGEST_NODE_NUMBER:
            raise refusal
    elif kind == "g":
        name = name.strip("{}").lower()
    elif kind == "b":
        name = base64.b64encode(base64.b64decode(name + "==")).decode()
    return Address("node", node=f"{space};{kind}={name}")


def _modicon(digits: str) -> tuple[str, int]:
    table = next((name for name, first in MODICON_DIGITS.items() if first == digits[0]), None)
    if len(digits) < 5:
        number = int(digits)
        from_one = f", or coil:{number - 1} if it is the Modicon {number:05}" if number else ""
        raise AddressError(
            f"address {quote(digits)} is ambiguous: it names no table, and may count from 0 or 1",
            f"write coil:{number} or di:{number} if it counts from 0{from_one}",
        )
    if len(digits) > 6 or table is None:
        raise AddressError(f"{quote(digits)} is not a Modicon number", _FORMS)
    if int(digits[1:]) == 0:
        raise AddressError(
            f"address {quote(digits)} is ambiguous: Modicon numbers count from 1",
            f"if this list counts from 0, write {table}:0, and likewise in every row",
        )
    return table, int(digits[1:]) - 1
