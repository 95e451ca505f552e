"""When a source is due."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from apscheduler.triggers.base import BaseTrigger
from cronsim import CronSim

from refsync.core.config import Schedule, Source

_USUAL_INTERVAL = 6 * 3600.0
_USUAL_JITTER = 60.0


class Timing(BaseTrigger):  # type: ignore[misc]
    """An interval or a cron line. APScheduler's own cron counts weekdays from Monday, so cronsim reads it."""

    def __init__(self, source: Source, schedule: Schedule) -> None:
        own = source if source.every or source.cron else schedule
        self._cron = own.cron
        self._every = own.every or _USUAL_INTERVAL
        self._zone = ZoneInfo(schedule.timezone)
        usual = _USUAL_JITTER if own.cron else min(_USUAL_JITTER, self._every / 20)
        self._jitter = usual if schedule.jitter is None else schedule.jitter

    def __str__(self) -> str:
        return f"at {self._cron} ({self._zone})" if self._cron else f"every {self._every:g} s"

    def after(self, moment: datetime) -> datetime:
        """Return the first time after a moment at which the source is due."""
        moment = moment.astimezone(UTC)
        if self._cron:
            # In the hour that comes twice, the next time by the local clock may be one that has passed.
            times = (time.astimezone(UTC) for time in CronSim(self._cron, moment.astimezone(self._zone)))
            return next(time for time in times if time > moment)
        return moment + timedelta(seconds=self._every)

    def jittered(self, moment: datetime) -> datetime:
        """Return a moment that is a little later, so that not all operators ask upstream in the same second."""
        return moment + timedelta(seconds=random.uniform(0, self._jitter))

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        """Tell APScheduler the next time. It always lies after `now`, or APScheduler would loop without end."""
        return self.jittered(self.after(now))
