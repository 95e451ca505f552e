"""The first sync in a company: a table that has moved, and gateways that stand in the way."""

import io
import json
import re
import socket
import zipfile
from dataclasses import replace

import pytest

import refsync
from refsync.core.config import Source
from tests.support.data import numbered, scheme, write
from tests.support.site import Site

LIST = scheme("List", numbered(3))
BIG = scheme("Big", numbered(5))
POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 104857601\n"


def row(name, *links):
    anchors = " ".join(f'<a href="{link}">file</a>' for link in links)
    return f'<tr typeof="skos:ConceptScheme"><td><a href="{name}">{name}</a></td><td>{anchors}</td></tr>'


def front(*links, footer=""):
    return f"<html><table>{row('List', 'List.rdf')}{row('Big', *links)}</table>{footer}</html>"


def zipped(name, text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(name, text)
    return packed.getvalue()


def names(report):
    return sorted(change.name for change in report.schemes)


def messages(report):
    return [outcome.message for outcome in report.documents if outcome.state == "failed"]


@pytest.fixture
def elsewhere():
    server = Site()
    yield server
    server.stop()


@pytest.mark.parametrize("path", ["/Big.rdf", "/v2/codes.zip", "/download"])
def test_a_scheme_on_another_host_fails_until_the_advised_setting_is_made(site, elsewhere, cli, tmp_path, path):
    site.files = {"/": front(elsewhere.url + path), "/List.rdf": LIST}
    elsewhere.files[path] = zipped("Big.rdf", BIG) if path.endswith(".zip") else BIG
    settings = write(tmp_path / "my.toml", f"[[source]]\nlocation = '{site.url}'\n")
    assert cli("--config", settings, "sync").exit_code == 1
    status = cli("--config", settings, "status", "--check")
    assert (status.exit_code, "the scheme Big was not synced" in status.output, elsewhere.requests) == (1, True, [])

    write(settings, settings.read_text() + re.search(r"more_locations = \[.*?\]", status.output)[0])
    assert [one["name"] for one in cli("--config", settings, "sync", "--json").json["schemes"]] == ["Big"]
    assert cli("--config", settings, "status", "--check").exit_code == 0


def test_a_folder_that_lists_a_url_advises_a_source_of_its_own(elsewhere, config, tmp_path):
    elsewhere.files["/codes.rdf"] = BIG
    write(tmp_path / "in/index.html", front(elsewhere.url + "/codes.rdf"))
    write(tmp_path / "in/List.rdf", LIST)
    config = replace(config, sources=(Source(str(tmp_path / "in")),))
    [message] = messages(refsync.sync(config=config))
    advised = Source(json.loads(message.partition("location = ")[2]))
    report = refsync.sync(config=replace(config, sources=(*config.sources, advised)))
    assert (report.ok, names(report)) == (True, ["Big"])


def test_a_scheme_that_a_later_source_brings_is_not_missed(site, elsewhere, config, tmp_path):
    site.files = {"/": front(elsewhere.url + "/Big.rdf"), "/List.rdf": LIST}
    report = refsync.sync([site.url, write(tmp_path / "copy.rdf", BIG)], config)
    assert (report.ok, names(report), elsewhere.requests) == (True, ["Big", "List"], [])


def test_a_scheme_that_moves_away_is_kept_and_is_no_orphan(site, elsewhere, config, opened):
    site.files = {"/": front("Big.rdf"), "/List.rdf": LIST, "/Big.rdf": BIG}
    refsync.sync([site.url], config)
    site.files["/"] = front(elsewhere.url + "/Big.rdf")
    for _ in range(2):
        report = refsync.sync([site.url], config)
        assert (report.ok, report.warnings, len(opened().schemes())) == (False, (), 2)


def test_another_syntax_on_the_same_host_is_enough(site, elsewhere, config):
    site.files = {"/": front(elsewhere.url + "/Big.rdf", "Big.ttl"), "/List.rdf": LIST, "/Big.ttl": BIG}
    assert refsync.sync([site.url], config).ok


def test_a_link_that_lists_no_scheme_only_gets_a_warning(site, elsewhere, config):
    footer = f'<a href="{elsewhere.url}/skos.rdf">SKOS</a> <a href="source.zip">Code</a>'
    site.files = {"/": front("Big.rdf", footer=footer), "/List.rdf": LIST, "/Big.rdf": BIG}
    report = refsync.sync([site.url], config)
    assert (report.ok, len(report.warnings), "/source.zip" in str(site.requests)) == (True, 1, False)


@pytest.mark.parametrize("links", [["Big.zip"], ["Big.jsonld", "Big.zip"], ["Big.ttl", "Big.rdf.zip"]])
def test_a_zip_on_the_same_host_is_followed(site, config, links):
    site.files = {"/": front(*links), "/List.rdf": LIST, f"/{links[-1]}": zipped("Big.rdf", BIG)}
    report = refsync.sync([site.url], config)
    assert (report.ok, names(report)) == (True, ["Big", "List"])


@pytest.mark.parametrize("cells", ['<td>Big</td><td><a href="Big.7z">7z</a></td>', "<td>Big</td><td>moved</td>"])
def test_no_marked_row_is_left_out_in_silence(site, config, cells):
    page = f'<html><table>{row("List", "List.rdf")}<tr typeof="skos:ConceptScheme">{cells}</tr></table></html>'
    site.files = {"/": page, "/List.rdf": LIST, "/Big.7z": b"7z\xbc\xaf"}
    [failed] = [outcome for outcome in refsync.sync([site.url], config).documents if outcome.state == "failed"]
    assert "Big" in failed.location


@pytest.mark.parametrize("name", ["Big.rdf", "Big.ttl", "Big.zip", "X_eicCodes.csv"])
def test_a_pointer_of_git_lfs_is_named(site, config, name):
    site.files = {"/": front(name), "/List.rdf": LIST, f"/{name}": POINTER}
    report = refsync.sync([site.url], config)
    assert (names(report), ["Git LFS pointer" in message for message in messages(report)]) == (["List"], [True])


def test_a_pointer_is_named_in_a_folder_a_zip_and_a_table(config, tmp_path):
    write(tmp_path / "in/List.rdf", LIST)
    write(tmp_path / "in/Big.xml", POINTER)
    for source in (tmp_path / "in", write(tmp_path / "in.zip", zipped("Big.xml", POINTER))):
        assert "Git LFS pointer" in messages(refsync.sync([source], config))[0]
    with pytest.raises(refsync.DocumentError, match="Git LFS pointer"):
        refsync.import_table(write(tmp_path / "own.xlsx", POINTER), "https://tso.example/Own", config)


def test_a_gateways_cookie_is_sent_back_and_is_never_stored(site, config):
    def guarded(content):
        def answer(handler):
            if handler.headers["Cookie"] == "pass=hunter2":
                handler.reply(200, content.encode(), ETag='"1"', Set_Cookie="pass=hunter2; Path=/")
            else:
                handler.reply(302, Location=f"/gate?{handler.path}")

        return answer

    def gate(handler):
        handler.reply(302, Location=handler.path.partition("?")[2], Set_Cookie="pass=hunter2; Path=/")

    site.files = {"/": guarded(front("Big.rdf")), "/List.rdf": guarded(LIST), "/Big.rdf": guarded(BIG), "/gate": gate}
    assert names(refsync.sync([site.url], config)) == ["Big", "List"]
    assert sum(path.startswith("/gate") for path, _, _ in site.requests) == 1
    stored = config.cache.read_bytes()
    assert (site.url.encode() in stored, b"hunter2" in stored) == (True, False)


@pytest.mark.parametrize(("status", "headers"), [(429, {}), (429, {"Retry_After": 3600}), (503, {"Retry_After": 3600})])
def test_a_host_that_wants_a_pause_is_not_asked_again_in_that_sync(site, elsewhere, config, status, headers):
    site.files = {"/": front("Big.rdf"), "/List.rdf": lambda h: h.reply(status, **headers), "/Big.rdf": BIG}
    elsewhere.files["/Other.rdf"] = scheme("Other", numbered(1))
    report = refsync.sync([site.url, site.url + "/More.rdf", elsewhere.url + "/Other.rdf"], config)
    assert {path for path, _, _ in site.requests} == {"/", "/List.rdf"}
    assert [f"HTTP {status}" in text or "sync again later" in text for text in messages(report)] == [True] * 3
    assert names(report) == ["Other"]
    site.files["/List.rdf"] = LIST
    assert refsync.sync([site.url], config).ok


def test_a_site_that_cannot_be_reached_names_the_ways_out(config):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        [message] = messages(refsync.sync([f"http://127.0.0.1:{closed.getsockname()[1]}/"], config))
    assert all(words in message for words in ("http.proxy", "refsync snapshot import", "refsync demo"))


@pytest.mark.parametrize(
    ("status", "headers", "advice"),
    [
        (403, {}, "http.user_agent"),
        (401, {"WWW_Authenticate": "Bearer"}, "token_file"),
        (401, {"WWW_Authenticate": "Negotiate"}, "login by Negotiate, which refsync cannot do"),
        (407, {"Proxy_Authenticate": "NTLM"}, "Run a local relay"),
        (407, {"Proxy_Authenticate": 'Negotiate, Basic realm="x"'}, "password in the URL of http.proxy"),
    ],
)
def test_a_refusal_says_what_to_do(site, config, status, headers, advice):
    site.files["/"] = lambda handler: handler.reply(status, **headers)
    [message] = messages(refsync.sync([site.url], config))
    assert (advice in message, "refsync demo" in message) == (True, False)


def test_a_pointer_stops_failing_once_the_real_address_is_given(site, elsewhere, config):
    site.files = {"/": front("Big.rdf"), "/List.rdf": LIST, "/Big.rdf": POINTER}
    elsewhere.files["/media/Big.rdf"] = BIG
    source = Source(site.url, more_locations=(elsewhere.url + "/media/Big.rdf",))
    report = refsync.sync(config=replace(config, sources=(source,)))
    assert (report.ok, names(report)) == (True, ["Big", "List"])
    del elsewhere.files["/media/Big.rdf"]
    assert "change that in more_locations" in messages(refsync.sync(config=replace(config, sources=(source,))))[0]


def test_a_port_is_no_version(site, elsewhere, config):
    first, second = sorted((site, elsewhere), key=lambda server: int(server.url.rpartition(":")[2]))
    first.files["/Big.rdf"] = BIG
    second.files["/Big.rdf"] = scheme("Big", numbered(4))
    source = Source(first.url + "/Big.rdf", more_locations=(second.url + "/Big.rdf",))
    assert refsync.sync(config=replace(config, sources=(source,))).schemes[0].concepts == 5


def test_a_hidden_part_of_the_advised_address_is_pointed_out(site, elsewhere, config):
    site.files = {"/": front(elsewhere.url + "/Big.rdf?raw=true"), "/List.rdf": LIST}
    assert "Replace ***" in messages(refsync.sync([site.url], config))[0]
