import json
import re
import shlex

from acei.cli.main import main
from acei.gateways.site import load_site
from acei.gateways.users import write_users
from tests.gateways.panel.rig import users
from tests.support.english import english_in
from tests.support.running_station import loop_station
from tests.support.waiting import until


async def test_a_signaller_works_in_the_language_of_the_site(tmp_path):
    site = tmp_path / "site.yaml"
    site.write_text("format: 1\npanel: {port: 0, language: it}\n")
    write_users(load_site(site).users, users())
    async with loop_station(tmp_path) as station:
        await station.start("--site", site)
        await until(lambda: station.value("station.in_service"))
        await until((station.state_dir / "language").exists)
        accepted = await station.acei("send", "itinerario", "S1", "S3")
        assert accepted == (0, "accettato: itinerario S1-S3\n")
        await until(lambda: station.rack.output("signal.S1.proceed"))
        for words, status, expected in [
            (
                ("send", "leva 01 rovescio"),
                1,
                "bloccato in posizione normale dall'itinerario S1-S3",
            ),
            (("send", "tld"), 1, "ripetere il comando con --motivo"),
            (("send", "tb", "03", "--motivo", "prova"), 0, "Accertamenti confermati:"),
            (("why", "deviatoio", "01"), 0, "(annulla S1-S3)"),
            (("why", "S1-S4"), 2, "gli itinerari da S1 sono S1-S3"),
            (("status",), 0, "itinerario   S1-S3 è a via libera"),
            (("status", "S1"), 0, "signal.S1.proceed"),
            (("log",), 0, "tb 03: accettato"),
            (("log", "--text", "RIFIUTATO", "--last", "1"), 0, "tld: rifiutato"),
        ]:
            code, printed = await station.acei(*words)
            assert (code, english_in(printed)) == (status, []) and expected in printed, printed
        _, printed = await station.acei("send", "leva 01 rovescio", "--json")
        assert json.loads(printed)["command"] == "lever 01 reverse"
        assert "lever 01 reverse" in (await station.acei("log", "--csv"))[1]
        assert "S1-S3 is clear" in (await station.acei("status", "--language", "EN"))[1]


async def test_the_question_that_status_suggests_works_as_printed(tmp_path):
    async with loop_station(tmp_path / "a station") as station:
        station.state_dir.mkdir()
        (station.state_dir / "retained.state").write_text("damaged")
        await station.start()
        _, printed = await station.acei("status", "--language", "it")
        assert english_in(printed) == [] and "stato memorizzato perso" in printed
        suggested = shlex.split(re.search(r"vedere: acei (.*)\)", printed)[1])
        assert suggested[-2:] == ["--state", str(station.state_dir)]
        assert "retained state was lost (resume)" in (await station.acei(*suggested[:-2]))[1]


def test_with_no_station_the_error_is_in_the_language_of_the_locale(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("LC_MESSAGES", "it_IT.UTF-8")
    for words in (["status"], ["why", "S1"], ["send", "chiudi", "tutti"], ["log"]):
        assert main([*words, "--state", str(tmp_path)]) == 2
        printed = capsys.readouterr().err.replace(str(tmp_path), "DIR")
        assert "DIR" in printed and english_in(printed) == []
