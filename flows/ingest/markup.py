"""XML as a tree that knows its lines, parsed with no DTD, and so with no entities."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from _glane.contracts.refusals import Refused
from _glane.flows.ingest import limits
from _glane.flows.workspace.encodings import as_utf8


@dataclass(slots=True)
class Element:
    namespace: str
    name: str
    attributes: dict[str, str]
    line: int
    chunks: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join("".join(self.chunks).split())

    def all(self, name: str) -> Iterator["Element"]:
        """Descendants of that name, without looking inside them."""
        for child in self.children:
            if child.name == name:
                yield child
            else:
                yield from child.all(name)

    def at(self, *path: str) -> "Element":
        """The first element along a path of children, or an empty one."""
        element = self
        for name in path:
            for child in element.children:
                if child.name == name:
                    element = child
                    break
            else:
                return Element("", path[-1], {}, self.line)
        return element


def parse(data: bytes, encoding: str | None = None) -> Element:
    """The root element. Messages quote nothing of the file, which may hold personal data."""
    parser, opened = expat.ParserCreate(namespace_separator="}"), [Element("", "", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(opened) > limits.XML_DEPTH:
            raise limits.too_deep(line=parser.CurrentLineNumber)
        namespace, _, name = tag.rpartition("}")
        opened[-1].children.append(element := Element(namespace, name, attributes, parser.CurrentLineNumber, [], []))
        opened.append(element)

    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_dtd
    parser.StartElementHandler = start
    parser.CharacterDataHandler = lambda text: opened[-1].chunks.append(text)
    parser.EndElementHandler = lambda _tag: opened.pop()
    try:
        parser.Parse(as_utf8(data, encoding).decode(), True)
    except (expat.ExpatError, LookupError, ValueError) as cause:
        raise Refused(
            "unreadable_file",
            "The XML is cut short or not well formed. Export it again.",
            "Le XML est tronqué ou mal formé. Exportez-le de nouveau.",
            line=cause.lineno if isinstance(cause, expat.ExpatError) else 1,
        ) from None
    # The handlers and the parser refer to each other, and would hold the tree until the next garbage collection.
    return opened.pop().children[0]


def _refuse_dtd(*_declared: object) -> None:
    raise Refused(
        "xml_entities",
        "The XML declares a DTD or entities, which are not read.",
        "Le XML déclare une DTD ou des entités, qui ne sont pas lues.",
    )
