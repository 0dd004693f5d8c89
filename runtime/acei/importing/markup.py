"""XML by local names, with line numbers. No entity is ever expanded, and nothing is fetched."""

import math
from collections.abc import Callable, Iterator
from xml.parsers import expat

from acei.files.problems import quote
from acei.importing.network import SourceError
from acei.importing.source import MAX_WHOLE_BYTES, Source

MAX_DEPTH = 100

Start = Callable[[str, dict[str, str], int], None]


class Node:
    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.children: list[Node] = []
        self.text = ""

    def __getitem__(self, attribute: str) -> str:
        """An attribute's value, which is empty if it is absent."""
        return self.attributes.get(attribute, "").strip()

    def __str__(self) -> str:
        name = self["id"] or self["name"]
        return f"{self.tag} {quote(name)}" if name else f"a {self.tag}"

    def all(self, *tags: str) -> list["Node"]:
        return [child for child in self.children if child.tag in tags]

    def first(self, *path: str) -> "Node":
        """The first element down this path, or an empty one."""
        node = self
        for tag in path:
            node = next((c for c in node.children if c.tag == tag), None) or Node("", {}, self.line)
        return node

    def below(self, *tags: str) -> Iterator["Node"]:
        """The elements with these tags at any depth, or with any tag if none is given."""
        waiting = self.children[::-1]
        while waiting:
            node = waiting.pop()
            if node.tag in tags or not tags:
                yield node
            waiting += node.children[::-1]

    def number(self, attribute: str) -> float | None:
        if not self[attribute]:
            return None
        try:
            value = float(self[attribute])
        except ValueError:
            value = math.nan
        if not abs(value) < 1e12:
            message = f"has {attribute}={quote(self[attribute])}, which is not a usable number"
            raise self.error(message, "write it as in 1250.5")
        return value

    def error(self, fault: str, hint: str = "") -> SourceError:
        return SourceError(f"{self} {fault}", hint, self.line)


class _Found(Exception):
    pass


def root_tag(source: Source) -> str:
    def start(tag: str, _attributes: dict[str, str], _line: int) -> None:
        raise _Found(tag)

    try:
        stream(source, start)
    except _Found as found:
        return str(found)
    return ""


def read_tree(source: Source) -> Node:
    source.limit(MAX_WHOLE_BYTES)
    open_nodes = [Node("", {}, 0)]

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        if len(open_nodes) > MAX_DEPTH:
            raise SourceError(f"nesting is over the limit of {MAX_DEPTH} levels", line=line)
        for key in [key for key in attributes if ":" in key and not key.startswith("xmlns")]:
            attributes.setdefault(key.rpartition(":")[2], attributes[key])
        node = Node(tag, attributes, line)
        open_nodes[-1].children.append(node)
        open_nodes.append(node)

    def text(data: str) -> None:
        if not data.isspace():
            open_nodes[-1].text += data

    stream(source, start, lambda _: open_nodes.pop(), text)
    return open_nodes[0].children[0]


def stream(
    source: Source,
    start: Start,
    end: Callable[[str], object] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    parser = expat.ParserCreate("utf-8")
    blank_lines = 0

    def doctype(_name: str, system: str | None, _public: str | None, internal: int) -> None:
        if system or internal:
            message = "the file has a DOCTYPE that can declare entities, which are never expanded"
            raise SourceError(message, "remove it", parser.CurrentLineNumber + blank_lines)

    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler = lambda tag, attributes: start(
        tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + blank_lines
    )
    parser.EndElementHandler, parser.CharacterDataHandler = end, text
    parser.buffer_text = True
    begun = False
    try:
        for chunk in source.chunks():
            if not begun:  # XML allows nothing before its declaration, but real files have spaces
                content = chunk.lstrip()
                blank_lines += chunk.count("\n", 0, len(chunk) - len(content))
                chunk, begun = content, bool(content)
            parser.Parse(chunk, False)
        parser.Parse("", True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        hint = "it may be cut short or badly edited; export it again"
        raise SourceError(message, hint, error.lineno + blank_lines) from None


def credit_of(root: Node) -> str:
    """The makers and the rights that a railML file's Dublin Core metadata states."""
    metadata = root.first("metadata")
    nodes = (*metadata.all("creator", "publisher"), metadata.first("source"))
    makers = [node.text.strip() for node in nodes]
    rights = [node.text.strip() for node in metadata.all("rights", "license")]
    makers = [maker for maker in dict.fromkeys(makers) if maker]
    stated = " ".join(rights).strip() or "The source states no licence."
    return f"From {'; '.join(makers)}. {stated}" if makers else stated
