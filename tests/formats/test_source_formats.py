"""A new source format takes one `SourceFormat` in the list, and nothing else."""

import refsync
from refsync.core.domain.namespaces import SKOS
from refsync.core.domain.statements import literal
from refsync.formats import source_formats
from refsync.formats.rdf.source_document import SourceFormat
from refsync.formats.registers.terms import header_lines, member_lines
from tests.support.data import write

SCHEME = "https://publisher.example/Fuel"


def read_lines(document):
    _, *rows = b"".join(document.blocks()).decode().splitlines()
    pairs = (row.split(";") for row in rows)
    yield [(f"{SCHEME}/{code}", [*member_lines(SCHEME), literal(SKOS.prefLabel, name)]) for code, name in pairs]
    yield [(SCHEME, header_lines("Fuel"))]


def test_a_listed_format_is_read_even_where_a_local_table_would_be_expected(config, opened, tmp_path, monkeypatch):
    fuels = SourceFormat((".csv",), (), lambda document: document.head.startswith(b"FuelCode;"), read_lines)
    monkeypatch.setattr(source_formats, "SOURCE_FORMATS", (fuels, *source_formats.SOURCE_FORMATS))
    monkeypatch.setattr(source_formats, "SOURCE_SUFFIXES", (".csv", *source_formats.SOURCE_SUFFIXES))
    assert refsync.sync(write(tmp_path / "fuels.csv", "FuelCode;Name\nW;Water\n"), config).ok
    assert opened().resolve(f"{SCHEME}/W").concept.label == "Water"
    assert opened().schemes()[0].origin == "upstream"
