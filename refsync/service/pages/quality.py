"""The findings on a scheme's page, worked out once a revision."""

import threading
from concurrent.futures import Future
from typing import NamedTuple

import refsync
from refsync.core.config import Config
from refsync.core.domain.errors import RefsyncError
from refsync.core.domain.model import Finding
from refsync.core.domain.rules import by_rule
from refsync.query.view.revision import RevisionView
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.logs import log
from refsync.service.runtime.turns import SMALL_SCHEME

Summary = list[tuple[list[Finding], int]]
"""For each rule, its first findings and the number of all."""

_SHOWN = 20
_PATIENCE = 10.0


def summarise(config: Config, revision: int, scheme: str) -> Summary:
    """Validate a scheme. It runs as a job."""
    with refsync.Resolver.open(config=config, as_of=revision) as resolver:
        return [(group[:_SHOWN], len(group)) for group in by_rule(refsync.validate(scheme, resolver).findings)]


class _Validation(NamedTuple):
    """A scheme's validation, and the revision and settings that it is for."""

    state: object
    result: Future[Summary]


class Quality:
    """Validates schemes in the background, and keeps the last result for each."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._lock = threading.Lock()
        # Small schemes have a queue of their own, so that they do not wait for a large one.
        self._small_queue = threading.Lock()
        self._large_queue = threading.Lock()
        self._known: dict[int, _Validation] = {}

    def summary(self, view: RevisionView, number: int) -> Summary | str:
        """Return the findings, or a sentence on why there are none to show yet. Only a small scheme is waited for."""
        if view.is_past:
            return "Findings are shown only for the present."
        is_small = view.schemes[number].concepts <= SMALL_SCHEME
        future = self._started(view, number, self._small_queue if is_small else self._large_queue)
        try:
            failure = future.exception(_PATIENCE if is_small else 0)
        except TimeoutError:
            return "The scheme is being checked. Reload this page in a moment."
        if failure:
            return f"The scheme could not be checked: {failure}"
        return future.result()

    def _started(self, view: RevisionView, number: int, queue: threading.Lock) -> Future[Summary]:
        state = (view.identity, view.config)
        with self._lock:
            known = self._known.get(number)
            if known is None or known.state != state:
                known = _Validation(state, Future())
                self._known[number] = known
                threading.Thread(target=self._work, args=(known.result, view, number, queue), daemon=True).start()
            return known.result

    def _work(self, future: Future[Summary], view: RevisionView, number: int, queue: threading.Lock) -> None:
        with queue:
            try:
                arguments = (view.config, view.revision, view.schemes[number].iri)
                future.set_result(self._jobs.run(summarise, *arguments, in_background=queue is self._large_queue))
            except RefsyncError as error:
                log.warning("%s could not be validated: %s", view.schemes[number].name, error)
                future.set_exception(RefsyncError("see the log"))
