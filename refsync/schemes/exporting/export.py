"""`export`, and schemes and concepts as rdflib graphs."""

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING

from refsync.core.domain.errors import UsageError
from refsync.core.domain.model import Concept, Scheme
from refsync.core.domain.statements import Description, to_line
from refsync.core.system.files import StrPath, replacing
from refsync.formats.rdf.write import SUFFIXES, write_rdf
from refsync.formats.sheets.output import write_sheet
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView
from refsync.schemes.exporting import repairs
from refsync.schemes.exporting.rows import table_rows

if TYPE_CHECKING:
    import rdflib

FORMATS = {**SUFFIXES, "csv": ".csv", "xlsx": ".xlsx"}


def _descriptions(view: RevisionView, number: int, repaired: bool, skosify: bool) -> Iterable[Description]:
    found: Iterable[Description] = view.descriptions(number)
    if repaired:
        found = repairs.repaired(found)
    if skosify:
        from refsync.schemes.exporting.clean_skos import enriched

        found = enriched(view, number, found)
    return found


def export_scheme(
    scheme: str,
    out: StrPath | IO[bytes],
    resolver: Resolver | None = None,
    *,
    format: str | None = None,
    repaired: bool = False,
    skosify: bool = False,
    warn: Callable[[str], None] | None = None,
) -> Scheme:
    """Write a scheme as `rdfxml`, `turtle`, `jsonld`, `csv` or `xlsx`; by default as the path's suffix says.

    The statements are as published, unless `repaired` corrects UUIDs or `skosify` makes them clean SKOS.
    `warn` is told what a sheet leaves out.
    """
    suffix = Path(out).suffix.lower() if isinstance(out, str | os.PathLike) else ""
    form = format or {".xml": "rdfxml", **{known: name for name, known in FORMATS.items()}}.get(suffix)
    if form not in FORMATS:
        raise UsageError(f"the format must be one of {', '.join(FORMATS)}")
    if skosify and form not in SUFFIXES:
        raise UsageError("skosify applies to RDF, not to a table")
    with ExitStack() as stack:
        view = stack.enter_context(open_view(resolver))
        number = view.one_scheme(scheme)
        if isinstance(out, str | os.PathLike):
            out = stack.enter_context(stack.enter_context(replacing(Path(out), keep=view.path)).open("wb"))
        if form in SUFFIXES:
            write_rdf(out, _descriptions(view, number, repaired, skosify), form)
        else:
            statements = partial(_descriptions, view, number, repaired, False)
            write_sheet(out, table_rows(view, number, statements, warn or (lambda _: None)), form)
        return view.schemes[number]


def to_graph(
    subject: str | Scheme | Concept, resolver: Resolver | None = None, *, repaired: bool = False, skosify: bool = False
) -> "rdflib.Graph":
    """A scheme (also by name or IRI) or a concept as a graph of its own, for SPARQL. `skosify` is for schemes."""
    from refsync.formats.graphs import convert

    with open_view(resolver) as view:
        if not isinstance(subject, Concept):
            number = view.one_scheme(subject.iri if isinstance(subject, Scheme) else subject)
            return convert.to_graph(_descriptions(view, number, repaired, skosify))
        start = (subject.iri, [to_line(statement) for statement in subject.statements])
        found = view.with_blank_nodes(view.one_scheme(subject.scheme), start)
        return convert.to_graph(repairs.repaired(found) if repaired else found)
