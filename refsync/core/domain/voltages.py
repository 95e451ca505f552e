"""Voltages, as people and publishers write them. Sheets, RDF, models and references are all read by this one rule."""

import re
import struct
from decimal import Context, Decimal

from refsync.core.domain.text import DECIMALS, number_key

NOMINAL_VOLTAGE = "BaseVoltage.nominalVoltage"
DEFINING = {NOMINAL_VOLTAGE: "nominal voltage", "BasePower.basePower": "base power"}
"""The properties whose value says what a reference object is, each with its name in words."""

_VOLTAGE = re.compile(
    r"\+?(?P<number>(?:[0-9]{1,20}(?:[.,][0-9]{1,20}|\.)?|\.[0-9]{1,20})(?:[Ee][+-]?[0-9]{1,2})?)\s*(?P<unit>[Kk]?[Vv])?"
)
# Nobody gives thousandths of a volt, so before `V` a point is as doubtful as a comma.
_MAY_BE_THOUSANDS = re.compile(r"\+?[1-9][0-9]*(?:,[0-9]{3}\s*(?:k?V)?|\.[0-9]{3}\s*V)", re.I)
_POINT_MAY_BE_THOUSANDS = re.compile(r"\+?[1-9][0-9]{0,2}\.[0-9]{3}\s*(?:kV)?", re.I)
_HAS_MANY_DIGITS = re.compile(r"-?(?=[0.]*[1-9](?:\.?[0-9]){7})[0-9]{1,6}\.[0-9]{1,30}")
_FLOAT_DIGITS = Context(prec=6)
"""A number with this many digits survives a 32-bit float."""


def kilovolts(text: str) -> str | None:
    """Return the plain number of kV in a text such as `0,400`, `13.8 kV` or `400 V`, or None if it is unclear."""
    found = _VOLTAGE.fullmatch(text.strip())
    if found is None or voltage_doubt(text):
        return None
    number = found["number"].replace(",", ".")
    if found["unit"] in ("V", "v"):
        return f"{Decimal(number).scaleb(-3, DECIMALS).normalize(DECIMALS):f}"
    return number


def voltage_doubt(text: str) -> str | None:
    """Word why a text may be either of two voltages, or return None if it is no such text."""
    if not _MAY_BE_THOUSANDS.fullmatch(text.strip()):
        return None
    return f"{text!r} is ambiguous: its separator may mark decimals or thousands; write it in kV, like 1.2 or 1200"


def doubt_beside_comma(text: str, other: str) -> str | None:
    """Word why a text such as `1.200` is unclear beside another that has a decimal comma, or return None."""
    if not _POINT_MAY_BE_THOUSANDS.fullmatch(text.strip()):
        return None
    return (
        f"{text!r} is ambiguous: {other!r} has a decimal comma, so this point may mark thousands; "
        "write it like 1,2 or 1200"
    )


def voltage_key(text: str) -> str:
    """Return the one spelling that equal voltages share. Any other text is only trimmed."""
    return meant_number(kilovolts(text) or text)


def meant_number(text: str) -> str:
    """Return one spelling for equal numbers, without the noise of a 32-bit float: `0.400000006` is `0.4`.

    Digits count as noise only if they are just what such a float prints. So `0.4000001` stays as it is.
    """
    key = number_key(text)
    if not _HAS_MANY_DIGITS.fullmatch(key):
        return key
    short = _FLOAT_DIGITS.plus(Decimal(key))
    [stored] = struct.unpack("f", struct.pack("f", float(short)))
    _, _, decimals = key.partition(".")
    is_noise = f"{stored:.{len(decimals)}f}" == key or stored == float(key)
    return number_key(str(short)) if is_noise else key
