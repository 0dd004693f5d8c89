"""The apparatus accepts each key here. Whether its duties were met depends on the ground."""

import pytest

from tests.exercise.trainee import findings, working

# Steps: `call X` telephones, `ground X` acts on the plant, `wait N` lets seconds pass, and the
# rest are commands. Then come the words of each finding that must be "neglected".
LOOK_AT_II = "call inspect section.II; wait 61"
RESET_II = "tabulate II; trcb"
HALF_IN = "ground train T from sud length 400; route S1-S5; wait 72"
TCL_READY = "ground shunt L at M2; ground wagon W on II; ground fault detection 04"
PRECAUTIONS = f"{TCL_READY}; call halt L; call secure section.II; wait 61"
UNDETECTED = "ground fault detection 01; route S1-nord_1; ground train T at S1"
LOCAL = "lever 01 reverse; wait 12; md 01 on; ground device 01 take-key"
TO_SP = "regime j; wait 10; regime sp; lever sc1 open; wait 5"
CASES = [
    ("valico", f"ground fault disturbed II; {LOOK_AT_II}; {RESET_II}", []),
    ("valico", f"ground fault disturbed II; {RESET_II}", ["nobody had looked at II"]),
    ("valico", f"ground fault disturbed II; {LOOK_AT_II}; wait 600; {RESET_II}", ["nobody"]),
    ("valico", f"ground wagon W on II; {LOOK_AT_II}; {RESET_II}", ["had W on it"]),
    ("valico", f"{LOOK_AT_II}; ground wagon W on II; {RESET_II}", ["nobody", "had W on it"]),
    ("valico", f"{HALF_IN}; tabulate II; tld", ["towards II: T", "calls for TR-cb"]),
    ("valico", f"{HALF_IN}; call halt T; wait 40; tabulate c01; tld", ["calls for TR-cb"]),
    ("borgo", "route S1-S3; wait 3; ground fault occupied c11; tabulate c11; tld", []),
    ("bivio", f"{PRECAUTIONS}; tcl 04 on; wait 60; tcl 04 off", []),
    ("bivio", f"{TCL_READY}; tcl 04 on", ["L, W"]),
    ("bivio", f"{PRECAUTIONS}; tcl 04 on; wait 60; call go L; wait 5", ["secured at 08:02"]),
    ("bivio", f"{PRECAUTIONS}; tcl 04 on; route S3-costa; wait 5; tcl 04 off", ["key: S3-costa"]),
    ("borgo", "ground wagon W on yard; lever sc1 closed; wait 5; tcl 04 on", []),
    ("borgo", "ground wagon W on yard; tcl 04 on", [": W"]),
    ("borgo", "route S1-S3; ground train T from valle; wait 35; cancel S1-S3; tl S1", ["S1: T"]),
    ("borgo", "route S1-S3; ground train T at S1; call halt T; cancel S1-S3; tl S1", []),
    ("borgo", "ground fault occupied c11; call inspect point.01; wait 61; tb 01", []),
    ("borgo", "ground train T at S1; ground push T 30; tb 01", ["nobody", "c11 had T on it"]),
    ("borgo", "ground fault detection 02; call inspect point.02; wait 61; tc 02; te 02 on", []),
    ("borgo", "ground fault obstruction 02; lever 02 reverse; wait 20; tc 02", ["nobody", "obstr"]),
    ("borgo", "ground fault obstruction 02; lever 02 reverse; wait 9; te 02 on", ["nobody", "lie"]),
    ("borgo", "ground wagon W on I; route S1-S3; call_on S1", ["nobody", "S1-S3 had W on it"]),
    ("ponte", f"{UNDETECTED}; call halt T; call_on S1", ["nobody had looked at 01"]),
    ("ponte", "md 01 on; md 01 off", ["the lever was not set"]),
    ("ponte", f"{LOCAL}; wait 5", ["MD was left on"]),
    ("ponte", f"{LOCAL}; ground device 01 return-key; md 01 off", []),
    ("ponte", "lever 01 normal; ground fault imd 02; md 01 on; md 01 off", ["an IMD was open"]),
    ("piana", "ground fault aspect S1; wait 3; relight S1", ["S1 had not been mended"]),
    ("borgo", "hand sc1 on; call hand-lever sc1 insert; wait 2", ["with the breaker closed"]),
    ("borgo", "call breaker sc1 open; hand sc1 on; call hand-lever sc1 insert; wait 2", []),
    ("borgo", f"{TO_SP}; call breaker sc1 open; wait 2; regime sp", []),
    ("borgo", f"{TO_SP}; wait 300; call breaker sc1 open", ["were not opened within 5 min"]),
]


@pytest.mark.parametrize(("station", "steps", "neglected"), CASES, ids=range(len(CASES)))
async def test_a_duty_is_judged_by_the_ground(tmp_path, station, steps, neglected):
    exercise = f"format: 1\ntitle: T\nstation: {station}\nstart: 08:00\nend: 09:00\n"
    async with working(exercise, tmp_path) as me:
        for step in steps.split("; "):
            word, _, rest = step.partition(" ")
            if word == "call":
                me.session.telephone.call(rest)
            elif word == "ground":
                me.session.act(rest)
            elif word == "wait":
                await me.session.run(float(rest))
            else:
                await me.give(step, reason="a reason")
            await me.session.run(0.2)
        found = findings(await me.debrief(at_once=True))
    texts = [text for verdict, text in found if verdict == "neglected"]
    assert found and len(texts) == len(neglected), found
    assert all(words in text for words, text in zip(neglected, texts, strict=True)), found
