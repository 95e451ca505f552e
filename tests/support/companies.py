"""Made-up companies, and the ways in which people get their names wrong.

As in the real register, there are groups that share a first word, numbered project companies, and namesakes.
"""

import random
import unicodedata
from typing import NamedTuple

from stdnum.eu import eic

HEADINGS = (
    "EicCode;EicDisplayName;EicLongName;EicParent;EicResponsibleParty;EicStatus;MarketParticipantPostalCode;"
    "MarketParticipantIsoCountryCode;MarketParticipantVatCode;EicTypeFunctionList;type"
)


class Region(NamedTuple):
    """What the names of one country are made of. Each legal form has its register's spelling first."""

    country: str
    starts: str
    ends: str
    trades: str
    forms: tuple[tuple[str, ...], ...]


REGIONS = (
    Region(
        "DE",
        "Alt Bär Berg Brück Dorn Eich Fürst Grün Hoch Kirch König Lind Mühl Neu Ober Rhein Schön Stein Tal Weiß",
        "ach au bach berg born brunn burg dorf feld furt hagen hausen heim ingen münde rode stadt stätt tal wald",
        "Energie Netz Strom Stadtwerke Übertragung Versorgung Handel Wärme Windpark Kraftwerk Solar Erdgas Vertrieb",
        (("GmbH", "G.m.b.H."), ("AG", "Aktiengesellschaft"), ("GmbH & Co. KG", "GmbH und Co KG"), ("eG", "e.G.")),
    ),
    Region(
        "ES",
        "Alca Bena Cala Casti Fuen Guada Monte Nava Peña Puer Río Sala Sierra Torre Val Villa Zara Mira Ále Cór",
        "blanca caña cázar dón franca fría gón horra jara lejo llón mayor negra nueva real rrubia seca verde vieja",
        "Energía Eléctrica Distribución Comercializadora Renovables Eólica Fotovoltaica Generación Solar Luz Gas",
        (("S.L.", "SL", "Sociedad Limitada"), ("S.A.", "SA", "Sociedad Anónima"), ("S.L.U.", "SLU")),
    ),
    Region(
        "PL",
        "Biał Brze Choj Dąbr Gór Jasł Kam Krzy Lesz Łag Mał Now Olsz Piotr Rad Słup Star Świd Wol Żar",
        "anów ęcin iany ice iec ino isko ków nica niki no owa owice owo sk szyn ówka yce yn ysz",
        "Energia Obrót Dystrybucja Elektrownia Ciepło Farma Wiatrowa Zakład Energetyczny Gaz Polska Usługi",
        (("Sp. z o.o.", "sp z oo", "spółka z ograniczoną odpowiedzialnością"), ("S.A.", "Spółka Akcyjna")),
    ),
    Region(
        "NO",
        "Ål Aur Bjør Blå Eid Fjell Gaul Hau Hø Kvin Lær Mål Nord Ør Rau Rø Sjø Sør Trø Vest",
        "berg bø bygd dal eid fjord foss gård heim holm land lia mark nes øy sand stad sund vik vær",
        "Kraft Energi Nett Vind Strøm Kraftlag Produksjon Marked Varme Elverk Småkraft",
        (("AS", "A/S", "Aksjeselskap"), ("ASA", "A.S.A."), ("SA", "S.A.")),
    ),
    Region(
        "GB",
        "Ash Black Bright Clear Crown East Fair Green High Iron King Lake Mill North Oak Red Silver South Stone West",
        "bank bridge brook bury cliff dale field ford gate haven hill leigh mere moor point ridge side water wood",
        "Energy Power Trading Supply Wind Solar Storage Grid Markets Renewables Gas Commodities Holdings",
        (("Ltd", "Limited", "Ltd."), ("plc", "P.L.C."), ("LLP", "L.L.P.")),
    ),
)
_TRANSLITERATED = str.maketrans(dict(zip("äöüÜåÅøØ", ["ae", "oe", "ue", "Ue", "aa", "Aa", "oe", "Oe"], strict=True)))
_WITHOUT_ACCENT = str.maketrans({"ß": "ss", "ł": "l", "Ł": "L", "ø": "o", "Ø": "O", "æ": "ae"})


class Company(NamedTuple):
    """A company. Its first word is the one that it is known by."""

    code: str
    known_as: str
    words: tuple[str, ...]
    form: tuple[str, ...]
    country: str

    @property
    def name(self):
        return " ".join((*self.words, self.form[0]))


def party_code(number):
    """Return a valid EIC code for a number."""
    stems = (f"99X{letter}{number:011}" for letter in "AB")
    return next(stem + eic.calc_check_digit(stem) for stem in stems if eic.calc_check_digit(stem) != "-")


def companies(count, seed=1):
    """Make companies. About one in fifty has the name of an earlier one."""
    chance = random.Random(seed)
    made = []
    while len(made) < count:
        code = party_code(len(made))
        if made and chance.random() < 0.02:
            made.append(chance.choice(made)._replace(code=code))
            continue
        region = chance.choice(REGIONS)
        places = [chance.choice(region.starts.split()) + chance.choice(region.ends.split()) for _ in range(2)]
        words = places[: chance.choice([1, 2, 2])] + chance.sample(region.trades.split(), chance.choice([1, 2]))
        if chance.random() < 0.3:
            words.reverse()
        if chance.random() < 0.05:
            words.append(chance.choice(["1", "2", "3", "II", "III"]))
        made.append(Company(code, places[0], tuple(words), chance.choice(region.forms), region.country))
    return made


def eic_list(rows):
    """Write companies as ENTSO-E's list of parties."""
    lines = [HEADINGS]
    for number, company in enumerate(rows):
        short = _plain(company.known_as).upper()[:10] + f"_{number}"
        vat = f"{company.country}{100_000_000 + number}"
        lines.append(f"{company.code};{short};{company.name};;;Active;;{company.country};{vat};Producer;X")
    return "\n".join(lines) + "\n"


def _plain(text):
    decomposed = unicodedata.normalize("NFKD", text.translate(_WITHOUT_ACCENT))
    return decomposed.encode("ascii", "ignore").decode()


def _other_case(company, chance):
    return chance.choice([str.upper, str.lower])(company.name)


def _without_accents(company, _):
    return _plain(company.name)


def _transliterated(company, _):
    return _plain(company.name.translate(_TRANSLITERATED))


def _other_legal_form(company, chance):
    return " ".join((*company.words, chance.choice(["", *company.form[1:]]))).strip()


def _other_order(company, chance):
    words = [*company.words, company.form[0]]
    moved = words.pop(chance.randrange(1, len(words)))
    return " ".join([moved, *words])


def _missing_word(company, chance):
    """Leave out a word, but not the one that the company is known by. A name of two words stays whole."""
    words = list(company.words)
    if len(words) > 2:
        words.remove(chance.choice([word for word in words if word != company.known_as]))
    return " ".join((*words, company.form[0]))


def _typing_slip(company, chance):
    name = company.name
    at = chance.randrange(len(name) - 1)
    letter = chance.choice("abcdefghiklmnoprstuvz")
    slips = (name[at + 1], name[at + 1] + name[at], letter + name[at + 1], letter + name[at : at + 2])
    return name[:at] + chance.choice(slips) + name[at + 2 :]


DISTURBANCES = {
    "case": _other_case,
    "accents": _without_accents,
    "transliteration": _transliterated,
    "legal form": _other_legal_form,
    "word order": _other_order,
    "missing word": _missing_word,
    "typing slip": _typing_slip,
}
