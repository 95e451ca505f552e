"""`fix`: writing mended copies of models.

The copies are made and checked in a temporary folder. Only then do they go into the output folder, all or none.
"""

import os
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from refsync.cimxml.check import Options, check_named
from refsync.cimxml.fixing.files import Rewriter, reader_of
from refsync.cimxml.fixing.markup import Change
from refsync.cimxml.fixing.places import Places, find_places
from refsync.cimxml.fixing.plan import Plan, Planner, resolve_settings
from refsync.cimxml.reading.found_set import FoundSet, read_set
from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.package_folder import PackageFolder
from refsync.cimxml.report import CheckReport
from refsync.cimxml.resolving.references import References
from refsync.core.domain.errors import UsageError
from refsync.core.domain.model import Json
from refsync.core.domain.text import counted, some
from refsync.core.system.arguments import one_or_many
from refsync.core.system.file_sets import copy_all, work_folder
from refsync.core.system.files import StrPath
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView


@dataclass(frozen=True)
class FixReport:
    """What `fix` did.

    Attributes:
        changes: Each change, file by file.
        written: The files in the output folder. A dry run has none.
        warnings: What was left alone, and what the changes mean, in words.
        check: The check of the result, or of the inputs if one of them could not be opened.
        replaced: The written files that were there before. In a dry run, those that would be replaced.
    """

    changes: tuple[Change, ...]
    written: tuple[str, ...]
    warnings: tuple[str, ...]
    check: CheckReport
    replaced: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether the check found no error."""
        return self.check.ok

    def to_json(self) -> Json:
        """Return what `--json` prints."""
        return {
            "ok": self.ok,
            "changes": [change.to_json() for change in self.changes],
            "written": list(self.written),
            "replaced": list(self.replaced),
            "warnings": list(self.warnings),
            "check": self.check.to_json(),
        }


def fix(
    models: StrPath | Iterable[StrPath],
    output: StrPath | None,
    resolver: Resolver | None = None,
    *,
    values: Mapping[str, str] | None = None,
    dry_run: bool = False,
    by_label: bool = False,
    strict: bool = False,
    complete: bool = False,
) -> FixReport:
    """Write mended copies of models, and check the copies.

    Args:
        models: The paths of files, folders and zips.
        output: The folder for the copies. A dry run needs none.
        resolver: The mirror. The default is the configured one.
        values: What to set in each header, by name: `publisher`, `processType` and `accessRights`.
        dry_run: Whether only to report what would change.
        by_label: Whether also to rewrite a publisher or access right that only a label or a mapping names.
        strict: As in `check`.
        complete: As in `check`.

    Returns:
        The changes, and the check of the result. If a model cannot be opened, it has that error and nothing is written.

    Raises:
        UsageError: A value cannot be set, or the output would change an input or cannot be written. The output
            folder is then as it was.
        MirrorError: There is no mirror, or it cannot be read.
    """
    folder = _output_folder(output, dry_run=dry_run)
    given = list(dict.fromkeys(Path(model) for model in one_or_many(models)))
    options = Options(strict=strict, complete=complete)
    with open_view(resolver) as view, work_folder() as work:
        warnings: list[str] = []
        settings = resolve_settings(view, values or {}, warnings)
        places = find_places(given)
        if folder:
            places.refuse_inputs_as_output(folder)
        warnings += [f"{path} is left out, since it cannot be read: {why}" for path, why in places.left_out.items()]
        if places.unreadable_models:
            warnings.append(f"nothing was written, since {some(map(str, places.unreadable_models))} cannot be read")
            return FixReport((), (), tuple(warnings), check_named([(None, path) for path in given], view, options))
        staged = work / "result"
        changes = _stage(view, given, places, staged, _Wishes(settings, by_label), warnings)
        results = [(str((folder or Path()) / top), staged / top) for top in places.tops]
        report = check_named(results, view, options)
        if folder is None:
            return FixReport(changes, (), tuple(warnings), report)
        replaced = places.replaced_in(folder)
        warnings += _about_output(replaced, places.other_models_in(folder, view.config.limits), dry_run=dry_run)
        copies = {} if dry_run else {folder / place: staged / place for place in places.copies.values()}
        copy_all(copies, keep=view.path)
        return FixReport(changes, tuple(map(str, copies)), tuple(warnings), report, tuple(replaced))


@dataclass(frozen=True)
class _Wishes:
    """What the user asked for, besides the mends that are always made."""

    settings: Mapping[str, str]
    by_label: bool


def _output_folder(output: StrPath | None, *, dry_run: bool) -> Path | None:
    # An unset variable in a script gives an empty name, which would mean the working folder.
    if isinstance(output, str) and not output.strip():
        raise UsageError("the name after -o is empty; name a folder for the mended copies")
    if output is None and not dry_run:
        raise UsageError("name a folder for the mended copies, with -o")
    return None if output is None else Path(output)


def _stage(
    view: RevisionView, given: list[Path], places: Places, staged: Path, wishes: _Wishes, warnings: list[str]
) -> tuple[Change, ...]:
    """Put a copy of every input into the folder `staged`, mended where that is planned, and return the changes."""
    rewriter, signed = _plan(view, given, staged.parent, wishes, warnings)
    # A manifest comes last, because it takes the new checksums of the others.
    for source in sorted(places.copies, key=lambda path: str(path) in rewriter.manifests):
        target = staged / places.copies[source]
        target.parent.mkdir(parents=True, exist_ok=True)
        mended = rewriter.mended(str(source), reader_of(source))
        if mended:
            mended.replace(target)
        else:
            shutil.copyfile(source, target)
    staged.mkdir(exist_ok=True)
    warnings += rewriter.warnings
    warnings += _consequences(rewriter.changes, signed)
    return tuple(rewriter.changes)


def _plan(
    view: RevisionView, given: list[Path], work: Path, wishes: _Wishes, warnings: list[str]
) -> tuple[Rewriter, set[str]]:
    """Read the set, and return its rewriter and the names of its signed manifests.

    What was read is let go on return, before the result is checked.
    """
    with ExitStack() as stack:
        found = read_set(stack, [(None, path) for path in given], view.config)
        planner = Planner(References(view, ModelSet(found.scans)), wishes.settings, by_label=wishes.by_label)
        names = Counter(scan.file.name for scan in found.scans)
        plans = {scan.file.name: planner.plan(scan) for scan in found.scans if names[scan.file.name] == 1}
        warnings += _about_plans(found, plans, wishes)
        manifests = frozenset(file.name for file in found.manifests)
        signed = {file.name for file in found.manifests if PackageFolder(file).signature()}
        return Rewriter(work, {name: plan for name, plan in plans.items() if plan}, manifests), signed


def _about_plans(found: FoundSet, plans: dict[str, Plan], wishes: _Wishes) -> Iterator[str]:
    """Say what is not mended, and why."""
    for name in dict.fromkeys(scan.file.name for scan in found.scans):
        if name not in plans:
            yield f"{name} is left as it is: its zip has that name twice"
    for name, plan in plans.items():
        for left in dict.fromkeys(plan.left):
            yield f"{name}: {left}"
    alone = [name for name, plan in plans.items() if not plan.settings]
    if wishes.settings and alone:
        yield f"nothing is set in boundary files, nor in those without a sound header: {some(alone)}"
    for file in found.skipped:
        if file.disk_path and file.base_name.startswith("."):
            yield f"{file.name} is left out, since it is hidden; rename it if it belongs to the set"


def _consequences(changes: list[Change], signed: set[str]) -> Iterator[str]:
    """Say what the changes mean for the models' identifiers and signatures."""
    models = {change.file for change in changes if change.rule != "manifest"}
    if models:
        yield f"{counted(len(models), 'model')} changed; one that has been sent before may need a new identifier"
    for name in sorted(signed):
        folder = os.path.dirname(name)  # noqa: PTH120 (it may be in a zip)
        if any(change.file.startswith(folder) for change in changes):
            yield f"the signature of {name} no longer holds; sign the package anew with `refsync pack --sign`"


def _about_output(replaced: list[str], others: list[str], *, dry_run: bool) -> Iterator[str]:
    for name in replaced:
        yield f"{name} exists, and would be replaced" if dry_run else f"{name} existed, and was replaced"
    if others:
        yield f"the output folder holds other models too, which `pack` would send with these: {some(others, 10)}"
