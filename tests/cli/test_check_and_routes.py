import json

import pytest

from acei.cli.main import main
from acei.files.shipped import examples
from tests.support.stations import FLAT_CROSSING, LOOP, write_station


@pytest.mark.parametrize("name", examples())
def test_every_example_passes_its_check(name, capsys):
    assert main(["check", name]) == 0
    assert f"{name} is valid" in capsys.readouterr().out


def test_a_mistake_exits_with_1_and_a_missing_file_with_2(tmp_path, capsys):
    path = write_station(tmp_path, LOOP + "scan: 10")
    assert main(["check", str(path)]) == 1
    assert f"{path}:12: error: unknown key 'scan'" in capsys.readouterr().err
    assert main(["check", str(tmp_path / "none.yaml")]) == 2


def test_routes_as_json(tmp_path, capsys):
    assert main(["routes", "--json", str(write_station(tmp_path, FLAT_CROSSING))]) == 0
    assert json.loads(capsys.readouterr().out)[0] == {
        "id": "S1-east",
        "from": "S1",
        "to": "east",
        "kind": "train",
        "points": {},
        "derailers": {},
        "sections": ["x", "b"],
        "flank": {"S2": "danger"},
        "exit": {"points": {}, "derailers": {}, "sections": [], "flank": {}},
        "conflicts": ["S2-south"],
    }


def test_check_lists_how_the_engineers_table_differs(tmp_path, capsys):
    main(["routes", "--csv", str(write_station(tmp_path, LOOP))])
    (tmp_path / "table.csv").write_text(capsys.readouterr().out.replace("c11 II", "II", 1))
    path = str(write_station(tmp_path, LOOP + "control_table: table.csv"))
    assert main(["check", path]) == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert "S1-S5" in warning and "c11" in warning
    main(["routes", path])
    assert "S1-S5  train route from S1 to S5\n  sections    II\n" in capsys.readouterr().out
