"""What a rule may look at besides its own file."""

from functools import cached_property
from typing import TYPE_CHECKING

from refsync.cimxml.reading.content import have_same_content
from refsync.cimxml.reading.raw_header import Value
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.resolving.demands import Demands
from refsync.cimxml.resolving.link_forms import LinkForms
from refsync.cimxml.resolving.references import References
from refsync.cimxml.rules.references import ReferenceCheck
from refsync.core.domain.model import Severity
from refsync.query.resolving.answers import is_known, structure_of

if TYPE_CHECKING:
    from refsync.formats.graphs.shapes import Shapes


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


class Context:
    """One check of one set of files.

    `strict` and `complete` are as in `check`. `is_gate` says that a pass will be acted on, so that whatever
    breaks a loader is an error.
    """

    def __init__(
        self,
        references: References,
        *,
        strict: bool,
        complete: bool,
        is_gate: bool,
        shapes: "Shapes | None" = None,
        demands: Demands | None = None,
    ) -> None:
        self.references = references
        self.models = references.models
        self.view = references.view
        self.limits = references.view.config.limits
        self.strict = strict
        self.complete = complete
        self.is_gate = is_gate
        self.shapes = shapes
        self.demands = demands
        self.link_forms = LinkForms(references)
        self._reference_checks: dict[Scan, ReferenceCheck] = {}

    @cached_property
    def missing(self) -> MissingModels:
        """The models that the set's files depend on, and that it lacks."""
        return MissingModels(self.references)

    @cached_property
    def receivers(self) -> set[Scan]:
        """The receiver's own files, and the copies of them that the delivery has. No sender answers for those."""
        own = {scan for scan in self.models.scans if scan.is_own}
        copies = set()
        for scan in self.models.delivered if own else ():
            namesakes = self.models.files_of(scan.header.about or "") if scan.header and scan.is_whole else []
            if any(other in own and have_same_content(other, scan, self.limits) for other in namesakes):
                copies.add(scan)
        return own | copies

    @property
    def error_if_complete(self) -> Severity | None:
        """The `forced` severity of a finding that an absent file could explain."""
        return "error" if self.complete else None

    def reference_check(self, scan: Scan) -> ReferenceCheck:
        """Return the judge of one file's references, which also lists and counts them for the report."""
        if scan not in self._reference_checks:
            references = self.references.of_file(scan)
            self._reference_checks[scan] = ReferenceCheck(
                scan.findings, references, self.missing.absent(scan), strict=self.strict, complete=self.complete
            )
        return self._reference_checks[scan]
