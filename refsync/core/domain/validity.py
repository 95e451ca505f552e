"""The time in which a concept is valid, and the time for which it is judged.

Every instant here is a `stamp`, so instants are compared as text.
"""

import calendar
import re
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from refsync.core.domain.errors import UsageError
from refsync.core.domain.times import instant, stamp

_YEAR_OR_MONTH = re.compile(r"(?P<year>[0-9]{4})(?:-(?P<month>0[1-9]|1[0-2]))?")
_DAY_WITH_ZONE = re.compile(r"(?P<day>[0-9]{4}-[0-9]{2}-[0-9]{2})(?P<zone>Z|[+-][0-9]{2}:[0-9]{2})")
_START_OF_DAY = "T00:00:00.000000Z"
_END_OF_DAY = "T23:59:59.999999Z"


class Period(NamedTuple):
    """A stretch of time, with its first and its last instant. For a single instant, both are the same."""

    first: str
    last: str

    def __str__(self) -> str:
        start = shown_start(self.first)
        end = shown_end(self.last)
        if self.first == self.last:
            return _shown_time(self.first)
        return start if start == end else f"{start} to {end}"


class Validity(NamedTuple):
    """When a concept is valid. A side that its publisher leaves open is None."""

    start: str | None = None
    end: str | None = None

    def starts_after(self, moment: str) -> bool:
        """Say whether the concept is not yet valid at an instant."""
        return self.start is not None and self.start > moment

    def ends_before(self, moment: str) -> bool:
        """Say whether the concept is no longer valid at an instant."""
        return self.end is not None and self.end < moment


def period_of(text: str) -> Period | None:
    """Return all the time that a year, a month, a day or a time in ISO 8601 covers, or None if the text is none."""
    text = text.strip()
    year_or_month = _YEAR_OR_MONTH.fullmatch(text)
    day_with_zone = _DAY_WITH_ZONE.fullmatch(text)
    if year_or_month:
        year = year_or_month["year"]
        last_month = int(year_or_month["month"] or 12)
        _, last_day = calendar.monthrange(int(year), last_month)
        first = instant(f"{year}-{year_or_month['month'] or '01'}-01")
        last = instant(f"{year}-{last_month:02}-{last_day}", end_of_day=True)
    elif day_with_zone:
        first = instant(f"{day_with_zone['day']}T{time.min}{day_with_zone['zone']}")
        last = instant(f"{day_with_zone['day']}T{time.max}{day_with_zone['zone']}")
    else:
        first = instant(text)
        last = instant(text, end_of_day=True)
    return Period(stamp(first), stamp(last)) if first and last else None


def validity_between(start: str | None, end: str | None) -> Validity:
    """Return the validity from one written date or time to another, such as those of a `Concept`."""
    first = period_of(start) if start else None
    last = period_of(end) if end else None
    return Validity(first.first if first else None, last.last if last else None)


def require_period(value: str | date) -> Period:
    """Read a date or time that a user gives. Raises `UsageError` if it is none."""
    found = period_of(value if isinstance(value, str) else value.isoformat())
    if found is None:
        raise UsageError(f"{value!r} is not a date or a time, such as 2026-03-31 or 2026-03-31T22:00:00Z")
    return found


def just_before(moment: str) -> str:
    """Return the last instant before another. The earliest that can be written is its own."""
    exact = datetime.fromisoformat(moment)
    if exact.replace(tzinfo=None) == datetime.min:
        return moment
    return stamp(exact - timedelta(microseconds=1))


def shown_start(moment: str) -> str:
    """Write the start of a period: as a date if it is that of a whole day, and else as a time."""
    return moment.removesuffix(_START_OF_DAY) if moment.endswith(_START_OF_DAY) else _shown_time(moment)


def shown_end(moment: str) -> str:
    """Write the end of a period: as a date if it is that of a whole day, and else as a time."""
    return moment.removesuffix(_END_OF_DAY) if moment.endswith(_END_OF_DAY) else _shown_time(moment)


def _shown_time(moment: str) -> str:
    return moment.replace(".000000Z", "Z")
