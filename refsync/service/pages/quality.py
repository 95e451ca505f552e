"""The findings on a scheme's page, worked out once a revision."""

import threading
from concurrent.futures import Future
from contextlib import suppress

import refsync
from refsync.core.config import Config
from refsync.core.domain.errors import RefsyncError
from refsync.core.domain.model import Finding
from refsync.core.domain.rules import by_rule
from refsync.query.view.revision import RevisionView
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.logs import log

Summary = list[tuple[list[Finding], int]]
"""For each rule, its first findings and the number of all."""

_SHOWN = 20
_SMALL = 2000
_PATIENCE = 10.0


def summarise(config: Config, revision: int, scheme: str) -> Summary:
    with refsync.Resolver.open(config=config, as_of=revision) as resolver:
        return [(group[:_SHOWN], len(group)) for group in by_rule(refsync.validate(scheme, resolver).findings)]


class Quality:
    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._lock = threading.Lock()
        self._one_at_a_time = {is_small: threading.Lock() for is_small in (True, False)}
        self._known: dict[int, tuple[object, Future[Summary]]] = {}

    def summary(self, view: RevisionView, number: int) -> Summary | str:
        """The findings, or a sentence on why there are none to show yet. Only a small scheme is waited for."""
        if view.is_past:
            return "Findings are shown only for the present."
        state = (view.identity, view.config)
        is_small = view.schemes[number].concepts <= _SMALL
        with self._lock:
            if number not in self._known or self._known[number][0] != state:
                self._known[number] = (state, Future())
                arguments = (self._known[number][1], view, number, is_small)
                threading.Thread(target=self._work, args=arguments, daemon=True).start()
            future = self._known[number][1]
        with suppress(TimeoutError):
            failure = future.exception(_PATIENCE if is_small else 0)
            return f"The scheme could not be checked: {failure}" if failure else future.result()
        return "The scheme is being checked. Reload this page in a moment."

    def _work(self, future: Future[Summary], view: RevisionView, number: int, is_small: bool) -> None:
        with self._one_at_a_time[is_small]:
            try:
                future.set_result(self._jobs.run(summarise, view.config, view.revision, view.schemes[number].iri))
            except RefsyncError as error:
                log.warning("%s could not be validated: %s", view.schemes[number].name, error)
                future.set_exception(RefsyncError("see the log"))
