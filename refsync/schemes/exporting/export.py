"""Writing a scheme to a file, and giving schemes and concepts as rdflib graphs."""

import os
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, TYPE_CHECKING

from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import UUID_URN, repair_uuid
from refsync.core.domain.model import Concept, Scheme
from refsync.core.domain.namespaces import short_name
from refsync.core.domain.statements import Description, parse_line, parse_lines, to_line
from refsync.core.domain.times import When, now, stamp
from refsync.core.domain.warnings import collecting_warnings, warn
from refsync.core.system.files import StrPath, replacing
from refsync.formats.rdf.write import SUFFIXES, write_rdf
from refsync.formats.sheets.origin import Origin
from refsync.formats.sheets.output import write_sheet
from refsync.formats.sssom.mappings import Justification, Link, MappingRow, MappingSet, empty_set
from refsync.formats.sssom.writing import write_sssom
from refsync.mirror.records.vocabulary import IDENTIFIERS, as_iri, meaning
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView
from refsync.schemes.exporting.rows import table_rows

if TYPE_CHECKING:
    import rdflib

FORMATS = {**SUFFIXES, "csv": ".csv", "xlsx": ".xlsx", "sssom": ".tsv"}

_BY_SUFFIX = {".xml": "rdfxml"} | {suffix: name for name, suffix in FORMATS.items()}


def _descriptions(view: RevisionView, number: int, *, repaired: bool, skosify: bool) -> Iterable[Description]:
    found: Iterable[Description] = view.descriptions(number)
    if repaired:
        found = _repaired(found)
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
    as_of: When | None = None,
) -> Scheme:
    """Write a scheme as RDF or as a sheet, or only its mappings as SSSOM.

    The statements are as published, unless an option changes them.

    Args:
        scheme: The scheme's name or IRI.
        out: A path, or a file that is open for writing bytes.
        resolver: The mirror. The default is the configured one.
        format: `rdfxml`, `turtle`, `jsonld`, `csv`, `xlsx` or `sssom`. By default the path's suffix says which.
        repaired: Whether to correct the spelling of UUIDs in identifiers.
        skosify: Whether to make the statements clean SKOS, for tools such as Skosmos.
        warn: A function that is told what the file leaves out or changes, and what `import_table` would refuse.
        as_of: The revision, date or time at which to take the scheme. The default is the resolver's.

    Returns:
        The version of the scheme that was written.

    Raises:
        UsageError: There is no such scheme or format, or the file cannot be written.
        MirrorError: There is no mirror, or it cannot be read.
    """
    suffix = Path(out).suffix.lower() if isinstance(out, str | os.PathLike) else ""
    form = format or _BY_SUFFIX.get(suffix)
    if form not in FORMATS:
        raise UsageError(f"the format must be one of {', '.join(FORMATS)}")
    if skosify and form not in SUFFIXES:
        raise UsageError("skosify applies to RDF, not to a table")
    with ExitStack() as stack:
        view = stack.enter_context(open_view(resolver, as_of))
        number = view.one_scheme(scheme)
        if isinstance(out, str | os.PathLike):
            unfinished = stack.enter_context(replacing(Path(out), keep=view.path))
            out = stack.enter_context(unfinished.open("wb"))
        with collecting_warnings() as found:
            _write(out, view, number, _descriptions(view, number, repaired=repaired, skosify=skosify), form)
    if warn:
        for warning in found:
            warn(warning)
    return view.schemes[number]


def _write(out: IO[bytes], view: RevisionView, number: int, statements: Iterable[Description], form: str) -> None:
    version = view.schemes[number]
    if form in SUFFIXES:
        write_rdf(out, statements, form)
    elif form == "sssom":
        write_sssom(out, _mappings_of(view, number, statements))
    else:
        origin = (
            Origin(version.iri, version.fingerprint, uuid.uuid4().urn, stamp(now())) if view.is_local(number) else None
        )
        write_sheet(out, table_rows(view, number, statements, for_editing=form == "xlsx"), form, origin)


def to_graph(
    subject: str | Scheme | Concept, resolver: Resolver | None = None, *, repaired: bool = False, skosify: bool = False
) -> "rdflib.Graph":
    """Return a scheme or a concept as an rdflib graph of its own.

    Args:
        subject: A concept, a scheme, or a scheme's name or IRI.
        resolver: The mirror. The default is the configured one.
        repaired: As in `export_scheme`.
        skosify: As in `export_scheme`. It applies only to a scheme.

    Raises:
        UsageError: There is no such scheme.
        MirrorError: There is no mirror, or it cannot be read.
    """
    from refsync.formats.graphs import convert

    with open_view(resolver) as view:
        if not isinstance(subject, Concept):
            number = view.one_scheme(subject.iri if isinstance(subject, Scheme) else subject)
            return convert.to_graph(_descriptions(view, number, repaired=repaired, skosify=skosify))
        start = (subject.iri, [to_line(statement) for statement in subject.statements])
        found = view.with_blank_nodes(view.one_scheme(subject.scheme), start)
        return convert.to_graph(_repaired(found) if repaired else found)


def _mappings_of(view: RevisionView, number: int, descriptions: Iterable[Description]) -> MappingSet:
    """Return a scheme's mappings. The mirror does not know how they were found, so none has a justification."""
    mappings = empty_set(view.schemes[number].iri)
    for subject, lines in descriptions:
        for statement in parse_lines(line for line in lines if _is_mapping(line)):
            target = as_iri(statement)
            if target is None or subject.startswith("_:"):
                warn(f"a {short_name(statement.predicate)} of {subject} is left out, since it does not join two IRIs")
                continue
            labels = {"subject_label": _label(view, subject), "object_label": _label(view, target)}
            stated = Link(subject, statement.predicate, target)
            mappings.rows.append(MappingRow(stated, Justification.UNSPECIFIED, others=labels))
    return mappings


def _is_mapping(line: str) -> bool:
    predicate_term, _, _ = line.partition(" ")
    return meaning(predicate_term[1:-1]) == "mapping"


def _label(view: RevisionView, iri: str) -> str:
    rows = view.rows_of_concept(iri)
    return rows[0].label if rows else ""


def _repaired(descriptions: Iterable[Description]) -> Iterator[Description]:
    """Correct the UUIDs in identifiers. IRIs stay as they are, because models link to them character for character."""
    for subject, lines in descriptions:
        yield subject, list(dict.fromkeys(map(_repaired_line, lines)))


def _repaired_line(line: str) -> str:
    statement = parse_line(line)
    if statement.kind != "literal" or meaning(statement.predicate) not in IDENTIFIERS:
        return line
    uuid = repair_uuid(statement.value)
    if not uuid:
        return line
    prefix = UUID_URN if UUID_URN in statement.value.lower() else ""
    return to_line(statement._replace(value=prefix + uuid))
