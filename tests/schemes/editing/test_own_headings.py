"""Sheets with a steward's own headings."""

import shlex

import pytest

import refsync
from tests.support.data import write
from tests.support.sheets import V, labels, said, workbook

GERMAN = "Anlagen, Stand Mai;;;\nKurz=Nr;Bezeichnung;Gehört zu;Leistung\nW;Westfeld;;380\nW-1;Westfeld, Nord;W;110\n"
MEANINGS = {"Kurz=Nr": "notation", " bezeichnung": "prefLabel@de", "Gehört zu": "broader", "Leistung": "#"}


def proposed(result):
    """Return the words of the command that a refusal shows."""
    [line] = [line for line in result.stderr.splitlines() if line.startswith("  refsync table import")]
    return shlex.split(line)[1:]


@pytest.mark.parametrize(
    ("content", "guesses", "names"),
    [
        pytest.param(
            GERMAN,
            ["Kurz=Nr=notation", "Bezeichnung=prefLabel", "Gehört zu=broader", "Leistung=#"],
            ["Westfeld", "Westfeld, Nord"],
            id="with a title",
        ),
        pytest.param(
            f'Ref,"Name\nEN",Name DE,It\'s $HOME\n{V}/1,Bay,Feld,x\n{V}/2,Line,Leitung,x',
            ["Ref=iri", "Name EN=prefLabel@en", "Name DE=prefLabel@de", "It's $HOME=#"],
            ["Bay", "Line"],
            id="with languages and signs",
        ),
        pytest.param(
            "Type,Means\nogg,Audio file\nexample,Text file",
            ["Type=#", "Means=prefLabel"],
            ["Audio file", "Text file"],
            id="data like headings",
        ),
        pytest.param(
            "notation,Benennung\n1,Feld\n2,Linie", ["Benennung=prefLabel"], ["Feld", "Linie"], id="partly known"
        ),
        pytest.param(
            "name 1,name 2\nA,Alpha",
            ["name 1=level 1 prefLabel", "name 2=level 2 prefLabel"],
            ["A", "Alpha"],
            id="perhaps levels",
        ),
        pytest.param(
            workbook({"Notes": [["Hello"]], "Data": [["Code", "Naam"], ["1", "Veld"], ["2", "Lijn"]]}),
            ["Code=notation", "Naam=prefLabel"],
            ["Lijn", "Veld"],
            id="in a workbook",
        ),
    ],
)
def test_a_refusal_shows_a_command_that_works_and_applies_no_guess(
    cli, config, tmp_path, opened, content, guesses, names
):
    refused = cli("table", "import", write(tmp_path / "my list", content), "--scheme", V)
    words = proposed(refused)
    assert (refused.exit_code, words[6::2]) == (2, guesses)
    assert cli("resolve", V).exit_code == 2
    assert cli(*words).exit_code == 0
    assert sorted(labels(opened()).values()) == names


REGIONS = {"N": "North", "S": "South", "N1": "Alder < North", "N2": "Birch < North", "S1": "Cedar < South"}
STATIONS = {"N1": "Alder", "N2": "Birch", "S1": "Cedar"}
ROWS = "N,North,N1,Alder\nN,North,N2,Birch\nS,South,S1,Cedar\n"
SUGGESTED = {
    "named levels": ("Region code,Region name,Station code,Station name\n" + ROWS, REGIONS),
    "numbered levels": ("cod_1_liv,label_1_liv_it,cod_2_liv,label_2_liv_it\n" + ROWS, REGIONS),
    "compound words": ("Regionscode,Regionsname,Stationscode,Stationsname\n" + ROWS, REGIONS),
    "names without a word for it": ("ADM1_PCODE,ADM1_EN,ADM2_PCODE,ADM2_EN\n" + ROWS, REGIONS),
    "the lowest first, and codes apart": (
        "Station code,Region code,Region name,Station name\nN1,N,North,Alder\nN2,N,North,Birch\nS1,S,South,Cedar\n",
        REGIONS,
    ),
    "upper levels written once": (
        "Region code,Region name,Station code,Station name\nN,North,,\n,,N1,Alder\n,,N2,Birch\nS,South,S1,Cedar\n",
        REGIONS,
    ),
    "namesakes": (
        "Region code,Region name,Station code,Station name\n" + ROWS.replace("Cedar", "Alder"),
        REGIONS | {"S1": "Alder < South"},
    ),
    "a region without a code": (
        "Code,Region name,Station\nN1,North,Alder\nN2,North,Birch\nS1,South,Cedar\n",
        {"North": "North", "South": "South"} | {code: REGIONS[code] for code in STATIONS},
    ),
    "codes that two levels share": (
        "Region no,Region name,Station no,Station name\n1,North,1,Alder\n1,North,2,Birch\n2,South,3,Cedar\n",
        {"North": "North", "South": "South", "1": "Alder < North", "2": "Birch < North", "3": "Cedar < South"},
    ),
    "codes that count within their level": (
        "Region code,Region name,Station no,Station name\nN,North,1,Alder\nN,North,2,Birch\nS,South,1,Cedar\n",
        {"N": "North", "S": "South", "Alder": "Alder < North", "Birch": "Birch < North", "Cedar": "Cedar < South"},
    ),
    "one station in each region": (
        "Region code,Region name,Station code,Station name\nN,North,N1,Alder\nS,South,S1,Cedar\n",
        {"N1": "Alder", "S1": "Cedar"},
    ),
    "a region with two spellings": (
        "Region code,Region name,Station code,Station name\n" + ROWS.replace("North,N2", "Nord,N2"),
        STATIONS,
    ),
    "a station without a region": (
        "Region code,Region name,Station code,Station name\n" + ROWS + ",,X1,Elm\n",
        STATIONS | {"X1": "Elm"},
    ),
    "no name for the station": (
        "Station code,Region name\nN1,North\nN2,North\nS1,South\n",
        {code: code for code in STATIONS},
    ),
    "a description as the name": ("Code,Description\nN1,Alder\nN2,Birch\nS1,Cedar\n", STATIONS),
    "a parent's code and name": (
        "Parent name,Parent code,Name,Code\n,,North,N\nNorth,N,Alder,N1\n",
        {"N": "North", "N1": "Alder < North"},
    ),
    "a translation under another spelling": (
        "Regionscode,Regionsname,Stationscode,Stationsname,Station name EN\n"
        "N,North,N1,Alder,Alder\nN,North,N2,Birch,Birch\nS,South,S1,Alder,Alder\n",
        REGIONS | {"S1": "Alder < South"},
    ),
    "an owner beside the region": (
        "Region code,Region name,Station code,Station name,Owner code,Owner name\n"
        "N,North,N1,Alder,A,Alpha\nN,North,N2,Birch,B,Beta\nS,South,S1,Cedar,C,Gamma\nS,South,S2,Elm,A,Alpha\n",
        REGIONS | {"S2": "Elm < South"},
    ),
    "successors and predecessors": (
        "Code,Name,Nachfolger,Old code\nN1,Alder,N2,\nN2,Birch,,N1\nS1,Cedar,,\n",
        STATIONS,
    ),
    "a known heading for the code": (
        "Region name,notation,Station name\nNorth,N1,Alder\nNorth,N2,Birch\nSouth,S1,Cedar\n",
        STATIONS,
    ),
}


@pytest.mark.parametrize("kind", SUGGESTED)
def test_following_a_suggestion_gives_each_code_its_own_name(cli, tmp_path, opened, kind):
    content, expected = SUGGESTED[kind]
    words = proposed(cli("table", "import", write(tmp_path / "list.csv", content), "--scheme", V))
    assert cli(*words).exit_code == 0, words
    concepts = {concept.iri: concept for concept in opened().concepts(V)}
    found = {}
    for concept in concepts.values():
        parent = concepts.get(concept.value("broader"))
        found[concept.value("notation") or concept.label] = concept.label + (f" < {parent.label}" if parent else "")
    assert found == expected, words


def test_columns_in_the_library_and_in_a_source(tmp_path, config, other, opened):
    path = write(tmp_path / "t.csv", GERMAN)
    assert refsync.import_table(path, V, other, columns=MEANINGS).warnings == ()
    assert said(opened(other), f"{V}/W-1") == {
        "notation": {"W-1"},
        "prefLabel@de": {"Westfeld, Nord"},
        "broader": {"W"},
    }

    def sync(setting):
        text = f"db = '{config.db}'\n[[source]]\nlocation = 't.csv'\nscheme = '{V}'\n{setting}\n"
        return refsync.sync([], refsync.Config.load(write(tmp_path / "c.toml", text)))

    proposal = "columns = " + sync("").documents[0].message.partition("columns = ")[2]
    assert sync(proposal).changed
    assert sync(proposal.replace('"prefLabel"', '"prefLabel@de"')).changed
    assert opened().status().fingerprint == opened(other).status().fingerprint


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("Nowhere=note", "has no heading 'Nowhere'"),
        ("Extra=colour", "colour is no column"),
        ("Extra=altLable", "did you mean altLabel"),
        ("Extra", "HEADING=COLUMN"),
    ],
)
def test_a_wrong_column_is_an_error(cli, tmp_path, column, message):
    result = cli("table", "import", write(tmp_path / "t", "prefLabel,Extra\nA,x"), "--scheme", V, "--column", column)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_column_may_have_a_separator_and_may_overrule_a_known_heading(cli, tmp_path, opened):
    path = write(tmp_path / "t", "notation,prefLabel,note\n1,A,x/y")
    assert cli("table", "import", path, "--scheme", V, "--column", 'note=altLabel(separator="/")').exit_code == 0
    assert said(opened(), f"{V}/1")["altLabel"] == {"x", "y"}


def test_the_proposed_command_changes_no_more_and_nothing_else_than_the_users(cli, config, tmp_path):
    other = tmp_path / "other mirror.db"
    sheet = write(tmp_path / "anlagen.csv", GERMAN)
    command = ("--db", other, "table", "import", sheet, "--scheme", V, "--author", "Asset team", "-m", "First list")
    assert cli(*proposed(cli(*command, "--dry-run"))).exit_code == 0
    assert not other.exists()
    assert cli(*proposed(cli(*command))).exit_code == 0
    with refsync.Resolver.open(other) as resolver:
        assert [(one.author, one.message) for one in resolver.log()] == [("Asset team", "First list")]
    assert not config.db.exists()
