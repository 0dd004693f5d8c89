"""The methods, and their arguments. Those for single commands follow the grammar's verbs."""

from collections.abc import Iterator
from typing import NamedTuple

from asyncua import ua
from asyncua.ua import ObjectIds

from acei.gateways.opcua.nodes import (
    ARRAY,
    BOOLEAN,
    READABLE,
    SCALAR,
    STRING,
    Node,
    child_of,
    modelled_as,
    node_id,
    of_type,
    type_name,
)
from acei.interlocking.commands import VERBS


class Argument(NamedTuple):
    name: str
    description: str
    data_type: int = STRING
    value_rank: int = SCALAR


class Signature(NamedTuple):
    name: str
    description: str
    inputs: tuple[Argument, ...]
    outputs: tuple[Argument, ...]
    verb: str = ""


_COMMAND = Argument("Command", "A command, such as: route S1-S3")
_REASON = Argument("Reason", "The written reason that a sealed key needs; otherwise empty")
_DUTIES = Argument(
    "Duties", "What the user confirms by giving the command, with the rule", STRING, ARRAY
)
_ANSWER = (
    Argument("Accepted", "The interlocking accepted the command", BOOLEAN),
    Argument("Reasons", "Why it was refused", STRING, ARRAY),
)

COMMAND = Signature("Command", "Give any command", (_COMMAND, _REASON), _ANSWER)
DUTIES = Signature(
    "Duties",
    "What to show the user before a command; it is not given",
    (_COMMAND,),
    (Argument("Sealed", "It is a sealed key, and needs a reason", BOOLEAN), _DUTIES),
)
WHY = Signature(
    "Why",
    "What holds a signal at danger, a point locked, or any tag at its value",
    (Argument("Tag", "A tag, or an element such as signal.S1"),),
    (Argument("Lines", "The explanation; each cause is indented under its effect", STRING, ARRAY),),
)

_KINDS_OF_TARGET = {"lever": ("point", "derailer"), "": ("station",)}
_POINTS_ONLY = ("tcl", "md")


def _method_prefix(kind: str) -> str:
    """Not `signal.`, which would clash with a signal named Stop. The station has no elements."""
    return "station." if kind == "station" else f"{type_name(kind)}."


def _verb_signature(verb: str) -> Signature:
    usage, description, _, sealed = VERBS[verb]
    has_setting = "|" in usage.removesuffix("|all")  # `all` is a target, and no setting
    inputs = (Argument("Setting", f"The last word of: {usage}"),) * has_setting
    name = verb.title().replace("_", "")
    return Signature(name, description, inputs + (_REASON,) * sealed, _ANSWER, verb)


def _signatures() -> dict[str, Signature]:
    found = {_method_prefix("station") + method.name: method for method in (COMMAND, DUTIES, WHY)}
    for verb, spec in VERBS.items():
        if verb == "ack":
            continue  # an alarm has the standard's Acknowledge
        for kind in _KINDS_OF_TARGET.get(spec.target, (spec.target,)):
            if kind != "derailer" or verb not in _POINTS_ONLY:
                signature = _verb_signature(verb)
                found[_method_prefix(kind) + signature.name] = signature
    return found


# By NodeId. All the elements of a kind share their type's method nodes.
SIGNATURES = _signatures()


def methods_of(kind: str) -> dict[str, Signature]:
    prefix = _method_prefix(kind)
    return {name: method for name, method in SIGNATURES.items() if name.startswith(prefix)}


def method_nodes(identifier: str, owner_type: str) -> Iterator[Node]:
    signature = SIGNATURES[identifier]
    references = (child_of(owner_type), modelled_as(mandatory=not signature.verb))
    yield Node(identifier, ua.NodeClass.Method, signature.name, references, signature.description)
    lists = {"InputArguments": signature.inputs, "OutputArguments": signature.outputs}
    for name, arguments in lists.items():
        if arguments:
            yield Node(
                f"{identifier}.{name}",
                ua.NodeClass.Variable,
                name,
                (
                    child_of(identifier, ObjectIds.HasProperty),
                    of_type(ObjectIds.PropertyType),
                    modelled_as(mandatory=True),
                ),
                data_type=ObjectIds.Argument,
                value_rank=ARRAY,
                value=ua.Variant(list(map(_described, arguments)), ua.VariantType.ExtensionObject),
                access=READABLE,
                standard_name=True,
            )


def _described(argument: Argument) -> ua.Argument:
    return ua.Argument(
        argument.name,
        node_id(argument.data_type),
        argument.value_rank,
        [0] if argument.value_rank == ARRAY else [],
        ua.LocalizedText(argument.description, "en"),
    )
