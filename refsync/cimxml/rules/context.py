"""What a rule may look at besides its own file."""

from functools import cached_property
from typing import TYPE_CHECKING

from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.resolving.link_forms import LinkForms
from refsync.cimxml.resolving.missing_models import MissingModels
from refsync.cimxml.resolving.references import References
from refsync.cimxml.rules.references import ReferenceCheck
from refsync.core.domain.model import Severity

if TYPE_CHECKING:
    from refsync.formats.graphs.shapes import Shapes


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
    ) -> None:
        self.references = references
        self.models = references.models
        self.view = references.view
        self.limits = references.view.config.limits
        self.strict = strict
        self.complete = complete
        self.is_gate = is_gate
        self.shapes = shapes
        self.link_forms = LinkForms(references)
        self._reference_checks: dict[Scan, ReferenceCheck] = {}

    @cached_property
    def missing(self) -> MissingModels:
        """The models that the set's files depend on, and that it lacks."""
        return MissingModels(self.references)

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
