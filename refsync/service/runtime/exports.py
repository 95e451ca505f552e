"""The jobs that write downloads.

To keep their processes small, they stand apart from their routes, and each imports what only it needs.
"""

import os
from pathlib import Path
from typing import NamedTuple

import refsync
from refsync.core.config.settings import PASSPHRASE_VARIABLE, Config
from refsync.query.view.diff import Diff, diff
from refsync.query.view.reader import ViewAddress, open_view
from refsync.query.view.revision import RevisionView
from refsync.service.runtime.json_text import in_pieces


def build_sheet(path: Path, config: Config, revision: int, scheme: str) -> None:
    """Write a scheme as a sheet. It runs as a job."""
    with refsync.Resolver.open(config=config, as_of=revision) as resolver:
        refsync.export_scheme(scheme, path, resolver)


def build_snapshot(path: Path, config: Config, revision: int, since: int | None) -> None:
    """Write a snapshot of one revision, with the aliases by which the service answers. It runs as a job."""
    from refsync.formats.cimx.keys import load_secret
    from refsync.syncing.snapshots.exporter import write_snapshot

    key_file = config.snapshot.signing_key
    key = load_secret(key_file, os.environ.get(PASSPHRASE_VARIABLE)) if key_file else None
    with open_view(None, revision, config) as view:
        write_snapshot(path, view.with_present_aliases(), key, since=since)


def build_rdf(path: Path, address: ViewAddress, number: int, syntax: str) -> None:
    """Write a scheme as RDF. It runs as a job."""
    from refsync.formats.rdf.write import write_rdf

    with path.open("wb") as out:
        write_rdf(out, address.open().descriptions(number), syntax)


class Comparison(NamedTuple):
    """Two revisions to compare, and how far. Without an `end`, the later is the one at hand."""

    start: int
    end: int | None
    schemes: frozenset[int] | None
    limit: int

    def made_in(self, view: RevisionView) -> Diff:
        """Compare them. The changes stay packed."""
        last = view if self.end is None else view.at(self.end, allow_empty=True)
        return diff(view.at(self.start, allow_empty=True), last, self.schemes, limit=self.limit, is_packed=True)


def build_diff(path: Path, address: ViewAddress, comparison: Comparison) -> None:
    """Write a comparison as JSON. It runs as a job."""
    with path.open("wb") as out:
        out.writelines(in_pieces(comparison.made_in(address.open())))
