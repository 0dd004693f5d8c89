import pytest

from acei.gateways import access as limits
from acei.gateways.access import Access, LoginError, permits
from acei.gateways.users import User, hash_password, password_matches, write_users
from acei.interlocking.commands import VERBS, Answer, Request
from tests.support.opcua import PASSWORD, quick_user

HERE, THERE = "127.0.0.1", "127.0.0.2"


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


class RecordingHub:
    def __init__(self):
        self.requests = []

    async def command(self, request, expires_s):
        self.requests.append(request)
        return Answer(True, request.text)


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def path(tmp_path):
    roles = {"Anna": "operator", "dino": "dco", "vera": "viewer", "marta": "maintainer"}
    write_users(tmp_path / "users.yaml", [quick_user(*each) for each in roles.items()])
    return tmp_path / "users.yaml"


@pytest.fixture
def access(path, clock):
    return Access(path, clock)


async def refusal(access, name, password, address=HERE):
    with pytest.raises(LoginError) as raised:
        await access.login(name, password, address)
    return raised.value


def test_a_hash_is_salted_and_matches_its_password_however_it_is_composed():
    user = User("anna", "operator", hash_password("caff\u00e8 doppio"))
    assert user.password_hash.startswith("$scrypt$ln=14,r=8,p=5$")
    assert password_matches("caffe\u0300 doppio", user)
    assert not password_matches("caffe doppio", user)
    assert quick_user("a", "viewer").password_hash != quick_user("a", "viewer").password_hash
    assert "scrypt" not in repr(user)


async def test_a_refusal_tells_the_log_more_than_the_client(access, caplog):
    assert (await access.login("anna", PASSWORD, HERE)).name == "Anna"
    wrong, unknown = await refusal(access, "anna", "x"), await refusal(access, PASSWORD, "")
    assert str(wrong) == str(unknown) == "wrong user name or password"
    assert "wrong password for 'Anna'" in caplog.text
    assert PASSWORD not in caplog.text


async def test_guessing_is_slowed_without_locking_the_user_out_elsewhere(access, clock):
    for _ in range(limits.LOGIN_BURST):
        assert (await refusal(access, "anna", "guess")).retry_s == 0
    assert (await refusal(access, "ANNA", PASSWORD)).retry_s == 10
    assert await access.login("anna", PASSWORD, THERE)
    assert await access.login("dino", PASSWORD, HERE)
    clock.now_s += 10
    for _ in range(2 * limits.ADDRESS_BURST):
        assert await access.login("anna", PASSWORD, HERE)


async def test_one_address_cannot_go_on_guessing_by_changing_the_name(access):
    for name in ["anna", "dino", "vera", "marta"] * limits.LOGIN_BURST:
        assert (await refusal(access, name, "guess")).retry_s == 0
    assert (await refusal(access, "another", "guess")).retry_s == 2


async def test_a_role_gives_a_source_and_a_set_of_commands(access):
    hub, users = RecordingHub(), access.users
    for name in users:
        await access.command(hub, users[name], "route S1-S3")
        await access.command(hub, users[name], " TB 01", "testing")
    assert hub.requests == [
        Request("route S1-S3", "local", "Anna"),
        Request(" TB 01", "local", "Anna", "testing"),
        Request("route S1-S3", "dco", "dino"),
        Request(" TB 01", "dco", "dino", "testing"),
        Request(" TB 01", "local", "marta", "testing"),
    ]
    answer = await access.command(hub, users["vera"], "stop all")
    assert (answer.accepted, answer.reasons) == (False, ("a viewer may give no commands",))
    assert not any(permits("viewer", text) for text in (*VERBS, "", "nonsense"))
    assert not permits("maintainer", "\u00a0ROUTE\tS1-S3")
    assert limits.RIGHTS["maintainer"].verbs < set(VERBS)


async def test_commands_are_limited_but_never_at_the_cost_of_stop(access, clock):
    hub, anna = RecordingHub(), access.users["anna"]
    answers = [await access.command(hub, anna, "route S1-S3") for _ in range(30)]
    assert sum(answer.accepted for answer in answers) == limits.COMMAND_BURST
    assert (await access.command(hub, anna, "stop all")).accepted
    assert (await access.command(hub, access.users["dino"], "route S1-S3")).accepted
    assert all([(await access.command(hub, anna, "ack x")).accepted for _ in range(300)])
    clock.now_s += limits.COMMAND_EVERY_S
    assert not (await access.command(hub, anna, "tb 01", "x" * 501)).accepted
    assert (await access.command(hub, anna, "route S1-S3")).accepted


async def test_a_change_to_the_users_file_acts_at_once(access, path, caplog):
    hub, anna, dino = RecordingHub(), access.users["anna"], access.users["dino"]
    write_users(path, [quick_user("Anna", "operator", "a new password"), dino])
    assert not (await access.command(hub, anna, "stop all")).accepted
    assert access.is_current(dino)
    path.write_text("format: 1\nusers: [")
    assert not access.is_current(dino)
    assert "nobody can log in until the users file is mended" in caplog.text
