"""Instants in UTC, and durations."""

import re
from datetime import UTC, date, datetime, time

When = int | str | date
"""A revision's number, or a date or time in ISO 8601. A date means the end of that day in UTC."""

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def now() -> datetime:
    """Return the present time in UTC."""
    return datetime.now(UTC)


def stamp(moment: datetime) -> str:
    """Write a time in UTC with a fixed width, so that stamps sort as text."""
    return moment.astimezone(UTC).replace(tzinfo=None).isoformat(timespec="microseconds") + "Z"


def instant(value: str | date, *, end_of_day: bool = False) -> datetime | None:
    """Read an ISO 8601 date or time, or return None. UTC is assumed where no zone is given.

    A date alone means the start of that day, or its last moment with `end_of_day`.
    """
    try:
        if isinstance(value, str):
            value = value.strip()
            value = date.fromisoformat(value) if len(value) <= 10 else datetime.fromisoformat(value)
        if not isinstance(value, datetime):
            value = datetime.combine(value, time.max if end_of_day else time.min)
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None


def lacks_zone(text: str) -> bool:
    """Say whether the text is a time of day, not only a date, that does not say its zone."""
    try:
        return len(text.strip()) > 10 and datetime.fromisoformat(text.strip()).tzinfo is None
    except ValueError:
        return False


def seconds(duration: str) -> float | None:
    """Return the length of a duration such as `90s`, `15m`, `6h` or `1d`, or None if it is not one."""
    found = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]+)?) ?([smhd])", duration.strip())
    return float(found[1]) * _SECONDS[found[2]] if found else None


def moment_of(when: When) -> datetime | None:
    """Return the instant at which a date in the mirror's history ends. A revision number has none."""
    if isinstance(when, int) or str(when).strip().isdigit():
        return None
    return instant(when, end_of_day=True)
