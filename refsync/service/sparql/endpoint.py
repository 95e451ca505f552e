"""Having queries answered for the service, each from the store of its own revision."""

import asyncio
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from weakref import WeakKeyDictionary

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from refsync.core.config import Config
from refsync.core.domain.allowance import ALLOWANCE, stop_if_over, under
from refsync.core.domain.errors import MirrorError, QueryError
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView
from refsync.schemes.sparql.cache import ensure_store, store_path
from refsync.schemes.sparql.evaluation import DamagedStoreError, Question, Reply
from refsync.schemes.sparql.queries import Evaluator
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.state import State
from refsync.service.runtime.turns import LOOK_EVERY

_AT_ONCE = 2


_WAITING = 32


def build(config: Config, revision: int, *, with_graphs: bool, is_damaged: bool) -> None:
    """Build the store of a revision. It runs as a job."""
    with open_view(None, revision, config) as view:
        ensure_store(view, with_graphs=with_graphs, is_damaged=is_damaged)


_paths: WeakKeyDictionary[RevisionView, dict[bool, Path]] = WeakKeyDictionary()


def _path_of(view: RevisionView, *, with_graphs: bool) -> Path:
    """Return where a view's store is. It is remembered, since finding out asks the disk and hashes all schemes."""
    known = _paths.setdefault(view, {})
    if with_graphs not in known:
        known[with_graphs] = store_path(view, with_graphs=with_graphs)
    return known[with_graphs]


class Endpoint:
    """Answers queries, a few at a time.

    A query waits until the store has the revision that it was asked of. It is never answered from another.
    """

    def __init__(self, state: State, jobs: Jobs) -> None:
        self._state = state
        self._jobs = jobs
        self._idle: list[Evaluator] = []
        self._turns = asyncio.Semaphore(_AT_ONCE)
        self._under_way = 0
        self._building: dict[Path, asyncio.Future[None]] = {}
        # The stores that a job has built or found whole, and that were still there when the last job ended.
        self._ready: set[Path] = set()

    async def ask(self, view: RevisionView, question: Question) -> tuple[str, bytes]:
        """Return the media type and the body of the answer. A damaged store is built anew, once."""
        if self._under_way >= _WAITING:
            raise HTTPException(503, "too many queries are under way")
        self._under_way += 1
        try:
            for is_damaged in (False, True):
                path = await self._store(view, with_graphs=question.needs_graphs, is_damaged=is_damaged)
                with suppress(DamagedStoreError):
                    return await self._evaluate(path, question)
        finally:
            self._under_way -= 1
        raise MirrorError("the SPARQL store is damaged even after it was built anew")

    async def _store(self, view: RevisionView, *, with_graphs: bool, is_damaged: bool) -> Path:
        """Return the folder of a view's store. Queries that come while it is being built wait for the same job."""
        path = _path_of(view, with_graphs=with_graphs)
        if path in self._ready and not is_damaged:
            return path
        if path not in self._building:
            job = partial(build, with_graphs=with_graphs, is_damaged=is_damaged)
            # Later queries need the store too, so it is finished even if this client leaves.
            with under(None):
                work = run_in_threadpool(self._jobs.run, job, view.config, view.revision)
                self._building[path] = asyncio.ensure_future(work)
            self._building[path].add_done_callback(partial(self._built, path))
        building = self._building[path]
        end = time.monotonic() + view.config.limits.query_seconds
        while not building.done():
            stop_if_over()
            if time.monotonic() > end:
                raise HTTPException(503, f"the store for revision {view.revision} is still being built")
            await asyncio.wait([building], timeout=LOOK_EVERY)
        building.result()
        return path

    def _built(self, path: Path, done: "asyncio.Future[None]") -> None:
        """Note the end of a job, which may have deleted other stores."""
        del self._building[path]
        if not done.cancelled() and not done.exception():
            self._ready.add(path)
        self._ready = {ready for ready in self._ready if ready.exists()}
        for evaluator in self._idle:
            # A deleted store takes disk for as long as a process has it open.
            if evaluator.last_store not in self._ready:
                evaluator.close()

    async def _evaluate(self, path: Path, question: Question) -> tuple[str, bytes]:
        limits = self._state.config.limits
        async with self._turns:
            stop_if_over()
            evaluator = self._idle.pop() if self._idle else self._jobs.keep(Evaluator(limits))
            if evaluator.limits != limits:
                evaluator.close()
                evaluator.limits = limits
            try:
                answer = asyncio.get_running_loop().run_in_executor(None, evaluator.ask, path, question)
                await _unless_over(answer, evaluator)
                return answer.result()
            finally:
                self._idle.append(evaluator)


async def _unless_over(answer: "asyncio.Future[Reply]", evaluator: Evaluator) -> None:
    """Wait for an answer. If the request must end first, stop the query and raise `GivenUpError`."""
    allowance = ALLOWANCE.get()
    while not answer.done():
        await asyncio.wait([answer], timeout=LOOK_EVERY)
        if allowance and allowance.is_over and not answer.done():
            evaluator.interrupt()
            with suppress(QueryError):
                await answer
            raise allowance.error()
