"""The receiver's own files, such as the boundary set, which are read once and added to every delivery."""

import io
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from refsync.cimxml.reading.found_set import read_set
from refsync.cimxml.reading.given import NamedModel
from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.scan import Scan
from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, UsageError

_BLOCK = 1 << 20


@dataclass(frozen=True)
class OwnFiles:
    """The scans of the own files, and the resolved paths that they came from.

    Each file is held in memory, so every delivery meets the same one, and a helper process can be sent it.
    """

    scans: list[Scan] = field(default_factory=list)
    paths: frozenset[Path] = frozenset()


def read_own_files(models: Iterable[NamedModel], config: Config, earlier: OwnFiles) -> OwnFiles:
    """Read more own files. Raises `UsageError` if one cannot be read, since that would fail sound deliveries."""
    scans = list(earlier.scans)
    paths = set(earlier.paths)
    for model in models:
        with ExitStack() as stack:
            found = read_set(stack, [model], config, without=paths)
            new_paths = found.paths - paths
            if new_paths and not found.scans:
                raise UsageError(f"there is no model in {min(new_paths)}, which is given as your own")
            paths = found.paths
            for scan in found.scans:
                _take_into_memory(scan, config)
            scans += found.scans
    return OwnFiles(scans, frozenset(paths))


def _take_into_memory(scan: Scan, config: Config) -> None:
    file = scan.file
    try:
        if scan.failure:
            raise scan.failure
        content = b"".join(file.blocks(_BLOCK, config.limits))
    except DocumentError as error:
        raise UsageError(f"your own file {file.name} cannot be read, so no delivery was judged: {error}") from None
    scan.file = ModelFile(
        file.name, partial(io.BytesIO, content), graph_syntax=file.graph_syntax, contexts=file.contexts
    )
