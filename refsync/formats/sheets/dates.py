"""Dates and times in cells, as people type them and as spreadsheets save them."""

import re
from datetime import date, datetime, time
from typing import NamedTuple

from refsync.core.domain.namespaces import XSD

_DAY = re.compile(
    r"""(?x)
    (?: (?P<year_first>[0-9]{4}) [-/.] (?P<month>[0-9]{1,2}) [-/.] (?P<day>[0-9]{1,2})
      | (?P<first>[0-9]{1,2}) (?P<mark>[-/.]) \ ? (?P<second>[0-9]{1,2}) (?P=mark) \ ? (?P<year_last>[0-9]{4})
    ) \.? (?: [T\ ]+ (?P<hour>[0-9]{1,2}) (?P<rest>:.+) )?
    """
)
_ADVICE = "write it like 2026-03-31"


class TypedDate(NamedTuple):
    """A date or a time in the spelling of XML Schema, with its datatype."""

    text: str
    datatype: str


class DateError(Exception):
    """A text is no date, or may be either of two."""


def read_date(text: str) -> TypedDate:
    """Read a date, with or without a time of day. Raises `DateError`."""
    found = _DAY.fullmatch(text)
    try:
        if not found:
            raise ValueError(text)
        day = _day(found)
        clock = time.fromisoformat(found["hour"].zfill(2) + found["rest"]) if found["hour"] else time()
    except ValueError:
        raise DateError(f"{text!r} is not a date; {_ADVICE}") from None
    # Spreadsheets and data frames add midnight to a plain date.
    if clock.tzinfo is None and clock == time():
        return TypedDate(day.isoformat(), XSD.date)
    return TypedDate(datetime.combine(day, clock).isoformat().replace("+00:00", "Z"), XSD.dateTime)


def _day(found: re.Match[str]) -> date:
    """Return the day. With dots, the day comes before the month. With other marks, the numbers must show which does."""
    if found["year_first"]:
        return date(int(found["year_first"]), int(found["month"]), int(found["day"]))
    year = int(found["year_last"])
    first = int(found["first"])
    second = int(found["second"])
    if found["mark"] == "." or first > 12 or first == second:
        return date(year, second, first)
    if second > 12:
        return date(year, first, second)
    raise DateError(f"in {found[0]!r}, either the day or the month may come first; {_ADVICE}")
