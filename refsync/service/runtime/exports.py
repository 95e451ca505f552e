"""The jobs that write downloads. They stand apart from their routes, so that their processes do not load FastAPI."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import orjson

import refsync
from refsync.core.config.settings import PASSPHRASE_VARIABLE, Config
from refsync.core.domain.model import Plain
from refsync.formats.rdf.write import write_rdf
from refsync.query.view.diff import Diff, PropertyChange, diff
from refsync.query.view.reader import ViewAddress, open_view
from refsync.query.view.revision import RevisionView


def build_sheet(path: Path, config: Config, revision: int, scheme: str) -> None:
    """Write a scheme as a sheet. It runs as a job."""
    with refsync.Resolver.open(config=config, as_of=revision) as resolver:
        refsync.export_scheme(scheme, path, resolver)


def build_package(path: Path, config: Config, revision: int, since: int | None) -> None:
    """Write a package of one revision, with the aliases by which the service answers. It runs as a job."""
    from refsync.formats.cimx.keys import load_secret
    from refsync.syncing.snapshots.exporter import write_package

    key_file = config.snapshot.signing_key
    key = load_secret(key_file, os.environ.get(PASSPHRASE_VARIABLE)) if key_file else None
    with open_view(None, revision, config) as view:
        write_package(path, view.with_present_aliases(), key, since=since)


def build_rdf(path: Path, address: ViewAddress, number: int, syntax: str) -> None:
    """Write a scheme as RDF. It runs as a job."""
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
        out.writelines(diff_as_json(comparison.made_in(address.open())))


def diff_as_json(found: Diff) -> Iterator[bytes]:
    """Yield the JSON of a diff in pieces. Only one change at a time is unpacked."""
    long_lists = {name: getattr(found, name) for name in ("schemes", "added", "changed", "retired", "findings")}
    frame = replace(found, **dict.fromkeys(long_lists, ())).to_json()  # type: ignore[arg-type]
    for position, (name, value) in enumerate(frame.items()):
        yield b'%b"%b":' % (b"," if position else b"{", name.encode())
        if name not in long_lists:
            yield orjson.dumps(value)
            continue
        yield b"["
        for number, item in enumerate(long_lists[name]):
            plain = item.to_json() if isinstance(item, Plain) else item
            yield (b"," if number else b"") + orjson.dumps(plain, default=_unpacked)
        yield b"]"
    yield b"}"


def _unpacked(properties: Sequence[PropertyChange]) -> list[PropertyChange]:
    # `list` alone would ask for the length first, and so unpack them twice.
    return list(iter(properties))
