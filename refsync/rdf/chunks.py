"""Cutting RDF/XML into small, complete documents that can be parsed in any process.

lxml does what pyoxigraph does not: it notices a cut-off file, and it settles encodings, entities,
comments and CDATA.
"""

from collections.abc import Iterable, Iterator

from lxml import etree

from refsync.core.errors import OtherContentError
from refsync.core.limits import Limits
from refsync.rdf.xmlstream import ABOUT, RDF_NS, ROOT, Element, XmlStream, tag_iri

BLOCK_BYTES = 1 << 18
_LONG_LIST = 1000


def xml_chunks(blocks: Iterable[bytes], limits: Limits) -> Iterator[bytes]:
    stream = XmlStream(blocks, limits)
    for root in stream:
        if root.tag != ROOT and root.get(ABOUT) is None:
            raise OtherContentError(f"the document is XML but not RDF: its root is {tag_iri(root.tag)}")
        if stream.done:
            stream.check_nesting()
            yield etree.tostring(root, encoding="utf-8")
        elif root.tag == ROOT and len(root):
            parents = [root, root[-1]] if _is_long_list(root[-1]) else [root]
            if len(parents[-1]) > 1:
                stream.check_nesting()
                yield _take_finished(parents)


def _is_long_list(node: Element) -> bool:
    # rdf:li is numbered by position, so such a node stays in one piece.
    return len(node) > _LONG_LIST and node.get(ABOUT) is not None and node.find(RDF_NS + "li") is None


def _take_finished(parents: list[Element]) -> bytes:
    """Serialise and drop all that precedes the element that the parser is still in."""
    parents[-1][-1].addprevious(etree.ProcessingInstruction("cut"))
    text: bytes = etree.tostring(parents[0], encoding="utf-8")
    ends = "".join(f"</{_qualified_name(parent)}>" for parent in reversed(parents))
    for parent in parents:
        del parent[:-1]
    return text[: text.rindex(b"<?cut")] + ends.encode()


def _qualified_name(element: Element) -> str:
    name: str = etree.QName(element).localname
    return f"{element.prefix}:{name}" if element.prefix else name
