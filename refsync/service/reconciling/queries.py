"""Answering reconciliation queries. A candidate has `match: true` only where `refsync match` says `matched`."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import BaseModel, Field, RootModel

from refsync.core.domain.company_numbers import country_code, country_of_vat
from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import local_name
from refsync.core.domain.labels import label_key
from refsync.core.domain.model import Concept, Json
from refsync.core.domain.namespaces import SCHEMA
from refsync.core.domain.text import some
from refsync.query.view.revision import RevisionView
from refsync.schemes.matching.matcher import LONGEST_CELL, match_cells
from refsync.schemes.matching.report import Candidate, RowMatch
from refsync.schemes.matching.target import MOST_CANDIDATES, Target, role_or_scheme
from refsync.service.reconciling.entities import as_entity, concept_with_id, types_of
from refsync.service.reconciling.properties import PROPERTIES, values_of

MOST_QUERIES = 100
_USUAL_LIMIT = 5
_MOST_IN_A_LIST = 10
_COUNTRY = ("country", SCHEMA.addressCountry, "schema:addressCountry")


class _Entity(BaseModel):
    """A value that has been reconciled itself."""

    id: str


_Value = str | int | float | _Entity


class _Condition(BaseModel):
    """What a row says in another column: the id of a property, and one value or several."""

    pid: str
    v: _Value | Annotated[list[_Value], Field(max_length=_MOST_IN_A_LIST)] | None = None

    def texts(self, view: RevisionView) -> list[str]:
        """Return the values that are not empty. An entity is given by its IRI."""
        texts = []
        for value in self.v if isinstance(self.v, list) else [self.v]:
            if isinstance(value, _Entity):
                concept = concept_with_id(view, value.id)
                texts.append(concept.iri if concept else value.id)
            elif value is not None:
                # A spreadsheet's whole number may arrive as 1234567.0.
                texts.append(f"{value:.15g}" if isinstance(value, float) else str(value))
        return [text[:LONGEST_CELL] for text in texts if text.strip()]

    @property
    def is_identifier(self) -> bool:
        """Whether the values are identifiers of the row."""
        return self.pid in PROPERTIES and PROPERTIES[self.pid].is_identifier


class _Query(BaseModel):
    query: str = ""
    type: str | Annotated[list[str], Field(max_length=_MOST_IN_A_LIST)] | None = None
    type_strict: Literal["any", "should", "all"] | None = None
    limit: int | None = Field(None, ge=0)
    properties: list[_Condition] = Field([], max_length=_MOST_IN_A_LIST)

    @property
    def types(self) -> list[str]:
        """The types to look in. An empty name stands for the whole mirror."""
        names = self.type if isinstance(self.type, list) else [self.type or ""]
        return list(dict.fromkeys(names)) or [""]

    @property
    def most(self) -> int:
        """The number of candidates to give. OpenRefine often names none."""
        return min(self.limit or _USUAL_LIMIT, MOST_CANDIDATES)


class Batch(RootModel[Annotated[dict[str, _Query], Field(max_length=MOST_QUERIES)]]):
    """Queries, by the names under which their results are wanted."""


def reconcile(view: RevisionView, batch: Batch) -> Json:
    """Answer a batch. Raises `UsageError` for an unknown type or property."""
    queries = batch.root
    types = {name for query in queries.values() for name in query.types}
    if len(types) > _MOST_IN_A_LIST:
        raise UsageError(f"a batch may have at most {_MOST_IN_A_LIST} types")
    outcomes: dict[str, list[RowMatch]] = {name: [] for name in queries}
    # One type is finished before the next, since the names of several may not fit in memory together.
    for kind in sorted(types):
        target = Target(view, *role_or_scheme(view, kind))
        for name, query in queries.items():
            if kind in query.types:
                outcomes[name].append(match_cells(target, query.query, _identifiers(view, query), query.most))
    return {name: {"result": _results(view, query, outcomes[name])} for name, query in queries.items()}


def _identifiers(view: RevisionView, query: _Query) -> list[str]:
    for condition in query.properties:
        if condition.pid not in PROPERTIES and ":" not in condition.pid:
            raise UsageError(f"there is no property {condition.pid}; give an IRI, or one of {', '.join(PROPERTIES)}")
    return [text for condition in query.properties if condition.is_identifier for text in condition.texts(view)]


def _results(view: RevisionView, query: _Query, outcomes: list[RowMatch]) -> list[Json]:
    """Join the outcomes for a query's types. It is a match only if they have one candidate, and no doubt."""
    # The reason of a row is that of its first candidate, with what stands in the way of a match.
    explained = [replace(one, reason=row.reason) for row in outcomes for one in row.candidates[:1]]
    candidates = (*(one for row in outcomes for one in row.candidates), *explained)
    ranked = list({one.concept.iri: one for one in candidates}.values())
    if len(outcomes) > 1:
        ranked.sort(key=lambda candidate: -candidate.score)
    if query.type_strict == "all":
        targets = [Target(view, *role_or_scheme(view, kind)) for kind in query.types]
        ranked = [one for one in ranked if all(target.concept(one.concept.iri) for target in targets)]
    objections = {one.concept.iri: _objection(view, one.concept, query) for one in ranked}
    ranked.sort(key=lambda candidate: objections[candidate.concept.iri] is not None)
    is_certain = len(ranked) == 1 and all(outcome.status != "review" for outcome in outcomes)
    is_match = is_certain and not any(objections.values())
    shown = _with_falling_scores(ranked[: query.most])
    return [_as_result(view, one, objections[one.concept.iri], is_match=is_match) for one in shown]


def _with_falling_scores(ranked: list[Candidate]) -> list[Candidate]:
    """Put each score that is higher than an earlier one just below it, since a client may sort by score."""
    found: list[Candidate] = []
    for candidate in ranked:
        if found and candidate.score > found[-1].score:
            found.append(replace(candidate, score=max(0, found[-1].score - 1)))
        else:
            found.append(candidate)
    return found


def _objection(view: RevisionView, concept: Concept, query: _Query) -> str | None:
    """Word that a concept has another value than the row, such as another country. That can only prevent a match."""
    for condition in query.properties:
        if condition.pid in _COUNTRY:
            wanted = set(map(country_code, condition.texts(view)))
            # Many parties are published with a VAT number and without a country.
            country = concept.details.country or country_of_vat(concept.details.vat)
            own = {country_code(country)} if country else set()
        else:
            wanted = set(map(label_key, condition.texts(view)))
            own = set(map(label_key, values_of(concept, condition.pid)))
        if not condition.is_identifier and wanted and own and wanted.isdisjoint(own):
            return f"its {local_name(condition.pid)} is {some(sorted(own))}, and the row has {some(sorted(wanted))}"
    return None


def _as_result(view: RevisionView, candidate: Candidate, objection: str | None, *, is_match: bool) -> Json:
    entity = as_entity(candidate.concept)
    reason = "; ".join(filter(None, (candidate.reason, objection)))
    return entity | {
        "description": f"{entity['description']} ({reason})",
        "type": types_of(view, candidate.concept),
        "score": candidate.score,
        "match": is_match,
    }
