"""Models of our own, in the forms of the specifications' annexes."""

import refsync
from tests.support.data import BELGIUM, ELIA, PUBLIC, SITE, link, node, rdf, text

MODEL = "11111111-2222-4333-8444-555555555555"
OTHER = "99999999-2222-4333-8444-555555555555"
AC_225 = "63893f24-5b4e-407c-9a1e-4ff71121f33c"
PUBLISHER = link("dcterms:publisher", f"{SITE}/EIC/{ELIA}")
RIGHTS = link("dcterms:accessRights", f"{SITE}/Confidentiality/{PUBLIC}")

RESULT_HEADER_2021 = {
    "identifier": text("dcterms:identifier", f"urn:uuid:{MODEL}"),
    "version": text("md:version", "3"),
    "stamp": text("time:inXSDDateTimeStamp", "2026-02-01T09:30:00+01:00"),
    "duration": text("time:hasXSDDuration", "PT1H"),
    "conformsTo": text("dcterms:conformsTo", " http://entsoe.eu/ns/CIM/SecurityAnalysisResult-EU/1.0"),
    "keyword": text("dcat:keyword", "SAR"),
    "wasGeneratedBy": link("prov:wasGeneratedBy", "urn:example:run#DayAhead"),
    "wasInfluencedBy": link("prov:wasInfluencedBy", f"urn:uuid:{OTHER}"),
    "wasAttributedTo": link("prov:wasAttributedTo", f"urn:eic:{ELIA}"),
    "atLocation": link("prov:atLocation", f"urn:eic:{BELGIUM}"),
    "processType": link("eumd:processType", "urn:entsoe.eu:ProcessTypeList#CSA"),
    "accrualPeriodicity": link("dcterms:accrualPeriodicity", "urn:example:frame#D-1"),
    "creator": text("dcterms:creator", f"urn:eic:{ELIA}"),
}


def model(*body, head=(), kind="md:FullModel", about=MODEL, **namespaces):
    """A header that names no profile gets one, as an attribute so that it takes no line."""
    header = node(kind, f"urn:uuid:{about}", *head)
    if "Model.profile" not in header and "conformsTo" not in header:
        header = header.replace(" ", ' md:Model.profile="urn:example:profile" ', 1)
    return rdf(header, *body, **namespaces)


def thing(kind, identifier, *properties):
    return node(kind, f"_{identifier}", *properties, by="rdf:ID")


def line_at(voltage, identifier="line"):
    return thing("cim:ACLineSegment", identifier, link("cim:ConductingEquipment.BaseVoltage", voltage))


def base_voltage(identifier, kilovolts, name="Own name"):
    value = text("cim:BaseVoltage.nominalVoltage", kilovolts)
    return thing("cim:BaseVoltage", identifier, value, text("cim:IdentifiedObject.name", name))


def statements(name, *objects):
    return f'<{name} rdf:parseType="Statements">\n' + "\n".join(objects) + f"\n</{name}>"


def uuid(number):
    return f"abcdef00-0000-4000-8000-{number:012x}"


def depends_on(*numbers):
    return [link("md:Model.DependentOn", f"urn:uuid:{uuid(number)}") for number in numbers]


def profile(name):
    return text("md:Model.profile", f"http://iec.ch/TC57/ns/CIM/{name}-EU/3.0")


def check(resolver, *contents, **options):
    return refsync.check([content.encode() for content in contents], resolver, **options)


def rules(report):
    return sorted(finding.rule for finding in report.findings)


def graded(report):
    return sorted(f"{finding.severity} {finding.rule}" for finding in report.findings)
