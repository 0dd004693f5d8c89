"""Small sources in each format, and ways to look at what is made of them."""

import json

from acei.files.shipped import shipped_folder
from acei.importing.conversion import import_station
from acei.importing.notes import sentences
from acei.station.derivation import derive_routes

MOLINO = (shipped_folder() / "railml" / "molino.railml").read_text()


def imported(tmp_path, content, **options):
    path = tmp_path / "source"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return import_station(path, "test", **options)


def told(result):
    return "\n".join(f"{topic.value}: {text}" for topic, text in sentences(result.notes))


def ways(result):
    """Each route's points, as in `01R`."""
    return {
        name: " ".join(point + position[0].upper() for point, position in route.path.settings)
        for name, route in derive_routes(result.station).items()
    }


def railml2(*tracks):
    return f"<railml><infrastructure><tracks>{''.join(tracks)}</tracks></infrastructure></railml>"


def track(name, begin, end, switches="", things="", length=1000):
    """An end is `a>b` for connection a that names b, and otherwise an open end's id."""

    def held(text):
        own, _, other = text.partition(">")
        return f'<connection id="{own}" ref="{other}"/>' if other else f'<openEnd id="{own}"/>'

    return (
        f'<track id="{name}"><trackTopology><trackBegin pos="0">{held(begin)}</trackBegin>'
        f'<trackEnd pos="{length}">{held(end)}</trackEnd><connections>{switches}</connections>'
        f"</trackTopology><ocsElements>{things}</ocsElements></track>\n"
    )


def signal(name, pos, direction="up", kind="main", more=""):
    return f'<signal id="{name}" pos="{pos}" dir="{direction}" type="{kind}" {more}/>'


def railml3(relations, things="", interlocking=""):
    """A relation is `a1-b0`: the end of a joins the start of b. With `x` it cannot be passed."""
    elements = dict.fromkeys(name for r in relations for name in (r[0], r[3]))
    return (
        '<railML version="3.1"><infrastructure><topology>'
        + "".join(f'<netElement id="{name}" length="500"/>\n' for name in elements)
        + "".join(
            f'<netRelation id="{r}" positionOnA="{r[1]}" positionOnB="{r[4]}" '
            f'navigability="{"None" if r[2] == "x" else "Both"}">'
            f'<elementA ref="{r[0]}"/><elementB ref="{r[3]}"/></netRelation>\n'
            for r in relations
        )
        + f"</topology><functionalInfrastructure><all>{things}</all></functionalInfrastructure>"
        + f"</infrastructure><interlocking>{interlocking}</interlocking></railML>"
    )


def located(tag, name, element, pos, more=""):
    spot = f'<spotLocation netElementRef="{element}" pos="{pos}" applicationDirection="normal"/>'
    return f'<{tag} id="{name}" {more}>{spot}</{tag}>'


def railjson(**changes):
    def line(name, *places):
        return {"id": name, "length": 2000, "geo": {"coordinates": places}}

    def light(name, on, position, nf):
        place = {"id": name, "track": on, "position": position, "direction": "START_TO_STOP"}
        return place | {"logical_signals": [{"settings": {"Nf": nf}}]}

    def route(name, start, end, directions):
        ends = {"entry_point": {"id": start}, "exit_point": {"id": end}}
        return {"id": name, **ends, "switches_directions": directions}

    ports = {"A": ("in", "END"), "B1": ("side", "BEGIN"), "B2": ("main", "BEGIN")}
    ports = {port: {"track": on, "endpoint": end} for port, (on, end) in ports.items()}
    infra = {
        "version": "3.4.12",
        "track_sections": [
            line("in", (0, 45), (0.02, 45)),
            line("main", (0.02, 45), (0.04, 45)),
            line("side", (0.02, 45), (0.04, 45.002)),
        ],
        "switches": [{"id": "P", "switch_type": "point_switch", "ports": ports}],
        "detectors": [
            {"id": "d1", "track": "in", "position": 1900},
            {"id": "d2", "track": "main", "position": 100},
            {"id": "d3", "track": "side", "position": 100},
            {"id": "d4", "track": "main", "position": 1000},
        ],
        "signals": [light("S", "in", 1880, "true"), light("B", "main", 980, "false")],
        "buffer_stops": [
            {"id": f"end_{on}", "track": on, "position": at}
            for on, at in (("in", 0), ("main", 2000), ("side", 2000))
        ],
        "speed_sections": [
            {"speed_limit": kmh / 3.6, "track_ranges": [{"track": on, "begin": 0, "end": 2000}]}
            for on, kmh in (("main", 160), ("side", 60))
        ],
        "routes": [
            route("through", "d1", "end_main", {"P": "A_B2"}),
            route("wrong", "d1", "end_side", {"P": "A_B2"}),
            route("first", "end_in", "d1", {}),
        ],
    }
    return json.dumps(infra | changes, indent=1)


def osm(nodes, *ways):
    """A node is metres east, metres north and its tags. A way is its nodes."""

    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    rows = [
        f'<node id="{number}" lon="{x / 111_195:.7f}" lat="{y / 111_195:.7f}">'
        f"{tags(dict(*more))}</node>"
        for number, (x, y, *more) in nodes.items()
    ]
    for number, way in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{node}"/>' for node in way)
        rows.append(
            f'<way id="{number}">{refs}{tags({"railway": "rail", "maxspeed": "50 mph"})}</way>'
        )
    return "\n".join(('<osm version="0.6">', *rows, "</osm>"))


def osm_signal(ref, direction="forward"):
    main = {"railway:signal:main": "IT:1V", "railway:signal:direction": direction}
    return {"railway": "signal", "ref": ref, **main}


OSM_NODES = {
    1: (0, 0),
    2: (400, 0, osm_signal("S1")),
    3: (500, 0, {"railway": "switch", "ref": "01"}),
    4: (700, 0, osm_signal("S2")),
    5: (1500, 0),
    6: (600, 10),
    7: (900, 10, {"railway": "buffer_stop", "ref": "stop"}),
}
# The second way runs westwards, so S2 governs westward trains. Node 99 is beyond the extract.
OSM = osm(OSM_NODES, (1, 2, 3), (99, 5, 4, 3), (3, 6, 7))
