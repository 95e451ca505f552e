"""How alike two names are, and in what they differ."""

from enum import StrEnum
from typing import NamedTuple

from rapidfuzz.distance import OSA

from refsync.query.names.vocabulary import Vocabulary, slips_allowed
from refsync.query.names.words import ParsedName


class Difference(StrEnum):
    """A way in which the name that was asked for differs from a concept's. The values are for people."""

    SPACES = "spaces"
    SPELLING = "spelling"
    WORD_ORDER = "word order"
    MISSING_WORD = "a missing word"
    EXTRA_WORD = "an extra word"
    MISSING_FORM = "a missing legal form"
    FORM = "the legal form"
    NUMBER = "a number"


class Likeness(NamedTuple):
    """The result of a comparison.

    Attributes:
        score: From 0 for nothing in common, to 1 for the same words and legal form.
        differences: What differs, apart from case, accents and punctuation.
        fits: Whether the concept's name has all the words that were asked for, and no other number or legal form.
    """

    score: float
    differences: tuple[Difference, ...]
    fits: bool


NOT_ALIKE = Likeness(0, (), fits=False)

# Each of these factors lowers a score for one kind of difference.
# A word that no name has is probably a slip. One that other names have is probably meant as it is written.
_SLIP = 0.92
_DOUBTFUL_SLIP = 0.7
_ABBREVIATION = 0.6
_SHORTEST_ABBREVIATION = 3
_OTHER_SPACES = 0.99
_OTHER_ORDER = 0.98
_OTHER_NUMBER = 0.7
_FORM_LEFT_OUT = 0.97
_FORM_ADDED = 0.95
_OTHER_FORM = 0.85
_SHARE_OF_ASKED = 0.65
"""People leave words out more often than they add some. So the words that were asked for count for more."""
_SHORTEST_WHOLE_WITH_A_SLIP = 5


class _Pair(NamedTuple):
    """A word of the concept's name, and how well a word that was asked for fits it."""

    word: str
    credit: float


class Comparer:
    """Compares one name that was asked for with the names of concepts."""

    def __init__(self, asked: ParsedName, vocabulary: Vocabulary) -> None:
        self._asked = asked
        self._vocabulary = vocabulary
        self._numbering = asked.numbering
        self._weights = [vocabulary.weight(word) for word in asked.words]
        self._has_unknown_word = not all(word in vocabulary for word in asked.words)

    def to(self, other: ParsedName) -> Likeness:
        """Compare the names word by word, and as runs of letters. The better result counts."""
        if not (self._asked.words and other.words):
            return NOT_ALIKE
        best = self._with_forms(max(self._by_words(other), self._by_letters(self._asked.core, other.core)), other)
        # A slip may have hit the legal form, which then is no longer recognised.
        best = max(best, self._by_letters(self._asked.letters, other.letters))
        if not self._numbering or Difference.SPACES in best.differences:
            return best
        numbering = other.numbering
        if self._numbering <= numbering:
            return best
        if not numbering:
            return best._replace(fits=False)
        return Likeness(best.score * _OTHER_NUMBER, (Difference.NUMBER,), fits=False)

    def _by_letters(self, asked: str, other: str) -> Likeness:
        """Compare without regard to where the words end."""
        if asked == other:
            return Likeness(_OTHER_SPACES, (Difference.SPACES,), fits=True)
        is_long_enough = max(len(asked), len(other)) >= _SHORTEST_WHOLE_WITH_A_SLIP
        if not is_long_enough or OSA.distance(asked, other, score_cutoff=1) > 1:
            return NOT_ALIKE
        score = _SLIP if self._has_unknown_word else _DOUBTFUL_SLIP
        return Likeness(score, (Difference.SPELLING,), fits=self._has_unknown_word)

    def _by_words(self, other: ParsedName) -> Likeness:
        """Score by the share of each name's words that the other has too. Rare words count for more."""
        pairs, missing = self._pairs(other)
        paired = [pair for pair in pairs if pair]
        if not paired:
            return NOT_ALIKE
        weight = self._vocabulary.weight
        shared = sum(weight(pair.word) for pair in paired)
        credited = sum(weight(pair.word) * pair.credit for pair in paired)
        extra = sum(own for own, pair in zip(self._weights, pairs, strict=True) if not pair)
        of_asked = credited / (shared + extra)
        of_other = credited / (shared + sum(map(weight, missing)))
        score = _SHARE_OF_ASKED * of_asked + (1 - _SHARE_OF_ASKED) * of_other

        differences = []
        if any(pair.credit < 1 for pair in paired):
            differences.append(Difference.SPELLING)
        if not _are_in_order([pair.word for pair in paired], other.words):
            differences.append(Difference.WORD_ORDER)
            score *= _OTHER_ORDER
        if missing:
            differences.append(Difference.MISSING_WORD)
        if extra:
            differences.append(Difference.EXTRA_WORD)
        return Likeness(score, tuple(differences), fits=all(pair and pair.credit >= _SLIP for pair in pairs))

    def _pairs(self, other: ParsedName) -> tuple[list[_Pair | None], list[str]]:
        """Return the partner of each word that was asked for, and the concept's words that are left over."""
        left = list(other.words)
        pairs: list[_Pair | None] = []
        for word in self._asked.words:
            if word in left:
                left.remove(word)
                pairs.append(_Pair(word, 1))
            else:
                pairs.append(None)
        for position, word in enumerate(self._asked.words):
            if left and not pairs[position]:
                credit, partner = max((self._credit(word, candidate), candidate) for candidate in left)
                if credit:
                    left.remove(partner)
                    pairs[position] = _Pair(partner, credit)
        return pairs, left

    def _credit(self, word: str, other: str) -> float:
        """Return how well a word fits a different one. It is 0 if the word is neither a slip nor an abbreviation."""
        most = slips_allowed(max(len(word), len(other)))
        slips = OSA.distance(word, other, score_cutoff=most)
        if slips <= most:
            is_probable = slips == 1 and word not in self._vocabulary
            return _SLIP if is_probable else _DOUBTFUL_SLIP
        return _ABBREVIATION if len(word) >= _SHORTEST_ABBREVIATION and other.startswith(word) else 0

    def _with_forms(self, likeness: Likeness, other: ParsedName) -> Likeness:
        """Lower a score if the legal forms differ."""
        forms = self._asked.forms
        if forms == other.forms:
            return likeness
        fits = likeness.fits
        difference = Difference.FORM
        if forms < other.forms:
            factor = _FORM_LEFT_OUT
            difference = Difference.MISSING_FORM
        elif forms > other.forms:
            factor = _FORM_ADDED
        else:
            # The companies of one group often differ in nothing else.
            factor = _OTHER_FORM
            fits = False
        return Likeness(likeness.score * factor, (*likeness.differences, difference), fits)


def _are_in_order(some: list[str], words: tuple[str, ...]) -> bool:
    """Say whether some of a name's words come in the order that they have in the name."""
    remaining = iter(words)
    return all(word in remaining for word in some)
