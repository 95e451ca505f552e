"""Finding the concepts that a row's names lead to."""

from collections.abc import Sequence
from typing import NamedTuple

from refsync.core.domain.labels import index_key, label_key
from refsync.core.domain.model import Concept
from refsync.query.names.catalog import matchable_names
from refsync.query.names.index import Hit
from refsync.query.names.likeness import NOT_ALIKE, Difference, Likeness
from refsync.query.resolving.steps import by_value
from refsync.query.view.labels import with_label
from refsync.query.view.revision import Row
from refsync.schemes.matching.target import Target

_SAME_NAME = Likeness(1, (), fits=True)
# This ranks a display name below a full name that lacks only its legal form.
_SAME_SHORT_NAME = Likeness(0.9, (), fits=True)
_BEST_OF_THE_REST = 0.99
# With one of these, two names may have different accented letters even if no accent is misspelled.
_OTHER_LETTERS = frozenset({Difference.MISSING_WORD, Difference.EXTRA_WORD, Difference.SPELLING})


class Namesake(NamedTuple):
    """A concept, and how its name compares with a row's.

    Attributes:
        concept: The concept.
        likeness: The best result for any of its names.
        is_equal: Whether the names are equal but for case, spaces and punctuation.
        is_preferred: Whether that is a full name, and not a display name, another label or a code.
        reason: The same in words.
        losses: How many words of its full name a row's name has lost, if that is a short form of it.
    """

    concept: Concept
    likeness: Likeness
    is_equal: bool
    is_preferred: bool
    reason: str
    losses: int | None = None


class EqualNames(NamedTuple):
    """The concepts that have one name, by their IRIs. The best come first, and `current` counts those in use."""

    by_iri: dict[str, Namesake]
    current: int


def rank(namesake: Namesake) -> tuple[float, bool, str]:
    """Return the key that sorts the best first."""
    return -namesake.likeness.score, namesake.concept.state != "current", namesake.concept.iri


def equal_names(target: Target, name: str) -> EqualNames:
    """Return the concepts that have a name or a code which is equal to one, but for case, spaces and punctuation."""
    view = target.view
    with_code = view.rows_with_identifier(name.strip())
    key = f"{label_key(name)} {index_key(name)} {name.strip() if with_code else ''}"
    known: EqualNames | None = target.by_name.get(key)
    if known:
        return known
    found: dict[str, Namesake] = {}
    for row in sorted(view.within(with_label(view, name, target.scope.schemes) + with_code, target.scope)):
        concept = target.concept(row.iri)
        if concept:
            found.setdefault(concept.iri, _equal(concept, row, name))
    ranked = {namesake.concept.iri: namesake for namesake in sorted(found.values(), key=rank)}
    known = EqualNames(ranked, sum(namesake.concept.state == "current" for namesake in ranked.values()))
    # Thousands of substations may have one name, and as many rows may ask for it.
    if len(ranked) > 1:
        target.by_name.put(key, known)
    return known


def _equal(concept: Concept, row: Row, name: str) -> Namesake:
    key = label_key(name)
    same = [own for own in matchable_names(row) if label_key(own.text) == key]
    if any(own.is_preferred for own in same):
        return Namesake(concept, _SAME_NAME, is_equal=True, is_preferred=True, reason="the same name")
    reason = "the same short name" if same else "the same code"
    return Namesake(concept, _SAME_SHORT_NAME, is_equal=True, is_preferred=False, reason=reason)


def similar_names(target: Target, name: str, most: int) -> list[Namesake]:
    """Return the concepts with the nearest names, best first. There are at least `most`, if so many are near."""
    found = _same_voltage(target, name)
    for hit in target.catalog.names.nearest(name):
        # Those that have all the row's words are needed too, since they are rivals of a match.
        if len(found) < most or hit.likeness.fits:
            concept = target.concept(hit.name.iri)
            if concept:
                found.append(_similar(concept, hit, name))
    return found


def _same_voltage(target: Target, name: str) -> list[Namesake]:
    rows = target.view.within(by_value(target.view, name, target.scope), target.scope)
    likeness = Likeness(_BEST_OF_THE_REST, (), fits=True)
    return [
        Namesake(concept, likeness, is_equal=False, is_preferred=False, reason="the same voltage")
        for concept in target.concepts(row.iri for row in rows).values()
    ]


def compared_with(target: Target, concept: Concept, names: Sequence[str]) -> Namesake:
    """Compare a row's names with those of one concept, however little they have in common."""
    if not names:
        return Namesake(concept, NOT_ALIKE, is_equal=False, is_preferred=False, reason="")
    rows = target.view.rows_with_iri(concept.iri)
    own = [name for row in rows for name in matchable_names(row)]
    found = [_similar(concept, hit, name) for name in names for hit in target.catalog.names.compare(name, own)]
    best = max(found, key=lambda namesake: (namesake.likeness.fits, namesake.likeness.score))
    shortened = map(target.catalog.names.as_shortened, names)
    losses = [short.losses(long.text) for short in shortened for long in own if long.is_preferred]
    fewest = min((count for count in losses if count is not None), default=None)
    if fewest is None or best.likeness.fits:
        return best._replace(losses=fewest)
    return best._replace(losses=fewest, reason="a shortened form of the name")


def other_long_form(target: Target, chosen: Namesake, name: str) -> Concept | None:
    """Return a current concept with another name, for which a row's name may stand as well as for the chosen one."""
    index = target.catalog.names
    short = index.as_shortened(name)
    own = {label_key(own.text) for row in target.view.rows_with_iri(chosen.concept.iri) for own in matchable_names(row)}
    for other in index.like_its_long_form(short, chosen.concept.label):
        if label_key(other.text) in own:
            continue
        losses = short.losses(other.text)
        if losses == 0 or (losses is not None and chosen.losses != 0):
            concept = target.concept(other.iri)
            if concept and concept.state == "current" and concept.iri != chosen.concept.iri:
                return concept
    return None


def _similar(concept: Concept, hit: Hit, asked: str) -> Namesake:
    likeness = hit.likeness._replace(score=min(hit.likeness.score, _BEST_OF_THE_REST))
    differences: list[str] = list(likeness.differences)
    if _accents(asked) != _accents(hit.name.text) and _OTHER_LETTERS.isdisjoint(differences):
        differences.insert(0, "accents")
    name = "name" if hit.name.is_preferred else "short name"
    reason = f"the same {name} but for {_listed(differences or ['signs or how the legal form is written'])}"
    return Namesake(concept, likeness, is_equal=False, is_preferred=hit.name.is_preferred, reason=reason)


def _accents(text: str) -> set[str]:
    return {letter for letter in text.casefold() if letter.isalpha() and not letter.isascii()}


def _listed(differences: list[str]) -> str:
    *first, last = differences
    return f"{', '.join(first)} and {last}" if first else last
