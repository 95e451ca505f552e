"""`fix`."""

import os
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from refsync.actions.fix_files import Rewriter, reader_of
from refsync.actions.fix_markup import Change
from refsync.actions.fix_plan import Planner, resolve_settings
from refsync.cimxml.check import Options, check_named
from refsync.cimxml.found_set import read_set
from refsync.cimxml.model_set import ModelSet
from refsync.cimxml.references import References
from refsync.cimxml.report import CheckReport
from refsync.cimxml.signature_rules import signature_of
from refsync.core.errors import UsageError
from refsync.core.model import Json
from refsync.core.text import counted, some
from refsync.readmodel.reader import open_view
from refsync.readmodel.view import RevisionView
from refsync.resolver.api import Resolver
from refsync.system.archives import is_stray
from refsync.system.files import StrPath, copy_whole


@dataclass(frozen=True)
class FixReport:
    """`written` are the files in the output folder; a dry run has none. `check` is of the result."""

    changes: tuple[Change, ...]
    written: tuple[str, ...]
    warnings: tuple[str, ...]
    check: CheckReport

    @property
    def ok(self) -> bool:
        return self.check.ok

    def to_json(self) -> Json:
        changes = [change.to_json() for change in self.changes]
        lists = {"written": list(self.written), "warnings": list(self.warnings)}
        return {"ok": self.ok, "changes": changes, **lists, "check": self.check.to_json()}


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
    """Write mended copies of files, folders and zips into the folder `output`, and check them.

    `values` are set in each header: `publisher`, `processType` and `accessRights`. `by_label` also rewrites a
    publisher or access right that only a label or a mapping names.
    """
    if output is None and not dry_run:
        raise UsageError("name a folder for the mended copies, with -o")
    given = list(dict.fromkeys(map(Path, [models] if isinstance(models, str | os.PathLike) else models)))
    folder = Path(output or "")
    with open_view(resolver) as view, tempfile.TemporaryDirectory(prefix="refsync-") as work:
        warnings: list[str] = []
        settings = resolve_settings(view, values or {}, warnings)
        places = _places(given, None if output is None else folder)
        rewriter, signed = _plan(view, given, Path(work), settings, by_label, warnings)
        staged = Path(work, "result")
        for source in sorted(places, key=lambda path: str(path) in rewriter.manifests):
            _stage(source, rewriter.mended(str(source), reader_of(source)), staged / places[source])
        tops = [Path()] if len(given) == 1 and given[0].is_dir() else [_top(path) for path in given]
        report = check_named([(str(folder / top), staged / top) for top in tops], view, Options(strict, complete))
        written = [] if dry_run else list(places.values())
        for place in written:
            _make_folder((folder / place).parent)
            copy_whole(staged / place, folder / place, keep=view.path)
    warnings += [*rewriter.warnings, *_consequences(rewriter.changes, signed)]
    return FixReport(tuple(rewriter.changes), tuple(str(folder / place) for place in written), tuple(warnings), report)


def _places(given: list[Path], output: Path | None) -> dict[Path, Path]:
    """Each file, and the place of its copy within the output. One folder gives its content, several their names."""
    places = {}
    for path in given:
        if not (path.is_file() or path.is_dir()):
            raise UsageError(f"there is no file or folder {path}")
        if output and path.is_dir() and output.resolve().is_relative_to(path.resolve()):
            raise UsageError(f"{output} lies in {path}, which is never changed; name a folder outside it")
        top = Path() if len(given) == 1 and path.is_dir() else _top(path)
        places.update({file: top / file.relative_to(path) for file in _files(path, set())})
    if twice := [str(p) for p, count in Counter(str(p).casefold() for p in places.values()).items() if count > 1]:
        raise UsageError(f"two of the files would become {some(twice)}; give their folders instead")
    inputs = {file.resolve() for file in places}
    for place in places.values() if output else ():
        if output and (output / place).resolve() in inputs:
            raise UsageError(f"{output / place} is an input, which is never changed; name another folder")
    return places


def _top(path: Path) -> Path:
    return Path(path.name if path.name not in ("", "..") else path.resolve().name)


def _files(path: Path, above: set[Path]) -> Iterator[Path]:
    if path.is_file():
        yield path
    elif path.is_dir() and path.resolve() not in above:
        for entry in sorted(entry for entry in path.iterdir() if not is_stray(entry.name)):
            yield from _files(entry, above | {path.resolve()})


def _plan(
    view: RevisionView, given: list[Path], work: Path, settings: Mapping[str, str], by_label: bool, warnings: list[str]
) -> tuple[Rewriter, set[str]]:
    """Also the manifests that are signed. What was read is let go before the result is checked."""
    with ExitStack() as stack:
        found = read_set(stack, [(None, path) for path in given], view.config)
        planner = Planner(References(view, ModelSet(found.scans)), settings, by_label=by_label)
        names = Counter(scan.file.name for scan in found.scans)
        plans = {scan.file.name: planner.plan(scan) for scan in found.scans if names[scan.file.name] == 1}
        warnings += [f"{name} is left as it is: its zip has that name twice" for name in names if name not in plans]
        warnings += [f"{name}: {left}" for name, plan in plans.items() for left in dict.fromkeys(plan.left)]
        if settings and (alone := [name for name, plan in plans.items() if not plan.settings]):
            warnings.append(f"nothing is set in boundary files, nor in those without a sound header: {some(alone)}")
        manifests = frozenset(file.name for file in found.manifests)
        signed = {file.name for file in found.manifests if signature_of(file)}
        return Rewriter(work, {name: plan for name, plan in plans.items() if plan}, manifests), signed


def _stage(source: Path, mended: Path | None, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if mended:
        mended.replace(target)
    else:
        shutil.copyfile(source, target)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"cannot make the folder {folder}: {error.strerror}") from error


def _consequences(changes: list[Change], signed: set[str]) -> Iterator[str]:
    if models := {change.file for change in changes if change.rule != "manifest"}:
        yield f"{counted(len(models), 'model')} changed; one that has been sent before may need a new identifier"
    for name in sorted(signed):
        if any(change.file.startswith(os.path.dirname(name)) for change in changes):  # noqa: PTH120 (it may be in a zip)
            yield f"the signature of {name} no longer holds; sign the package anew with `refsync pack --sign`"
