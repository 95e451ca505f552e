"""The models that a set needs and lacks."""

from refsync.cimxml.raw_header import Value
from refsync.cimxml.references import References
from refsync.cimxml.scan import Scan
from refsync.core.identifiers import identifier_key
from refsync.core.text import counted, some
from refsync.resolver.matching import is_known, structure_of


class Dependencies:
    def __init__(self, references: References) -> None:
        self._models = references.models
        self._missing: dict[Scan, list[Value]] = {}
        for scan in self._models.scans:
            self._missing[scan] = [
                value
                for value in (scan.header.needs() if scan.header else ())
                if not self._models.dataset(value.text) and not structure_of(references.view, value.text)
                if "://" not in value.text or not is_known(references.view, value.text)
            ]

    def absent(self, scan: Scan) -> list[str]:
        """What may define a file's targets but was not read: absent models, and files that broke off."""
        needed = self._models.needed_by(scan)
        names = [value.text.strip() for other in (scan, *needed) for value in self._missing[other]]
        return list(dict.fromkeys([*names, *(other.file.name for other in needed if not other.is_whole)]))

    def report(self, *, complete: bool) -> None:
        """Each absent model once, at the first file that needs it."""
        told: set[str] = set()
        for scan in self._models.in_order:
            if new := [value for value in self._missing[scan] if identifier_key(value.text) not in told]:
                names = dict.fromkeys(value.text.strip() for value in new)
                told.update(map(identifier_key, names))
                message = f"the file depends on {counted(len(names), 'model')} that the set lacks: {some(names)}"
                advice = "check them together, and make sure that the receiver has them"
                scan.findings.add(
                    "missing-dependencies", new[0].line, message, advice, forced="error" if complete else None
                )
