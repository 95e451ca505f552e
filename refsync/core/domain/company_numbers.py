"""VAT numbers and ACER codes: their spellings, and the one form in which each is compared."""

import re
from typing import NamedTuple

from refsync.core.domain.text import search_form

_ACER_AS_PUBLISHED = re.compile(r"[A-Z](?=[A-Z_]*[0-9]{3})[0-9A-Z_]{8}\.[A-Z]{2}")
_NOT_IN_A_NUMBER = re.compile(r"[^0-9A-Z_]")
# People copy a number with its caption, as in `VAT No. DE123` or `NIP: 526`.
_CAPTION = re.compile(
    r"\A[^0-9]*:|\A(?:VAT|ACER|UST|UID|NIP|NIF|CIF|TVA|BTW|P\.? ?IVA)\b(?:[ .-]*(?:IDNR|ID|NO|NR)\.)?"
)
# Swiss and Norwegian numbers may end in the name of the tax.
_VAT = re.compile(r"(?P<country>[A-Z]{2})?(?P<number>[0-9A-Z]{5,17}?)(?:MWST|TVA|IVA|TPV|MVA)?")
_IRISH_VAT = re.compile(r"IE[0-9]{7}[A-Z]{2}")
"""Without its dot, an ACER code has this form too."""
_FEWEST_DIGITS = 5
# Tax offices have their own codes for Greece and Northern Ireland.
_COUNTRIES = {"EL": "GR", "XI": "GB", "UK": "GB"}


class VatNumber(NamedTuple):
    """A VAT number without punctuation or leading zeros. `country` is None if it was written without one."""

    country: str | None
    number: str

    def may_be(self, other: "VatNumber") -> bool:
        """Say whether two numbers are the same, as far as each names its country."""
        is_one_country = None in (self.country, other.country) or self.country == other.country
        return is_one_country and self.number == other.number


def is_acer_code(text: str) -> bool:
    """Say whether a text is an ACER code in the register's own spelling, such as `A0000311J.IE`."""
    return _ACER_AS_PUBLISHED.fullmatch(text) is not None


def acer_code(text: str) -> str | None:
    """Return the register's spelling of an ACER code, or None if the text is none."""
    bare = _bare(text)
    code = f"{bare[:-2]}.{bare[-2:]}"
    is_irish_vat = _IRISH_VAT.fullmatch(bare) and not text.strip().upper().endswith(code[-3:])
    return code if is_acer_code(code) and not is_irish_vat else None


def vat_number(text: str) -> VatNumber | None:
    """Read a VAT number in any usual spelling. A filler such as `n / a` or `00000` is none.

    The check digits are not tested, because the register has numbers that would fail.
    """
    found = _VAT.fullmatch(_bare(text))
    if not found or sum(map(str.isdigit, found["number"])) < _FEWEST_DIGITS:
        return None
    # Greece has the prefix EL, and Switzerland both CH and CHE.
    country = "EL" if found["country"] == "GR" else found["country"]
    number = found["number"].removeprefix("E") if country == "CH" else found["number"]
    # Spreadsheets drop leading zeros, and Belgium has added one.
    number = number.lstrip("0")
    return VatNumber(country, number) if number else None


def country_code(text: str) -> str:
    """Return the one spelling of a country's code, as a VAT number or an address has it."""
    code = text.strip().upper()
    return _COUNTRIES.get(code, code)


def country_of_vat(text: str | None) -> str | None:
    """Return the country that a VAT number names, if it names one."""
    number = vat_number(text or "")
    return country_code(number.country) if number and number.country else None


def _bare(text: str) -> str:
    """Return only the letters and digits of a number, in upper case."""
    return _NOT_IN_A_NUMBER.sub("", _CAPTION.sub("", search_form(text).strip().upper()))
