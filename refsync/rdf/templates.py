"""Reading chunks by remembering what the parser made of each tag.

A generated table has one property a line, and a few dozen different tags. Each goes through the real parser once,
with a marker in place of its value. An element that has only such lines, with harmless values, just fills in the
results. Everything else goes to the real parser.
"""

import re

from refsync.core.errors import DocumentError
from refsync.core.limits import Limits
from refsync.core.statements import Description
from refsync.rdf.chunks import xml_chunks
from refsync.rdf.indented import IndentedChunk
from refsync.rdf.rdfxml import read_chunk

# Values that are the same in XML and in N-Triples, but for `&amp;` and quotation marks.
_TEXT = r"(?!\s)[^<>\\\x00-\x1f\x7f\ue000\ufffe\uffff]++"
_IRI = r'(?!urn:uuid:#)[a-z]++:[^\x00-\x20"<>\\^`{|}\ufffe\uffff]*+'
_NAME = r"[A-Za-z0-9_.:-]++"
_OPENING = re.compile(rf'<(({_NAME}) \w+:about=")({_IRI})">(?=\n)')
_PROPERTY = re.compile(
    rf'\n[ \t]*+<(({_NAME})(?:>| \w+:resource="| (?:xml:lang|\w+:datatype)="[^"<>&\n]*+">))'
    rf'((?<=>){_TEXT}(?=</\2>\n)|(?<="){_IRI}(?=" ?/>\n))'
)
_MARKER = "urn:refsync-marker:"
_MOST_TAGS = 2000


class TemplateReader:
    """Reads the chunks of one document."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._nodes: dict[str, list[str] | None] = {}
        self._properties: dict[str, str] = {}
        self._tried: set[str] = set()

    def read(self, chunk: IndentedChunk, warnings: list[str]) -> list[Description]:
        indent = chunk.indent.decode()
        try:
            first, *elements = re.split(f"{indent}(?=<[^/])", chunk.body.decode())
        except UnicodeDecodeError:
            raise DocumentError("the text is not valid UTF-8") from None
        found: list[Description] = []
        others = [first]
        for element in elements:
            if description := self._filled(chunk, element.rstrip(" \t\n")):
                found.append(description)
            else:
                others.append(element)
        if len(others) > len(found):
            return self._parse(chunk, indent.join([first, *elements]), warnings)
        # One by one: only then does each that parses prove that its neighbours are top-level elements.
        return found + [d for other in others if other.strip() for d in self._parse(chunk, other, warnings)]

    def _parse(self, chunk: IndentedChunk, body: str, warnings: list[str]) -> list[Description]:
        chunks = xml_chunks([chunk.start + body.encode() + chunk.end], self._limits)
        return [description for chunk in chunks for description in read_chunk(chunk, warnings)]

    def _filled(self, chunk: IndentedChunk, element: str) -> Description | None:
        if "&" in element:
            if element.count("&") != element.count("&amp;"):
                return None
            element = element.replace("&amp;", "&")
        if not (opening := _OPENING.match(element)):
            return None
        node, name, subject = opening.groups()
        properties = _PROPERTY.findall(element)
        last = element[element.rindex("\n") + 1 :].lstrip(" \t")
        if not properties or len(properties) != element.count("\n") - 1 or last != f"</{name}>":
            return None
        known = self._properties
        try:
            lines = [known[tag] % value.replace('"', r"\"") for tag, _, value in properties]
            own = self._nodes[node]
        except KeyError:
            self._learn(chunk, node, name, properties)
            return None
        return None if own is None else (subject, lines + own)

    def _learn(self, chunk: IndentedChunk, node: str, name: str, properties: list[tuple[str, str, str]]) -> None:
        def lines_of(content: str) -> list[str] | None:
            warnings: list[str] = []
            try:
                [(subject, lines)] = self._parse(chunk, f'<{node}{_MARKER}">{content}</{name}>', warnings)
            except (DocumentError, ValueError):
                return None
            return lines if subject == _MARKER and not warnings and "> _:" not in "".join(lines) else None

        if len(self._tried) + len(self._nodes) > _MOST_TAGS:
            return
        if node not in self._nodes:
            lines = lines_of(f'<x xmlns="{_MARKER}">x</x>')
            self._nodes[node] = lines and [line for line in lines if not line.startswith(f"<{_MARKER}x> ")]
        own = self._nodes[node]
        for tag, inner, _ in properties:
            if own is not None and tag not in self._tried:
                self._tried.add(tag)
                end = f"</{inner}>" if tag.endswith(">") else '"/>'
                # Twice, since rdf:li means something else each time.
                lines = lines_of(f"<{tag}{_MARKER}1{end}<{tag}{_MARKER}2{end}") or []
                forms = [re.sub(_MARKER + "[12]", "%s", line.replace("%", "%%")) for line in lines if line not in own]
                if len(forms) == 2 and forms[0] == forms[1] and _MARKER not in tag + chunk.start.decode():
                    self._properties[tag] = forms[0]
