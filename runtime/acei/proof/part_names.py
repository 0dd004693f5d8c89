"""The names of a station's parts, as both proofs use them."""

from collections.abc import Iterable, Iterator

from acei.proof.parts import ALWAYS
from acei.station.routes import Route

# Two commands never come in one scan, and these show it wherever the routes are.
_TURNS = ("auto_command", "turn_left")


class Bits(dict[str, int]):
    """Each part is given the next bit when it is first named."""

    def __init__(self) -> None:
        super().__init__(always=ALWAYS)

    def __missing__(self, part: str) -> int:
        return self.setdefault(part, 1 << len(self))

    def of(self, parts: Iterable[str]) -> int:
        return sum({self[part] for part in parts})


def route_parts(routes: Iterable[Route]) -> Iterator[str]:
    return (f"route.{route.id}" for route in routes)


def holders(sections: Iterable[str]) -> Iterator[str]:
    """Each is all the routes over a section, but without what they do in their other sections."""
    return (f"holders.{section}" for section in sections)


def element_of(relay: str) -> tuple[str, str]:
    """Its kind and name. A command to set or cancel a route belongs to the route."""
    if relay.endswith(_TURNS):
        return "station", ""
    kind, name, *_ = f"{relay}.".split(".")
    verb, _, target = name.partition(" ")
    return ("route", target) if kind == "accepted" and verb in ("route", "cancel") else (kind, name)
