"""Deciding whether two labels are the same name.

`label_key` decides. `index_key` is coarser, and only finds the candidates.
"""

import re
import string
import unicodedata

_MINUS = "\u2212"
_DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2015"
_OPENING = "([{"
_CLOSING = ")]}"
_STOPS = ".,;:/\\|\u00b7\u3001\u3002\u060c"
_QUOTES = "'\"`\u00b4\u2018\u2019\u201a\u201c\u201d\u201e\u00ab\u00bb\u2039\u203a"
_SEPARATORS = frozenset(" " + _DASHES + _OPENING + _CLOSING + _STOPS + _QUOTES)

_INDEX_GAPS = re.compile(r"[^\w+<=>]+")
_INDEX_GAP_BETWEEN_DIGITS = re.compile(r"[^\w+<=>](?<=\d.)[^\w+<=>]*+(?=\d)", re.S)


def label_key(label: str) -> str:
    """Return what is left of a label without case, spaces and separating punctuation.

    Marks, signs and symbols stay: `-5 °C` is not `5 °C`, and `C#` is not `C`.
    A gap between digits stays too: `13.8` is not `138`.
    """
    text = _folded(label)
    joined = text.replace(" ", "")
    if joined.isalpha():
        return joined
    kept: list[str] = []
    follows_gap = False
    for position, character in enumerate(text):
        if character in _SEPARATORS and not _has_meaning(text, position):
            follows_gap = True
            continue
        if follows_gap and character.isdigit() and kept and kept[-1].isdigit():
            kept.append(".")
        follows_gap = False
        kept.append(_MINUS if character in _DASHES else character)
    return "".join(kept)


def is_exactly(label: str, other: str) -> bool:
    """Say whether two labels read the same, character for character."""
    return unicodedata.normalize("NFC", label.strip()) == unicodedata.normalize("NFC", other.strip())


def _folded(label: str) -> str:
    """Fold the case, drop invisible characters, and make each run of spaces or underscores one space."""
    text = label.casefold().replace("_", " ")
    if not text.isascii():
        visible = "".join(character for character in text if unicodedata.category(character) != "Cf")
        text = unicodedata.normalize("NFC", visible)
    return " ".join(text.split())


def _has_meaning(text: str, position: int) -> bool:
    """Say whether a character that usually separates words is a sign at this place."""
    character = text[position]
    before = text[position - 1] if position else ""
    after = text[position + 1 : position + 2]
    if character in _DASHES:
        return _is_minus_sign(before, after)
    if character in ".,":
        # This is a decimal point without its zero, as in `.5`.
        return after.isdigit() and before in ("", " ", *_OPENING, *_DASHES, _MINUS)
    if character in "/:":
        # `1/2` is a fraction, and `1:2` a ratio.
        return before.isdigit() and after.isdigit()
    if character in "'\"":
        # A quote with no partner at the end of a word is a prime, as in `A'` or `5"`.
        return text.count(character) == 1 and before.isalnum() and not after.isalpha()
    return False


def _is_minus_sign(before: str, after: str) -> bool:
    """Judge a dash by its neighbours. It separates in `AC-220` and `AC - 220`, and is a sign in `-5` and `A-`."""
    if before == " " and after == " ":
        return False
    starts_word = before in ("", " ", *_OPENING, *_DASHES, *",;:/=<>")
    ends_word = after in ("", " ", *_CLOSING, *",;:/")
    return starts_word or ends_word


def index_key(text: str) -> str:
    """Return only the letters and digits of a text, in lower case, with a dot for a gap between digits.

    The mirror's index of labels is stored under these keys, so they must never change.
    They also serve to recognise fixed names, such as a role or a column heading.
    """
    text = unicodedata.normalize("NFC", text.casefold().replace("_", " "))
    # Most labels are only words, or end in one number.
    words = text.rstrip(string.digits).replace(" ", "")
    if words.isalpha():
        return text.replace(" ", "")
    pieces = _INDEX_GAP_BETWEEN_DIGITS.split(text)
    if len(pieces) > 1:
        return ".".join([_INDEX_GAPS.sub("", piece) for piece in pieces])
    text = text.replace(" ", "")
    return text if text.isalnum() else _INDEX_GAPS.sub("", text)
