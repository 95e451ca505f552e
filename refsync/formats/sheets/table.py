"""From a table's entries to the statements of a scheme. The same table gives the same ones everywhere."""

import re
import uuid
from collections import defaultdict
from urllib.parse import quote

from refsync.core.domain.identifiers import UUID_URN, identifier_key, is_valid_iri, plain_iri, repair_uuid
from refsync.core.domain.labels import label_key
from refsync.core.domain.namespaces import DCAT, DCTERMS, PREFIXES, RDF, SKOS, XSD, local_name
from refsync.core.domain.statements import Description, link, literal
from refsync.formats.sheets.columns import PROPERTIES, TO_IRIS, TO_ROWS, full_iri, why_no_iri
from refsync.formats.sheets.entries import CellValue, TableRow
from refsync.formats.sheets.sheet import Problems

_TRUE = re.compile("true|yes|y|x|1|wahr|ja|vrai|oui|verdadero|vero|s[iíì]|tak", re.I)
_FALSE = re.compile("false|no|n|0|falsch|nein|nee|nej|faux|non|falso|nie", re.I)
_KILOVOLTS = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:kV)?", re.A)
_BASE_VOLTAGE = PREFIXES["cim"] + "BaseVoltage"
_MANGLED_NUMBER = re.compile(r"\d[.,]\d+E\+\d+")


def _minted(name: str) -> uuid.UUID:
    return uuid.uuid5(uuid.NAMESPACE_URL, name)


class Table:
    """A sheet's rows as the concepts of a scheme. `iris` has each concept's IRI, by the number of its row.

    Faults are added to `problems`, and the caller raises them.
    """

    def __init__(self, scheme: str, entries: list[TableRow], problems: Problems) -> None:
        self.scheme = scheme
        self.entries = entries
        self._problems = problems
        self.iris = {entry.row: self._iri(entry) for entry in entries}
        self._named: defaultdict[str, set[str]] = defaultdict(set)
        self._labelled: defaultdict[str, set[str]] = defaultdict(set)
        self._exactly_labelled: defaultdict[str, set[str]] = defaultdict(set)
        self._index()
        self._children = {self._row(entry, value) for entry in entries for value in entry.all("narrower")}

    def fault(self, entry: TableRow, value: CellValue, cause: str) -> None:
        """Note a problem with one value."""
        self._problems.add(entry.row, value.column, str(value.heading), cause)

    def _key(self, entry: TableRow) -> CellValue:
        """Return the value that makes a row the concept it is. Change it, and the row is another concept."""
        given = entry.one("iri") or entry.one("notation") or entry.one("identifier")
        return given or min(entry.all("prefLabel"), key=lambda label: label.heading.language or "")

    def _iri(self, entry: TableRow) -> str:
        """Return a row's own IRI, or else one that is made from the scheme's IRI and the row's key."""
        key = self._key(entry)
        if key.heading.name == "iri":
            return self._one_iri(entry, key)
        if key.heading.name == "prefLabel":
            return self._under_scheme(str(_minted(f"{self.scheme} {key.text}")))
        name = key.text
        if key.heading.name == "identifier":
            name = repair_uuid(name) or name
        if not name.strip("."):
            # In a path, dots alone would mean this folder or the one above.
            return self._under_scheme("%2E" * len(name))
        return self._under_scheme(quote(name, safe=""))

    def _under_scheme(self, name: str) -> str:
        if self.scheme.endswith(("/", "#", ":")):
            return self.scheme + name
        separator = ":" if self.scheme.startswith("urn:") else "/"
        return self.scheme + separator + name

    def _one_iri(self, entry: TableRow, value: CellValue) -> str:
        """Return the IRI that a cell gives, and note a problem if it gives none or several."""
        iri = value.text if value.text.startswith(self.scheme) and is_valid_iri(value.text) else full_iri(value.text)
        if value.heading.name != "iri" and re.search(r"[,;]https?:|\s", value.text):
            self.fault(entry, value, f"{value.text!r} is not one IRI; put | between several")
        elif not iri:
            self.fault(entry, value, why_no_iri(value.text))
        return iri or value.text

    def _index(self) -> None:
        """Note the names by which rows can name each other, and report a name that two rows have."""
        first_rows: dict[tuple[str, str], int] = {}
        for entry in self.entries:
            iri = self.iris[entry.row]
            codes = entry.all("notation") + entry.all("identifier")
            self._claim_names(entry, codes, first_rows)
            if plain_iri(iri) == plain_iri(self.scheme):
                self.fault(entry, self._key(entry), "this is the scheme's own IRI")
            for value in codes:
                self._named[identifier_key(value.text)].add(iri)
                if _MANGLED_NUMBER.fullmatch(value.text):
                    self.fault(entry, value, f"{value.text} is a long number that a spreadsheet has rounded")
            self._named[iri].add(iri)
            for value in entry.all("prefLabel"):
                self._labelled[label_key(value.text)].add(iri)
                self._exactly_labelled[value.text].add(iri)

    def _claim_names(self, entry: TableRow, codes: list[CellValue], first_rows: dict[tuple[str, str], int]) -> None:
        claims = [(self._key(entry), "iri", plain_iri(self.iris[entry.row]))]
        claims += [(code, "code", identifier_key(code.text)) for code in codes]
        for value, kind, name in claims:
            first_row = first_rows.setdefault((kind, name), entry.row)
            if first_row != entry.row:
                self.fault(entry, value, f"{value.text} is in row {first_row} already")
                return

    def descriptions(self) -> list[Description]:
        """Return the statements of the scheme, its header first."""
        header = [
            link(RDF.type, SKOS.ConceptScheme),
            link(RDF.type, DCAT.Dataset),
            literal(SKOS.prefLabel, local_name(self.scheme)),
            literal(DCTERMS.identifier, _minted(self.scheme).urn),
        ]
        return [(self.scheme, header), *((self.iris[entry.row], self._lines(entry)) for entry in self.entries)]

    def _lines(self, entry: TableRow) -> list[str]:
        lines = [link(RDF.type, SKOS.Concept), link(SKOS.inScheme, self.scheme)]
        if not entry.one("identifier"):
            lines.append(literal(DCTERMS.identifier, f"{UUID_URN}{_minted(self.iris[entry.row])}"))
        if not entry.one("broader") and self.iris[entry.row] not in self._children:
            lines.append(link(SKOS.topConceptOf, self.scheme))
        return lines + [line for value in entry.values for line in self._said_by(entry, value)]

    def _said_by(self, entry: TableRow, value: CellValue) -> list[str]:
        """Return the statements that one value makes."""
        name, language, datatype = value.heading
        predicate = PROPERTIES.get(name, name)
        if name == "iri":
            return []
        if name in TO_ROWS:
            return [link(predicate, self._row(entry, value))]
        if name in TO_IRIS or predicate == RDF.type:
            return [link(predicate, self._one_iri(entry, value))]
        if name == "nominalVoltage":
            return [link(RDF.type, _BASE_VOLTAGE), literal(predicate, self._kilovolts(entry, value), None, datatype)]
        if name == "deprecated":
            return [literal(predicate, "true", datatype=XSD.boolean)] if self._is_true(entry, value) else []
        may_be_link = not (value.heading.is_known or language or datatype)
        target = full_iri(value.text) if may_be_link else None
        return [link(predicate, target) if target else literal(predicate, value.text, language, datatype)]

    def _is_true(self, entry: TableRow, value: CellValue) -> bool:
        if _TRUE.fullmatch(value.text):
            return True
        if not _FALSE.fullmatch(value.text):
            self.fault(entry, value, f"{value.text!r} is neither true nor false")
        return False

    def _kilovolts(self, entry: TableRow, value: CellValue) -> str:
        number = _KILOVOLTS.fullmatch(value.text)
        # `1,000` may be one or a thousand.
        if not number or re.fullmatch(r"[1-9]\d*,\d{3}", number[1]):
            self.fault(entry, value, f"{value.text!r} is not a plain number of kV, such as 0.4 or 380")
        return number[1].replace(",", ".") if number else value.text

    def _row(self, entry: TableRow, value: CellValue) -> str:
        """Return the IRI that a cell names: that of a row, by its code, IRI or label, or else any IRI."""
        text = value.text
        found = self._named.get(text) or self._named.get(identifier_key(text))
        if not found and (iri := full_iri(text)):
            return iri
        found = found or self._exactly_labelled.get(text) or self._similarly_labelled(text)
        if not found and is_valid_iri(text):
            return self._one_iri(entry, value)
        if len(found) != 1:
            self.fault(entry, value, f"{text} names {'several rows' if found else 'no row'} of the table")
        elif found == {self.iris[entry.row]}:
            self.fault(entry, value, f"a concept cannot be its own {value.heading.name}")
        return min(found, default=text)

    def _similarly_labelled(self, text: str) -> set[str]:
        key = label_key(text)
        # A cell of punctuation alone, such as a dot, names no row.
        return self._labelled.get(key, set()) if key else set()
