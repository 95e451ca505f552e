"""`fix`: writing mended copies of models.

The copies are made and checked in a temporary folder. Only then do they go to the caller or the output folder, all or
none.
"""

import os
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from refsync.cimxml.check import Checker, Options
from refsync.cimxml.fixing.files import Rewriter, reader_of
from refsync.cimxml.fixing.header_edits import HeaderEditor, Wishes
from refsync.cimxml.fixing.markup import Change
from refsync.cimxml.fixing.places import Places, find_places
from refsync.cimxml.fixing.plan import Plan, Planner
from refsync.cimxml.fixing.renaming import give_new_identifiers
from refsync.cimxml.fixing.settings import IDENTIFIER, GivenValues, resolve_settings
from refsync.cimxml.reading.found_set import FoundSet, about_manifests_beside, not_cimxml, read_set
from refsync.cimxml.reading.given import Model, NamedModel, named
from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.package_folder import PackageFolder
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import field_of
from refsync.cimxml.report import CheckReport
from refsync.cimxml.resolving.references import References
from refsync.core.domain.controls import control
from refsync.core.domain.errors import UsageError
from refsync.core.domain.model import Plain
from refsync.core.domain.text import counted, some
from refsync.core.domain.warnings import collecting_warnings, warn
from refsync.core.system.file_sets import copy_all, work_folder
from refsync.core.system.files import StrPath
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView


@dataclass(frozen=True)
class FixReport(Plain):
    """What `fix` did.

    Attributes:
        changes: Each change, file by file.
        written: The files in the output folder. A dry run has none.
        warnings: What was left alone, and what the changes mean, in words.
        check: The check of the result, or of the inputs if one of them could not be opened.
        replaced: The written files that were there before. In a dry run, those that would be replaced.
        contents: The mended files as bytes, by name, if no output folder was given. Unchanged files are there too.
    """

    changes: tuple[Change, ...]
    written: tuple[str, ...]
    warnings: tuple[str, ...]
    check: CheckReport
    replaced: tuple[str, ...] = ()
    contents: dict[str, bytes] = field(default_factory=dict, repr=False, hash=False)
    _NOT_IN_JSON = ("contents",)

    @property
    def ok(self) -> bool:
        """Whether the check found no error."""
        return self.check.ok


def fix(
    models: Model | Iterable[Model],
    output: StrPath | None,
    resolver: Resolver | None = None,
    *,
    values: GivenValues | None = None,
    defaults: GivenValues | None = None,
    upgrade_header: bool = False,
    new_identifiers: bool = False,
    dry_run: bool = False,
    by_label: bool = False,
    strict: bool = False,
    complete: bool = False,
) -> FixReport:
    """Make mended copies of CIMXML models, and check the copies.

    Args:
        models: The models, in any form that `check` takes.
        output: The folder for the copies. With None, they are returned in the report's `contents`.
        resolver: The mirror. The default is the configured one.
        values: What to set in each header, by the field's name, such as `publisher` or `startDate`. A field that may
            be repeated, such as `keyword`, also takes a list.
        defaults: The same, but only for the headers that lack the field.
        upgrade_header: Whether to write the properties of header 2.3 beside the older ones that say the same.
        new_identifiers: Whether each changed model gets a new UUID, which the other models of the set follow.
        dry_run: Whether only to report what would change.
        by_label: Whether also to rewrite a publisher or access right that only a label or a mapping names.
        strict: As in `check`.
        complete: As in `check`.

    Returns:
        The changes, and the check of the result. If a path cannot be opened, it has that error and nothing is written.

    Raises:
        UsageError: No model is CIMXML, a value cannot be set, or the output would change an input or cannot be
            written. The output folder is then as it was.
        DocumentError: A stream or a member of an open zip cannot be read.
        MirrorError: There is no mirror, or it cannot be read.
    """
    folder = _output_folder(output)
    given = named(models)
    options = Options(strict=strict, complete=complete)
    with open_view(resolver) as view, work_folder() as work, collecting_warnings() as warnings:
        settings = resolve_settings(view, values or {})
        wishes = Wishes(settings, resolve_settings(view, defaults or {}), upgrade_header, new_identifiers, by_label)
        _refuse_contrary(wishes)
        places = find_places(given, work, view.config.limits)
        if folder:
            places.refuse_bad_output(folder)
        warn(*(f"{path} is left out, since it cannot be read: {why}" for path, why in places.left_out.items()))
        if places.unreadable_models:
            warn(f"nothing was written, since {some(map(str, places.unreadable_models))} cannot be read")
            return FixReport((), (), tuple(warnings), Checker(view, options).check(places.models))

        staged = _stage(view, places, work, wishes)
        report = Checker(view, options).check(staged.models(places.tops, folder))
        if folder is None:
            contents = {} if dry_run else {place: path.read_bytes() for place, path in staged.files.items()}
            return FixReport(staged.changes, (), tuple(warnings), report, contents=contents)

        replaced = places.replaced_in(folder)
        warn(*_about_output(replaced, places.other_models_in(folder, view.config.limits), dry_run=dry_run))
        copies = {} if dry_run else {folder / place: path for place, path in staged.files.items()}
        copy_all(copies, keep=view.path)
        return FixReport(staged.changes, tuple(map(str, copies)), tuple(warnings), report, tuple(replaced))


def _refuse_contrary(wishes: Wishes) -> None:
    twice = [field_of(name) for name in wishes.settings if name in wishes.defaults]
    if twice:
        raise UsageError(f"{some(twice)} is given both with --set and with --default; choose one")
    if wishes.new_identifiers and IDENTIFIER in {*wishes.settings, *wishes.defaults}:
        raise UsageError(f"{control('--new-identifiers')} chooses the identifiers itself, so do not set one too")


@dataclass(frozen=True)
class _Staged:
    """The finished copies in the work folder.

    The copies of paths lie under `folder`, as they will in the output folder. `held` has the others, and `files` has
    both kinds. Both go by the place in the output.
    """

    folder: Path
    held: dict[str, Path]
    files: dict[str, Path]
    changes: tuple[Change, ...]

    def models(self, tops: list[Path], output: Path | None) -> list[NamedModel]:
        """Return the copies as one set, under the names that they will have in the output folder."""
        of_paths: list[NamedModel] = [(str((output or Path()) / top), self.folder / top) for top in tops]
        return [*of_paths, (str(output) if output else None, self.held)]


def _output_folder(output: StrPath | None) -> Path | None:
    # An unset variable in a script gives an empty name, which would mean the working folder.
    if isinstance(output, str) and not output.strip():
        raise UsageError("the name after -o is empty; name a folder for the mended copies")
    if not isinstance(output, str | os.PathLike | None):
        raise UsageError("the output must be a folder, or None to get the copies in the report's `contents`")
    return None if output is None else Path(output)


def _stage(view: RevisionView, places: Places, work: Path, wishes: Wishes) -> _Staged:
    """Make a copy of every input in the folder `work`, mended where that is planned."""
    rewriter, signed = _plan(view, places, work, wishes)
    sources = {str(path): path for path in places.copies} | places.held
    # A manifest comes last, because it takes the new checksums of the others.
    manifests_last = sorted(sources, key=lambda name: name in rewriter.manifests)
    mended = {name: rewriter.mended(name, reader_of(sources[name])) for name in manifests_last}
    warn(*_consequences(rewriter.changes, signed, wishes))

    folder = work / "result"
    folder.mkdir()
    files = {}
    for source, place in places.copies.items():
        target = folder / place
        target.parent.mkdir(parents=True, exist_ok=True)
        copy = mended[str(source)]
        if copy:
            copy.replace(target)
        else:
            shutil.copyfile(source, target)
        files[place.as_posix()] = target
    held = {name: mended[name] or saved for name, saved in places.held.items()}
    return _Staged(folder, held, files | held, tuple(rewriter.changes))


def _plan(view: RevisionView, places: Places, work: Path, wishes: Wishes) -> tuple[Rewriter, set[str]]:
    """Read the set, and return its rewriter and the names of its signed manifests.

    What was read is let go on return, before the result is checked.
    """
    with ExitStack() as stack:
        found = read_set(stack, places.models, view.config)
        if found.scans and all(scan.file.graph_syntax for scan in found.scans):
            raise UsageError(f"fix mends only CIMXML, and {not_cimxml(found.scans)}; nothing was written")
        references = References(view, ModelSet(found.scans))
        planner = Planner(references, wishes.settings, by_label=wishes.by_label)
        names = Counter(scan.file.name for scan in found.scans)
        by_scan = {scan: planner.plan(scan) for scan in found.scans if names[scan.file.name] == 1}
        _plan_headers(references, by_scan, wishes)
        plans = {scan.file.name: plan for scan, plan in by_scan.items()}
        warn(*about_manifests_beside(found), *_about_plans(found, plans, wishes))
        manifests = frozenset(file.name for file in found.manifests)
        signed = {file.name for file in found.manifests if PackageFolder(file).signature()}
        return Rewriter(work, {name: plan for name, plan in plans.items() if plan}, manifests), signed


def _plan_headers(references: References, plans: dict[Scan, Plan], wishes: Wishes) -> None:
    """Add the fields and the identifiers that the user asked for to the plans."""
    editor = HeaderEditor(references, wishes)
    for scan, plan in plans.items():
        editor.edit(scan, plan)
    warn(*editor.warnings())
    if sum(plan.about is not None for plan in plans.values()) > 1:
        advice = f"use {control('--new-identifiers')}, or give one model"
        raise UsageError(f"one identifier cannot be set in several models; {advice}")
    if wishes.new_identifiers:
        give_new_identifiers(references.models, plans, references.view.config.limits)


def _about_plans(found: FoundSet, plans: dict[str, Plan], wishes: Wishes) -> Iterator[str]:
    """Say what is not mended, and why."""
    for name in dict.fromkeys(scan.file.name for scan in found.scans):
        if name not in plans:
            yield f"{name} is left as it is: its zip has that name twice"
    for name, plan in plans.items():
        for left in dict.fromkeys(plan.left):
            yield f"{name}: {left}"
    graphs = [scan for scan in found.scans if scan.file.graph_syntax]
    if graphs:
        yield f"fix mends only CIMXML, and {not_cimxml(graphs)}; such a model is copied as it is"
    other_syntax = {scan.file.name for scan in graphs}
    alone = [name for name, plan in plans.items() if not plan.takes_fields and name not in other_syntax]
    if wishes.writes_fields and alone:
        yield f"nothing is set in boundary files, nor in those without a sound header: {some(alone)}"
    for file in found.skipped:
        if file.disk_path and file.base_name.startswith("."):
            yield f"{file.name} is left out, since it is hidden; rename it if it belongs to the set"


def _consequences(changes: list[Change], signed: set[str], wishes: Wishes) -> Iterator[str]:
    """Say what the changes mean for the models' identifiers and signatures."""
    models = {change.file for change in changes if change.rule != "manifest"}
    if models and not wishes.new_identifiers and IDENTIFIER not in wishes.settings:
        advice = f"one that has been sent before needs a new identifier, so add {control('--new-identifiers')}"
        yield f"{counted(len(models), 'model')} changed, but the identifiers were kept; {advice}"
    for name in sorted(signed):
        folder = os.path.dirname(name)  # noqa: PTH120 (it may be in a zip)
        if any(change.file.startswith(folder) for change in changes):
            advice = f"sign the package anew with {control('`refsync pack --sign`')}"
            yield f"mending ends the signature of {name}, which no longer holds; {advice}"


def _about_output(replaced: list[str], others: list[str], *, dry_run: bool) -> Iterator[str]:
    for name in replaced:
        yield f"{name} exists, and would be replaced" if dry_run else f"{name} existed, and was replaced"
    if others:
        yield f"the output folder holds other models too, which `pack` would send with these: {some(others, 10)}"
