"""A real CGMES loader as the judge."""

import re
import zipfile

import pytest

import refsync
from tests.support.data import ELIA, write_zip

VALUES = {"publisher": ELIA, "processType": "A01", "accessRights": "Public"}


@pytest.fixture
def network(library):
    powsybl = library("pypowsybl")

    def load(path):
        """What it holds, or None if it is refused."""
        try:
            loaded = powsybl.network.load(str(path))
        except powsybl.PyPowsyblError:
            return None
        tables = (loaded.get_voltage_levels, loaded.get_lines, loaded.get_loads, loaded.get_generators)
        return [table().sort_index().to_csv() for table in (*tables, loaded.get_2_windings_transformers)]

    return load


@pytest.fixture
def mirror(data, config, opened):
    refsync.sync([data / "site", data / "site/StandardProcessTypeList.rdf"], config)
    return opened()


def changed(source, target, change):
    with zipfile.ZipFile(source) as archive:
        return write_zip(target, {name: change(name, archive.read(name)) for name in archive.namelist()})


@pytest.mark.parametrize("attribute", [b"resource", b"(?:resource|about)"])
def test_links_with_dashes(data, mirror, network, tmp_path, attribute):
    source = data / "cgmes/sets/microgrid-2.4-BE.zip"
    links = re.compile(rb'(%b="#_\w{8})(\w{4})(\w{4})(\w{4})(\w{12}")' % attribute)
    broken = changed(source, tmp_path / "be.zip", lambda _, content: links.sub(rb"\1-\2-\3-\4-\5", content))
    assert network(broken) is None
    assert refsync.fix(broken, tmp_path / "out", mirror, complete=True).ok
    assert network(tmp_path / "out/be.zip") == network(source) is not None


@pytest.mark.parametrize("suffix", [".zip", ".cimx"])
@pytest.mark.parametrize("name", ["microgrid-2.4-BE", "microgrid-3.0-merged"])
def test_base_voltages_from_the_mirror(data, mirror, network, tmp_path, name, suffix):
    def cut(name, content):
        def keep(found):
            return b"" if "EQ_BD" in name and mirror.resolve(found[1].decode()).concept else found[0]

        return re.sub(rb'<cim:BaseVoltage rdf:ID="([^"]*)".*?</cim:BaseVoltage>', keep, content, flags=re.S)

    source = data / f"cgmes/sets/{name}.zip"
    broken = changed(source, tmp_path / "cut.zip", cut)
    assert network(broken) is None
    assert refsync.pack(broken, tmp_path / f"packed{suffix}", mirror, with_references=True).references
    # The loader knows a zip only by that name.
    assert network((tmp_path / f"packed{suffix}").rename(tmp_path / "packed.zip")) == network(source) is not None


@pytest.mark.parametrize("name", ["microgrid-2.4-BE", "microgrid-3.0-merged", "minigrid-2.4"])
def test_every_whole_set_loads_after_set(data, mirror, network, tmp_path, name):
    source = data / f"cgmes/sets/{name}.zip"
    assert refsync.fix(source, None, mirror, dry_run=True).changes == ()
    assert refsync.fix(source, tmp_path, mirror, values=VALUES, strict=True, complete=True).ok
    assert network(tmp_path / source.name) == network(source) is not None
