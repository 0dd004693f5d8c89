"""Access ends with its grounds, also for a client that only waits for values."""

from datetime import datetime, timedelta

import pytest
from asyncua import ua

from acei.gateways.opcua import pki
from acei.gateways.users import write_users
from tests.support.opcua import Inbox, identity, node, quick_user
from tests.support.waiting import until

TAG = "section.yard.clear"


class NextYear(datetime):
    @classmethod
    def now(cls, tz=None):
        return datetime.now(tz) + timedelta(days=365)


def end(grounds, server, monkeypatch):
    (trusted,) = server.pki.trusted()
    if grounds == "expired":
        monkeypatch.setattr(pki, "datetime", NextYear)
    elif grounds == "distrusted":
        server.pki.distrust(identity("scada").certificate)
    elif grounds == "overwritten":
        trusted.write_bytes(pki.der(identity("server").certificate))
    else:
        write_users(server.site.users, [quick_user("bruno", "operator")])


GROUNDS = {
    "expired": "its certificate expired on",
    "distrusted": "no longer trusted",
    "overwritten": "no longer trusted",
    "removed": "changed or removed",
}


@pytest.mark.parametrize("grounds", GROUNDS)
async def test_the_next_call_is_refused(server, grounds, monkeypatch, caplog):
    client = await server.secure_client()
    await client.connect()
    end(grounds, server, monkeypatch)
    with pytest.raises((ua.UaStatusCodeError, ConnectionError)):
        await client.get_node(node("station")).call_method("2:Command", "route S1-S7", "")
    client.disconnect_socket()
    assert GROUNDS[grounds] in caplog.text
    assert await server.hub.events(kinds=["command"]) == []


@pytest.mark.parametrize("grounds", ["expired", "removed"])
async def test_a_subscriber_that_asks_nothing_more_is_sent_nothing_more(
    server, grounds, monkeypatch, caplog
):
    client, inbox = await server.secure_client(), Inbox()
    client._watchdog_intervall = 3600
    await client.connect()
    subscription = await client.create_subscription(20, inbox)
    await subscription.subscribe_data_change(client.get_node(node(TAG)))
    await until(lambda: inbox.seen(TAG))
    end(grounds, server, monkeypatch)
    await until(lambda: GROUNDS[grounds] in caplog.text, timeout_s=20)
    server.hub.force(TAG, False)
    await server.hub.run(0.1)
    client.disconnect_socket()
    assert inbox.seen(TAG) == [True]


async def test_a_trusted_certificates_file_may_be_renamed(server, operator):
    (trusted,) = server.pki.trusted()
    trusted.rename(trusted.with_name("scada.der"))
    assert await operator.get_node(node(TAG)).read_value() is True


async def test_commands_end_when_the_site_file_stops_allowing_them(server, operator):
    server.site.path.write_text("format: 1\nopcua: {port: 0}\n")
    with pytest.raises(ua.uaerrors.BadUserAccessDenied):
        await operator.get_node(node("station")).call_method("2:Command", "route S1-S7", "")
