"""What the sources of one sync share."""

from dataclasses import dataclass, field

from refsync.core.config import Config
from refsync.core.domain.model import SchemeChange
from refsync.core.domain.report import Progress
from refsync.mirror.writing.writer import Writer


@dataclass
class SyncRun:
    """One sync in progress: the open mirror, and what all sources add to its report."""

    writer: Writer
    config: Config
    progress: Progress | None
    changes: list[SchemeChange] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
