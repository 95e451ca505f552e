"""Parsing XML a block at a time, within limits and with no access to files or the network."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

from lxml import etree

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import RDF
from refsync.core.system.encoding import utf8_blocks

Element = Any
"""lxml ships no type information."""

RDF_NS = f"{{{RDF.base}}}"
ROOT = RDF_NS + "RDF"
ABOUT = RDF_NS + "about"
ID = RDF_NS + "ID"
RESOURCE = RDF_NS + "resource"
XML_NS = "{http://www.w3.org/XML/1998/namespace}"

_LIBXML_DEPTH = 256
_DECLARATION = re.compile(rb"((?:\s|<!--.*?-->|(?!))*+)(<\?xml\s.*?\?>)", re.S)
_QUOTED = rb""""[^"]*"|'[^']*'"""
_DOCTYPE = rb"<!DOCTYPE(?:%b|[^\[>\"']|(?!))*+(?:\[(?:<!--.*?-->|%b|[^\]\"']|(?!))*+\]\s*)?>" % (_QUOTED, _QUOTED)
_MISC = rb"(?:\s|<\?.*?\?>|<!--.*?-->|(?!))*+"
_PROLOG = re.compile(rb"%b(?P<doctype>%b)?%b<(?P<root>[^\s<>/!?]+)[\s/>]" % (_MISC, _DOCTYPE, _MISC), re.S)
_EXTERNAL_DTD = re.compile(rb"\A(<!DOCTYPE\s*[^\s\[>]*)(\s+(?:SYSTEM|PUBLIC)(?:\s*(?:%b))*)" % _QUOTED)
_ENTITY = re.compile(rb"<!ENTITY\s+(%%\s+)?(\S+)\s+(%b|SYSTEM|PUBLIC)" % _QUOTED)


def tag_iri(tag: str) -> str:
    """Return the IRI for one of lxml's tags, which have the form `{namespace}name`."""
    return tag[1:].replace("}", "", 1) if tag.startswith("{") else tag


@lru_cache(maxsize=256)
def tag_name(tag: str) -> str:
    """Return one of lxml's tags without its namespace."""
    return tag.rpartition("}")[2]


def line_of(element: Element) -> int:
    """Return the line on which an element starts."""
    line: int = element.sourceline or 0
    if line < 65535:
        return line
    # Past that line, libxml2 gives the line on which the nearest text ends.
    text: str | None = element.text
    if not text and not len(element):
        text = element.tail
    return line - text.count("\n") if text else line


class XmlStream:
    """An XML document that is parsed a block at a time. Iterating yields its root after each block.

    Every child of the root but the last is complete; once `done`, all are. The caller deletes what it has used.
    Elements whose local name is in `watch` are listed in `ended` when they are complete.
    """

    def __init__(self, blocks: Iterable[bytes], limits: Limits, watch: Iterable[str] = ()) -> None:
        self._blocks = utf8_blocks(blocks)
        self._limits = limits
        self._watch = [f"{{*}}{name}" for name in watch]
        self._too_deep = etree.XPath(f"boolean({'/*' * (min(limits.nesting, 2000) + 1)})")
        self.root: Element = None
        self.ended: list[Element] = []
        self.done = False

    def __iter__(self) -> Iterator[Element]:
        head, root_name = self._prolog()
        parser = etree.XMLPullParser(
            events=("start", "end") if self._watch else ("start",),
            tag=[f"{{*}}{root_name}", *self._watch],
            encoding="utf-8",
            resolve_entities="internal",
            no_network=True,
            remove_comments=True,
            remove_pis=True,
            collect_ids=False,
            huge_tree=self._limits.nesting > _LIBXML_DEPTH,
        )
        for block in chain([head], self._blocks, [b""]):
            self._feed(parser, block)
            if self.root is not None:
                yield self.root

    def check_nesting(self) -> None:
        """Raise `LimitError` if what has been parsed is nested too deeply."""
        if self._too_deep(self.root):
            raise self._limits.exceeded("nesting", "the nesting depth")

    def _feed(self, parser: Any, block: bytes) -> None:
        """Parse one block. An empty block ends the document."""
        try:
            if block:
                parser.feed(block)
            else:
                parser.close()
                self.done = True
        except etree.XMLSyntaxError as error:
            first = next(iter(parser.feed_error_log.filter_from_errors()), None)
            message, line = (first.message, first.line) if first else (error.msg, error.lineno)
            raise self._failure(message, line, at_end=not block) from None
        finally:
            for event, element in parser.read_events():
                if self.root is None:
                    self.root = element
                elif event == "end":
                    self.ended.append(element)
        # libxml2 reads on past an undeclared prefix and would report it only at the end.
        for entry in parser.feed_error_log.filter_from_errors():
            raise self._failure(entry.message, entry.line, at_end=False)

    def _failure(self, message: str, line: int, *, at_end: bool) -> DocumentError:
        """Word one of libxml2's errors, which it tells apart only by their messages."""
        if "depth" in message and "ntity" not in message:
            return self._limits.exceeded("nesting", "the nesting depth")
        if "amplification" in message or "entity nesting" in message:
            return self._limits.exceeded("entity_bytes", "entity expansion")
        if at_end and "Extra content" not in message:
            return DocumentError(f"the document is cut off ({message.strip()})", line)
        return DocumentError(f"the XML is not well-formed: {message.strip()}", line)

    def _prolog(self) -> tuple[bytes, str]:
        """Return the first bytes, made fit for the parser, and the root's local name. No line number changes."""
        head, prolog = self._read_to_root()
        if prolog["doctype"]:
            self._check_entities(prolog["doctype"])
            # Resolving internal entities makes libxml2 load an external DTD too, so it must not see one.
            doctype = _EXTERNAL_DTD.sub(lambda found: found[1] + _line_ends(found[2]), prolog["doctype"], count=1)
            head = head[: prolog.start("doctype")] + doctype + head[prolog.end("doctype") :]
        # The declaration goes: the text is UTF-8 by now, and editors put blank lines and comments before it.
        declaration = _DECLARATION.match(head)
        if declaration:
            head = declaration[1] + _line_ends(declaration[2]) + head[declaration.end() :]
        name = prolog["root"].decode().rpartition(":")[2]
        return head, name if name.isalnum() else "*"

    def _read_to_root(self) -> tuple[bytes, re.Match[bytes]]:
        head = b""
        for block in self._blocks:
            head += block
            prolog = _PROLOG.match(head)
            if prolog:
                return head, prolog
            if head.strip() and not head.lstrip().startswith(b"<"):
                raise DocumentError("the file is not XML: it does not start with a tag", 1)
            self._limits.enforce("page_bytes", len(head), "the text before the root element")
        if head.strip():
            raise DocumentError("the document is cut off or malformed before its root element")
        raise DocumentError("the file is empty")

    def _check_entities(self, doctype: bytes) -> None:
        """Refuse external entities, and internal ones that expand past the limit."""
        sizes: dict[bytes, int] = {}
        for parameter, name, value in _ENTITY.findall(doctype):
            if parameter or value in (b"SYSTEM", b"PUBLIC"):
                raise DocumentError(f"the external or parameter entity {name.decode()} is not allowed")
            sizes[name] = len(value) + sum(sizes.get(used, 0) for used in re.findall(rb"&([^;&]+);", value))
            self._limits.enforce("entity_bytes", sizes[name], "entity expansion")


def _line_ends(text: bytes) -> bytes:
    return b"\n" * text.count(b"\n")
