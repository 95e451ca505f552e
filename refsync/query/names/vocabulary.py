"""The words of many names: how rare each is, which names have it, and which words are a typing slip away."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from rapidfuzz import process
from rapidfuzz.distance import OSA

_SHORTEST_WITH_A_SLIP = 4
_SHORTEST_WITH_TWO_SLIPS = 10
_EDGE_FOR_TWO_SLIPS = 3
_AFTER_ALL_LETTERS = "~"


def slips_allowed(length: int) -> int:
    """Return how many typing slips a word of some length may have, and still be that word."""
    if length >= _SHORTEST_WITH_TWO_SLIPS:
        return 2
    return 1 if length >= _SHORTEST_WITH_A_SLIP else 0


class Vocabulary:
    """The words of all names in an index. A name is known by its position there."""

    def __init__(self) -> None:
        self._names = 0
        # Most words occur once. A plain number for those, and no list, saves over 10 MB for the EIC table.
        self._positions: dict[str, int | list[int]] = {}

    def add(self, position: int, words: Iterable[str]) -> None:
        """Note the words of one more name."""
        self._names += 1
        for word in set(words):
            known = self._positions.get(word)
            if known is None:
                self._positions[word] = position
            elif isinstance(known, int):
                self._positions[word] = [known, position]
            else:
                known.append(position)

    def __contains__(self, word: str) -> bool:
        return word in self._positions

    def names_with(self, word: str) -> Sequence[int]:
        """Return the positions of the names that have a word."""
        found = self._positions.get(word, ())
        return (found,) if isinstance(found, int) else found

    def weight(self, word: str) -> float:
        """Return how much a word says about a name. A rare word says more than `Energy` does."""
        return 1 + math.log((1 + self._names) / (len(self.names_with(word)) or 1))

    @cached_property
    def _by_length(self) -> dict[int, "_SortedWords"]:
        words = defaultdict(list)
        for word in self._positions:
            # A slip in a number makes another number.
            if not word.isdigit():
                words[len(word)].append(word)
        return {length: _SortedWords(found) for length, found in words.items()}

    def starting_with(self, start: str) -> list[str]:
        """Return the words that begin with some letters. Numbers are not among them."""
        return [word for words in self._by_length.values() for word in words.starting_with(start)]

    def near(self, word: str) -> list[str]:
        """Return the other words that this one may be a slip of. No name may be added after the first call."""
        # One slip leaves one half of a word whole, even a swap in the middle.
        return self._near(word, edge=max(1, (len(word) - 1) // 2))

    def further(self, word: str) -> list[str]:
        """Return the words that are two slips away, and those at its ends, in case a space has been lost."""
        lengths = range(_SHORTEST_WITH_A_SLIP, len(word))
        found = [part for length in lengths for part in (word[:length], word[-length:]) if part in self]
        if len(word) >= _SHORTEST_WITH_TWO_SLIPS:
            found += self._near(word, edge=_EDGE_FOR_TWO_SLIPS)
        return found

    def _near(self, word: str, edge: int) -> list[str]:
        """Look only among the words that have the same first or last letters. `edge` says how many."""
        found = set()
        for length, words in self._by_length.items():
            most = slips_allowed(max(length, len(word)))
            if most and abs(length - len(word)) <= most:
                others = words.with_an_end_of(word, edge)
                hits = process.extract(word, others, scorer=OSA.distance, score_cutoff=most, limit=None)
                found |= {other for other, _, _ in hits}
        return sorted(found - {word})


class _SortedWords:
    """Some words, in order of their first letters and in order of their last."""

    def __init__(self, words: list[str]) -> None:
        self._forwards = sorted(words)
        self._backwards = sorted(words, key=_reversed)

    def starting_with(self, start: str) -> list[str]:
        """Return the words that begin with some letters."""
        first = bisect_left(self._forwards, start)
        last = bisect_left(self._forwards, start + _AFTER_ALL_LETTERS)
        return self._forwards[first:last]

    def with_an_end_of(self, word: str, edge: int) -> list[str]:
        """Return the words that share their first or their last `edge` letters with one."""
        starting = self.starting_with(word[:edge])
        end = _reversed(word)[:edge]
        first = bisect_left(self._backwards, end, key=_reversed)
        last = bisect_left(self._backwards, end + _AFTER_ALL_LETTERS, key=_reversed)
        return starting + self._backwards[first:last]


def _reversed(word: str) -> str:
    return word[::-1]
