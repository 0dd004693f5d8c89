"""What a file's pydantic model expects at each place."""

from collections.abc import Iterator, Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo


def plain(annotation: Any) -> Any:
    """The type without `| None` and its notes. A choice of several types is `Any`."""
    while (origin := get_origin(annotation)) in (Annotated, Union, UnionType):
        options = [option for option in get_args(annotation) if option is not NoneType]
        if origin is not Annotated and len(options) > 1:
            return Any
        annotation = options[0]
    return annotation


@cache
def fields_of(kind: Any) -> dict[str, FieldInfo]:
    """A model's fields by their keys. Any other type has none."""
    if not (isinstance(kind, type) and issubclass(kind, BaseModel)):
        return {}
    return {field.alias or name: field for name, field in kind.model_fields.items()}


def entry_of(kind: Any) -> Any:
    """The type of a list's entries or a mapping's values."""
    return plain(next((a for a in reversed(get_args(kind)) if a is not ...), Any))


def expected_at(model: type[BaseModel], location: Sequence[str | int]) -> Any:
    kind: Any = model
    for part in location:
        if fields := fields_of(kind):
            kind = plain(fields[str(part)].annotation) if part in fields else Any
        else:
            kind = entry_of(kind)
    return kind


def homes_of(key: str, kind: Any, path: str = "") -> Iterator[str]:
    """The places where a key is allowed, such as `points.NAME`. The top of the file is empty."""
    for name, field in fields_of(kind).items():
        if name == key:
            yield path
        inner, below = plain(field.annotation), f"{path}.{name}".lstrip(".")
        if get_origin(inner) is dict:
            inner, below = entry_of(inner), f"{below}.NAME"
        yield from homes_of(key, inner, below)
