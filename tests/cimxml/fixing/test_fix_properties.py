"""`fix` over encodings and layouts, and under kills."""

import codecs
import itertools
import re
import tempfile
from collections import Counter
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

import refsync
from refsync.cimxml.fixing import files as fix_files
from tests.support.data import ELIA, NAMESPACES, SITE, write
from tests.support.kills import killed_at_line
from tests.support.models import MODEL, uuid

PARTY, PROCESS, BARE = f"{SITE}/EIC/{ELIA}", f"{SITE}/StandardProcessTypeList/A01", uuid(7).replace("-", "")
# Each place has its right value first.
PLACES = [
    (
        "dcterms:publisher",
        [PARTY, f" {PARTY}", PARTY.replace("http", "https"), "urn:uuid:" + PARTY, f"&site;/EIC/{ELIA}/"],
    ),
    ("eumd:processType", [PROCESS, PROCESS + ".rdf", PROCESS + "&#32;"]),
    *[("cim:Terminal.ConnectivityNode", [f"#_{BARE}", f"#_{uuid(7)}", f"urn:uuid:{BARE.upper()}", f"#_{BARE} "])] * 3,
]
ENCODINGS = [
    ("UTF-8", "utf-8", b""),
    ("UTF-8", "utf-8", codecs.BOM_UTF8),
    ("UTF-16", "utf-16-le", codecs.BOM_UTF16_LE),
    ("UTF-16", "utf-16-be", codecs.BOM_UTF16_BE),
    ("windows-1250", "cp1250", b""),
    ("GB18030", "gb18030", b""),
]
DECOY = f'<cim:Terminal.ConnectivityNode rdf:resource="#_{uuid(7)}"/>'
layouts = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(ENCODINGS),
        "line_end": st.sampled_from(["\n", "\r\n", "\r", ""]),
        "quote": st.sampled_from("\"'"),
        "space": st.sampled_from([" ", "\t ", "\n"]),
        "end": st.sampled_from(["/>", " />", "></{}>"]),
        "prefix": st.sampled_from(["rdf", "r"]),
        "aside": st.sampled_from(["", f"<!-- {DECOY} -->", f"<?note {DECOY}?>"]),
        "block": st.sampled_from([600, 613, 1 << 20]),
    }
)
choices = st.tuples(*(st.sampled_from(values) for _, values in PLACES))


def document(values, layout):
    quote, space, prefix = layout["quote"], layout["space"], layout["prefix"]
    links = [
        f"<{name}{space}rdf:resource={quote}{value}{quote}{layout['end'].format(name)}{layout['aside']}"
        for (name, _), value in zip(PLACES, values, strict=True)
    ]
    declared = " ".join(f'xmlns:{name}="{iri}"' for name, iri in NAMESPACES.items())
    lines = [
        f'<?xml version="1.0" encoding="{layout["encoding"][0]}"?>',
        f'<!DOCTYPE RDF [<!-- ] > --><!ENTITY site "{SITE}">]>',
        f'<rdf:RDF {declared}><md:FullModel rdf:about="urn:uuid:{MODEL}">',
        *links[:2],
        "</md:FullModel>",
        f'<cim:Node rdf:ID="_{BARE}" cim:note="a > b"><cim:name><![CDATA[Łódź {DECOY}]]></cim:name></cim:Node>',
        *(f'<cim:Terminal rdf:ID="_t{n}">{element}</cim:Terminal>' for n, element in enumerate(links[2:])),
        "</rdf:RDF>",
        "",
    ]
    text = re.sub(r"\brdf(?=[:=])", prefix, "\n".join(lines)).replace("\n", layout["line_end"] or " ")
    return layout["encoding"][2] + text.encode(layout["encoding"][1])


RIGHT = [values[0] for _, values in PLACES]


@given(choices, layouts)
def test_the_result_is_the_sound_file_byte_for_byte(mend, sample, monkeypatch, values, layout):
    monkeypatch.setattr(fix_files, "_BLOCK", layout["block"])
    content = document(values, layout)
    report, result = mend(content)
    assert result == document(RIGHT, layout)
    assert len(report.changes) == sum(value != right for value, right in zip(values, RIGHT, strict=True))
    before, after = (re.split("\r\n|\r|\n", data.decode(layout["encoding"][1])) for data in (content, result))
    differing = {number for number, pair in enumerate(zip(before, after, strict=True), 1) if len(set(pair)) > 1}
    assert differing == {change.line for change in report.changes}
    assert not Counter(f.rule for f in report.check.findings) - Counter(
        f.rule for f in refsync.check(content, sample).findings
    )
    again, same = mend(result)
    assert (again.changes, same) == ((), result)


@given(choices, layouts)
def test_set_adds_one_element_and_nothing_else(mend, monkeypatch, values, layout):
    monkeypatch.setattr(fix_files, "_BLOCK", layout["block"])
    report, result = mend(document(values, layout), values={"accessRights": "Public", "publisher": ELIA})
    rest, count = re.subn(
        r"\s<dcterms:accessRights [^>]*/>|\r\n<dcterms:accessRights [^>]*/>", "", result.decode(layout["encoding"][1])
    )
    assert (rest.encode(layout["encoding"][1]), count, report.ok) == (document(RIGHT, layout), 1, True)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_kill_leaves_no_half_written_file(sample, config, tmp_path):
    layout = {
        "encoding": ENCODINGS[0],
        "line_end": "\n",
        "quote": '"',
        "space": " ",
        "end": "/>",
        "prefix": "rdf",
        "aside": "",
    }
    path, seen = write(tmp_path / "m.xml", document([values[1] for _, values in PLACES], layout)), set()

    def fix(out):
        tempfile.tempdir = str(tmp_path)
        refsync.fix(path, out, refsync.Resolver.open(config=config))

    for step in itertools.count(1):
        out = tmp_path / f"out{step}"
        was_killed = killed_at_line(
            partial(fix, out), step, ("fixing/command.py", "system/files.py", "system/file_sets.py")
        )
        seen.add(frozenset(file.read_bytes() for file in out.glob("*")))
        if not was_killed:
            break
    assert seen == {frozenset(), frozenset([document(RIGHT, layout)])}
