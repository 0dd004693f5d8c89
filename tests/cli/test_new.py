import shutil

import pytest

from acei.cli.main import main
from acei.files.shipped import examples
from acei.gateways.site import load_site
from acei.station.loader import load_station
from tests.support.stations import LOOP, write_station

FILES = {"station.yaml", "io.yaml", "wiring.csv", "site.yaml", "first.scenario"}


@pytest.mark.parametrize("example", [None, *examples()])
def test_a_new_folder_passes_check_and_test_wherever_it_is_put(tmp_path, capsys, example):
    assert (
        main(["new", str(tmp_path / "San Rocco"), *(["--from", example] if example else [])]) == 0
    )
    folder = shutil.move(tmp_path / "San Rocco", tmp_path / "moved")
    assert {file.name for file in folder.iterdir()} == FILES
    assert main(["check", str(folder / "station.yaml")]) == 0
    assert main(["test", str(folder)]) == 0
    printed = capsys.readouterr().out
    assert "San_Rocco is valid" in printed and "3 passed, 0 failed" in printed
    assert load_site(folder / "site.yaml").panel


def test_a_station_file_gets_an_io_map_and_keeps_its_table_and_comments(tmp_path, capsys):
    station = write_station(tmp_path, LOOP + "# mine\n")
    main(["routes", str(station), "--csv"])
    (tmp_path / "table.csv").write_text(capsys.readouterr().out)
    station.write_text(station.read_text() + "control_table: table.csv\n")
    assert main(["new", str(tmp_path / "colle"), "--from", str(station)]) == 0
    copy = tmp_path / "colle" / "station.yaml"
    assert "# mine" in copy.read_text()
    assert load_station(copy).control_table.parent == copy.parent
    assert main(["check", str(copy)]) == 0


def test_nothing_is_overwritten(tmp_path, capsys):
    (tmp_path / "site.yaml").write_text("the installer's")
    assert main(["new", str(tmp_path)]) == 0
    assert (tmp_path / "site.yaml").read_text() == "the installer's"
    (tmp_path / "io.yaml").unlink()
    assert main(["new", str(tmp_path), "--from", "borgo"]) == 1
    assert "station.yaml: error: the file exists" in capsys.readouterr().err
    assert not (tmp_path / "io.yaml").exists()


def test_a_misspelt_example_makes_no_folder(tmp_path, capsys):
    assert main(["new", str(tmp_path / "x"), "--from", "borg"]) == 2
    assert "did you mean borgo?" in capsys.readouterr().err
    assert not (tmp_path / "x").exists()
