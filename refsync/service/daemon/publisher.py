"""Publishing after each revision, whoever made it."""

import threading
import time

import refsync
from refsync.core.domain.errors import NoMirrorError, RefsyncError
from refsync.service.runtime.jobs import Jobs, StoppedError
from refsync.service.runtime.logs import log
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State

_LOOK_EVERY = 1.0
_LONGEST_RETRY = 3600.0


class Publisher(threading.Thread):
    """A thread that watches the mirror, and publishes each new revision to the configured store."""

    def __init__(self, state: State, jobs: Jobs, metrics: Metrics) -> None:
        super().__init__(name="publish", daemon=True)
        self._state = state
        self._jobs = jobs
        self._metrics = metrics
        self._published: object = None

    def run(self) -> None:
        """Look once a second. After a failure, wait twice as long each time."""
        wait = _LOOK_EVERY
        while True:
            try:
                self._publish_if_due()
                wait = _LOOK_EVERY
            except StoppedError:
                return
            except RefsyncError as error:
                self._metrics.note_publishing(None)
                wait = min(max(2 * wait, self._state.config.schedule.retry), _LONGEST_RETRY)
                log.error("publishing failed, and is tried again in %g s: %s", wait, error)
            time.sleep(wait)

    def _publish_if_due(self) -> None:
        config = self._state.config
        if not config.publish.url:
            return
        try:
            view = self._state.view()
        except NoMirrorError:
            return
        wanted = (config.publish, view.created_at(view.revision))
        if wanted == self._published:
            return
        report = self._jobs.run(refsync.publish, None, config)
        for outcome in report.graphs:
            if outcome.state == "failed":
                raise RefsyncError(f"{outcome.graph}: {outcome.message}")
        self._published = wanted
        self._metrics.note_publishing(report.revision)
        log.info("revision %d is published to %s", report.revision, report.url)
