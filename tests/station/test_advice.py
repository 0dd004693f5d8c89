from acei.station.advice import advise
from acei.station.derivation import derive_routes
from acei.station.loader import load_station
from tests.support.stations import CROSSOVER, FLAT_CROSSING, LOOP, UNSIGNALLED_OVAL, write_station


def warnings(folder, body):
    station = load_station(write_station(folder, body))
    problems = [*station.warnings, *advise(station, derive_routes(station))]
    return [(problem.line, problem.message) for problem in problems]


def test_an_ordinary_station_has_none(tmp_path):
    assert warnings(tmp_path, LOOP) == []


def test_a_signal_with_no_route(tmp_path):
    assert warnings(tmp_path, UNSIGNALLED_OVAL) == [
        (5, "no route starts at signal S3, so it never clears")
    ]


def test_an_exit_zone_that_meets_its_own_route(tmp_path):
    balloon = """
    layout:
      - west a S1> 01.toe
      - 01.normal b S2> 01.reverse
    lines: {west: {}}
    points: {01: {section: p}}
    sections: {b: {length_m: 300}}
    """
    crossing_itself = "layout: [west a S1> x b S2> x c east]\nlines: {west: {}, east: {}}\n"
    for body, section in ((balloon, "p"), (crossing_itself, "x")):
        messages = [message for _, message in warnings(tmp_path, body)]
        assert f"the exit zone of route S1-S2 stops short of section {section}" in messages


def test_a_signal_written_without_its_arrow(tmp_path):
    assert warnings(tmp_path, LOOP.replace("a2 east", "a2 S1 east")) == [
        (7, "section 'S1' has the name of a signal")
    ]


def test_tcl_on_a_crossover_that_protects_only_its_own_routes(tmp_path):
    keyed = CROSSOVER.replace("{section: p2}", "{section: p2, tcl: true}")
    assert warnings(tmp_path, keyed) == [(10, "Tcl on point 02 can help no route")]


def test_tcl_on_a_point_that_only_the_first_release_took_for_a_flank(tmp_path):
    run_round = """
    layout:
      - west a S1> 01.normal
      - 01.toe b east
      - stop yard S3> 02.toe
      - 02.normal near 03.normal
      - 02.reverse far 03.reverse
      - 03.toe link 01.reverse
    lines: {west: {}, east: {}}
    buffers: [stop]
    points: {01: {section: p1}, 02: {section: p2, tcl: true}, 03: {section: p3}}
    """
    assert warnings(tmp_path, run_round) == [(12, "Tcl on point 02 can help no route")]


def test_a_flank_with_no_protection(tmp_path):
    siding = """
    layout: [west a S1> 01.normal, stop yard 01.reverse, 01.toe b east]
    lines: {west: {}, east: {}}
    buffers: [stop]
    points: {01: {section: p}}
    """
    warning = "route S1-east has no flank protection at point 01 against vehicles from section yard"
    assert warnings(tmp_path, siding) == [(3, warning)]
    assert warnings(tmp_path, siding.replace("yard", "yard S3>")) == []
    assert warnings(tmp_path, siding.replace("yard ", "")) == [], "a trap holds no vehicle"


def test_a_flat_crossing_with_a_line_that_no_signal_guards(tmp_path):
    messages = [message for _, message in warnings(tmp_path, FLAT_CROSSING)]
    assert messages == [
        f"route {route} has no flank protection at the flat crossing in section x "
        f"against vehicles from line {line}"
        for route, line in (("S1-east", "south"), ("S2-south", "east"))
    ]


def test_a_level_crossing_that_cannot_close_in_time(tmp_path):
    road = LOOP + "level_crossings: {PL1: {section: a2}}\n"
    ((_, message),) = warnings(tmp_path, road)
    assert message == (
        "level crossing PL1 cannot close in time: a train from east reaches it 13 s after it is "
        "announced, and the barriers need 25 s"
    )
    assert warnings(tmp_path, road.replace("east: {}", "east: {warning_m: 1000}")) == []
    assert warnings(tmp_path, road + "speed_kmh: 70\n") == []


def test_a_reversible_line_whose_direction_is_not_given(tmp_path):
    reversible = LOOP.replace("east: {}", "east: {reversible: true}")
    assert warnings(tmp_path, reversible) == [
        (7, "reversible line east is taken to run outwards under left-hand running")
    ]
    assert warnings(tmp_path, reversible.replace("true}", "true, left_running: in}")) == []
