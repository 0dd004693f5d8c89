import json

import pytest

from acei.importing.geometry import Area
from tests.importing.sources import (
    MOLINO,
    OSM,
    OSM_NODES,
    imported,
    located,
    osm,
    osm_signal,
    railjson,
    railml2,
    railml3,
    signal,
    told,
    track,
    ways,
)

SWITCH = (
    '<switch id="P" pos="500" {}>'
    '<connection id="x" ref="y" orientation="outgoing" course="left"/></switch>'
)


def test_the_sample_becomes_the_layout_that_a_person_would_write(tmp_path):
    result = imported(tmp_path, MOLINO)
    rows = [row.split("#")[0].strip() for row in result.text.splitlines() if row.startswith("  - ")]
    assert rows == [
        "- valle A1> I_1 S1> 01.toe",
        "- 01.normal <S4 I_2 S3> 02.normal",
        "- 02.toe <S2 I_3 <A2 monte",
        "- 01.reverse <S6 II S5> 03.normal",
        "- 03.toe 02.reverse",
        "- scalo_end scalo M1> sc1 03.reverse",
    ]
    station = result.station
    assert (station.sections["I_2"].length_m, station.sections["c01"].length_m) == (660, 170)
    assert (station.speed_kmh, station.points["01"].speed_kmh) == (100, 60)
    assert "the acei project" in station.credit
    assert told(result) == "Moved: signal 10 m forward to a detector: S1, S2"
    assert "01.toe" in next(r for r in result.text.splitlines() if r.endswith("detector: S1"))


@pytest.mark.parametrize(
    ("normal", "expected"),
    [
        ("", ("PN", "PR")),
        ("straight", ("PN", "PR")),
        ("right", ("PN", "PR")),
        ("left", ("PR", "PN")),
    ],
)
def test_railml2_normal_position(tmp_path, normal, expected):
    switch = SWITCH.format(f'normalPosition="{normal}"')
    source = railml2(track("a", "w", "e", switch, signal("S", 400)), track("b", "y>x", "n"))
    found = ways(imported(tmp_path, source))
    assert (found["S-e"], found["S-n"]) == expected


@pytest.mark.parametrize(
    ("kind", "closed", "expected"),
    [
        ("simpleCrossing", "", {"S-e", "T-n"}),
        ("doubleSwitchCrossing", "", {"S-e", "S-n", "T-e", "T-n"}),
        ("simpleSwitchCrossing", "incoming", {"S-e", "S-n", "T-n"}),
        ("simpleSwitchCrossing", "outgoing", {"S-e", "T-e", "T-n"}),
    ],
)
def test_railml2_crossings(tmp_path, kind, closed, expected):
    connections = "".join(
        f'<connection id="{way}" ref="to_{way}" orientation="{way}" '
        f'passable="{str(way != closed).lower()}"/>'
        for way in ("incoming", "outgoing")
    )
    crossing = f'<crossing id="X" pos="500" type="{kind}">{connections}</crossing>'
    source = railml2(
        track("a", "w", "e", crossing, signal("S", 400)),
        track("b", "south", "to_incoming>incoming", things=signal("T", 900)),
        track("c", "to_outgoing>outgoing", "n"),
    )
    result = imported(tmp_path, source)
    assert set(ways(result)) == expected
    assert "Guessed: which" not in told(result)


def test_a_diamond_is_one_section_on_both_roads(tmp_path):
    things = located("signalIS", "S", "a", 300) + located("signalIS", "T", "c", 300)
    result = imported(tmp_path, railml3(["a1-b0", "c1-d0", "a1xc1", "b0xd0"], things))
    entries = [{item.name for item in stretch.items} for stretch in result.station.track.stretches]
    assert len(entries[0] & entries[1]) == 1


@pytest.mark.parametrize(
    ("relations", "kind", "routes"),
    [
        (["a1-b0", "a1-c0", "a1-d0"], "three_way", 3),
        (["a1-b0", "a1-d0", "c1-d0"], "single_slip", 2),
        (["a1-b0", "c1-b0", "c1-d0"], "single_slip", 1),
        (["a1-b0", "a1-d0", "c1-b0", "c1-d0"], "double_slip", 2),
    ],
)
def test_railml3_junctions_follow_from_the_ways_through(tmp_path, relations, kind, routes):
    result = imported(tmp_path, railml3(relations, located("signalIS", "S", "a", 300)))
    assert [compound.kind for compound in result.station.compounds.values()] == [kind]
    assert len(ways(result)) == routes


def test_railml3_branches_sections_and_routes(tmp_path):
    things = (
        '<switchIS id="P" continueCourse="right"><rightBranch netRelationRef="a1-c0"/>'
        '<leftBranch netRelationRef="a1-b0" branchingSpeed="60"/></switchIS>'
        + located("signalIS", "S", "a", 300)
        + located("signalIS", "board", "a", 100)
        + located("trainDetectionElement", "d", "a", 310, 'type="axleCounter"')
        + located("bufferStop", "near", "a", 0)
        + located("bufferStop", "left", "b", 500)
    )
    interlocking = (
        '<signalIL id="iS"><refersTo ref="S"/></signalIL><switchIL id="iP"><refersTo ref="P"/>'
        '</switchIL><tvdSection id="AT"><hasDemarcatingBufferstop ref="near"/>'
        '<hasDemarcatingTraindetector ref="d"/></tvdSection>'
        '<route id="r"><routeEntry><refersTo ref="iS"/></routeEntry>'
        '<routeExit><refersTo ref="left"/></routeExit><facingSwitchInPosition inPosition="left">'
        '<refersToSwitch ref="iP"/></facingSwitchInPosition></route>'
    )
    result = imported(tmp_path, railml3(["a1-b0", "a1-c0", "b0xc0"], things, interlocking))
    assert ways(result) == {"S-left": "PR", "S-line1": "PN"}
    section = result.station.sections["AT"]
    assert (section.length_m, section.axle_counter) == (310, True)
    assert (result.derived_routes, result.station.points["P"].speed_kmh) == (1, 60)
    assert "does not work: board" in told(result)
    assert "not listed in the source: S-line1" in told(result)


def test_railjson_legs_blocks_speeds_and_routes(tmp_path):
    result = imported(tmp_path, railjson())
    station = result.station
    assert ways(result) == {"S-B": "PN", "S-end_side": "PR", "B-end_main": ""}
    assert station.signals["B"].automatic and station.diagram.branches == {"P": "up"}
    assert (station.speed_kmh, station.sections["side"].speed_kmh) == (160, 60)
    assert (result.listed_routes, result.derived_routes) == (3, 1)
    assert "through (S-B-end_main)" in told(result)
    assert "needs P reverse, and it says otherwise: wrong" in told(result)
    assert "starts at a buffer, and acei's routes start at signals: first" in told(result)


def test_a_block_signal_that_protects_a_point_becomes_a_main_signal(tmp_path):
    result = imported(tmp_path, railjson().replace('"true"', '"false"'))
    assert not result.station.signals["S"].automatic
    assert "as it protects a point: S" in told(result)


def test_osm_finds_the_toe_and_minds_each_ways_direction(tmp_path):
    result = imported(tmp_path, OSM)
    station = result.station
    assert ways(result) == {"S1-line2": "01N", "S1-stop": "01R", "S2-line1": "01N"}
    assert station.sections["t1"].length_m == 400
    assert (station.speed_kmh, station.diagram.branches) == (80, {"01": "up"})
    assert "OpenStreetMap contributors" in station.credit and "ODbL" in station.credit
    assert "track ends with no marker: line1\n" in told(result)


def test_only_ends_that_the_extract_did_not_cut_can_become_buffers(tmp_path):
    station = imported(tmp_path, OSM, buffers=True).station
    assert (len(station.lines), len(station.buffers)) == (1, 2)


@pytest.mark.parametrize(
    ("tags", "routes"),
    [({"railway:switch": "double_slip"}, 2), ({"railway": "railway_crossing"}, 1), ({}, 1)],
)
def test_osm_pairs_four_legs_by_angle(tmp_path, tags, routes):
    nodes = {1: (0, 0), 2: (300, 0, osm_signal("S")), 3: (500, 0, tags), 4: (900, 0)}
    nodes |= {5: (100, -50), 6: (900, 50, {"railway": "buffer_stop", "ref": "across"})}
    found = ways(imported(tmp_path, osm(nodes, (1, 2, 3, 6), (5, 3, 4))))
    assert len(found) == routes and ("S-across" in found) == (routes == 2)


def test_no_train_reverses_through_the_legs_of_a_point_that_lost_its_toe(tmp_path):
    nodes = {1: (0, 0), 2: (300, 0, osm_signal("S")), 3: (500, 0), 4: (0, 30)}
    result = imported(tmp_path, osm(nodes, (1, 2, 3), (3, 4)))
    assert len(result.station.track.stretches) == 2 and "none leads on" in told(result)


def test_a_road_over_two_tracks_is_one_level_crossing(tmp_path):
    road = {"railway": "level_crossing"}
    nodes = {1: (0, 0), 2: (300, 0, road), 3: (600, 0, road), 4: (900, 0)}
    nodes |= {5: (0, 5), 6: (302, 5, road), 7: (900, 5)}
    station = imported(tmp_path, osm(nodes, (1, 2, 3, 4), (5, 6, 7))).station
    assert sorted(len(crossing.sections) for crossing in station.crossings.values()) == [1, 2]


def test_an_area_is_cut_out_and_its_edges_are_lines(tmp_path):
    far = {10: (9000, 0), 11: (9500, 0, osm_signal("far")), 12: (9900, 0)}
    source = osm(OSM_NODES | far, (1, 2, 3), (12, 11, 10, 5, 4, 3), (3, 6, 7))
    assert ways(imported(tmp_path, source, area=Area(-1, -1, 0.02, 1))) == ways(
        imported(tmp_path, OSM)
    )
    station = imported(tmp_path, railjson(), area=Area(0.03, 44, 1, 45.001)).station
    assert (list(station.signals), len(station.lines), len(station.points)) == (["B"], 1, 0)


def test_pbf_and_overpass_json_give_the_same_station_as_xml(tmp_path):
    osmium = pytest.importorskip("osmium")
    (tmp_path / "a.osm").write_text(OSM)
    elements = []
    with osmium.SimpleWriter(str(tmp_path / "a.pbf")) as writer:
        for item in osmium.FileProcessor(str(tmp_path / "a.osm")):
            writer.add(item)
            element = {"id": item.id, "tags": dict(item.tags)}
            if item.is_node():
                elements.append({"type": "node", "lon": item.lon, "lat": item.lat, **element})
            else:
                elements.append({"type": "way", "nodes": [n.ref for n in item.nodes], **element})
    expected = imported(tmp_path, OSM).text
    assert imported(tmp_path, (tmp_path / "a.pbf").read_bytes()).text == expected
    assert imported(tmp_path, json.dumps({"elements": elements})).text == expected
