import subprocess
from datetime import UTC, datetime
from types import SimpleNamespace

from tests.campaign.cable.__main__ import ISOLATED
from tests.campaign.cable.witness import Witness
from tests.campaign.launching import output_of_passing
from tests.support.environment import missing, program


def test_one_cut_of_each_kind_on_each_protocol(tmp_path):
    bridge = [program("unshare"), *ISOLATED, program("ip"), "link", "add", "sw0", "type", "bridge"]
    if subprocess.run(bridge, check=False).returncode:
        missing("this user may not make network namespaces")
    words = ["--faults=18", "--jobs=3", "--longest=4", f"--folder={tmp_path}"]
    output = output_of_passing("tests.campaign.cable", *words)
    assert "18 faults" in output, output


def test_the_witness_times_a_write_from_when_the_logic_gave_it_up():
    def event(at_s, value):
        return SimpleNamespace(subject="S1", time=datetime.fromtimestamp(at_s, UTC), value=value)

    witness = Witness(SimpleNamespace(write=None))
    witness.writes = [(at_s, "S1") for at_s in (11, 23, 31, 45, 55, 75)]
    witness.note_outage(40, 50, killed=False)
    witness.note_outage(60, 70, killed=True)
    events = [event(10, True), event(20, False), event(30, True)]
    assert [late_s for late_s, *_ in witness.lateness_s(events)] == [0, 3, 0, 5, 0, 15]
