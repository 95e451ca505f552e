"""The fixtures that make keys and packages."""

import pytest

import refsync


@pytest.fixture
def keys(tmp_path):
    return refsync.generate_keys(tmp_path / "hub", None)


@pytest.fixture
def export(tmp_path, config, keys):
    def run(name="out.cimx", source=None, **options):
        refsync.export_snapshot(tmp_path / name, source or config, **{"sign": keys[0], **options})
        return tmp_path / name

    return run
