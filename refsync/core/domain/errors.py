"""The errors that refsync raises, grouped by cause. Those that carry a `Resolution` stand beside it."""


class RefsyncError(Exception):
    """The base of all errors that refsync raises."""


class ConfigError(RefsyncError):
    """The configuration cannot be used."""


class UsageError(RefsyncError):
    """An argument names something that does not exist or cannot be used."""


class MissingPartError(RefsyncError, ModuleNotFoundError):
    """A part of refsync needs a library that is not installed. The message says how to install it."""


class NotXmlError(UsageError):
    """A statement that RDF/XML has no way to write."""


class NothingToReadError(UsageError):
    """What was given as models does not exist, or holds no model."""


class MirrorError(RefsyncError):
    """The mirror cannot be read or written.

    `fault` says only what is wrong with the file, without its path and without advice, where that can be said.
    """

    def __init__(self, *args: object, fault: str | None = None) -> None:
        super().__init__(*args)
        self.fault = fault


class NoMirrorError(MirrorError):
    """Nothing has been synced yet."""


class MirrorBusyError(MirrorError):
    """Another writer holds the mirror."""


class SourceError(RefsyncError):
    """A source could not be reached, or offers nothing to read."""


class DocumentError(RefsyncError):
    """A file's content cannot be read. `cause` says why, and `file` and `line` say where if that is known."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message, line)
        self.cause = message
        self.line = line
        self.file: str | None = None

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.file, f"line {self.line}" if self.line else None, self.cause)))


class LimitError(DocumentError):
    """A file passes one of the configured limits."""


class PointerError(DocumentError):
    """A file only stands in for one that is kept elsewhere."""


class OtherContentError(DocumentError):
    """A file is sound, but is something other than what is looked for."""


class CompanionFileError(OtherContentError):
    """A file comes with reference data, and is known to hold none itself. It is skipped even if it is asked for."""


class _WithReason(RefsyncError):
    """An error that has a stable name for its cause, besides its message."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(reason, message)
        self.reason = reason

    def __str__(self) -> str:
        return str(self.args[1])


class SnapshotError(_WithReason):
    """A snapshot was refused. `reason` is a stable name for the cause."""


class QueryError(_WithReason):
    """A SPARQL query was refused or stopped. `reason` is `invalid`, `forbidden`, `time`, `memory` or `rows`."""
