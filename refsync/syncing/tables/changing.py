"""The steps that every change to a table takes: lock the mirror, stage, decide, and report."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from refsync.core.config import Config
from refsync.core.domain.model import Finding
from refsync.core.domain.report import Outcome
from refsync.core.domain.text import counted
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer, writing
from refsync.query.resolving.authority import overruled_warnings
from refsync.query.view.diff import diff
from refsync.query.view.revision import RevisionView, view_while_writing
from refsync.syncing.deciding.admission import Admission, changes_of
from refsync.syncing.deciding.decision import Consent
from refsync.syncing.deciding.wording import outcome_of, warnings_of
from refsync.syncing.tables.mirrored import table_at
from refsync.syncing.tables.overwritten import overwritten
from refsync.syncing.tables.report import Conflict, TableReport

Review = Callable[[RevisionView, RevisionView, str], list[Finding]]
"""Returns the findings that a change adds. It is given the views before and after, and the table's IRI."""


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """How a change is to be made. `review` runs in a dry run. The rest is as in `import_table`."""

    review: Review
    dry_run: bool = False
    accept_removals: bool = False
    with_diff: bool = True
    author: str | None = None
    message: str | None = None


class Proposal(NamedTuple):
    """The next version of a table.

    Attributes:
        scheme: The table's IRI.
        place: What messages call the cause of the change, such as the path of a sheet.
        note: What the log says of it.
        staged: The version, or None if there are conflicts.
        is_whole: Whether it replaces the table, and does not only change some rows.
        base: The revision that a merged sheet started from.
        conflicts: What keeps that sheet from being merged.
    """

    scheme: str
    place: str
    note: str
    staged: Staged | None
    is_whole: bool = False
    base: int | None = None
    conflicts: tuple[Conflict, ...] = ()


Propose = Callable[[Writer, RevisionView, list[str]], Proposal]
"""Makes a proposal in the locked mirror, whose present view it is given. It adds its warnings to the list."""


def change_table(propose: Propose, config: Config, wishes: Wishes) -> TableReport:
    """Make one change to a table. In a dry run, all of it is done and then undone."""
    is_for_real = not wishes.dry_run
    with ExitStack() as stack:
        db = config.db
        if wishes.dry_run and not db.exists():
            db = Path(stack.enter_context(tempfile.TemporaryDirectory()), "empty.db")
        writer = stack.enter_context(writing(db, "table", config.lock_wait, keep=is_for_real))
        writer.made_by(wishes.author, wishes.message)
        before = view_while_writing(writer, config)
        warnings: list[str] = []
        proposal = propose(writer, before, warnings)
        if proposal.staged is None:
            return _report_of_conflicts(proposal, before.revision, warnings)
        writer.note = proposal.note
        return _admit(writer, before, proposal, proposal.staged, wishes, warnings)


def _report_of_conflicts(proposal: Proposal, revision: int, warnings: list[str]) -> TableReport:
    count = counted(len(proposal.conflicts), "conflict")
    message = f"{count} with the changes since revision {proposal.base}, so nothing is imported"
    return TableReport(
        revision=revision,
        changed=False,
        schemes=(),
        documents=(Outcome(proposal.place, "failed", proposal.scheme, message),),
        warnings=tuple(warnings),
        base=proposal.base,
        conflicts=proposal.conflicts,
    )


def _admit(
    writer: Writer, before: RevisionView, proposal: Proposal, staged: Staged, wishes: Wishes, warnings: list[str]
) -> TableReport:
    config = before.config
    admission = Admission(writer, config.limits, Consent(wishes.accept_removals, reverted=True))
    decision = admission.admit(staged.version, lambda: staged)
    after = view_while_writing(writer, config)
    changes = changes_of(decision)
    warnings += warnings_of(decision, proposal.place)
    warnings += overruled_warnings(after, [proposal.scheme], since=0 if proposal.is_whole else before.revision)
    table = table_at(after, proposal.scheme)
    has_replaced = changes and proposal.is_whole and table_at(before, proposal.scheme)
    return TableReport(
        revision=before.revision if wishes.dry_run else after.revision,
        changed=writer.changed and not wishes.dry_run,
        schemes=tuple(changes),
        documents=(outcome_of(decision, proposal.place),),
        warnings=tuple(warnings),
        diff=diff(before, after) if wishes.with_diff else None,
        base=proposal.base,
        overwritten=tuple(overwritten(table, before.revision)) if table and has_replaced else (),
        findings=tuple(wishes.review(before, after, proposal.scheme)) if changes and wishes.dry_run else (),
    )
