"""Judging deliveries in helper processes, one for each core."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

from refsync.cimxml.check import Checker, Options
from refsync.cimxml.reading.own_files import OwnFiles
from refsync.cimxml.receiving.verdict import judge, unreadable
from refsync.cimxml.report import DeliveryReport
from refsync.core.domain.errors import RefsyncError
from refsync.core.system.disk import cause_of
from refsync.core.system.processes import ChildEndedError, ChildProcess
from refsync.query.view.reader import ViewAddress

_Answer = DeliveryReport | RefsyncError | None
_Helper = ChildProcess[Path | None, _Answer]


def _prepare(address: ViewAddress, options: Options, own: OwnFiles) -> Callable[[Path | None], _Answer]:
    """Set a helper up. It answers None with None once it is ready, and returns the errors that end the whole job."""
    checkers: list[Checker] = []

    def answer(delivery: Path | None) -> _Answer:
        try:
            if delivery is None:
                checkers.append(Checker(address.open(), options, own))
                return None
            return judge(checkers[0], delivery)
        except RefsyncError as error:
            return error
        except OSError as error:
            return RefsyncError(cause_of(error))

    return answer


class Helpers:
    """Some processes that judge as `checker` does. `options` are those that it was made with."""

    def __init__(self, checker: Checker, options: Options, count: int) -> None:
        self._checker = checker
        self._arguments = (ViewAddress.of(checker.view), replace(options, with_files=()), checker.own)
        self._count = count
        self._idle: SimpleQueue[_Helper | None] = SimpleQueue()
        self._started: list[_Helper] = []

    def judge_all(self, deliveries: list[Path]) -> Iterator[DeliveryReport]:
        """Yield the report on each delivery, in their order. The processes end when the caller stops."""
        for _ in range(self._count):
            self._idle.put(None)
        threads = ThreadPoolExecutor(self._count)
        try:
            yield from threads.map(self._judge, deliveries)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            for helper in self._started:
                helper.kill()
            threads.shutdown()
            for helper in self._started:
                helper.close()

    def _judge(self, delivery: Path) -> DeliveryReport:
        """Have an idle helper judge a delivery. None stands for a helper that is not started yet."""
        helper = self._idle.get()
        try:
            helper = helper or self._start()
            answer = helper.ask(delivery)
        except ChildEndedError as ended:
            helper = None
            return unreadable(self._checker, str(delivery), f"its check broke off, with status {ended.status}")
        finally:
            self._idle.put(helper)
        if isinstance(answer, RefsyncError):
            raise answer
        assert answer, "only None is answered with None"
        return answer

    def _start(self) -> _Helper:
        """Start a helper, and wait until it is ready. If it fails, no delivery is to blame."""
        helper: _Helper = ChildProcess(_prepare, *self._arguments)
        self._started.append(helper)
        try:
            failure = helper.ask(None)
        except ChildEndedError as ended:
            raise RefsyncError(f"a helper process ended with status {ended.status} before it was ready") from None
        if isinstance(failure, RefsyncError):
            raise failure
        return helper
