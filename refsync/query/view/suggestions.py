"""Concepts that a reference nearly names. They are offered, never answered."""

from collections.abc import Iterator

from refsync.core.domain.identifiers import (
    EIC_ALPHABET,
    EIC_URN,
    UUID_URN,
    eic_code,
    identifier_key,
    is_absolute,
    object_id,
    plain_iri,
)
from refsync.core.domain.labels import index_key
from refsync.core.domain.namespaces import local_name
from refsync.core.domain.text import search_form
from refsync.query.view.revision import RevisionView, Row, Scope
from refsync.query.view.search import words_of

_MOST = 5
_LIKENESS = 0.8
_SMALL_SCHEME = 1000
_NEIGHBOURS = 4
_LONGEST = 200
_COMMON = 60


def suggest(view: RevisionView, reference: str, scope: Scope) -> list[list[Row]]:
    """The rows of the nearest concepts, nearest first."""
    plain = plain_iri(reference)
    text = local_name(plain) if is_absolute(plain) else object_id(plain)
    if not index_key(text) or len(text) > _LONGEST:
        return []
    scores: dict[str, float] = {}
    for iri, score in _candidates(view, text, scope):
        scores[iri] = max(score, scores.get(iri, 0))
    home = plain.rpartition("/")[0]
    ranked = sorted(scores, key=lambda iri: (-scores[iri] - 0.15 * (plain_iri(iri).rpartition("/")[0] == home), iri))
    found = (view.within(view.lookup.by_iri(iri), scope) for iri in ranked[: 4 * _MOST])
    return [view.by_iri(rows)[0] for rows in found if rows][:_MOST]


def _candidates(view: RevisionView, text: str, scope: Scope) -> Iterator[tuple[str, float]]:
    # Loaded here, so that a reference that resolves does not wait for it.
    from rapidfuzz import fuzz, process

    def like(key: str, neighbours: list[tuple[str, str]], least: float) -> Iterator[tuple[str, float]]:
        return ((iri, score) for other, iri in neighbours if (score := fuzz.ratio(key, other) / 100) >= least)

    if code := eic_code(text):
        yield from ((row.iri, 0.95) for row in view.lookup.by_identifiers(_one_slip_from(code)))
    identifier = identifier_key(text)
    if len(text) >= 30:
        identifier = UUID_URN + identifier.removeprefix(UUID_URN).lower()
    prefix = next((urn for urn in (UUID_URN, EIC_URN) if identifier.startswith(urn)), "")
    near = view.lookup.near_identifier(identifier, _NEIGHBOURS)
    alike = [(other.removeprefix(prefix), iri) for other, iri in near if other.startswith(prefix)]
    yield from like(identifier.removeprefix(prefix), alike, 0.85)
    key = index_key(text)
    yield from like(key, view.lookup.near_label(text, _NEIGHBOURS), _LIKENESS)
    # Neighbours in the index miss a slip in the first letters; a small scheme can be searched whole.
    for number, scheme in view.schemes.items():
        if scheme.concepts <= _SMALL_SCHEME and (scope.schemes is None or number in scope.schemes):
            names, iris = _names(view, number)
            for _, score, index in process.extract(key, names, scorer=fuzz.ratio, score_cutoff=_LIKENESS * 100):
                yield iris[index], score / 100
    if words := words_of(search_form(text)):
        query = " ".join(f'names:"{word}"' for word in words)
        hits = view.lookup.matching(query, scope.schemes, _COMMON)
        # Which hits come first depends on a mirror's history, and words so common suggest nothing.
        for iri, label, _ in hits if len(hits) < _COMMON else ():
            yield iri, fuzz.ratio(key, index_key(label)) / 100


def _names(view: RevisionView, scheme_id: int) -> tuple[list[str], list[str]]:
    if scheme_id not in view.small_schemes:
        pairs = {
            (index_key(name), row.iri)
            for row in view.lookup.page(scheme_id, "", _SMALL_SCHEME)
            for name in (row.label, local_name(row.iri))
        }
        ordered = sorted(pairs)
        view.small_schemes[scheme_id] = ([name for name, _ in ordered], [iri for _, iri in ordered])
    return view.small_schemes[scheme_id]


def _one_slip_from(code: str) -> list[str]:
    """All codes with one character changed, or two neighbours swapped."""
    changed = [f"{EIC_URN}{code[:n]}{letter}{code[n + 1 :]}" for n in range(16) for letter in EIC_ALPHABET]
    return changed + [f"{EIC_URN}{code[:n]}{code[n + 1]}{code[n]}{code[n + 2 :]}" for n in range(15)]
