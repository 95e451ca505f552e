"""Reading chunks by remembering what the parser made of each layout.

A generated table repeats a few layouts tens of thousands of times. Each layout goes through the real
parser once, with markers in place of its values. Later elements with that layout and harmless values
only fill in the result, which takes a sixth of the time. Everything else goes to the real parser.
"""

import re
from collections import Counter
from typing import NamedTuple

from refsync.core.errors import DocumentError
from refsync.core.limits import Limits
from refsync.core.statements import Description
from refsync.rdf.chunks import xml_chunks
from refsync.rdf.indented import IndentedChunk
from refsync.rdf.rdfxml import read_chunk

# Values that are the same in XML and in N-Triples, so that they need no escaping either way.
_TEXT = r'([^\s<>&"\\\x00-\x1f\x7f\ufffe\uffff][^<>&"\\\x00-\x1f\x7f\ufffe\uffff]*+)'
_IRI = r'((?!urn:uuid:#)[a-z]++:[^\x00-\x20"&<>\\^`{|}\ufffe\uffff]*+)'
_VALUE = re.compile(r'((?<=:about=")[^"]*|(?<=:resource=")[^"]*|(?<=>)[^<]*[^<\s][^<]*(?=</))')
_MARKER = "urn:refsync-marker:"
_MARKED = re.compile(rf'<[^>]*> [<"]{_MARKER}(\d+)[>"]')
_LONGEST = 8000
_PER_SIZE = 12
_MOST_TRIES = 3000


class _Template(NamedTuple):
    """`pattern` matches an element; the first value is the subject, and the others fill `lines`."""

    pattern: re.Pattern[str]
    lines: str


class TemplateReader:
    """Reads the chunks of one document."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._templates: dict[int, list[_Template]] = {}
        self._tried: Counter[tuple[str, ...]] = Counter()
        self._tries_left = _MOST_TRIES

    def read(self, chunk: IndentedChunk, warnings: list[str]) -> list[Description]:
        indent = chunk.indent.decode()
        try:
            first, *elements = re.split(f"{indent}(?=<[^/])", chunk.body.decode())
        except UnicodeDecodeError:
            raise DocumentError("the text is not valid UTF-8") from None
        found: list[Description] = []
        others = [first]
        for element in elements:
            for pattern, lines in self._templates.get(element.count("\n"), ()):
                if match := pattern.fullmatch(element):
                    values = match.groups()
                    found.append((values[0], (lines % values[1:]).split("\n")))
                    break
            else:
                others.append(element)
                self._learn(chunk, element)
        if not found:
            return self._parse(chunk, indent.join(others), warnings)
        # One by one: only then does each that parses prove that its neighbours are top-level elements.
        return found + [d for other in others if other.strip() for d in self._parse(chunk, other, warnings)]

    def _parse(self, chunk: IndentedChunk, body: str, warnings: list[str]) -> list[Description]:
        chunks = xml_chunks([chunk.start + body.encode() + chunk.end], self._limits)
        return [description for chunk in chunks for description in read_chunk(chunk, warnings)]

    def _learn(self, chunk: IndentedChunk, element: str) -> None:
        known = self._templates.setdefault(element.count("\n"), [])
        if len(element) > _LONGEST or len(known) >= _PER_SIZE or not self._tries_left or _MARKER in element:
            return
        self._tries_left -= 1
        layout = tuple(_VALUE.split(element)[::2])
        self._tried[layout] += 1
        # A layout seen only once is not worth compiling.
        if self._tried[layout] == 2 and (template := self._template(chunk, layout)):
            known.append(template)

    def _template(self, chunk: IndentedChunk, layout: tuple[str, ...]) -> _Template | None:
        """None unless the layout is one subject, each of whose values is the whole object of a statement."""
        marked = "".join(f"{text}{_MARKER}{n}" for n, text in enumerate(layout[:-1])) + layout[-1]
        warnings: list[str] = []
        try:
            [(subject, lines)] = self._parse(chunk, marked, warnings)
        except (DocumentError, ValueError):
            return None
        slots = [int(found[1]) for line in lines if (found := _MARKED.match(line))]
        text = "\n".join(lines)
        is_simple = subject == _MARKER + "0" and slots == list(range(1, len(layout) - 1))
        if not is_simple or warnings or "> _:" in text or text.count(_MARKER) != len(slots):
            return None
        pattern = "".join(re.escape(part) + (_IRI if part.endswith('"') else _TEXT) for part in layout[:-1])
        return _Template(
            re.compile(pattern + re.escape(layout[-1])), re.sub(rf"{_MARKER}\d+", "%s", text.replace("%", "%%"))
        )
