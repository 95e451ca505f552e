"""The published cases for receiving, each with its right result."""

import pytest

import refsync
from tests.support.deliveries import errors
from tests.support.models import graded

REFUSED = ["no-publisher.xml", "foreign-publisher.xml", "mistyped-host.xml", "public.xml"]
WARNED = {
    "mistyped-property.xml": "mistyped-property",
    "wrong-namespace.xml": "mistyped-property",
    "identifier-no-uuid.xml": "header-form",
    "two-publishers.xml": "header-contradiction",
    "two-times.xml": "header-contradiction",
    "end-without-start.xml": "header-form",
    "bad-duration.xml": "header-form",
    "no-preferred-version.xml": "header-form",
    "keyword-against-profile.xml": "header-form",
    "settings-name-a-party.xml": "header-reference",
    "wrong-rights-holder.xml": "header-reference",
    "id-with-space.xml": "invalid-id",
    "id-with-digit.xml": "invalid-id",
    "same-id": "duplicate-dataset",
    "manifest-disagrees.cimx": "manifest-contradiction",
    "manifest-expired.cimx": "manifest-expired",
    "two-boundaries": "superseded-model",
    "mixed-set": "mixed-case",
    "undeclared": "undeclared-dependency",
}


@pytest.fixture
def cases(shared):
    return shared / "cases/receiving"


@pytest.fixture
def gate(with_site, cases, config, opened):
    return opened(refsync.Config.load(cases / "exchange.toml", db=config.db))


def test_the_control_and_a_copy_have_no_finding(gate, cases):
    for given in ([cases / "sound.xml"], [cases / "same-id/a.xml", cases / "same-id/copy-of-a.xml"]):
        assert graded(refsync.check(given, gate, exchange="day-ahead")) == []


@pytest.mark.parametrize("name", REFUSED)
def test_only_the_exchange_refuses(gate, cases, name):
    assert refsync.check(cases / name, gate).ok
    assert errors(refsync.check(cases / name, gate, exchange="day-ahead")) == ["exchange-demand"]


@pytest.mark.parametrize(("name", "rule"), WARNED.items())
def test_a_warning_is_an_error_under_the_exchange(gate, cases, name, rule):
    report = refsync.check(cases / name, gate)
    assert report.ok
    assert f"warning {rule}" in graded(report)
    assert rule in errors(refsync.check(cases / name, gate, exchange="day-ahead"))


def test_an_area_is_unverified_with_only_the_list_of_parties(shared, cases, config, opened):
    refsync.sync([shared / "cases/layouts/eic-lists/X_eicCodes.csv"], config)
    assert graded(refsync.check(cases / "area.xml", opened())) == ["warning unverified-reference"]


def test_the_drop_folder(gate, cases):
    report = refsync.check_each(cases / "drop", gate, complete=True)
    assert [delivery.first_error and delivery.first_error.rule for delivery in report] == [
        "unreadable-file",
        None,
        "missing-dependencies",
    ]
