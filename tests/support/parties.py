"""A small list of parties, with namesakes, shared VAT numbers and codes that are out of use."""

from typing import NamedTuple

from tests.support.companies import HEADINGS, party_code
from tests.support.data import SITE


class Party(NamedTuple):
    short: str
    name: str
    vat: str = ""
    functions: str = "Producer"
    status: str = "Active"
    country: str = "DE"


PARTIES = (
    Party("TALNETZ", "Talnetz Übertragung GmbH", "DE111111111", "System Operator"),
    Party("TALNETZ_BK", "Talnetz Übertragung GmbH", "DE111111111", "Balance Responsible Party,Trader"),
    Party("TALHANDEL", "Talnetz Handel GmbH", "DE111111111"),
    Party("BRISA", "Brisa Eólica del Sur, S.L.", "ESB22222222", country="ES"),
    Party("FJORD", "Fjordøy Småkraft AS", "NO333333333MVA", country="NO"),
    Party("MEUSE", "Meuse Power NV", "BE0444444444", country="BE"),
    Party("OLDMILL", "Old Mill Energy Ltd", "GB555555555", status="Inactive", country="GB"),
    Party("ALPEN_OLD", "Alpenstrom AG", status="Inactive", country="CH"),
    Party("ALPEN", "Alpenstrom AG", "CHE666666666", country="CH"),
    Party("PARK1", "Heidepark 1 GmbH"),
    Party("PARK2", "Heidepark 2 GmbH"),
    Party("KORN", "Kornfeld Wind GmbH"),
    Party("KORN_S", "Korn Solar AG"),
    Party("MULLER", "Muller Gas AG"),
    Party("MUELLER", "Müller Gas AG"),
    Party("DELTA_1", "Delta Trading"),
    Party("DELTA_2", "Delta Trading B.V.", country="NL"),
    Party("WISLA", "Wisła Obrót Sp. z o.o.", "PL7777777777", country="PL"),
    Party("HELIOS", "Ήλιος Ενέργεια Α.Ε.", "EL888888888", country="GR"),
)
CODES = {party.short: party_code(number * 7919) for number, party in enumerate(PARTIES)}
IRIS = {short: f"{SITE}/EIC/{code}" for short, code in CODES.items()}


def party_list(parties=PARTIES):
    """Write parties as ENTSO-E's list does."""
    lines = [
        f"{CODES.get(p.short) or party_code(1)};{p.short};{p.name};;;{p.status};;{p.country};{p.vat};{p.functions};X"
        for p in parties
    ]
    return "\n".join([HEADINGS, *lines]) + "\n"
