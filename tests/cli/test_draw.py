from xml.etree import ElementTree

import pytest

from acei.cli.main import main
from tests.diagram.awkward import write_station
from tests.support.environment import ROOT
from tests.support.manual import code_blocks


def texts(drawing):
    return {node.text for node in ElementTree.fromstring(drawing).findall(".//{*}text")}


def test_the_drawing_goes_to_a_file_or_to_standard_output(tmp_path, capsys):
    assert main(["draw", "borgo", "-o", str(tmp_path / "borgo.svg")]) == 0
    assert main(["draw", "borgo"]) == 0
    drawing = capsys.readouterr().out
    assert drawing == (tmp_path / "borgo.svg").read_text()
    assert {"S1", "01", "sc1", "II", "valle", "Tcl"} <= texts(drawing)


def test_a_caption_stays_text(tmp_path, capsys):
    path = write_station(tmp_path, "plain_line", diagram={"captions": {"L1": "<b>Forlì</b> &\x07"}})
    assert main(["draw", str(path)]) == 0
    assert "<b>Forlì</b> & " in texts(capsys.readouterr().out)


def test_a_hint_with_a_wrong_name_is_reported(tmp_path, capsys):
    path = write_station(tmp_path, "oval", diagram={"order": ["I", "III"]})
    assert main(["draw", str(path)]) == 1
    error = capsys.readouterr().err
    assert f"{path}:" in error and "III" in error


def test_the_station_file_is_never_overwritten(tmp_path, capsys):
    path = write_station(tmp_path, "oval")
    with pytest.raises(SystemExit, match="2"):
        main(["draw", str(path), "-o", str(path)])
    assert "must end in .svg" in capsys.readouterr().err
    assert path.read_text().startswith("format")


def test_the_manuals_hints_fit_borgo(tmp_path, capsys):
    station = (ROOT / "plc_configs" / "borgo.yaml").read_text() + code_blocks("diagram.md", "yaml")[
        0
    ]
    (path := tmp_path / "borgo.yaml").write_text(station)
    assert main(["draw", str(path)]) == 0
    assert "to Valle" in texts(capsys.readouterr().out)
