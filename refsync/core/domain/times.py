"""Dates, times and durations. Sheets, RDF, models and arguments are all read by this one rule.

Python's own `fromisoformat` is not used, since what it takes depends on the version of Python.
"""

import calendar
import re
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import NamedTuple

from refsync.core.domain.errors import UsageError
from refsync.core.domain.namespaces import XSD

When = int | str | date
"""A revision's number, or a date or time. A date means the end of that day in UTC."""

_YEAR_OR_MONTH = re.compile(r"(?P<year>[0-9]{4})(?:-(?P<month>[0-9]{2}))?")
_DAY_AND_TIME = re.compile(
    r"""(?xa)
    (?: (?P<iso_year>\d{4}) (?P<dash>-?) (?: (?P<iso_month>\d\d) (?P=dash) (?P<iso_day>\d\d)
                                           | W (?P<week>\d\d) (?P=dash) (?P<weekday>\d) )
      | (?P<year_first>\d{4}) [-/.] (?P<month>\d\d?) [-/.] (?P<day>\d\d?) \.?
      | (?P<first>\d\d?) (?P<mark>[-/.]) \ ? (?P<second>\d\d?) (?P=mark) \ ? (?P<year_last>\d{4}) \.?
    )
    (?: [Tt_\ ]+ (?P<hours>\d\d|\d(?=:))
        (?: (?P<colon>:?) (?P<minutes>\d\d) (?: (?P=colon) (?P<seconds>\d\d) (?: [.,] (?P<fraction>\d+) )? )? )? \ ?
    )?
    (?P<zone> [Zz] | (?P<sign>[+-]) (?P<zone_hours>\d\d) (?(hours) (?: :? (?P<zone_minutes>[0-5]\d) )?
                                                                   | : (?P<day_minutes>[0-5]\d) ) )?
    """
)
_XSD_DURATION = re.compile(r"-?P(?=.)(\d+Y)?(\d+M)?(\d+D)?(T(?=.)(\d+H)?(\d+M)?(\d+(\.\d+)?S)?)?", re.A)
_ADVICE = "write it like 2026-03-31 or 2026-03-31T22:00:00Z"
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


class Moment(NamedTuple):
    """What a written year, month, day or time means. UTC is assumed where it gives no zone.

    Attributes:
        first: The instant that it means as a start.
        last: The instant that it means as an end. For `24:00` that is the last of its day, and so is before `first`.
        text: Its spelling in XML Schema.
        datatype: Its datatype there.
        is_iso: Whether it was written in ISO 8601.
        lacks_zone: Whether it is a time of day that does not say its zone.
        has_day: Whether it is more exact than a month.
    """

    first: datetime
    last: datetime
    text: str
    datatype: str
    is_iso: bool = True
    lacks_zone: bool = False
    has_day: bool = True

    @property
    def is_local(self) -> bool:
        """Whether it was written without a zone, and so may be meant in the writer's own."""
        return re.search(r"(Z|[+-][0-9]{2}:[0-9]{2})\Z", self.text) is None


def now() -> datetime:
    """Return the present time in UTC."""
    return datetime.now(UTC)


def stamp(moment: datetime) -> str:
    """Write a time in UTC with a fixed width, so that stamps sort as text."""
    return moment.astimezone(UTC).replace(tzinfo=None).isoformat(timespec="microseconds") + "Z"


def utc_text(moment: datetime) -> str:
    """Write a time in UTC as XML Schema does, with a fraction of a second only if it has one."""
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def to_the_second(moment: datetime) -> datetime:
    """Drop the fraction of a second, which some tools write and others do not."""
    return moment.replace(microsecond=0)


def read_moment(value: str | date) -> Moment:
    """Read a year, a month, a day or a time. Raises `UsageError` if it is none, or may be either of two."""
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    try:
        if found := _YEAR_OR_MONTH.fullmatch(text):
            return _year_or_month(found)
        if found := _DAY_AND_TIME.fullmatch(text):
            is_iso = bool(found["iso_year"]) and len(found["hours"] or "") != 1
            return _day_or_time(found)._replace(is_iso=is_iso)
    except (ValueError, OverflowError):
        pass
    raise UsageError(f"{text!r} is not a date or a time; {_ADVICE}")


def moment_in(text: str) -> Moment | None:
    """Do the same for a text that need not be a date, and return None if it is no clear one."""
    try:
        return read_moment(text)
    except UsageError:
        return None


def read_when(when: When) -> int | datetime:
    """Return the number of a revision, or the instant at which a date in the mirror's history ends."""
    if isinstance(when, int):
        return when
    if re.fullmatch(r"\s*[0-9]{1,18}\s*", str(when)):
        return int(str(when))
    try:
        return read_moment(when).last
    except UsageError as error:
        raise UsageError(f"{error}, or give the number of a revision") from None


def _year_or_month(found: re.Match[str]) -> Moment:
    year = int(found["year"])
    first_day = date(year, int(found["month"] or 1), 1)
    last_month = int(found["month"] or 12)
    _, days = calendar.monthrange(year, last_month)
    first = datetime.combine(first_day, time.min, UTC)
    last = datetime.combine(date(year, last_month, days), time.max, UTC)
    return Moment(first, last, found[0], XSD.gYearMonth if found["month"] else XSD.gYear, has_day=False)


def _day_or_time(found: re.Match[str]) -> Moment:
    day = _day(found)
    zone = _zone(found)
    midnight = datetime.combine(day, time.min, zone)
    written_zone = midnight.isoformat().removeprefix(f"{day}T00:00:00").replace("+00:00", "Z") if found["zone"] else ""
    if not found["hours"]:
        last = datetime.combine(day, time.max, zone)
        return Moment(midnight.astimezone(UTC), last.astimezone(UTC), f"{day}{written_zone}", XSD.date)

    hours, minutes, whole_seconds = (int(found[part] or 0) for part in ("hours", "minutes", "seconds"))
    microseconds = int((found["fraction"] or "").ljust(6, "0")[:6])
    if (hours, minutes, whole_seconds, microseconds) == (24, 0, 0, 0):
        first = midnight + timedelta(days=1)
        last = datetime.combine(day, time.max, zone)
        text = f"{day}T24:00:00{written_zone}"
    else:
        clock = time(hours, minutes, whole_seconds, microseconds)
        first = last = datetime.combine(day, clock, zone)
        text = f"{day}T{clock}{written_zone}"
    return Moment(first.astimezone(UTC), last.astimezone(UTC), text, XSD.dateTime, lacks_zone=not found["zone"])


def _day(found: re.Match[str]) -> date:
    """Return the day. With dots, the day comes before the month. With other marks, the numbers must show which does."""
    if found["week"]:
        return date.fromisocalendar(int(found["iso_year"]), int(found["week"]), int(found["weekday"]))
    if found["iso_year"]:
        return date(int(found["iso_year"]), int(found["iso_month"]), int(found["iso_day"]))
    if found["year_first"]:
        return date(int(found["year_first"]), int(found["month"]), int(found["day"]))
    year = int(found["year_last"])
    first = int(found["first"])
    second = int(found["second"])
    if found["mark"] == "." or first > 12 or first == second:
        return date(year, second, first)
    if second > 12:
        return date(year, first, second)
    raise UsageError(f"in {found[0]!r}, either the day or the month may come first; {_ADVICE}")


def _zone(found: re.Match[str]) -> timezone:
    if not found["sign"]:
        return UTC
    if found["sign"] == "-" and found["hours"] and not found["seconds"] and "T" not in found[0].upper():
        raise UsageError(f"{found[0]!r} may be a time with its zone, or a range of two times; {_ADVICE}")
    offset = timedelta(hours=int(found["zone_hours"]), minutes=int(found["zone_minutes"] or found["day_minutes"] or 0))
    return timezone(offset if found["sign"] == "+" else -offset)


def seconds(duration: str) -> float | None:
    """Return the length of a duration such as `90s`, `15m`, `6h` or `1d`, or None if it is not one."""
    found = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]+)?) ?([smhd])", duration.strip())
    return float(found[1]) * _SECONDS[found[2]] if found else None


def is_xsd_duration(text: str) -> bool:
    """Say whether a text is a duration as XML Schema writes it, such as `PT15M`."""
    return _XSD_DURATION.fullmatch(text.strip()) is not None
