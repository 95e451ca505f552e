"""Whether a name is another as a business system writes it: in capitals, with shortened words, and cut off."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

from refsync.query.names.words import ParsedName, form_spelled, forms_begun, parse_name, pieces_of

_USUAL_WIDTHS = (20, 24, 25, 30, 32, 35, 40, 45, 50, 60)
"""The widths of the fields for a name. A cut that falls on a space leaves one character less."""
_SHORTEST_CUT = _USUAL_WIDTHS[0] - 1
_FEWEST_LETTERS = 5
_SHORTEST_START = 3
_MOST_LEFT_OUT = 1
_MOST_PIECES_OF_A_WORD = 6
_FILLER = re.compile("d[aeiou]s?|de[ilmnr]|della|die|el|fur|l[ae]s?|los|of|the|v[ao]n|y")
_NUMBER = re.compile(r".*[0-9].*|[ivx]+")
_DIRECTION = re.compile("nor[dt][eh]?|sud|sur|south|o?est|ost|east|west")
"""Sister companies often differ in these, so each is a word even if no name has it."""
_ROMAN = dict(zip("123456789", ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"), strict=True))
_NO_FIT = 1000


def may_be_shortened(text: str) -> bool:
    """Say whether a name looks as if a business system had written it, even if all its words are whole."""
    return _fills_a_field(text) or (text.isupper() and len(text.strip()) >= _SHORTEST_CUT)


def _fills_a_field(text: str) -> bool:
    return any(width - len(text.strip()) in (0, 1) for width in _USUAL_WIDTHS)


class ShortName:
    """A name that may have been shortened.

    `is_word` says whether other names have a word. Without a dot, `Nord` is then taken as it stands, and not as the
    start of `Nordost`.
    """

    def __init__(self, text: str, is_word: Callable[[str], bool]) -> None:
        # `u.` is German for `and`, which no name keeps as a word.
        self._pieces = pieces_of(re.sub(r"(?i) u\. ", " ", text))
        self._forms = parse_name(text).forms
        self._is_word = is_word
        self._may_be_cut = len(text.strip()) >= _SHORTEST_CUT
        self._fills_a_field = _fills_a_field(text)

    @property
    def starts(self) -> list[str]:
        """Its pieces. Most of them are the starts of words in its long form."""
        return [piece.letters for piece in self._pieces]

    def losses(self, long_name: str) -> int | None:
        """Count the words of a long name that this one has lost, or return None if it is no short form of that.

        Legal forms do not count, nor does what lies behind the end of a full field.
        """
        long = parse_name(long_name)
        if sum(map(len, self.starts)) < _FEWEST_LETTERS or not long.words:
            return None
        pieces = self._pieces

        @cache
        def best(piece: int, word: int, left_out: int) -> int:
            """Return the fewest losses from one piece and one word on. `left_out` words were skipped before."""
            if piece == len(pieces):
                return self._lost_at_the_end(long.words[word:]) if word else _NO_FIT
            ways = [best(end, word, left_out) for end in self._ends_of_form(piece, long)]
            ways += [best(end, after, left_out) for end, after in self._ends_of_word(piece, word, long.words)]
            if word < len(long.words) and _FILLER.fullmatch(long.words[word]):
                ways.append(best(piece, word + 1, left_out))
            elif 0 < word < len(long.words) and left_out < _MOST_LEFT_OUT:
                ways.append(1 + best(piece, word + 1, left_out + 1))
            return min(ways, default=_NO_FIT)

        losses = best(0, 0, 0)
        return losses if losses < _NO_FIT else None

    def _lost_at_the_end(self, words: tuple[str, ...]) -> int:
        return 0 if self._fills_a_field else sum(not _FILLER.fullmatch(word) for word in words)

    def _runs(self, start: int) -> Iterator[tuple[int, str]]:
        """Yield the end and the letters of each run of pieces from one on."""
        letters = ""
        for end, piece in enumerate(self._pieces[start : start + _MOST_PIECES_OF_A_WORD], start + 1):
            letters += piece.letters
            yield end, letters

    def _ends_of_form(self, start: int, long: ParsedName) -> Iterator[int]:
        """Yield where a legal form ends that begins at a piece, and that the long name has or leaves open."""
        for end, letters in self._runs(start):
            form = form_spelled(letters)
            is_whole = form is not None and (form in long.forms or (not long.forms and form in self._forms))
            is_last = end == len(self._pieces)
            # An SA is no SAS, unless the field has ended there.
            may_be_cut = self._fills_a_field or (self._may_be_cut and form is None)
            if is_whole or (is_last and may_be_cut and not long.forms.isdisjoint(forms_begun(letters))):
                yield end

    def _ends_of_word(self, start: int, at: int, words: tuple[str, ...]) -> Iterator[tuple[int, int]]:
        """Yield where the pieces and the words end that stand for each other, from one piece and one word on."""
        if at == len(words):
            return
        for end, letters in self._runs(start):
            if self._stands_for(letters, words[at], start, end):
                yield end, at + 1
        # A space may have been dropped, to save room.
        for after in range(at + 2, min(len(words), at + _MOST_PIECES_OF_A_WORD) + 1):
            joined = "".join(words[at:after])
            own = self._pieces[start].letters
            is_cut = start + 1 == len(self._pieces) and self._fills_a_field and joined.startswith(own)
            if joined == own or is_cut:
                yield start + 1, after

    def _stands_for(self, letters: str, word: str, start: int, end: int) -> bool:
        """Say whether the letters of some pieces are a word, its start, or some of its letters such as `MGMT`."""
        if word in (letters, _ROMAN.get(letters)):
            return True
        is_last = end == len(self._pieces)
        if is_last and self._fills_a_field and word.startswith(letters):
            return True
        if _NUMBER.fullmatch(word):
            return False
        # Several pieces are one word only if each is a shortened part of a compound, as in `VERS.GES.`.
        pairs = pairwise(self._pieces[start:end])
        if not all(first.has_dot and len(second.letters) >= _SHORTEST_START for first, second in pairs):
            return False
        remaining = iter(word)
        if letters[0] != word[0] or not all(letter in remaining for letter in letters):
            return False
        if self._pieces[start].has_dot:
            return True
        if self._is_word(letters) or _DIRECTION.fullmatch(letters) or form_spelled(letters):
            return False
        if word.startswith(letters):
            return len(letters) > 1 or (is_last and self._may_be_cut)
        # With its vowels and of some length, it is rather another word.
        return len(letters) <= _SHORTEST_START or not re.search("[aeiou]", letters[1:])
