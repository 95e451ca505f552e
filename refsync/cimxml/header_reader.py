"""`read_header`: a model's header, without reading its body."""

import os
from collections.abc import Iterable
from contextlib import ExitStack, closing
from itertools import chain

from refsync.cimxml.header import Header
from refsync.cimxml.header_fields import resolve_header
from refsync.cimxml.inputs import Inputs, Model, as_binary
from refsync.cimxml.raw_header import HEADER_NAMES, RawHeader, header_class, read_raw_header, require_rdf
from refsync.cimxml.references import References
from refsync.cimxml.terms import DIFFERENCES
from refsync.core.encoding import blocks
from refsync.core.errors import DocumentError
from refsync.core.limits import Limits
from refsync.mirror.history import When
from refsync.rdf.xmlstream import Element, XmlStream
from refsync.resolver.api import Resolver, pinned

NO_HEADER = "the file has no header (md:FullModel, dm:DifferenceModel, dcat:Dataset or dcatcim:DifferenceSet)"
_BLOCK = 1 << 14


def read_header(
    model: Model, resolver: Resolver | None = None, *, strict: bool = False, as_of: When | None = None
) -> Header:
    """Read a path, bytes or an open file up to the end of its header, and resolve the header's references.

    A zip must hold one model. Without `resolver`, the configured mirror is used.
    """
    with ExitStack() as stack:
        resolver = stack.enter_context(pinned(resolver, as_of))
        limits = resolver.config.limits
        try:
            written = _find_header(_blocks(model, stack, limits), limits)
        except DocumentError as error:
            if isinstance(model, str | os.PathLike):
                error.file = os.fspath(model)
            raise
        return resolve_header(written, References(resolver), strict=strict)


def _blocks(model: Model, stack: ExitStack, limits: Limits) -> Iterable[bytes]:
    if not isinstance(model, str | os.PathLike | bytes):
        source = blocks(as_binary(model), _BLOCK, limits, "expanded_bytes")
        first = next(source, b"")
        if not first.startswith(b"PK"):
            return chain([first], source)
        model = first + b"".join(source)
    files = list(Inputs(stack, limits).find(model))
    if len(files) != 1:
        raise DocumentError(f"it holds {len(files)} models, not one; `refsync check` reads them all")
    return stack.enter_context(closing(files[0].blocks(_BLOCK, limits)))


def _find_header(source: Iterable[bytes], limits: Limits) -> RawHeader:
    stream = XmlStream(source, limits, watch=HEADER_NAMES)
    try:
        for root in stream:
            require_rdf(root)
            if (header := _ended_header(stream)) is not None:
                return read_raw_header(header)
            stream.ended.clear()
            del root[:-1]
            # A difference model's statements lie inside its header, and properties may follow them.
            for statements in root.iter(*DIFFERENCES):
                del statements[:-1]
    except DocumentError:
        # A fault that lies in the body, but in the same block, is no fault of the header.
        # libxml2 also ends the elements that a fault leaves open, so the parser must have got past it.
        header = _ended_header(stream)
        if header is None or (header.tail is None and header.getnext() is None):
            raise
        if not all(element.tag.startswith("{") for element in header.iter()):
            raise
        return read_raw_header(header)
    raise DocumentError(NO_HEADER)


def _ended_header(stream: XmlStream) -> Element:
    return next((e for e in stream.ended if e.getparent() is stream.root and header_class(e)), None)
