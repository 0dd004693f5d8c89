"""The transactions, on members that `deploy/etcd/members.sh` has set up with TLS."""

import asyncio
import re
import subprocess
from contextlib import asynccontextmanager

import pytest

from acei.files.credentials import client_tls
from acei.gateways.site import load_site
from acei.standby import ledger as ledger_module
from acei.standby.etcd import EtcdError, get, load_credentials, open_etcd
from acei.standby.ledger import DeposedError, Ledger
from acei.standby.records import Beat
from acei.standby.term import now_s
from tests.support.environment import free_port, program
from tests.support.etcd import MACHINES, SHIPPED, Member, read_settings, running_cluster
from tests.support.waiting import until

ADDRESSES = ("127.0.0.11", "127.0.0.12", "127.0.0.13")
PASSWORD = "a long password"


def make_members(folder, *addresses):
    words = [SHIPPED / "members.sh", folder, *addresses]
    return subprocess.run(words, capture_output=True, text=True, check=False)


def installed(folder):
    """The members as the script wrote them, but on free ports and in that folder."""
    program("openssl")
    assert make_members(folder, *ADDRESSES).returncode == 0
    ports = {"2379": str(free_port()), "2380": str(free_port())}
    for path in (*folder.glob("*/etcd.env"), *folder.glob("*/acei/standby.yaml")):
        text = re.sub(r"(?<=:)23(79|80)\b", lambda port: ports[port[0]], path.read_text())
        text = text.replace("/etc/etcd/acei", f"{path.parent}/etcd")
        path.write_text(text.replace("/var/lib/etcd/acei", f"{path.parent}/data"))
    quick_logins = {"ETCD_BCRYPT_COST": "4"}
    return [
        Member(read_settings(folder / name / "etcd.env") | quick_logins, folder / f"{name}.log")
        for name in MACHINES
    ]


def settings_of(folder, node, **changes):
    site = folder / node / "acei" / "site.yaml"
    site.write_text(f"format: 1\n{site.with_name('standby.yaml').read_text()}")
    return load_site(site).standby.model_copy(update={"term_ms": 1000} | changes)


@asynccontextmanager
async def ledger_of(settings):
    async with open_etcd(settings, load_credentials(settings), now_s) as etcd:
        yield Ledger(etcd, "Loop")


async def trouble(settings):
    async with ledger_of(settings) as ledger:
        return await ledger.etcd.trouble_of(ledger.etcd.members[0], ledger.holder)


async def add_user(cluster):
    """As docs/standby.md does it with etcdctl."""
    root, beyond = "YWNlaS8=", "YWNlaTA="  # acei/ and acei0
    keys = {"permType": "READWRITE", "key": root, "range_end": beyond}
    for method, body in (
        *(("user/add", {"name": name, "password": PASSWORD}) for name in ("root", "acei")),
        *(("role/add", {"name": name}) for name in ("root", "acei")),
        ("role/grant", {"name": "acei", "perm": keys}),
        *(("user/grant", {"user": name, "role": name}) for name in ("root", "acei")),
        ("enable", {}),
    ):
        assert "header" in await cluster.ask("a", f"auth/{method}", body)


async def test_only_the_holder_of_the_term_writes(tmp_path, monkeypatch):
    members, folder = installed(tmp_path / "pair"), tmp_path / "pair"
    a, b = settings_of(folder, "a"), settings_of(folder, "b")
    async with running_cluster(members, client_tls(a.ca, a.certificate, a.key)) as cluster:
        await until(cluster.is_whole, "every member")
        async with ledger_of(a) as first, ledger_of(b) as second:
            await claims_and_stores(first, second)
            await history_is_discarded(first, cluster, monkeypatch)

        assert "not trusted" in await trouble(a.model_copy(update={"ca": None}))
        assert await trouble(a.model_copy(update={"certificate": None, "key": None}))
        await add_user(cluster)
        assert "user name is empty" in await trouble(a)
        login = {"username": "acei", "password_file": tmp_path / "password"}
        (tmp_path / "password").write_text("another\n")
        assert "authentication failed" in await trouble(a.model_copy(update=login))
        (tmp_path / "password").write_text(f"{PASSWORD}\r\n")
        async with ledger_of(b.model_copy(update=login)) as second:
            await second.renew(b"second", Beat())
            cluster.members[await cluster.leader()].kill()
            await second.renew(b"second", Beat())


async def claims_and_stores(first, second):
    await first.claim(b"first", Beat(), 0, 0)
    await first.claim(b"first", Beat(), 0, 0)  # a copy of the request finds its own token
    with pytest.raises(DeposedError):
        await second.claim(b"second", Beat(), 0, 0)

    seen = await second.look(0, 0)
    await first.renew(b"first", Beat())
    with pytest.raises(DeposedError):
        await second.claim(b"second", Beat(), seen.beat.revision, 0)

    seen = await second.look(0, 0)
    one = await first.store(b"first", 0, 1, b"one", b"", b"")
    assert await first.store(b"first", 0, 1, b"one", b"", b"") == one
    two = await first.store(b"first", one, 2, b"two", b"", b"entry")
    for late in (
        second.claim(b"second", Beat(), seen.beat.revision, 0),
        first.store(b"first", 0, 1, b"one", b"", b""),
    ):
        with pytest.raises(DeposedError):
            await late

    await second.claim(b"second", Beat(), seen.beat.revision, two)
    for late in (first.renew(b"first", Beat()), first.store(b"first", two, 3, b"three", b"", b"")):
        with pytest.raises(DeposedError):
            await late
    stored = (await second.look(0, 0)).stored
    assert (stored.state.value, [entry.value for entry in stored.entries]) == (b"two", [b"entry"])


async def history_is_discarded(ledger, cluster, monkeypatch):
    async def compacted():
        answer = await cluster.ask("a", "kv/range", {"key": "AA==", "revision": 2})
        return "compacted" in answer.get("message", "")

    assert not await compacted()
    monkeypatch.setattr(ledger_module, "COMPACT_EVERY_S", 0.01)
    compacting = asyncio.create_task(ledger.keep_compact())
    await until(compacted, "a compaction")
    compacting.cancel()
    assert (await ledger.look(0, 0)).stored.state.value == b"two"


async def test_members_that_were_never_joined_are_not_believed(tmp_path):
    members = installed(tmp_path / "pair")
    for member in members:
        peer_url = member.settings["ETCD_INITIAL_ADVERTISE_PEER_URLS"]
        member.settings["ETCD_INITIAL_CLUSTER"] = f"{member.name}={peer_url}"
    a = settings_of(tmp_path / "pair", "a", term_ms=200)
    async with running_cluster(members, client_tls(a.ca, a.certificate, a.key)) as cluster:
        await until(cluster.is_whole, "every member")
        async with ledger_of(a) as ledger:
            with pytest.raises(EtcdError, match="not known to be in one cluster"):
                await ledger.etcd.transact([], [get(ledger.holder)])


@pytest.mark.parametrize("addresses", [ADDRESSES[:2], (*ADDRESSES[:2], "pc"), ADDRESSES[:1] * 3])
def test_the_script_refuses_what_is_not_three_machines(tmp_path, addresses):
    outcome = make_members(tmp_path / "pair", *addresses)
    assert outcome.returncode == 2 and outcome.stderr and not (tmp_path / "pair").exists()
