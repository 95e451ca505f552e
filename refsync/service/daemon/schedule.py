"""Syncing on a schedule: one run at a time, with retries."""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from queue import SimpleQueue

from apscheduler.schedulers.background import BackgroundScheduler

from refsync.core.config import Config
from refsync.core.domain.errors import RefsyncError
from refsync.core.domain.report import SyncReport
from refsync.core.domain.times import now
from refsync.query.view.status import source_states
from refsync.service.daemon.triggers import Timing
from refsync.service.runtime.logs import log
from refsync.service.runtime.state import State

_LONGEST_RETRY = 3600.0
_BEAT = timedelta(seconds=10)


class Syncs:
    """APScheduler only says what is due. One thread does it, so runs never overlap."""

    def __init__(self, state: State, sync: Callable[[list[str], Config], SyncReport]) -> None:
        self._state = state
        self._sync = sync
        self._clock = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})
        self._due: SimpleQueue[list[str] | None] = SimpleQueue()
        self._failures: Counter[str] = Counter()
        self._stopping = False
        self._worker = threading.Thread(target=self._work, name="sync", daemon=True)
        self._last_beat = now()

    def start(self) -> None:
        self._clock.start()
        self.plan()
        self._worker.start()

    def is_alive(self) -> bool:
        return self._clock.running and self._worker.is_alive() and now() - self._last_beat < _BEAT * 6

    def _beat(self) -> None:
        self._last_beat = now()

    def stop(self) -> None:
        self._stopping = True
        self._due.put(None)
        self._clock.shutdown(wait=False)

    def plan(self) -> None:
        """Schedule the configured sources. Those with one timing go together, into one revision."""
        config = self._state.config
        last = {s.name: s for s in source_states(config.db) if s.state != "failed"}
        groups: defaultdict[str, list[str]] = defaultdict(list)
        timings: dict[str, Timing] = {}
        firsts: dict[str, datetime] = {}
        for source in config.sources:
            timing = Timing(source, config.schedule)
            status = last.get(source.label)
            is_known = status and status.location == source.shown
            first = timing.after(datetime.fromisoformat(status.last_attempt)) if status and is_known else now()
            key = str(timing)
            groups[key].append(source.label)
            timings[key], firsts[key] = timing, min(first, firsts.get(key, first))
        self._clock.remove_all_jobs()
        self._clock.add_job(self._beat, "interval", seconds=_BEAT.total_seconds(), next_run_time=now())
        for key, names in groups.items():
            first = now() if firsts[key] <= now() else timings[key].jittered(firsts[key])
            self._clock.add_job(self._due.put, timings[key], [names], next_run_time=first)
            log.info("syncing %s %s, first at %s", ", ".join(names), key, first.isoformat(timespec="seconds"))

    def _work(self) -> None:
        while (names := self._due.get()) is not None:
            while not self._due.empty():
                names = [*names, *(self._due.get() or ())]
            config = self._state.config
            due = [source.label for source in config.sources if source.label in names]
            if self._stopping:
                return
            if due:
                self._run(due, config)

    def _run(self, names: list[str], config: Config) -> None:
        try:
            self._sync(names, config)
            failed = {status.name for status in source_states(config.db) if status.state == "failed"}
        except Exception as error:
            if self._stopping:
                return
            log.error("the sync could not run: %s", error, exc_info=not isinstance(error, RefsyncError))
            failed = set(names)
        for name in names:
            if name not in failed:
                del self._failures[name]
                if retry := self._clock.get_job(name):
                    retry.remove()
            elif not self._stopping:
                wait = min(max(config.schedule.retry, 0.1) * 2 ** min(self._failures[name], 20), _LONGEST_RETRY)
                self._failures[name] += 1
                log.info("trying %s again within %g s", name, wait)
                moment = now() + timedelta(seconds=wait)
                self._clock.add_job(self._due.put, "date", [[name]], run_date=moment, id=name, replace_existing=True)
