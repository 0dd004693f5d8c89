import random

import pytest
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import nodeid_from_binary, nodeid_to_binary

from acei.field.addresses import AddressError, parse_modbus_address, parse_node_id
from acei.field.opcua.node_ids import resolve


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("di:0", "di:0"),
        ("COIL: 16", "coil:16"),
        ("ir:003", "ir:3"),
        ("hr:3.5", "hr:3.5"),
        ("hr:3.10", "hr:3.10"),
        ("hr:0x800.15", "hr:2048.15"),
        ("coil:65535", "coil:65535"),
        ("00001", "coil:0"),
        ("04145", "coil:4144"),
        ("004145", "coil:4144"),
        ("10001", "di:0"),
        ("100001", "di:0"),
        ("30004", "ir:3"),
        ("465536", "hr:65535"),
        ("40004.5", "hr:3.5"),
        ("40004,05", "hr:3.5"),
        ("40004.01", "hr:3.1"),
    ],
)
def test_modbus_addresses(text, meaning):
    assert str(parse_modbus_address(text)) == meaning


@pytest.mark.parametrize("text", ["4144", "0", "17", "0017", "3.5", "40000", "00000", "40001.1"])
def test_an_ambiguous_address_is_refused(text):
    with pytest.raises(AddressError, match="ambiguous"):
        parse_modbus_address(text)


def test_the_hint_gives_both_meanings_of_a_bare_number():
    with pytest.raises(AddressError) as refusal:
        parse_modbus_address("4145")
    assert "coil:4145" in refusal.value.hint
    assert "coil:4144 if it is the Modicon 04145" in refusal.value.hint


@pytest.mark.parametrize(
    "text",
    [
        *("", "di:", "di:-1", "di:65536", "di:1.2", "hr:1.16", "20001", "465537", "4000001"),
        *("0x10", "di:\N{ARABIC-INDIC DIGIT ONE}", "%IX0.1", "ns=2;s=A", "10001.0", "4.0001E+04"),
    ],
)
def test_a_wrong_address_is_refused(text):
    with pytest.raises(AddressError):
        parse_modbus_address(text)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ('ns=3;s="DB".Clear', 'ns=3;s="DB".Clear'),
        ("NS=02;I=007", "ns=2;i=7"),
        ("i=2258", "ns=0;i=2258"),
        ("nsu=urn:plc;s=a;b", "nsu=urn:plc;s=a;b"),
    ],
)
def test_node_ids(text, meaning):
    assert str(parse_node_id(text)) == meaning


@pytest.mark.parametrize("parse", [parse_modbus_address, parse_node_id])
def test_any_text_is_an_address_that_reads_back_or_a_clear_error(parse):
    parts = ["di", "hr", "coil", ":", ".", ",", "0x", "0", "1", "4", "65536", "0001", " ", "\n"]
    parts += ["ns=2;", "nsu=u;", "s=", "i=", "g=", "\0", "²", "\N{KELVIN SIGN}", "9" * 5000]
    rng, accepted = random.Random(1), 0
    for _ in range(10_000):
        try:
            address = parse("".join(rng.choices(parts, k=rng.randint(1, 5))))
        except AddressError as error:
            assert error.hint and f"{error}".isprintable() and len(str(error)) < 400
        else:
            assert parse(str(address)) == address
            accepted += 1
    assert accepted > 20


@pytest.mark.parametrize(
    ("text", "node"),
    [
        ("ns=65535;i=4294967295", "ns=65535;i=4294967295"),
        ("svr=0;ns=02;i=0001000000000", "ns=2;i=1000000000"),
        ("ns=2;b=AQID", "ns=2;b=AQID"),
        ("ns=2;b=0xZZ", "ns=2;b=0xZZ"),
        ("ns=2;B=AQ", "ns=2;b=AQ=="),
        ("ns=2;b=AQI=", "ns=2;b=AQI="),
        ("g={09087E75-8E5E-499B-954F-F2A9603DB28A}", "ns=0;g=09087e75-8e5e-499b-954f-f2a9603db28a"),
        ("ns=2;s=a;b=\N{NO-BREAK SPACE}c", "ns=2;s=a;b=\N{NO-BREAK SPACE}c"),
        ("nsu=urn:My PLC%3B1;s=x", "nsu=urn:My PLC%3B1;s=x"),
    ],
)
def test_every_valid_node_id_is_taken_and_survives_the_wire(text, node):
    assert parse_node_id(text).node == node
    resolved = resolve(node, ["", "urn:My PLC;1"])
    assert nodeid_from_binary(Buffer(nodeid_to_binary(resolved))) == resolved
    assert not node.partition(";")[2].startswith("s=") or node.endswith(f";s={resolved.Identifier}")


@pytest.mark.parametrize("text", ["i=4294967296", "ns=65536;i=1", "b=A", "b=A*==", "svr=1;i=1"])
def test_a_node_id_out_of_range_is_refused(text):
    with pytest.raises(AddressError):
        parse_node_id(text)
