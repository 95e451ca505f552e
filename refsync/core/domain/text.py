"""Folding text for comparison, and making it safe to show."""

import re
import shlex
import unicodedata
from base64 import b64decode
from collections.abc import Iterable
from decimal import Context, Decimal, InvalidOperation

# Letters that Unicode does not decompose into a base letter and an accent.
_LETTERS = {"ł": "l", "ø": "o", "đ": "d", "ð": "d", "ħ": "h", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}
_LETTER = re.compile(f"[{''.join(_LETTERS)}]")
_ACCENTS = re.compile("[\u0300-\u036f]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_USERINFO = re.compile(r"(?<=://)(?:[^/\s:]*:(?!\d+/)\S*|[^/\s]*)@")
_FOLDERS = re.compile(r"(?<![^\s(,'`])(?:file:/*|/|[A-Za-z]:\\|\\\\)(?:[^/\\,:;]*[^/\\,:;\s][/\\](?=\S))+")
_NUMBER = re.compile("0*([0-9]+)")
_QUERY_VALUE = re.compile(r"(?<=[?&])([^=&\s]*=)[^&\s]*")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}

DECIMALS = Context(prec=28)
"""How numbers are calculated. The host program may have set another precision for its own."""


def search_form(text: str) -> str:
    """Return text without case and accents."""
    if text.isascii():
        return text.lower()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
    return bare if bare.isascii() else _LETTER.sub(lambda found: _LETTERS[found[0]], bare)


def number_key(text: str) -> str:
    """Return one spelling for equal numbers (`220`, `220.00`, `2.2E2`); other text is only trimmed."""
    try:
        return str(Decimal(text).normalize(DECIMALS))
    except (InvalidOperation, ArithmeticError):
        return text.strip()


def truth_of(text: str) -> bool | None:
    """Read a truth value of RDF or CIMXML, or return None if the text is none."""
    return _TRUTH.get(text.strip().lower())


def printable(text: str) -> str:
    """Return text that cannot move the cursor, change colours or forge a line."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def redact(location: str) -> str:
    """Return a URL without its credentials and query values."""
    if "://" not in location:
        return location
    return _QUERY_VALUE.sub(r"\1***", _USERINFO.sub("", location))


def without_folders(text: str) -> str:
    """Return text for visitors, with only the last name of each absolute path."""
    return _FOLDERS.sub("", text)


def natural_key(text: str) -> str:
    """Return a key that sorts as people expect: without case or accents, and with 2 before 10."""
    return _NUMBER.sub(_after_its_length, search_form(text))


def _after_its_length(number: re.Match[str]) -> str:
    digits = number[1]
    return f"{min(len(digits), 99):02}{digits}"


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, such as `1 file` or `1,200 files`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def megabytes(size: int) -> str:
    """Write a number of bytes for people, such as `58.8 MB`."""
    return f"{size / 1e6:,.1f} MB"


def some(items: Iterable[str], most: int = 3) -> str:
    """Return the first few of a list, for a message."""
    listed = list(items)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def at_line(file: str, line: int | None) -> str:
    """Write a file's name with a line in it, if the line is known."""
    return f"{file}, line {line}" if line else file


def withdraw_command(scheme: str) -> str:
    """Write the command that withdraws a scheme, for a message."""
    return f"`refsync withdraw {shlex.quote(scheme)}`"


def key_id_in(encoded: str | bytes) -> str:
    """Return the number that minisign shows for a public key or a signature, which is given in Base64."""
    # Two bytes name the algorithm, and the next eight are the number, with the lowest byte first.
    return b64decode(encoded)[2:10][::-1].hex().upper()


def version_numbers(text: str) -> tuple[int, ...] | None:
    """Return the numbers of a version, so that `001` and `1.0.0` are equal and 10 comes after 9. Else return None."""
    found = re.fullmatch(r"[vV]?([0-9]{1,18}(?:\.[0-9]{1,18})*)", text.strip())
    if found is None:
        return None
    numbers = [int(part) for part in found[1].split(".")]
    while len(numbers) > 1 and numbers[-1] == 0:
        numbers.pop()
    return tuple(numbers)
