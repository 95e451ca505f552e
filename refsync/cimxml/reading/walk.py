"""Walking through a CIMXML file in batches, so that only a small part of it is in memory at any time.

The statements of a difference model lie inside its header. They come out in batches like any other objects.
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.raw_header import HEADER_NAMES, header_class, require_rdf
from refsync.cimxml.reading.reified import remove_wrappers, take_statements
from refsync.cimxml.reading.terms import DIFFERENCES, FORWARD_DIFFERENCES
from refsync.cimxml.reading.unread import Unread, unread_in_header
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import short_name
from refsync.formats.rdf.xmlstream import RDF_NS, Element, XmlStream, tag_name
from refsync.formats.sniffing import Syntax

UNTYPED = RDF_NS + "Description"
"""The tag of an object whose class is not given by its tag."""

BLOCK_BYTES = 1 << 16
"""How much is parsed at once. With blocks of four times this size, a large model took a sixth longer."""

_HEADERS = [f"{{*}}{name}" for name in HEADER_NAMES]


@dataclass(frozen=True)
class ObjectBatch:
    """Objects that have been parsed to their end: the first `size` children of `holder`.

    They are deleted when the next batch is asked for. `defines` is false for reverse differences and
    preconditions, which only speak of what another model has. `is_reified` marks rewritten `rdf:Statement`s.
    """

    holder: Element
    size: int
    defines: bool = True
    is_reified: bool = False

    @property
    def objects(self) -> list[Element]:
        """The finished objects."""
        finished: list[Element] = self.holder[: self.size]
        return finished

    @property
    def unfinished(self) -> Element:
        """The object that the parser is still in, or None. It comes again in the next batch."""
        return self.holder[self.size] if self.size < len(self.holder) else None


@dataclass(frozen=True)
class HeaderElement:
    """A header that has been parsed to its end. Its differences have been taken out."""

    element: Element


def walk(file: ModelFile, limits: Limits) -> Generator[ObjectBatch | HeaderElement | Unread, None, None]:
    """Yield a file's headers and objects, and each part of a header that cannot be read."""
    has_header = False
    for root, is_done in _roots(file, limits):
        for header in [e for e in root.iterchildren(*_HEADERS) if _is_header(e, first=not has_header)]:
            is_open = not is_done and header.getnext() is None
            for differences in header.iterchildren(*DIFFERENCES):
                yield from _differences(differences, is_open=is_open and differences.getnext() is None)
            if not is_open:
                has_header = True
                yield from unread_in_header(header)
                yield HeaderElement(header)
                root.remove(header)
        yield from _take(root, is_open=not is_done, defines=True)
    if file.graph_syntax is Syntax.JSON:
        from refsync.cimxml.reading.graph_model import unread_keys

        yield from unread_keys(file, limits)


def _roots(file: ModelFile, limits: Limits) -> Iterator[tuple[Element, bool]]:
    """Yield the root each time that it has new children, and whether the last of those is finished too."""
    if file.graph_syntax:
        # The RDF parser loads only for a model that needs it.
        from refsync.cimxml.reading.graph_model import graph_roots

        for root in graph_roots(file, file.graph_syntax, limits):
            yield root, True
        return
    stream = XmlStream(file.blocks(BLOCK_BYTES, limits), limits)
    for root in stream:
        require_rdf(root)
        stream.check_nesting()
        yield root, stream.done


def _is_header(element: Element, *, first: bool) -> bool:
    """After the first header, a dcat:Dataset is an object like any other."""
    if not first and element.tag == UNTYPED:
        return False
    found = header_class(element)
    return found is not None and (first or not short_name(found).startswith(("dcat:", "skos:")))


def _differences(differences: Element, *, is_open: bool) -> Iterator[ObjectBatch | Unread]:
    defines = "{*}" + tag_name(differences.tag) in FORWARD_DIFFERENCES
    rewritten, unread = take_statements(differences, is_open=is_open)
    yield from unread
    if len(rewritten):
        yield ObjectBatch(rewritten, len(rewritten), defines=defines, is_reified=True)
    yield from remove_wrappers(differences, is_open=is_open)
    yield from _take(differences, is_open=is_open, defines=defines)


def _take(holder: Element, *, is_open: bool, defines: bool) -> Iterator[ObjectBatch]:
    """Yield the finished children of a holder, and then delete them. In an open holder, the last is unfinished."""
    size = len(holder) - 1 if is_open else len(holder)
    if size > 0:
        yield ObjectBatch(holder, size, defines=defines)
        del holder[:size]
