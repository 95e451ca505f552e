"""Writing SSSOM."""

import codecs
import csv
from typing import IO

import yaml

from refsync.formats.sheets.csvfile import as_no_formula
from refsync.formats.sssom.mappings import SEMAPV, Curies, MappingRow, MappingSet

_USUAL_HEADINGS = (
    "subject_id",
    "subject_label",
    "predicate_id",
    "predicate_modifier",
    "object_id",
    "object_label",
    "mapping_justification",
)
_WIDTH = 110


def write_sssom(out: IO[bytes], mappings: MappingSet) -> None:
    """Write a set as UTF-8 without a byte-order mark. No cell is run as a formula."""
    rows = [_cells(row, mappings.curies) for row in mappings.rows]
    rows += [dict(row.cells) for row in mappings.other_rows]
    headings = dict.fromkeys([*mappings.headings, *_USUAL_HEADINGS, *(heading for row in rows for heading in row)])
    metadata = {"curie_map": dict(sorted(mappings.curies.declared.items())), **mappings.metadata}
    text = codecs.getwriter("utf-8")(out)
    for line in yaml.safe_dump(metadata, sort_keys=False, width=_WIDTH).splitlines():
        text.write(f"#{line}\n")
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(map(as_no_formula, headings))
    for row in rows:
        # Other readers of SSSOM take each line for one row.
        cells = [" ".join(row.get(heading, "").split()) for heading in headings]
        writer.writerow(as_no_formula(cell, may_be_number=True) for cell in cells)


def _cells(row: MappingRow, curies: Curies) -> dict[str, str]:
    return {
        "subject_id": curies.shortened(row.link.subject),
        "predicate_id": curies.shortened(row.link.predicate),
        "predicate_modifier": "Not" if row.is_rejection else "",
        "object_id": curies.shortened(row.link.object),
        "mapping_justification": curies.shortened(SEMAPV + row.justification),
        **row.others,
    }
