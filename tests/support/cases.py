"""The published cases: references, and the answer that each must get on the real data."""

import csv
import shlex

import refsync


def read_cases(shared):
    lines = [line for line in (shared / "cases/resolve.tsv").read_text().splitlines() if not line.startswith("#")]
    return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def build(which, data, config):
    assert refsync.sync([data / "site", data / "site/StandardProcessTypeList.rdf"], config).ok
    if which == "both":
        second = data / "relicapgrid/reference"
        report = refsync.sync([second / "Grid", second / "NetworkCode/cimxml"], config)
        assert [outcome.state for outcome in report.documents if outcome.message] == ["held"]


def ask(cli, case, db):
    return cli("resolve", case["reference"], *shlex.split(case["options"]), "--db", db, "--json")
