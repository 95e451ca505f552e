"""The work on one batch of a document, which needs nothing but a look at the mirror."""

import re
from typing import NamedTuple

from refsync.core.limits import Limits
from refsync.mirror.records import Known, known_records
from refsync.mirror.store import Store
from refsync.normalise.pieces import LISTING, make_fragments, make_piece, make_record
from refsync.normalise.record import Fragment, Piece, Record
from refsync.rdf.rdfxml import read_chunk
from refsync.rdf.read import Batch
from refsync.rdf.slices import Slice
from refsync.rdf.templates import SliceReader

# A blank node or a member list. A false alarm inside a literal costs only time.
_INCOMPLETE = re.compile(
    "> (?:_:|{})".format("|".join(f"(?<={re.escape(predicate)})" for predicate in LISTING)).encode()
)


class Prepared(NamedTuple):
    known: list[Known]
    new: list[Record]
    fragments: list[Fragment]
    warnings: list[str]


def sort_out(store: Store, pieces: list[Piece]) -> tuple[list[Known], list[Record]]:
    """Only a piece that the mirror lacks is worth deriving facts from."""
    stored = known_records(store, [piece[0] for piece in pieces])
    known = [(iri, part, digest, *stored[digest]) for iri, part, digest, _ in pieces if digest in stored]
    return known, [make_record(piece) for piece in pieces if piece[2] not in stored]


class Preparer:
    """Prepares the batches of one document."""

    def __init__(self, store: Store, limits: Limits) -> None:
        self._store = store
        self._slices = SliceReader(limits)

    def __call__(self, batch: Batch | Slice) -> Prepared:
        if isinstance(batch, list):
            # Outside RDF/XML a subject's statements may lie anywhere, so nothing is complete yet.
            return Prepared([], [], [f for iri, lines in batch for f in make_fragments(iri, lines)], [])
        warnings: list[str] = []
        pieces, fragments = [], []
        for iri, lines in (
            read_chunk(batch, warnings) if isinstance(batch, bytes) else self._slices.read(batch, warnings)
        ):
            piece = None if iri.startswith("_:") or len(lines) > 500 else make_piece(iri, 0, lines)
            if piece and not _INCOMPLETE.search(piece[3]):
                pieces.append(piece)
            else:
                fragments += make_fragments(iri, lines)
        return Prepared(*sort_out(self._store, pieces), fragments, warnings)
