"""Taking a name apart into its words and its legal forms."""

import re
from itertools import groupby
from typing import NamedTuple

from anyascii import anyascii

from refsync.core.domain.text import search_form

_WITH_ONE_SPELLING = (
    "AE AmbA Bt BVBA CV CVBA DOOEL EAD ehf EOOD EURL GbR IKE KGaA Kkt Ky LLP LP "
    "Nyrt OHG OOD Oyj Pte Pty SASU SCRL SCS ShA ShPK SIA SNC SPRL TOV UG VOF"
)

SPELLINGS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(_WITH_ONE_SPELLING.split(), ()),
    "AB": ("Aktiebolag", "Aktiebolaget", "akcinė bendrovė"),
    "AD": ("akcionarsko društvo",),
    "AG": ("Aktiengesellschaft",),
    "ApS": ("Anpartsselskab",),
    "AS": ("Aksjeselskap", "Aktieselskab", "aktsiaselts", "akciová společnost", "akciová spoločnosť", "Anonim Şirketi"),
    "ASA": ("Allmennaksjeselskap",),
    "AöR": ("Anstalt des öffentlichen Rechts",),
    "BV": ("Besloten Vennootschap",),
    "Co": ("Company",),
    "Corp": ("Corporation",),
    "DAC": ("Designated Activity Company",),
    "dd": ("dioničko društvo", "delniška družba"),
    "doo": ("društvo s ograničenom odgovornošću", "družba z omejeno odgovornostjo"),
    "eG": ("eingetragene Genossenschaft",),
    "eV": ("eingetragener Verein",),
    "GmbH": ("Gesellschaft mit beschränkter Haftung", "Gesellschaft mbH", "GesmbH", "mbH"),
    "HB": ("Handelsbolag",),
    "Inc": ("Incorporated",),
    "JSC": ("Joint Stock Company",),
    "KB": ("Kommanditbolag",),
    "Kft": ("Korlátolt Felelősségű Társaság",),
    "KG": ("Kommanditgesellschaft",),
    "Lda": ("Limitada",),
    "LLC": ("Limited Liability Company",),
    "Ltd": ("Limited",),
    "NV": ("Naamloze Vennootschap",),
    "Oy": ("Osakeyhtiö",),
    "OÜ": ("osaühing",),
    "PJSC": ("Public Joint Stock Company",),
    "plc": ("Public Limited Company",),
    "PrJSC": ("Private Joint Stock Company",),
    "SA": ("Société Anonyme", "Sociedad Anónima", "Sociedade Anónima", "Spółka Akcyjna"),
    "SARL": ("Société à responsabilité limitée",),
    "SAS": ("Société par actions simplifiée",),
    "SAU": ("Sociedad Anónima Unipersonal",),
    "SE": ("Societas Europaea",),
    "SL": ("Sociedad Limitada",),
    "SLU": ("Sociedad Limitada Unipersonal",),
    "SpA": ("Società per Azioni",),
    "sp. j.": ("spółka jawna",),
    "sp. k.": ("spółka komandytowa",),
    "sp. z o.o.": ("spółka z ograniczoną odpowiedzialnością", "spółka z o.o."),
    "Srl": ("Società a responsabilità limitata",),
    "sro": ("spol. s r.o.", "společnost s ručením omezeným", "spoločnosť s ručením obmedzeným"),
    "UAB": ("uždaroji akcinė bendrovė",),
    "Zrt": ("Zártkörűen Működő Részvénytársaság",),
}
"""Each form's other spellings, by its short one. Case, accents, dots and spaces make no other spelling."""


_LONGEST = 300
_MOST_PIECES = 30
_PIECE = re.compile("[a-z0-9]+")
# Without its accent, ü is written u or ue, and å is written a or aa. The same goes for ä, æ, ö and ø.
_STANDS_FOR_AN_ACCENT = re.compile("(?<=a)[ae]+|(?<=[ou])e+")
_AND = frozenset({"and", "und", "et"})
_NUMBERING = re.compile(r"[0-9]+|\b(?:[a-z]|[ivx]{2,4})\b")


class ParsedName(NamedTuple):
    """A name without case, accents and punctuation.

    Attributes:
        words: Its words, apart from legal forms.
        forms: Its legal forms, each in one fixed spelling.
        pieces: All its parts between spaces and punctuation. Here, `ue` and the like are kept as they were written.
    """

    words: tuple[str, ...]
    forms: frozenset[str]
    pieces: tuple[str, ...]

    @property
    def letters(self) -> str:
        """All its letters and digits, in their order."""
        return "".join(self.pieces)

    @property
    def respelled(self) -> list[str]:
        """The pieces that have lost a letter in `words`. A typing slip can be told only in their written form."""
        return [piece for piece in self.pieces if _STANDS_FOR_AN_ACCENT.search(piece)]

    @property
    def core(self) -> str:
        """Its words without the spaces between them."""
        return "".join(self.words)

    @property
    def numbering(self) -> set[str]:
        """What tells apart the members of a series: the 2 in `Unit 2`, the B in `Park B`, or a Roman numeral."""
        return {found.lstrip("0") for found in _NUMBERING.findall(" ".join(self.words))}


def _in_latin(text: str) -> str:
    folded = search_form(text)
    return folded if folded.isascii() else anyascii(folded).lower()


def _pieces(text: str) -> list[str]:
    """Cut a text at spaces and punctuation, and write each piece in small Latin letters."""
    return _PIECE.findall(_in_latin(text))


def _in_one_spelling(pieces: list[str]) -> list[str]:
    """Drop the word `and`, and the letters that may stand for an accent."""
    return [piece for piece in _STANDS_FOR_AN_ACCENT.sub("", " ".join(pieces)).split() if piece not in _AND]


def _forms_by_letters() -> dict[str, str]:
    """Return the legal form that each run of letters spells."""
    found = {}
    for form, others in SPELLINGS.items():
        for spelling in (form, *others):
            found["".join(_in_one_spelling(_pieces(spelling)))] = form
    # A.E. keeps its E, and AE loses it as if it stood for an accent. A lone A is no legal form.
    found["ae"] = found.pop("a")
    return found


_FORMS = _forms_by_letters()
_STARTS_OF_FORMS = frozenset(letters[:length] for letters in _FORMS for length in range(1, len(letters) + 1))


class Piece(NamedTuple):
    """A part of a name between spaces and punctuation, spelled as a word is. `has_dot` says that a dot ends it."""

    letters: str
    has_dot: bool


def pieces_of(text: str) -> list[Piece]:
    """Take a name apart without looking for legal forms, since a shortened word may look like one."""
    found = []
    for written in re.findall(_PIECE.pattern + r"\.?", _in_latin(text[:_LONGEST]))[:_MOST_PIECES]:
        for letters in _in_one_spelling([written.rstrip(".")]):
            found.append(Piece(letters, written.endswith(".")))
    return found


def form_spelled(letters: str) -> str | None:
    """Return the legal form that a run of letters spells, if it spells one."""
    return _FORMS.get(letters)


def forms_begun(letters: str) -> set[str]:
    """Return the legal forms of which some spelling starts with a run of letters."""
    if letters not in _STARTS_OF_FORMS:
        return set()
    return {form for spelling, form in _FORMS.items() if spelling.startswith(letters)}


def parse_name(text: str) -> ParsedName:
    """Take a name apart. Only the start of a very long text is read."""
    pieces = _pieces(text[:_LONGEST])[:_MOST_PIECES]
    words, forms = _without_forms(_in_one_spelling(pieces))
    # A name that is only a legal form, such as `SE`, is a word after all.
    if not words:
        words = pieces
        forms = set()
    return ParsedName(_with_initials_joined(words), frozenset(forms), tuple(pieces))


def _without_forms(pieces: list[str]) -> tuple[list[str], set[str]]:
    """Sort a name's pieces into words and legal forms. A form may stand anywhere, and may take several pieces."""
    if _STARTS_OF_FORMS.isdisjoint(pieces):
        return pieces, set()
    words = []
    forms = set()
    position = 0
    while position < len(pieces):
        length = _length_of_form(pieces, position)
        if length:
            forms.add(_FORMS["".join(pieces[position : position + length])])
        else:
            words.append(pieces[position])
        position += length or 1
    return words, forms


def _length_of_form(pieces: list[str], start: int) -> int:
    """Return the number of pieces in the longest legal form that begins at a position, or 0 if none does."""
    length = 0
    letters = ""
    for count, piece in enumerate(pieces[start:], 1):
        letters += piece
        if letters not in _STARTS_OF_FORMS:
            break
        if letters in _FORMS:
            length = count
    return length


def _with_initials_joined(words: list[str]) -> tuple[str, ...]:
    """Make one word of each run of single letters, so that `R.W.E.` is `RWE`."""
    if 1 not in map(len, words):
        return tuple(words)
    joined: list[str] = []
    for are_initials, run in groupby(words, key=lambda word: len(word) == 1 and word.isalpha()):
        members = list(run)
        joined += ["".join(members)] if are_initials else members
    return tuple(joined)
