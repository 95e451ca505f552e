"""The `Resolver` as a library."""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
import rdflib

import refsync
from refsync.mirror.storage import connection, store
from tests.support.data import AC_220, ELIA, SITE, concept, numbered, scheme, text


def test_no_mirror_says_to_sync_and_creates_nothing(tmp_path):
    with pytest.raises(refsync.NoMirrorError, match="refsync sync"):
        refsync.Resolver.open(tmp_path / "new/mirror.db")
    assert not (tmp_path / "new").exists()


def test_a_long_lived_resolver_sees_each_revision_and_a_pinned_one_none(put, opened):
    put(scheme("List", {"A": "0"}))
    resolver = opened()
    pinned = resolver.at()
    for number in range(1, 6):
        assert resolver.resolve("A").concept.label == str(number - 1)
        put(scheme("List", {"A": str(number)}))
    assert (pinned.resolve("A").concept.label, pinned.revision, resolver.revision) == ("0", 1, 6)


def test_a_mirror_that_is_moved_into_place_is_followed(put, config, other, opened):
    put(scheme("List", {"A": "Old"}))
    resolver = opened()
    pinned = resolver.at()
    put(scheme("Another", {"A": "New"}), into=other)
    other.db.replace(config.db)
    assert resolver.resolve("A").concept.label == "New"
    assert pinned.resolve("A").concept.label == "Old"


def test_concepts_outlive_their_resolver(sample):
    concept = sample.resolve(rdflib.URIRef(f"{SITE}/BaseVoltage/{AC_220}")).concept
    sample.close()
    assert concept.properties["http://iec.ch/TC57/CIM100#BaseVoltage.nominalVoltage"] == ("220",)
    assert pickle.loads(pickle.dumps(concept)).value("BaseVoltage.nominalVoltage") == "220"
    with pytest.raises(refsync.MirrorError, match="closed"):
        sample.resolve(ELIA)


def test_reading_imports_no_heavy_library(sample, config):
    code = f"""
import sys, refsync
resolver = refsync.Resolver.open({str(config.db)!r})
resolver.publisher({ELIA!r}).properties, resolver.search("elia"), resolver.resolve("miss")
print(*sys.modules)"""
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"requests", "urllib3", "rdflib", "pyoxigraph", "lxml", "apscheduler", "sqlite_utils"} & set(loaded)


def test_a_read_only_folder_can_be_read_but_not_written(sample, config):
    # Root may write anywhere, so the child gives that up once it has imported what it needs.
    code = f"""
import os, sys, pathlib, refsync
config = refsync.Config(db=pathlib.Path(sys.argv[1]), cache=pathlib.Path(), sources=())
opener, sync = refsync.Resolver.open, refsync.sync
if os.getuid() == 0:
    os.setuid(65534)
print(opener(config=config).publisher({ELIA!r}).label)
try:
    sync([], config)
except refsync.MirrorError as error:
    print(error)"""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(config.db, folder))
        copy.chmod(0o444)
        copy.parent.chmod(0o555)
        result = subprocess.run([sys.executable, "-c", code, copy], capture_output=True, text=True)
        assert os.listdir(folder) == [copy.name]  # noqa: PTH208 (a list of plain names is wanted)
    assert result.stdout.startswith("Elia Transmission Belgium\n"), result.stderr
    assert "read-only" in result.stdout


def test_a_reader_without_locks_notices_a_writer(put, config, opened, monkeypatch):
    """As on a read-only mount of a folder that another machine or container writes."""
    put(scheme("List", numbered(300, "Old")))
    monkeypatch.setattr(store, "open_readonly", lambda path: (connection._connect(path, "mode=ro&immutable=1"), True))
    resolver = opened()
    pinned = resolver.at()
    assert pinned.resolve("C0").concept.label == "Old 0"
    put(scheme("List", numbered(3000, "New")))
    assert [concept.label[:3] for concept in pinned.concepts("List")] == ["Old"] * 300
    assert resolver.resolve("C0").concept.label == "New 0"


@pytest.mark.parametrize("options", [{}, {"role": "publisher"}, {"scheme": "List"}, {"strict": True}, {"lang": "de"}])
def test_a_batch_answers_as_single_look_ups_do(sample, put, opened, options):
    shared = concept("EIC", ELIA, "Said by another scheme").replace(f'{SITE}/EIC"', f'{SITE}/List"')
    put(scheme("List", {"A": "a", "B": "b"}, shared))
    put(scheme("List", {"A": "a"}, shared, concept("List", "C", "c", text('skos:prefLabel xml:lang="de"', "Z"))))
    concepts = [found for one in sample.schemes() for found in sample.concepts(one.iri, retired=True)]
    references = [name for c in concepts for name in (c.iri, c.iri + " ", c.iri + "\0", c.identifier or "\udc80")]
    assert opened().resolve_many(iter(references), **options) == [opened().resolve(r, **options) for r in references]
