"""`header --valid-at`: which of many models hold at one time."""

import io
import random
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import pytest

import refsync
from refsync.cli.demo import MODEL
from tests.support.data import SITE, link, node, rdf, text, write
from tests.support.deliveries import boundary, full_model, signed
from tests.support.models import depends_on, profile, statements, thing, uuid

REMEDIAL = link("dcterms:conformsTo", "http://entsoe.eu/ns/CIM/RemedialAction-EU/2.2")
DCAT_CIM = "http://entsoe.eu/ns/dcat-cim#"
BODY = [thing("nc:RemedialAction", "a")]


def day(number):
    return datetime(2026, 9, 1, tzinfo=UTC) + timedelta(days=number - 1)


def names(name, *numbers):
    return "".join(link(name, f"urn:uuid:{uuid(number)}") for number in numbers if number)


def version(number, start, end=None, *head, body=BODY, series="RA"):
    times = [text(f"dcat:{name}", day(at).isoformat()) for name, at in (("startDate", start), ("endDate", end)) if at]
    of = link("dcat:isVersionOf", f"https://tso.example/model/{series}") if series else ""
    return rdf(node("md:FullModel", f"urn:uuid:{uuid(number)}", REMEDIAL, of, *times, *head), *body, dcatcim=DCAT_CIM)


def alternative(number, start, end, preferred):
    of = link("dcatcim:alternativeVersionOf", "https://tso.example/model/RA")
    return version(number, start, end, of, names("dcatcim:preferredVersion", preferred), series=None)


@pytest.fixture
def choose(sample):
    def run(files, time):
        when = day(time) + timedelta(hours=12) if isinstance(time, int) else time
        return refsync.read_valid_headers(files, when, sample)

    return run


def held(result):
    return [file.path for file in result]


def test_a_period_includes_its_start_and_not_its_end(choose):
    files = {"a": version(1, 1, 2), "b": version(2, 2, 3, names("dcat:previousVersion", 1))}
    assert [held(choose(files, day(number))) for number in (1, 2, 3)] == [["a"], ["b"], []]
    assert held(choose(files, "2026-09-02T01:59:59+02:00")) == ["a"]


def test_if_nothing_holds_the_nearest_times_are_named(choose):
    result = choose({"a": version(1, 1, 2), "b": version(2, 5, 6)}, 3)
    [error] = result.errors
    assert not result.ok
    assert "ends at 2026-09-02T00:00:00Z" in error
    assert "starts at 2026-09-05T00:00:00Z" in error


def test_an_empty_replacement_deletes_and_a_full_one_restores(choose):
    files = {"a": version(1, 1, 2), "gone": version(2, 1, 2, names("dcterms:replaces", 1), body=())}
    assert held(choose(files, 1)) == []
    assert held(choose(files | {"back": version(3, 1, 2, names("dcterms:replaces", 2))}, 1)) == ["back"]
    assert "may only be meant to delete" in choose({"gone": files["gone"]}, 1).warnings[0]


def test_an_open_period_ends_when_the_next_version_starts(choose):
    files = {"a": version(1, 1), "b": version(2, 3, 4), "always": version(3, None, series="Other")}
    assert [held(choose(files, number)) for number in (2, 3, 4)] == [["a", "always"], ["always", "b"], ["always"]]


@pytest.mark.parametrize(
    "other",
    [
        version(2, 1, 2),
        version(2, 1, 3, text("dcat:version", "2.0.0")),
        version(1, 1, 2, body=[thing("nc:RemedialAction", "b")]),
    ],
    ids=["equal", "higher version that replaces nothing", "one identifier with two contents"],
)
def test_two_equal_claims_are_ambiguous(choose, other):
    result = choose({"a": version(1, 1, 2), "b": other, "c": version(3, 1, 2, series="Other")}, 1)
    [error] = result.errors
    assert (result.ok, held(result), "a and b" in error) == (False, ["c"], True)


def test_models_that_replace_each_other_are_ambiguous(choose):
    files = {str(own): version(own, 1, 2, names("dcterms:replaces", other)) for own, other in ((1, 2), (2, 1))}
    assert "ambiguous" in choose(files, 1).errors[0]


def test_a_copy_is_one_model(choose):
    result = choose({"a": version(1, 1, 2), "b": version(1, 1, 2).replace("\n", "\r\n")}, 1)
    assert (result.ok, held(result)) == (True, ["a"])


def test_a_gap_is_a_warning(choose):
    files = {"a": version(1, 1, 2), "c": version(3, 3, 4, names("dcat:previousVersion", 2))}
    result = choose(files | {"other": version(9, 1, 9, series="Other")}, 2)
    assert (result.ok, held(result)) == (True, ["other"])
    assert [warning.partition(":")[0] for warning in result.warnings] == ["there is a gap in a chain", "there is a gap"]


@pytest.mark.parametrize("broken", [version(2, 1, 2)[:700], version(2, 1, 2).replace("2026-09-01T", "soon T")])
def test_a_file_whose_claim_is_unknown_makes_the_answer_doubtful(choose, broken):
    result = choose({"a": version(1, 1, 2), "b": broken}, 1)
    assert (result.ok, "whether b holds" in result.errors[0]) == (False, True)


def test_only_headers_are_read(choose):
    class Counting(io.BytesIO):
        bytes_read = 0

        def read(self, size=-1):
            block = super().read(size)
            self.bytes_read += len(block)
            return block

    replacement = version(2, 1, 2, names("dcterms:replaces", 1), body=BODY * 100_000)
    streams = {"a": Counting(version(1, 1, 2, body=BODY * 100_000).encode()), "b": Counting(replacement.encode())}
    assert held(choose(streams, 1)) == ["b"]
    assert max(stream.bytes_read for stream in streams.values()) < len(replacement) / 20


HOUR = "2026-03-01T09:30:00Z"


def old(number, kind, *head, time=HOUR, number_of_version="1", authority="a"):
    stated = {
        "scenarioTime": time,
        "version": number_of_version,
        "modelingAuthoritySet": f"http://{authority}.example/",
    }
    return full_model(
        number, profile(kind), *(text(f"md:Model.{name}", value) for name, value in stated.items()), *head
    )


def state(number, *head, **more):
    return old(number, "SteadyStateHypothesis", *depends_on(2), *head, **more)


GRID = {"eq": old(2, "CoreEquipment", *depends_on(1), time="2026-01-01T00:00:00Z"), "bd": boundary()}


def test_the_highest_version_of_each_authority_holds_after_what_it_needs(choose):
    files = {
        "v9": state(3, number_of_version="9"),
        "v10": state(4, number_of_version="010", time="2026-03-01T10:30:00+01:00"),
        "later": state(5, number_of_version="11", time="2026-03-01T10:30:00Z"),
        "other": state(6, authority="b"),
    }
    result = choose(files | GRID, HOUR)
    assert (result.ok, held(result), result.warnings) == (True, ["bd", "eq", "other", "v10"], ())


@pytest.mark.parametrize("number", ["001", "final"])
def test_old_versions_that_cannot_be_ranked_are_ambiguous(choose, number):
    assert "a and b" in choose({"a": state(3), "b": state(4, number_of_version=number)} | GRID, HOUR).errors[0]


def test_a_superseded_model_does_not_hold_whatever_its_version(choose):
    files = {"a": state(3, number_of_version="7"), "b": state(4, names("md:Model.Supersedes", 3))}
    assert held(choose(files | GRID, HOUR)) == ["bd", "eq", "b"]


def test_a_difference_comes_after_its_base_and_changes_it_only_at_its_own_time(choose):
    def difference(number, base, time):
        content = old(number, "CoreEquipment", names("md:Model.Supersedes", base), time=time)
        change = statements("dm:forwardDifferences", thing("cim:Line", "l")) + "</md:FullModel>"
        return content.replace("</md:FullModel>", change).replace("md:FullModel", "dm:DifferenceModel")

    later = "2026-03-01T10:30:00Z"
    files = {"z": old(2, "CoreEquipment"), "y": difference(3, 2, later), "x": difference(4, 3, later)}
    assert [held(choose(files, time)) for time in (HOUR, later)] == [["z"], ["z", "y", "x"]]
    assert held(choose(files | {"y": difference(3, 2, HOUR)}, HOUR)) == ["z", "y"]


def test_two_versions_of_one_profile_are_never_listed_as_sound(choose):
    files = {"v1": state(3), "v2": state(4, number_of_version="2"), "tp": old(5, "Topology", *depends_on(3))}
    result = choose(files | GRID, HOUR)
    assert (result.ok, result.errors[0].partition(";")[0]) == (False, "tp depends on v1, but v2 holds in its place")


def test_a_missing_or_replaced_dependency_is_a_warning(choose):
    newer = old(7, "CoreEquipment", names("md:Model.Supersedes", 2), time="2026-02-01T00:00:00Z")
    result = choose({"ssh": state(3), "eq": GRID["eq"], "newer": newer}, HOUR)
    assert (result.ok, held(result), len(result.warnings)) == (True, ["eq", "ssh"], 2)


def test_an_upgraded_model_holds_as_before_and_in_place_of_its_original(sample, choose):
    originals = {"ssh.xml": state(3), "eq.xml": GRID["eq"]}
    mended = refsync.fix(originals, None, sample, upgrade_header=True, new_identifiers=True).contents
    files = originals | {f"new/{name}": content for name, content in mended.items()}
    assert held(choose(files, HOUR)) == ["new/eq.xml", "new/ssh.xml"]
    assert held(choose(files, "2026-03-01T09:45:00Z")) == []


def test_an_unsigned_model_takes_no_others_place(sample, tmp_path):
    secret, public = refsync.generate_keys(tmp_path / "key", None)
    files = {"p.cimx": signed({"a.xml": state(3)}, secret), "b.xml": state(4, number_of_version="2")}
    result = refsync.read_valid_headers(files, HOUR, sample, keys=public)
    assert (result.ok, held(result)) == (False, ["p.cimx!/a.xml"])


def test_the_command_always_prints_a_list_and_needs_no_mirror(cli, tmp_path):
    path = write(tmp_path / "a.xml", version(1, 1, 2))
    results = [cli("header", path, "--valid-at", f"2026-09-0{number}T12:00Z", "--json") for number in (1, 2)]
    assert [(result.exit_code, [file["path"] for file in result.json]) for result in results] == [
        (0, [str(path)]),
        (1, []),
    ]
    assert [cli("header", path, "--valid-at", time).exit_code for time in ("soon", "2026", "")] == [2, 2, 2]


@dataclass
class Slot:
    """A place in a chain, with the model that has it now. `number` is None once it is deleted."""

    start: int
    end: int
    number: int | None
    depth: int
    numbers: list
    links: str


class History:
    """A publisher's random history. `slots` is the plain truth, from which the files are written."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.files = {}
        self.slots = []
        start = 1
        for _ in range(self.chance.randint(1, 5)):
            end = start + self.chance.randint(1, 6)
            self.add(start, end, 0, names("dcat:previousVersion", len(self.files)))
            start = end + self.chance.choice([0, 0, 1])
        for step in self.chance.choices([self.insert, self.replace, self.delete, self.offer], [3, 3, 1, 1], k=8):
            step(self.chance.choice(self.slots))

    def write(self, *arguments, make=version, **more):
        number = len(self.files) + 1
        self.files[number] = make(number, *arguments, **more)
        return number

    def add(self, start, end, depth, links):
        number = self.write(start, end, links)
        self.slots.append(Slot(start, end, number, depth, [number], links))

    def insert(self, host):
        start = self.chance.randrange(host.start, host.end)
        end = self.chance.randint(start + 1, host.end)
        is_free = not any(slot.depth > host.depth and slot.start < end and start < slot.end for slot in self.slots)
        if is_free and host.number:
            named = self.chance.choice(host.numbers)
            self.add(
                start, end, host.depth + 1, names("dcat:previousVersion", named) + names("dcat:nextVersion", named)
            )

    def replace(self, slot, body=BODY):
        links = self.chance.choice([slot.links, ""])
        slot.number = self.write(slot.start, slot.end, links, names("dcterms:replaces", slot.numbers[-1]), body=body)
        slot.numbers.append(slot.number)

    def delete(self, slot):
        self.replace(slot, body=())
        slot.number = None

    def offer(self, slot):
        self.write(slot.start, slot.end, slot.numbers[-1], make=alternative)

    def holder(self, number):
        """The reference: of the places that have the day, the innermost one that is not deleted."""
        slots = [slot for slot in self.slots if slot.start <= number < slot.end and slot.number]
        return [f"urn:uuid:{uuid(max(slots, key=lambda slot: slot.depth).number)}"] if slots else []


def test_the_choice_equals_a_plain_reference_in_any_order(choose, scale):
    depths = set()
    for seed in range(40 * scale):
        history = History(seed)
        depths.update(slot.depth for slot in history.slots)
        for number in history.chance.sample(range(1, max(slot.end for slot in history.slots) + 2), 3):
            contents = history.chance.sample(list(history.files.values()), len(history.files))
            result = choose({f"{place}.xml": content for place, content in enumerate(contents)}, number)
            expected = history.holder(number)
            assert ([file.header.about for file in result], result.ok) == (expected, bool(expected)), (seed, number)
    assert depths >= {0, 1, 2}


def test_the_published_cases(shared, with_site):
    def chosen(folder, time):
        result = refsync.read_valid_headers(shared / "cases/versions" / folder, time, with_site)
        return result.ok, [file.path.rpartition("/")[2].removesuffix(".xml") for file in result]

    days = {1: ["first-mended"], 2: ["second"], 3: ["inserted"], 5: ["second"], 7: []}
    for number, expected in days.items():
        assert chosen("chain", f"2026-09-0{number}T12:00Z") == (bool(expected), expected)
    assert chosen("rivals", "2026-09-01T12:00Z") == (False, [])
    assert chosen("hourly", "2026-03-01T09:30Z") == (True, ["EQ", "SSH_0930_10"])


def test_a_dependency_that_has_ended_or_is_deleted_is_not_listed_in_silence(choose):
    files = {"co": version(1, 1, 2, series="CO"), "ra": version(2, 1, 5, names("dcterms:requires", 1))}
    assert choose(files, 3).warnings == ("ra depends on co, whose period ended at 2026-09-02T00:00:00Z",)
    files["gone"] = version(3, 1, 2, names("dcterms:replaces", 1), body=(), series="CO")
    assert choose(files, 1).errors == ("ra depends on co, which gone has deleted",)


def test_a_superseded_base_is_named(choose):
    later = text("md:Model.scenarioTime", "2026-01-07T10:00:00Z")
    difference = node("dm:DifferenceModel", f"urn:uuid:{uuid(3)}", later, names("md:Model.Supersedes", 1))
    files = {"eq": old(1, "CoreEquipment"), "eq2": old(2, "CoreEquipment", names("md:Model.Supersedes", 1))}
    result = choose(files | {"d": rdf(difference)}, "2026-01-07T10:00:00Z")
    assert (held(result), result.warnings) == (["eq", "d"], ("d depends on eq, which eq2 has replaced",))


def test_versions_of_different_processes_are_not_compared_in_silence(choose):
    ahead, intraday = (link("eumd:processType", f"{SITE}/StandardProcessTypeList/{code}") for code in ("A01", "A40"))
    files = {"a": old(1, "CoreEquipment", ahead, number_of_version="3"), "b": old(2, "CoreEquipment", intraday)}
    assert "different process types" in choose(files, HOUR).warnings[0]


def test_a_correction_follows_an_earlier_renaming_or_both_sides_are_warned(choose, sample):
    def sent(files):
        return refsync.fix(files, None, sample, values={"title": "A"}, new_identifiers=True)

    first = {"a.xml": version(1, 1, 9)}
    correction = {"b.xml": version(2, 2, 3, names("dcterms:replaces", 1))}
    alone = sent(correction)
    assert any(uuid(1) in warning and "original file" in warning for warning in alone.warnings)
    assert "meant to replace the other" in choose(sent(first).contents | alone.contents, 5).warnings[0]
    archive = sent(first | correction).contents | sent(first).contents
    assert [held(choose(archive, number)) for number in (2, 5)] == [["b.xml"], []]


def test_the_list_tells_the_chosen_file_from_its_namesakes(sample, cli, tmp_path):
    first = write(tmp_path / "first/model.xml", MODEL.read_bytes())
    cli("fix", first, "-o", tmp_path / "second", "--new-identifiers", "--set", "md:Model.version=2")
    listed = cli("header", first, tmp_path / "second", "--valid-at", "2026-01-06T10:30Z").stdout
    assert str(tmp_path / "second/model.xml") in listed


def test_the_time_that_a_header_shows_finds_its_model(sample, cli, tmp_path):
    path = write(tmp_path / "model.xml", MODEL.read_bytes().replace(b"10:30:00Z", b"10:30:14Z"))
    assert "for 2026-01-06 10:30:14Z" in cli("header", path).stdout
    assert cli("header", path, "--valid-at", "2026-01-06 10:30:14Z").exit_code == 0
