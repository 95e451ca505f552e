"""`match` for a whole scheme: the candidates go into an SSSOM file, for a steward to review."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from refsync.core.domain.company_numbers import acer_code, vat_number
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.identifiers import eic_code, local_name
from refsync.core.domain.model import Concept
from refsync.core.domain.namespaces import SCHEMA, SKOS, short_name
from refsync.core.domain.statements import Statement
from refsync.core.domain.warnings import collecting_warnings
from refsync.core.system.files import StrPath, one_or_many, open_input, replacing
from refsync.formats.sheets.reading import SheetOptions
from refsync.formats.sssom.files import read_sssom
from refsync.formats.sssom.mappings import HOW_TO_ACCEPT, Justification, Link, MappingRow, MappingSet, empty_set
from refsync.formats.sssom.writing import write_sssom
from refsync.mirror.records.vocabulary import IDENTIFIERS, meaning
from refsync.query.names.catalog import matchable_names
from refsync.query.resolving.answers import is_known
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView, Row
from refsync.schemes.matching.clues import Clue, any_clue, global_clue, number_clue
from refsync.schemes.matching.decisions import Decisions
from refsync.schemes.matching.matcher import USUAL_CANDIDATES, Evidence, decide
from refsync.schemes.matching.report import Candidate, MatchReport, RowMatch
from refsync.schemes.matching.target import Target, chosen_target

_EIC_IN_CGMES = "IdentifiedObject.energyIdentCodeEic"
_HIGHEST_DOUBTFUL = 99


def match_scheme(
    source: str,
    out: StrPath | None,
    resolver: Resolver | None = None,
    *,
    role: str | None = None,
    scheme: str | None = None,
    id_columns: Iterable[str] | str = (),
    candidates: int = USUAL_CANDIDATES,
    encoding: str | None = None,
) -> MatchReport:
    """Find the concept that each concept of a table means. The mirror is not changed.

    Args:
        source: The name or IRI of the table.
        out: The SSSOM file to write. If it exists, the decisions in it are kept. With None, nothing is written.
        resolver: The mirror. The default is the configured one.
        role: What the candidates must be, such as `party` or `area`.
        scheme: The name or IRI of the scheme that they must be in. Give this or `role`.
        id_columns: Further properties of the table that hold identifiers, such as `ex:vat`.
        candidates: The largest number of candidates for a concept.
        encoding: The encoding of `out` as it is now, if that cannot be told from its content. It is written as UTF-8.

    Raises:
        DocumentError: `out` exists, and cannot be read as SSSOM.
        UsageError: There is no such role, scheme or property, or `out` cannot be written.
        MirrorError: There is no mirror, or it cannot be read.
    """
    with open_view(resolver) as view, collecting_warnings() as warnings:
        number = view.one_scheme(source)
        iri = view.schemes[number].iri
        if scheme and number in view.schemes_named(scheme):
            raise UsageError(f"{source} cannot be matched to itself")
        target = chosen_target(view, role, scheme, candidates, without=iri)
        rows = list(view.rows_in(number))
        properties = _properties_named(one_or_many(id_columns), view, rows)
        decisions = Decisions(_earlier(out, encoding, view) or _new_file(iri))
        target.require_concepts()
        open_rows = [row for row in rows if not decisions.is_settled(row.iri)]
        results = [_match_concept(target, row, properties, candidates, decisions) for row in open_rows]
        results = _without_shared_matches(results)
        for result in results:
            _propose(result, decisions)
        if out is not None:
            with replacing(Path(out), keep=view.path) as unfinished, unfinished.open("wb") as written:
                write_sssom(written, decisions.result())
        decided = len(rows) - len(open_rows)
        return MatchReport(
            view.revision, tuple(results), decided=decided, warnings=(*warnings, *target.warnings(results))
        )


def _new_file(scheme: str) -> MappingSet:
    mappings = empty_set(scheme)
    mappings.metadata["comment"] = (
        f"Rows with semapv:{Justification.SIMILAR} need review and are not imported. {HOW_TO_ACCEPT}. "
        "To reject a row write Not as its predicate_modifier or delete it."
    )
    return mappings


def _earlier(out: StrPath | None, encoding: str | None, view: RevisionView) -> MappingSet | None:
    """Read the file that is to be written, if there is one. A file that cannot be read is never replaced."""
    if out is None:
        return None
    if not os.fspath(out).lower().endswith(".tsv"):
        raise UsageError(f"the name of the result must end in .sssom.tsv, and {os.fspath(out)} does not")
    if not Path(out).exists() or not Path(out).stat().st_size:
        return None
    try:
        with open_input(out) as stream:
            return read_sssom(stream, Path(out), SheetOptions(encoding=encoding), view.config.limits)
    except DocumentError as error:
        cause = "; ".join(getattr(error, "problems", [str(error)]))
        raise DocumentError(f"{os.fspath(out)} may hold decisions, and cannot be read, so it stays: {cause}") from error


def _properties_named(names: Sequence[str], view: RevisionView, rows: list[Row]) -> set[str]:
    """Return the IRIs of the properties that a user has named, in any of the ways that a sheet's heading would."""
    used = {predicate for row in rows for predicate in view.concept([row]).properties} if names else set()
    found = set()
    for name in names:
        whole = name.strip("<>")
        fitting = {predicate for predicate in used if whole in (predicate, short_name(predicate))}
        # The mirror does not know a sheet's own prefixes.
        fitting = fitting or {predicate for predicate in used if local_name(predicate) == local_name(whole)}
        if not fitting:
            raise UsageError(f"no concept of the table has the property {name}")
        found |= fitting
    return found


def _match_concept(target: Target, row: Row, properties: set[str], most: int, decisions: Decisions) -> RowMatch:
    """Match one concept, and keep the candidates that a steward has not turned down."""
    concept = target.view.concept([row], target.view.config.language)
    names = matchable_names(row)
    evidence = Evidence(
        names=[name.text for name in names if name.is_preferred],
        clues=list(_clues(target, concept, properties)),
        nicknames=[name.text for name in names if not name.is_preferred],
    )
    result = replace(decide(target, concept.label, evidence, most), iri=concept.iri)
    remaining = [one for one in result.candidates if not decisions.is_turned_down(_link(concept.iri, one))]
    if result.candidates and not remaining:
        result = replace(
            result, status="none", reason="all candidates have been turned down in the file, or their rows were changed"
        )
    elif remaining and remaining[0] is not result.candidates[0]:
        result = replace(result, reason=remaining[0].reason)
    return replace(result, candidates=tuple(remaining))


def _without_shared_matches(results: list[RowMatch]) -> list[RowMatch]:
    """Send rows that are matched to the same concept to review. Their links would make them one concept."""
    matches = Counter(result.candidates[0].concept.iri for result in results if result.status == "matched")
    checked = []
    for result in results:
        if result.status == "matched" and matches[result.candidates[0].concept.iri] > 1:
            reason = f"{result.reason}; another row of the table fits the same concept, so accept only one"
            result = replace(result, status="review", reason=reason)
        checked.append(result)
    return checked


def _propose(result: RowMatch, decisions: Decisions) -> None:
    assert result.iri, "the rows of a table have an IRI"
    # A row that has the very IRI of upstream's concept needs no link to it.
    others = [candidate for candidate in result.candidates if candidate.concept.iri != result.iri]
    decisions.propose(result.iri, [_proposal(result.iri, result, candidate) for candidate in others])


def _clues(target: Target, concept: Concept, properties: set[str]) -> Iterator[Clue]:
    """Yield a concept's identifiers. Its own UUID, and its links to elsewhere, say nothing against a candidate."""
    for statement in concept.statements:
        clue = _clue_in(target, statement, properties)
        if clue:
            yield clue
    own_identifiers = [s.value for s in concept.statements if meaning(s.predicate) in IDENTIFIERS]
    for text in (*concept.exact_matches, *own_identifiers):
        clue = global_clue(target, text) if is_known(target.view, text) else None
        if clue and clue.concepts:
            yield clue


def _clue_in(target: Target, statement: Statement, properties: set[str]) -> Clue | None:
    """Read a value that is surely an identifier. A table's own codes, such as `A01` or `1234567`, are not."""
    text = statement.value.strip()
    if statement.predicate in properties:
        return any_clue(target, text)
    if statement.predicate == SCHEMA.vatID:
        return number_clue(target, text)
    if meaning(statement.predicate) not in IDENTIFIERS and local_name(statement.predicate) != _EIC_IN_CGMES:
        return None
    if eic_code(text):
        return global_clue(target, text)
    vat = vat_number(text)
    clue = number_clue(target, text) if acer_code(text) or (vat and vat.country) else None
    return clue if clue and clue.concepts else None


def _link(iri: str, candidate: Candidate) -> Link:
    return Link(iri, SKOS.exactMatch, candidate.concept.iri)


def _proposal(iri: str, result: RowMatch, candidate: Candidate) -> MappingRow:
    """Make the row for one candidate. Only a match is certain."""
    is_matched = result.status == "matched"
    reason = result.reason if candidate is result.candidates[0] else candidate.reason
    score = candidate.score if is_matched else min(candidate.score, _HIGHEST_DOUBTFUL)
    cells = {
        "subject_label": result.name,
        "object_label": candidate.concept.label,
        "confidence": f"{score / 100:g}",
        "comment": f"{result.status}: {reason} [{candidate.concept.details}]",
    }
    justification = Justification.EQUAL if is_matched else Justification.SIMILAR
    return MappingRow(_link(iri, candidate), justification, others=cells)
