"""`check --each`: one verdict for each delivery."""

from collections.abc import Generator, Iterable
from contextlib import closing, suppress
from pathlib import Path

from refsync.cimxml.check import Checker, Options
from refsync.cimxml.reading.given import Model, named
from refsync.cimxml.receiving.helpers import Helpers
from refsync.cimxml.receiving.inbox import list_deliveries
from refsync.cimxml.receiving.verdict import judge
from refsync.cimxml.report import DeliveriesReport, DeliveryReport
from refsync.core.domain.errors import MirrorError
from refsync.core.domain.report import Progress
from refsync.core.domain.times import When
from refsync.core.system.files import StrPath, one_or_many
from refsync.core.system.processes import usable_cores
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view

_MOST_HELPERS = 8

# Starting the helpers takes as long as checking this many small deliveries, or this many bytes in zips.
_DELIVERIES_WORTH_HELP = 100
_BYTES_WORTH_HELP = 2_000_000


def check_each(
    deliveries: Model | Iterable[Model],
    resolver: Resolver | None = None,
    *,
    strict: bool = False,
    shapes: StrPath | None = None,
    as_of: When | None = None,
    complete: bool = False,
    keys: Iterable[StrPath] | StrPath = (),
    exchange: str | None = None,
    with_files: Model | Iterable[Model] = (),
    progress: Progress | None = None,
) -> DeliveriesReport:
    """Check each delivery alone, so that none can fill the gaps in another.

    Args:
        deliveries: Folders, in which each zip, package, subfolder and loose file is one delivery. Anything else that
            `check` takes is one delivery itself.
        resolver: The mirror. The default is the configured one.
        strict: As in `check`.
        shapes: As in `check`.
        as_of: As in `check`.
        complete: As in `check`.
        keys: As in `check`.
        exchange: As in `check`.
        with_files: Your own models, which are read once and added to every delivery.
        progress: A function that is called after each delivery with its path, the number done and the number of all.

    Returns:
        One report for each delivery. One that cannot be read, or holds no model, fails and raises nothing.

    Raises:
        UsageError: A path or the exchange does not exist, or the shapes, a key or one of your own files cannot be read.
        ConfigError: The exchange cannot be used.
        MirrorError: There is no mirror, or it cannot be read. Or it is stale, and you have made that an error.
    """
    options = Options(strict, complete, shapes, one_or_many(keys), exchange, tuple(named(with_files)), is_delivery=True)
    with open_view(resolver, as_of) as view:
        checker = Checker(view, options)
        inbox = list_deliveries(named(deliveries), checker.is_own)
        reports: list[DeliveryReport] = []
        with closing(judge_all(checker, options, inbox.deliveries)) as judged:
            for report in judged:
                reports.append(report)
                if progress:
                    progress(report.path, len(reports), len(inbox.deliveries))
    # A stale mirror is the receiver's own affair, and a line for each delivery has no room for it.
    stale = [finding for report in reports for finding in report.findings if finding.rule == "stale-mirror"]
    for finding in stale:
        if finding.severity == "error":
            raise MirrorError(f"no delivery is judged, since {finding.message}")
    warnings = (*checker.warnings, *dict.fromkeys(finding.message for finding in stale))
    return DeliveriesReport(view.revision, tuple(reports), tuple(inbox.skipped), warnings)


def judge_all(checker: Checker, options: Options, deliveries: list[Model]) -> Generator[DeliveryReport, None, None]:
    """Yield the report on each delivery, in their order. Much work is shared among the cores."""
    paths = [delivery for delivery in deliveries if isinstance(delivery, Path)]
    helpers = min(usable_cores(), len(paths), _MOST_HELPERS)
    if helpers > 1 and len(paths) == len(deliveries) and _is_much_work(paths):
        yield from Helpers(checker, options, helpers).judge_all(paths)
    else:
        for delivery in deliveries:
            yield judge(checker, delivery)


def _is_much_work(paths: list[Path]) -> bool:
    return len(paths) >= _DELIVERIES_WORTH_HELP or sum(map(_size, paths)) >= _BYTES_WORTH_HELP


def _size(path: Path) -> int:
    with suppress(OSError):
        return sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
    return 0
