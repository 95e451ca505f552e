"""The API and the check page apply a configured exchange, as the command does."""

import pytest

import refsync
from tests.support.data import ELIA, write
from tests.support.deliveries import boundary, case, signed, with_exchange
from tests.support.jobs import InlineJobs


@pytest.fixture
def pair(tmp_path):
    return refsync.generate_keys(tmp_path / "elia", None)


@pytest.fixture
def settings(sample, config, pair, tmp_path):
    own = write(tmp_path / "private/bd.xml", boundary())
    return with_exchange(config, with_files=(own,), senders={ELIA: (pair[1],)})


def test_the_api_gives_the_librarys_report(settings, client_for, opened, pair, tmp_path):
    client = client_for(settings)
    for files in (case(), case(ssh={"accessRights": ""}) | {"bd.xml": boundary(kilovolts="78")}):
        package = signed(files, pair[0])
        answer = client.post("/api/v1/check?exchange=day-ahead", files={"file": ("p.cimx", package)})
        expected = refsync.check({"p.cimx": package}, opened(settings), exchange="day-ahead")
        assert answer.json() == expected.to_json()
        assert (answer.json()["ok"], bool(answer.json()["signed_by"])) == (len(files) == 3, True)
        assert str(tmp_path) not in answer.text


def test_the_page_offers_and_applies_the_exchange(settings, client_for, pair):
    client = client_for(settings, InlineJobs())
    assert '<option value="day-ahead">' in client.get("/check").text
    package = signed(case(ssh={"accessRights": ""}), pair[0])
    page = client.post("/check", files={"file": ("p.cimx", package)}, data={"exchange": "day-ahead"}).text
    assert "and the exchange day-ahead, signed by" in page
    assert "the header has no accessRights" in page
    assert '<option value="day-ahead" selected>' in page


def test_a_faulty_exchange_is_the_services_fault_and_an_unknown_one_the_clients(settings, client_for, pair, tmp_path):
    client = client_for(settings)
    pair[1].unlink()
    answers = [client.post(f"/api/v1/check?exchange={name}", content=boundary()) for name in ("day-ahead", "other")]
    assert [answer.status_code for answer in answers] == [503, 400]
    assert str(tmp_path) not in answers[0].text
    assert "did you mean exchange" in client.post("/api/v1/check?exchnage=day-ahead", content=boundary()).text
