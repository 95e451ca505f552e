"""refsync with only the libraries of `deploy/small.txt`. All others are made impossible to import."""

import gzip
import re
import subprocess
import sys

import pytest

import refsync
from tests.support.data import ELIA, REPOSITORY, write

NAMES = re.findall(r"^[\w-]+", (REPOSITORY / "deploy/small.txt").read_text(), re.M)
PRELUDE = f"""
import sys
INSTALLED = {{"refsync", *sys.stdlib_module_names, *{[name.replace("-", "_") for name in NAMES]}}}
class OnlySmall:
    def find_spec(self, name, path=None, target=None):
        if name.partition(".")[0] not in INSTALLED and not name.startswith("_"):
            raise ModuleNotFoundError(f"No module named {{name!r}}", name=name)
sys.meta_path.insert(0, OnlySmall())
import refsync
"""
ADVICE = "`pip install .`"


@pytest.fixture
def small(sample, config, tmp_path, monkeypatch):
    schedule = '[schedule]\ncron = "15 3 * * *"\ntimezone = "Europe/Brussels"\n'
    settings = write(tmp_path / "small.toml", f"db = '{config.db}'\nsource = []\n{schedule}")
    monkeypatch.setenv("REFSYNC_CONFIG", str(settings))
    monkeypatch.delenv("REFSYNC_DB", raising=False)

    def run(code, *words):
        command = [sys.executable, "-c", PRELUDE + code, *words]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run


def command(small, *words):
    return small("from refsync.__main__ import run; run()", *words)


def test_every_method_of_the_resolver_works(small):
    calls = {
        "publisher": f"({ELIA!r}).definition",
        "process_type": "('A01').to_json()",
        "access_rights": "('Public').details",
        "resolve": "('Publik', role='accessRights', valid_at='2026-01-01').suggestions[0]",
        "resolve_many": "([220], role='baseVoltage')[0].require()",
        "search": "('elia')[0]",
        "near_names": "('transmision belgium')[0]",
        "mappings": "('http://energy.referencedata.eu/Confidentiality/Public')[0]",
        "concepts": "('EIC').__next__()",
        "schemes": "()[0]",
        "status": "().to_json()",
        "log": f"(concept={ELIA!r})[0]",
        "diff": "(0).to_json()",
        "at": "(1)",
        "revision": "",
        "stale": "",
        "close": "()",
    }
    assert {name for name in dir(refsync.Resolver) if not name.startswith("_")} == {"open", *calls}
    done = small("mirror = refsync.Resolver.open()\n" + "\n".join(f"mirror.{n}{call}" for n, call in calls.items()))
    assert done.returncode == 0, done.stderr


def test_every_other_name_loads_or_says_what_to_install(small):
    code = f"""
import inspect
for name in refsync.__all__:
    try:
        if inspect.isfunction(getattr(refsync, name)):
            print(name)
    except refsync.MissingPartError as error:
        assert f"refsync.{{name}} needs the library {{error.name}}" in str(error) and {ADVICE!r} in str(error)
"""
    done = small(code)
    assert done.returncode == 0, done.stderr
    # These need a library only for some inputs, and the next test has those.
    assert done.stdout.split() == ["backup", "match", "restore", "revert", "write_table_template"]


@pytest.mark.parametrize(
    "code",
    [
        "from refsync import check",
        "refsync.write_table_template('new.xlsx')",
        "refsync.match('names.xlsx', 'out.csv', column='Name', role='party')",
        "refsync.revert(1, config=refsync.Config.load(db='old.db'))",
    ],
)
def test_a_missing_part_says_what_to_install(small, tmp_path, code):
    refsync.write_table_template(tmp_path / "names.xlsx")
    write(tmp_path / "old.db", gzip.decompress((REPOSITORY / "tests/fixtures/format-4/mirror.db.gz").read_bytes()))
    last_line = small(code).stderr.splitlines()[-1]
    assert "MissingPartError" in last_line and ADVICE in last_line


def test_the_commands_for_looking_up_work(small):
    for words in (("resolve", ELIA), ("search", "elia"), ("status", "--check"), ("schemes",), ("log",)):
        done = command(small, *words)
        assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"check +This command is not part of the small install", command(small, "--help").stdout)


@pytest.mark.parametrize("words", ["check x.xml", "check --help", "sync", "serve", "export EIC", "snapshot keygen a"])
def test_another_command_says_what_to_install(small, words):
    done = command(small, *words.split())
    assert done.returncode == 2
    assert re.fullmatch(rf"refsync: .* needs the library \w+, .*{re.escape(ADVICE)}.*\n", done.stderr)
