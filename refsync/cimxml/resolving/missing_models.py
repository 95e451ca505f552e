"""Which of the models that a set's files depend on are absent."""

from refsync.cimxml.reading.raw_header import Value
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.resolving.references import References
from refsync.query.resolving.matching import is_known, structure_of


class MissingModels:
    """The dependencies of each file that are neither in the set nor in the mirror."""

    def __init__(self, references: References) -> None:
        self._models = references.models
        self._missing: dict[Scan, list[Value]] = {}
        for scan in self._models.scans:
            needs = scan.header.needs() if scan.header else []
            self._missing[scan] = [value for value in needs if not _is_present(references, value.text)]

    def named_by(self, scan: Scan) -> list[Value]:
        """Return the values of a file's own header that name an absent model."""
        return self._missing[scan]

    def absent(self, scan: Scan) -> list[str]:
        """Return what may define a file's targets but was not read: absent models, and files that broke off."""
        needed = self._models.needed_by(scan)
        names = [value.text.strip() for other in (scan, *needed) for value in self._missing[other]]
        names += [other.file.name for other in needed if not other.is_whole]
        return list(dict.fromkeys(names))


def _is_present(references: References, dependency: str) -> bool:
    """Say whether a dependency is a model of the set, or a scheme or concept of the mirror."""
    if references.models.dataset(dependency) or structure_of(references.view, dependency):
        return True
    return "://" in dependency and is_known(references.view, dependency)
