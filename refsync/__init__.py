"""Mirror ENTSO-E reference data into SQLite and resolve CIMXML references locally.

The names in `__all__` are the public interface; the submodules are not. Each name loads on first use,
so that a program which only resolves imports no HTTP, RDF or scheduler library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from refsync.core.version import __version__

if TYPE_CHECKING:
    from refsync.cimxml.check import check
    from refsync.cimxml.header import FileHeader, Header
    from refsync.cimxml.header_reader import read_header, read_headers
    from refsync.cimxml.report import CheckReport
    from refsync.config import Config, Source
    from refsync.core.errors import (
        AmbiguousError,
        ConfigError,
        DocumentError,
        LimitError,
        MirrorBusyError,
        MirrorError,
        NoMirrorError,
        NotFoundError,
        RefsyncError,
        ResolutionError,
        SnapshotError,
        UsageError,
    )
    from refsync.core.model import Concept, Finding, Resolution, Scheme
    from refsync.core.report import SyncReport
    from refsync.exporting.export import export_scheme, to_graph
    from refsync.mirror.backup import backup
    from refsync.quality.report import ValidationReport
    from refsync.quality.validation import validate
    from refsync.resolver.api import Resolver
    from refsync.resolver.diff import Diff
    from refsync.snapshot.exporter import export_snapshot
    from refsync.snapshot.importer import import_snapshot, verify_snapshot
    from refsync.snapshot.keys import generate_keys
    from refsync.snapshot.package import SnapshotInfo
    from refsync.syncing.revert import revert
    from refsync.syncing.run import sync
    from refsync.syncing.table import TableReport, import_table
    from refsync.tables.sheet_output import write_table_template

_PUBLIC = {
    "cimxml.check": "check",
    "cimxml.header": "FileHeader Header",
    "cimxml.header_reader": "read_header read_headers",
    "cimxml.report": "CheckReport",
    "config": "Config Source",
    "core.errors": """RefsyncError ConfigError UsageError MirrorError NoMirrorError MirrorBusyError DocumentError
        LimitError SnapshotError ResolutionError NotFoundError AmbiguousError""",
    "core.model": "Concept Finding Resolution Scheme",
    "resolver.api": "Resolver",
    "resolver.diff": "Diff",
    "core.report": "SyncReport",
    "exporting.export": "export_scheme to_graph",
    "quality.report": "ValidationReport",
    "quality.validation": "validate",
    "syncing.table": "TableReport import_table",
    "tables.sheet_output": "write_table_template",
    "mirror.backup": "backup",
    "snapshot.importer": "import_snapshot verify_snapshot",
    "snapshot.keys": "generate_keys",
    "snapshot.package": "SnapshotInfo",
    "snapshot.exporter": "export_snapshot",
    "syncing.revert": "revert",
    "syncing.run": "sync",
}
_MODULES = {name: module for module, names in _PUBLIC.items() for name in names.split()}

__all__ = [
    "AmbiguousError",
    "CheckReport",
    "Concept",
    "Config",
    "ConfigError",
    "Diff",
    "DocumentError",
    "FileHeader",
    "Finding",
    "Header",
    "LimitError",
    "MirrorBusyError",
    "MirrorError",
    "NoMirrorError",
    "NotFoundError",
    "RefsyncError",
    "Resolution",
    "ResolutionError",
    "Resolver",
    "Scheme",
    "SnapshotError",
    "SnapshotInfo",
    "Source",
    "SyncReport",
    "TableReport",
    "UsageError",
    "ValidationReport",
    "__version__",
    "backup",
    "check",
    "export_scheme",
    "export_snapshot",
    "generate_keys",
    "import_snapshot",
    "import_table",
    "read_header",
    "read_headers",
    "revert",
    "sync",
    "to_graph",
    "validate",
    "verify_snapshot",
    "write_table_template",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'refsync' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"refsync.{_MODULES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return __all__
