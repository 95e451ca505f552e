"""Made-up inputs with the size and markup of real ones."""

import random
import uuid
from pathlib import Path
from typing import NamedTuple

from stdnum.eu import eic

SITE = "http://energy.referencedata.eu"
NAMESPACES = (
    'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#" '
    'xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#" xmlns:dcterms="http://purl.org/dc/terms/" '
    'xmlns:skos="http://www.w3.org/2004/02/skos/core#" xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#" '
    'xmlns:schema="http://schema.org/"'
)
FULL_SIZE = 72_000
_SOUNDS = ["al", "bø", "dra", "el", "fo", "gül", "hy", "ił", "jo", "kra", "lu", "mé", "nor", "os", "pol", "sta", "vin"]
_TRADES = ["Power AB", "Netz GmbH", "Energía S.L.", "Solar Park", "Trading BV", "Hydro Oy"]
_FUNCTIONS = ["Trade Responsible Party", "Producer", "Generation Unit", "Bidding Zone", "Metering Point", "Tieline"]


def eic_codes(count: int, seed: int = 7) -> list[str]:
    chance, codes = random.Random(seed), []
    while len(codes) < count:
        stem = f"{chance.randint(10, 65)}{chance.choice('XXXXWWZZYTVA')}{chance.getrandbits(48):012X}"
        if (last := eic.calc_check_digit(stem)) != "-":
            codes.append(stem + last)
    return codes


class _Party(NamedTuple):
    code: str
    name: str
    short: str
    about: str | None
    vat: str | None
    acer: str | None
    functions: list[str]
    status: str
    date: str


def _party(number: int, code: str, day: int) -> _Party:
    """It varies as the published entries do: optional parts, one to three functions, and names that need escapes."""
    chance = random.Random(number)
    word = "".join(chance.choice(_SOUNDS) for _ in range(5)).capitalize()
    spelled = chance.choices([word, f'"{word}"', f"{word} &amp; Sons"], [93, 4, 3])[0]
    functions = chance.sample(_FUNCTIONS, chance.choices([1, 2, 3], [80, 15, 5])[0])
    vat = f"ZZ{chance.getrandbits(30):010}" if code[2] == "X" and chance.random() < 0.8 else None
    return _Party(
        code,
        f"{spelled} {chance.choice(_TRADES)}" + " Holding" * (number % 200 < day),
        f"{word.encode('ascii', 'ignore').decode()[:10].upper()}-{code[10:15]}",
        chance.choice([None, functions[0], f"{functions[0]} of {word}"]),
        vat,
        f"B{chance.getrandbits(23):07}Z.ZZ" if vat and chance.random() < 0.3 else None,
        functions,
        "A05" if number % 10 else "A03",
        f"{2010 + number % 16}-0{1 + number % 9}-{10 + number % 19}",
    )


def _concept(party: _Party) -> str:
    links = [
        ("skos:inScheme", f"{SITE}/EIC"),
        ("skos:topConceptOf", f"{SITE}/EIC"),
        ("rdf:type", "urn:iec62325.351:tc57wg16:451-n:eicdocument:1:1#EICCode_MarketDocument"),
        ("rdf:type", "http://schema.org/Thing"),
    ]
    texts = [
        ("dcterms:identifier", f"urn:eic:{party.code}"),
        ("skos:prefLabel", party.name),
        ("skos:altLabel", party.short),
        ('skos:definition xml:lang="en"', party.about),
        ("cim:IdentifiedObject.mRID", party.code),
        ("cim:IdentifiedObject.name", party.name),
        *(("cim:Names.name", name) for name in (party.short, party.acer, party.vat)),
        ("cim:IdentifiedObject.description", party.about),
        ("cim:Document.docStatus", party.status),
        ("cim:AttributeInstanceComponent.attribute", "International"),
        ("cim:DateAndOrTime.date", party.date),
        *(("cim:Names.name", function) for function in party.functions),
        ("schema:vatID", party.vat),
    ]
    return _element("skos:Concept", f'rdf:about="{SITE}/EIC/{party.code}"', links, [(n, t) for n, t in texts if t])


def _element(kind: str, identity: str, links: list[tuple[str, str]], texts: list[tuple[str, str]]) -> str:
    lines = [f'    <{tag} rdf:resource="{iri}"/>\n' for tag, iri in links]
    lines += [f"    <{tag}>{text}</{tag.split()[0]}>\n" for tag, text in texts]
    return f"  <{kind} {identity}>\n{''.join(lines)}  </{kind}>\n"


def write_eic(path: Path, concepts: int = FULL_SIZE, day: int = 0) -> Path:
    """Each day renames another 0.5 % of the concepts and adds 50."""
    codes = eic_codes(concepts + 50 * day)
    about = [("skos:prefLabel", "EIC"), ("dcterms:identifier", "made-up"), ("dcterms:modified", f"2026-01-{10 + day}")]
    groups: dict[str, list[tuple[str, str]]] = {}
    with path.open("w", encoding="utf-8") as out:
        out.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF {NAMESPACES}>\n')
        out.write(_element("skos:ConceptScheme", f'rdf:about="{SITE}/EIC"', [], about))
        for number, code in enumerate(codes):
            out.write(_concept(party := _party(number, code, day)))
            for group in (*(f"Function/{f.replace(' ', '')}" for f in party.functions), f"ObjectType/{code[2]}"):
                groups.setdefault(group, []).append(("skos:member", f"{SITE}/EIC/{code}"))
        for group, members in groups.items():
            out.write(_element("skos:Collection", f'rdf:about="{SITE}/EIC/{group}"', members, [("rdfs:label", group)]))
        out.write("</rdf:RDF>\n")
    return path


def write_register(path: Path, concepts: int) -> Path:
    """The same codes as the register has them, with contacts, and with links to the parties that answer for them."""
    codes = eic_codes(concepts)
    about = "<mRID>1</mRID><revisionNumber>1</revisionNumber><type>B05</type>"
    with path.open("w", encoding="utf-8") as out:
        out.write(f'<EIC_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-n:eicdocument:1:0">{about}\n')
        out.write("  <createdDateTime>2026-01-10T01:15:00Z</createdDateTime>\n")
        for number, code in enumerate(codes):
            party = _party(number, code, 0)
            values = [
                ("mRID", code),
                ("docStatus", f"<value>{party.status}</value>"),
                ("attributeInstanceComponent.attribute", "International"),
                ("long_Names.name", party.name),
                ("display_Names.name", party.short),
                ("lastRequest_DateAndOrTime.date", party.date),
                ("eICContact_MarketParticipant.name", "Contact desk" if party.vat else None),
                ("eICCode_MarketParticipant.streetAddress", "<townDetail><country>BE</country></townDetail>"),
                ("eICCode_MarketParticipant.aCERCode_Names.name", party.acer),
                ("eICCode_MarketParticipant.vATCode_Names.name", party.vat),
                ("eICParent_MarketDocument.mRID", codes[number // 2] if number % 5 == 1 else None),
                ("eICResponsible_MarketParticipant.mRID", codes[number // 3] if code[2] != "X" else None),
                ("description", party.about),
                *(("Function_Names", f"<name>{function}</name>") for function in party.functions),
            ]
            lines = "".join(f"    <{name}>{text}</{name}>\n" for name, text in values if text)
            out.write(f"  <EICCode_MarketDocument>\n{lines}  </EICCode_MarketDocument>\n")
        out.write("</EIC_MarketDocument>\n")
    return path


def write_model(path: Path, lines: int = 68_000) -> Path:
    """An equipment model sorted by class, so that half of its references point ahead."""
    chance = random.Random(3)
    names = {
        k: [f"_{uuid.UUID(int=chance.getrandbits(128))}" for _ in range(lines)] for k in ("line", "a", "b", "node")
    }
    voltage = ("cim:ConductingEquipment.BaseVoltage", "#_63893f24-5b4e-407c-9a1e-4ff71121f33c")
    numbers = [(f"cim:ACLineSegment.{name}", "1.25") for name in ("r", "x", "bch", "gch")]
    phases = ("cim:Terminal.phases", "http://iec.ch/TC57/CIM100#PhaseCode.ABC")
    with path.open("w", encoding="utf-8") as out:

        def add(kind: str, name: str, links: list[tuple[str, str]], texts: list[tuple[str, str]]) -> None:
            out.write(_element(kind, f'rdf:ID="{name}"', links, [("cim:IdentifiedObject.name", name[1:9]), *texts]))

        out.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF {NAMESPACES}>\n')
        publisher = ("dcterms:publisher", f"{SITE}/EIC/10X1001A1001A094")
        profile = ("md:Model.profile", "http://iec.ch/TC57/ns/CIM/CoreEquipment-EU/3.0")
        out.write(_element("md:FullModel", f'rdf:about="urn:uuid:{uuid.UUID(int=1)}"', [publisher], [profile]))
        for name in names["line"]:
            add("cim:ACLineSegment", name, [voltage], numbers)
        for end, shift in (("a", 0), ("b", 1)):
            for number, name in enumerate(names[end]):
                equipment = ("cim:Terminal.ConductingEquipment", "#" + names["line"][number])
                node = ("cim:Terminal.ConnectivityNode", "#" + names["node"][number - shift])
                add("cim:Terminal", name, [equipment, node, phases], [])
        for name in names["node"]:
            add("cim:ConnectivityNode", name, [], [])
        out.write("</rdf:RDF>\n")
    return path
