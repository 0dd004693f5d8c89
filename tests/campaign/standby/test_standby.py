import subprocess

from tests.campaign.cable.__main__ import ISOLATED
from tests.campaign.launching import output_of_passing
from tests.support.environment import missing, program
from tests.support.pair import Witness, Write

KINDS = (
    "active cut off from etcd",
    "leader frozen",
    "packets dropped between the members",
    "takeover, and the old node thaws",
)


def test_a_short_campaign(tmp_path):
    for name in ("etcd", "mosquitto", "nsenter"):
        program(name)
    table = [program("unshare"), *ISOLATED, program("nft"), "add", "table", "ip", "trial"]
    if subprocess.run(table, check=False).returncode:
        missing("this user may not make network namespaces")
    words = [f"--faults={len(KINDS)}", "--patient", f"--folder={tmp_path}"]
    output = output_of_passing("tests.campaign.standby", *words, *(f"--kind={k}" for k in KINDS))
    assert "never two writers" in output, output


def test_the_witness_tells_a_late_write_from_a_takeover():
    witness = Witness.__new__(Witness)
    witness.writes = [Write(1, "a", "io", 0), Write(3, "b", "io", 2), Write(5, "a", "io", 4)]
    assert not witness.late_writes()
    witness.writes.append(late := Write(6, "b", "io", 2))
    assert witness.late_writes() == [late]
