"""Concepts that a reference nearly names. They are offered, never answered."""

import re
from collections.abc import Iterator

from refsync.core.domain.identifiers import (
    EIC_ALPHABET,
    EIC_URN,
    UUID_URN,
    eic_code,
    identifier_key,
    is_absolute,
    local_name,
    object_id,
    parent_of,
    plain_iri,
)
from refsync.core.domain.labels import index_key
from refsync.core.domain.text import search_form
from refsync.mirror.reading.lookup import Row
from refsync.query.view.revision import RevisionView, Scope
from refsync.query.view.search import words_of

_MOST = 5
_LIKENESS = 0.8
_SMALL_SCHEME = 1000
_NEIGHBOURS = 4
_LONGEST = 200
_COMMON = 60
_IDENTIFIER_LIKENESS = 0.85
_SLIP_LIKENESS = 0.95
_SAME_TABLE_BONUS = 0.15
_SHORTEST_UUID = 30
_ENDS_IN_NUMBER = re.compile(r"(?P<words>\D+)(?P<number>[1-9][0-9]{0,8})")

_Scored = Iterator[tuple[str, float]]
"""IRIs, each with a likeness from 0 to 1."""


def suggest(view: RevisionView, reference: str, scope: Scope) -> list[list[Row]]:
    """Return the rows of the nearest concepts, nearest first."""
    plain = plain_iri(reference)
    text = local_name(plain) if is_absolute(plain) else object_id(plain)
    if not index_key(text) or len(text) > _LONGEST:
        return []
    table = parent_of(plain)
    scores: dict[str, float] = {}
    for iri, score in _candidates(view, text, scope, table=table if is_absolute(plain) else None):
        scores[iri] = max(score, scores.get(iri, 0))
    for iri in scores:
        if parent_of(iri) == table:
            scores[iri] += _SAME_TABLE_BONUS
    ranked = sorted(scores, key=lambda iri: (-scores[iri], iri))
    found = (view.rows_of_concept(iri, scope) for iri in ranked[: 4 * _MOST])
    return [rows for rows in found if rows][:_MOST]


def _candidates(view: RevisionView, text: str, scope: Scope, *, table: str | None) -> _Scored:
    """Yield what a text may mean. If it is the end of an IRI, `table` is the rest."""
    code = eic_code(text)
    if code:
        # Codes are given out in series, so those of unrelated parties look alike. Only a slip tells anything.
        for row in view.lookup.by_identifiers(_one_slip_from(code)):
            yield row.iri, _SLIP_LIKENESS
        return
    yield from _by_identifier(view, text)
    yield from _by_label(view, text, scope)
    for iri, score in _by_words(view, text, scope):
        # The last word of some address says nothing about a concept elsewhere that has this word among others.
        if table is None or parent_of(iri) == table or score >= _LIKENESS:
            yield iri, score


def _likeness(one: str, other: str) -> float:
    # It is loaded here, so that a reference that resolves does not wait for it.
    from rapidfuzz import fuzz

    return fuzz.ratio(one, other) / 100


def _by_identifier(view: RevisionView, text: str) -> _Scored:
    identifier = identifier_key(text)
    if len(text) >= _SHORTEST_UUID:
        identifier = UUID_URN + identifier.removeprefix(UUID_URN).lower()
    # A shared prefix would make any two identifiers look alike.
    prefix = next((urn for urn in (UUID_URN, EIC_URN) if identifier.startswith(urn)), "")
    for other, iri in view.lookup.near_identifier(identifier, _NEIGHBOURS):
        score = _likeness(identifier.removeprefix(prefix), other.removeprefix(prefix))
        if other.startswith(prefix) and score >= _IDENTIFIER_LIKENESS:
            yield iri, score


def _by_label(view: RevisionView, text: str, scope: Scope) -> _Scored:
    from rapidfuzz import fuzz, process

    key = index_key(text)
    for other, iri in view.lookup.near_label(text, _NEIGHBOURS):
        score = _likeness(key, other)
        if score >= _LIKENESS:
            yield iri, _weighing_numbers(key, other, score)
    # Neighbours in the index miss a slip in the first letters; a small scheme can be searched whole.
    for number, scheme in view.schemes.items():
        if scheme.concepts <= _SMALL_SCHEME and (scope.schemes is None or number in scope.schemes):
            names, iris = _names(view, number)
            for name, percent, index in process.extract(key, names, scorer=fuzz.ratio, score_cutoff=_LIKENESS * 100):
                yield iris[index], _weighing_numbers(key, name, percent / 100)


def _weighing_numbers(one: str, other: str, score: float) -> float:
    """Rank names that differ only in their number by that number. `AC-226` is nearer to `AC-225` than to `AC-26`."""
    ours = _ENDS_IN_NUMBER.fullmatch(one)
    theirs = _ENDS_IN_NUMBER.fullmatch(other)
    if not ours or not theirs or ours["words"] != theirs["words"]:
        return score
    smaller, larger = sorted((int(ours["number"]), int(theirs["number"])))
    return _LIKENESS + (1 - _LIKENESS) * smaller / larger


def _by_words(view: RevisionView, text: str, scope: Scope) -> _Scored:
    words = words_of(search_form(text))
    if not words:
        return
    query = " ".join(f'names:"{word}"' for word in words)
    hits = view.lookup.matching(query, scope.schemes, _COMMON)
    # Which hits come first depends on a mirror's history, and words so common suggest nothing.
    if len(hits) < _COMMON:
        for hit in hits:
            yield hit.iri, _likeness(index_key(text), index_key(hit.label))


def _names(view: RevisionView, number: int) -> tuple[list[str], list[str]]:
    """Return the names in a small scheme, and in a second list the IRI that each belongs to."""
    if number not in view.small_schemes:
        pairs = set()
        for row in view.page_of_rows(number, "", _SMALL_SCHEME):
            pairs.add((index_key(row.label), row.iri))
            pairs.add((index_key(local_name(row.iri)), row.iri))
        ordered = sorted(pairs)
        view.small_schemes[number] = ([name for name, _ in ordered], [iri for _, iri in ordered])
    return view.small_schemes[number]


def _one_slip_from(code: str) -> list[str]:
    """Return all EIC codes that differ from one by a changed character, or by two neighbours swapped."""
    changed = [code[:at] + letter + code[at + 1 :] for at in range(16) for letter in EIC_ALPHABET]
    swapped = [code[:at] + code[at + 1] + code[at] + code[at + 2 :] for at in range(15)]
    return [EIC_URN + other for other in changed + swapped]
