"""Each default limit refuses hostile input within a cap on memory and processor time.

The limits of the upload, of stubs and of removals are tested where they apply.
"""

import gzip
import io
import resource
import subprocess
import sys
import zipfile

import pytest

from tests.support.data import numbered, rdf, scheme, write, write_zip

TABLE = ["table", "import", "--scheme", "https://tso.example/T"]
IMPORT = ["snapshot", "import", "--allow-unsigned"]


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (1_000_000_000,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (30,) * 2)


def sparse(path):
    with path.open("wb") as file:
        file.truncate(1_000_000_001)


def claiming(size, name):
    def make(path):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(name, "x")
            archive.getinfo(name).file_size = size

    return make


def nested_zips(path):
    content = b"<x/>"
    for level in range(6):
        content = write_zip(io.BytesIO(), {"a.zip" if level else "a.xml": content}).getvalue()
    write(path, content)


def laughs(path):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    write(
        path,
        f'<!DOCTYPE r [<!ENTITY e0 "ha">{entities}]>' + rdf("<rdf:Description rdf:value='&e12;'/>").partition("\n")[2],
    )


def quadratic(path):
    body = rdf(*["<rdf:Description><rdf:value>&e;</rdf:value></rdf:Description>"] * 50_000).partition("\n")[2]
    write(path, f'<!DOCTYPE r [<!ENTITY e "{"a" * 90_000}">]>' + body)


@pytest.mark.parametrize(
    ("limit", "command", "make"),
    [
        ("document_bytes", ["sync"], sparse),
        ("document_bytes", ["sync"], lambda path: write(path, gzip.compress(b"#" * 50_000_000, 1) * 21)),
        ("document_bytes", IMPORT, claiming(2_000_000_000, "manifest.xml")),
        ("page_bytes", ["sync"], lambda path: write(path, "<html>" + "<p>" * 3_000_000)),
        ("nesting", ["sync"], lambda path: write(path, rdf("<rdf:Description><rdf:value>" * 500_000))),
        ("nesting", ["check"], lambda path: write(path, rdf("<cim:A>" * 500_000))),
        ("nesting", ["sync"], lambda path: write(path, "<urn:a> <urn:b> " + "(" * 5_000_000)),
        ("entity_bytes", ["sync"], laughs),
        ("entity_bytes", ["header"], laughs),
        ("entity_bytes", ["sync"], quadratic),
        ("blank_nodes", ["sync"], lambda path: write(path, "<urn:a> <urn:b> (" + " 1" * 20_000 + ") .")),
        ("zip_depth", ["check"], nested_zips),
        ("zip_depth", ["sync"], nested_zips),
        ("zip_members", ["check"], lambda path: write_zip(path, {f"{n}.xml": "" for n in range(10_001)})),
        ("expanded_bytes", ["check"], claiming(9_000_000_000, "model.xml")),
        ("table_bytes", TABLE, claiming(300_000_000, "xl/workbook.xml")),
        ("table_cells", TABLE, lambda path: write(path, "notation,prefLabel\n" + "," * 6_000_000)),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0] if isinstance(value, list) else "",
)
def test_a_limit_refuses_cheaply(sample, config, tmp_path, limit, command, make):
    make(tmp_path / "input")
    words = [sys.executable, "-m", "refsync", "--db", config.db, *command, tmp_path / "input"]
    result = subprocess.run(words, capture_output=True, text=True, preexec_fn=cap)
    assert result.returncode in (1, 2)
    assert f"limits.{limit}" in result.stdout + result.stderr
    assert sample.revision == 1


def test_the_most_symmetric_blank_nodes_within_the_limit_are_read(config, tmp_path):
    alike = "<rdf:value rdf:parseType='Resource'>" + "<rdf:value rdf:parseType='Resource'/>" * 499 + "</rdf:value>"
    path = write(
        tmp_path / "a.rdf", scheme("List", numbered(1), f"<rdf:Description rdf:about='urn:a'>{alike}</rdf:Description>")
    )
    assert (
        subprocess.run([sys.executable, "-m", "refsync", "--db", config.db, "sync", path], preexec_fn=cap).returncode
        == 0
    )
