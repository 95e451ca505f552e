"""Finding the names that are nearest to one, among a hundred thousand."""

import heapq
from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rapidfuzz import fuzz

from refsync.query.names.likeness import Comparer, Likeness
from refsync.query.names.shortening import ShortName
from refsync.query.names.vocabulary import Vocabulary
from refsync.query.names.words import ParsedName, parse_name

NEAR = 0.5
"""A name with a lower score is not offered."""

_COMPARED = 25
"""How many names are compared closely with the one that was asked for."""
_COMMON = 300
"""A word is common if more names than this have it."""
_SHORT_NAME = 0.85
"""The share of its score that a display name gets, so that a full name goes before it."""
_SHARE_OF_CHARACTERS = 0.02
_SLIP = 0.8
"""The share of its weight that a word gets if it was found through a typing slip."""
_WEIGHT_OF_FORM = 1.0
_SHORTEST_START = 3
_LOOK_UPS_A_COMPARISON = 500


class ConceptName(NamedTuple):
    """One name of a concept. A display name or another alternative label is not `is_preferred`."""

    iri: str
    text: str
    is_preferred: bool


class Hit(NamedTuple):
    """A concept's name, and how like it is to the name that was asked for."""

    name: ConceptName
    likeness: Likeness


class _Term(NamedTuple):
    """A word or legal form to look for: the positions of the names that have it, and how much that says."""

    positions: Sequence[int]
    weight: float


class NameIndex:
    """The names of many concepts. Once it is filled, it is safe across threads."""

    def __init__(self) -> None:
        self._names: list[ConceptName] = []
        self._sizes: list[int] = []
        self._vocabulary = Vocabulary()
        self._forms: dict[str, list[int]] = {}

    def __len__(self) -> int:
        return len(self._names)

    def add(self, name: ConceptName) -> None:
        """Add one name."""
        position = len(self._names)
        self._names.append(name)
        parsed = parse_name(name.text)
        self._sizes.append(len(parsed.words))
        # With these, a name is found even if its spaces stand in other places, or a slip has hit a `ue`.
        variants = (parsed.core, *parsed.respelled) if name.is_preferred else ()
        self._vocabulary.add(position, (*parsed.words, *variants))
        for form in parsed.forms:
            self._forms.setdefault(form, []).append(position)

    def nearest(self, text: str) -> list[Hit]:
        """Return the concepts that have a name near to a text, best first. Each comes with its best name."""
        promising = [self._names[position] for position in self._promising(parse_name(text))]
        best: dict[str, Hit] = {}
        for hit in self.compare(text, promising):
            if hit.likeness.score >= NEAR:
                best.setdefault(hit.name.iri, hit)
        return list(best.values())

    def compare(self, text: str, names: Iterable[ConceptName]) -> list[Hit]:
        """Compare a text with some names, and return them all, best first."""
        comparer = Comparer(parse_name(text), self._vocabulary)
        hits = []
        for name in names:
            likeness = comparer.to(parse_name(name.text))
            # Of two names with the same words, the one with the same accents and punctuation goes first.
            of_characters = fuzz.ratio(text.casefold(), name.text.casefold()) / 100
            score = likeness.score * (1 - _SHARE_OF_CHARACTERS + _SHARE_OF_CHARACTERS * of_characters)
            if not name.is_preferred:
                score *= _SHORT_NAME
            hits.append(Hit(name, likeness._replace(score=score)))
        return sorted(hits, key=lambda hit: (-hit.likeness.score, hit.name))

    def as_shortened(self, text: str) -> ShortName:
        """Read a text as a name that may have been shortened."""
        return ShortName(text, lambda word: len(self._vocabulary.names_with(word)) > 1)

    def like_its_long_form(self, short: ShortName, long_name: str) -> Iterator[ConceptName]:
        """Yield the full names that a short one may stand for as well, and many that it cannot.

        They have a word that starts as the rarest piece does which begins a word of the known long form.
        """
        vocabulary = self._vocabulary
        words = [word for word in parse_name(long_name).words if not word.isdigit()]
        starts = [start for start in short.starts if any(word.startswith(start) for word in words)]
        telling = [start for start in starts if len(start) >= _SHORTEST_START] or short.starts[:1]
        groups = [list(map(vocabulary.names_with, vocabulary.starting_with(start))) for start in telling]
        rarest = min(groups, key=lambda group: sum(map(len, group)), default=[])
        positions = {position for with_word in rarest for position in with_word}
        for group in groups:
            # A further piece is worth looking up only while that is quicker than comparing the names.
            if sum(map(len, group)) < _LOOK_UPS_A_COMPARISON * len(positions):
                positions &= {position for with_word in group for position in with_word}
        return (name for position in sorted(positions) if (name := self._names[position]).is_preferred)

    def _promising(self, asked: ParsedName) -> list[int]:
        """Return the positions of the few names that are worth comparing: those that share the most telling words.

        Of equals, the name with the fewest other words goes first.
        """
        terms = self._terms(asked)
        rare = [term for term in terms if len(term.positions) <= _COMMON]
        common = [term for term in terms if len(term.positions) > _COMMON]
        has_rare_word = rare and any(len(self._vocabulary.names_with(word)) <= _COMMON for word in asked.words)
        weights: dict[int, float] = dict.fromkeys(() if has_rare_word else self._with_most_of(common), 0)
        for term in rare:
            for position in term.positions:
                weights[position] = weights.get(position, 0) + term.weight
        # These bring in no new names, since too many have them.
        for term in (*common, *(_Term(self._forms.get(form, ()), _WEIGHT_OF_FORM) for form in asked.forms)):
            for position in _among(weights, term.positions):
                weights[position] += term.weight

        def promise(position: int) -> tuple[float, int]:
            return weights[position], -self._sizes[position]

        return heapq.nlargest(_COMPARED, weights, key=promise)

    def _with_most_of(self, common: list[_Term]) -> list[int]:
        """Return the shortest names that have all of some common words, or as many of them as any name has."""
        found: set[int] = set()
        for term in sorted(common, key=lambda term: -term.weight):
            found = found.intersection(term.positions) or found or set(term.positions)
        return sorted(found, key=self._sizes.__getitem__)[:_COMMON]

    def _terms(self, asked: ParsedName) -> list[_Term]:
        """Return what to look for: each word, what it may be a slip of, and the same for the name as one word."""
        vocabulary = self._vocabulary
        weights: dict[str, float] = {}
        for word in (*asked.words, *asked.respelled):
            for other in self._may_be_meant_by(word):
                weights.setdefault(other, _SLIP * min(vocabulary.weight(other), vocabulary.weight(word)))
        weights |= {word: vocabulary.weight(word) for word in asked.words}
        if len(asked.words) > 1:
            of_all_words = sum(map(vocabulary.weight, asked.words))
            weights |= dict.fromkeys((asked.core, *vocabulary.near(asked.core)), of_all_words)
        return [_Term(vocabulary.names_with(word), weight) for word, weight in weights.items() if word in vocabulary]

    def _may_be_meant_by(self, word: str) -> list[str]:
        vocabulary = self._vocabulary
        if word not in vocabulary:
            return vocabulary.near(word) or vocabulary.further(word)
        # A slip may turn a word into another rare one, but hardly into a common one.
        return vocabulary.near(word) if len(vocabulary.names_with(word)) <= _COMPARED else []


def _among(wanted: Iterable[int], ordered: Sequence[int]) -> list[int]:
    """Return those of a few positions that a long, ordered list has."""
    return [position for position in wanted if ordered and ordered[bisect(ordered, position) - 1] == position]
