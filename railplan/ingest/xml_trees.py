"""Parses users' XML. A document type is refused, so no entity is ever expanded and nothing is ever fetched."""

from collections.abc import Callable, Iterable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from railplan.errors import BadInput

LINE = "line in file"
"""An attribute that is added to every element. No attribute of the file can have this name."""


def parse_xml(chunks: Iterable[bytes], on_start: Callable[[str, dict[str, str], int], None]) -> None:
    """Call ``on_start(name, attributes, depth)`` for each element. Names lose their prefixes."""
    parser, depth = expat.ParserCreate(), 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        attributes[LINE] = str(parser.CurrentLineNumber)
        on_start(name.rpartition(":")[2], attributes, depth)
        depth += 1

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse(*declaration: object) -> None:
        raise BadInput(f"line {parser.CurrentLineNumber} has a DOCTYPE, which could define entities; remove it")

    parser.StartElementHandler, parser.EndElementHandler, parser.StartDoctypeDeclHandler = start, end, refuse
    try:
        for index, chunk in enumerate(chunks):
            parser.Parse(chunk.lstrip(b" \t\r\n") if index == 0 else chunk)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise BadInput(f"it is not well-formed XML ({error})") from None
    except (LookupError, ValueError) as error:
        raise BadInput(f"its encoding cannot be read ({error}); save it as UTF-8") from None


def xml_tree(chunks: Iterable[bytes], skipped: frozenset[str] = frozenset()) -> Element:
    """The elements and their attributes, without text, and without the ``skipped`` elements and all inside them."""
    builder, open_names = TreeBuilder(), list[str]()

    def add(name: str, attributes: dict[str, str], depth: int) -> None:
        while len(open_names) > depth:
            builder.end(open_names.pop())
        if len(open_names) == depth and not (depth and name in skipped):
            builder.start(name, attributes)
            open_names.append(name)

    parse_xml(chunks, add)
    while open_names:
        builder.end(open_names.pop())
    return builder.close()
