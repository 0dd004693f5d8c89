"""What stays locked for as long as `release` counts it as owed."""

from collections import defaultdict

from acei.proof.circuit import TRUE
from acei.proof.flanks import Flank
from acei.proof.movements import Movements
from acei.proof.observer import Observer
from acei.proof.properties.release import Release
from acei.proof.ways import Run, Way


def claim_all(see: Observer, movements: Movements, release: Release) -> None:
    owing: dict[str, list[int]] = defaultdict(list)
    for way, promise in release.promises.items():
        _claim_path(see, movements, way, promise.owed)
        for zone, owed in promise.exit_owed.items():
            _claim_exit_zone(see, movements, way, zone, owed)
        for section, owed in promise.owed.items():
            owing[section].append(owed)
    for section, promises in owing.items():
        failure = f"section {section} is given to a second movement before the first is done"
        see.claim("one-movement", (), -see.circuit.several(promises), failure, f"section.{section}")


def _claim_path(see: Observer, movements: Movements, way: Way, owed: dict[str, int]) -> None:
    for section in way.path.sections:
        _claim_section(see, movements, way, section, owed[section], "is freed")
    for device in way.path.devices:
        element = see.device(device.name)
        _claim(see, way, owed[device.section], see.locked(device.name), element, "is freed")
        if (
            way.kind == "train"
            and device.kind == "point"
            and see.station.points[device.name].magnet
        ):
            magnet = see.tag(f"{element}.magnet_on")
            _claim(see, way, owed[device.section], magnet, element, "has its magnet released")
    for flank in movements.path_flanks(way):
        _claim_flank(see, way, flank, owed[flank.protected], "is freed as a flank")


def _claim_exit_zone(see: Observer, movements: Movements, way: Way, zone: Run, owed: int) -> None:
    wrong = "in the exit zone is freed"
    for section in zone.sections:
        _claim_section(see, movements, way, section, owed, wrong)
    for device in zone.devices:
        _claim(see, way, owed, see.locked(device.name), see.device(device.name), wrong)
    for flank in movements.exit_flanks(way, zone):
        _claim_flank(see, way, flank, owed, "is freed as an exit flank")


def _claim_section(
    see: Observer, movements: Movements, way: Way, section: str, owed: int, wrong: str
) -> None:
    _claim(see, way, owed, see.tag(f"section.{section}.locked"), f"section.{section}", wrong)
    for name in movements.ground.crossings.get(section, ()):
        _claim(see, way, owed, -see.tag(f"crossing.{name}.keep_open"), f"crossing.{name}", "opens")


def _claim_flank(see: Observer, way: Way, flank: Flank, owed: int, wrong: str) -> None:
    element = f"{flank.kind}.{flank.name}"
    if flank.contested:
        return
    if flank.kind == "signal":
        held = -see.either(see.tag(f"{element}.proceed"), see.tag(f"{element}.call_on"))
    else:
        held = TRUE if flank.name in see.station.j_derailers else see.locked(flank.name)
    held = see.any_of([held, *(see.locked(name) for name, _ in flank.nearer)])
    _claim(see, way, owed, held, element, wrong)


def _claim(see: Observer, way: Way, owed: int, held: int, element: str, wrong: str) -> None:
    failure = f"{element.replace('.', ' ')} {wrong} ahead of a movement signalled from {way.origin}"
    see.claim("release", (owed,), held, failure, f"signal.{way.origin}", element)
