"""Reading all that was given, and sorting it into models, manifests and other files."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from refsync.cimxml.reading.given import NamedModel
from refsync.cimxml.reading.inputs import Inputs
from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.packages import Package, read_packages
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.scanner import Scanner
from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, OtherContentError
from refsync.core.domain.namespaces import DCAT, is_cim, short_name, standard_term
from refsync.core.domain.text import some
from refsync.formats.cimx.manifest import MANIFEST_NAMES


@dataclass(frozen=True)
class FoundSet:
    """All `files` that were found. Each is a model with a scan, a manifest, or skipped.

    `packages` has each manifest as it was read, or the reason why it cannot be. `paths` are all that were looked at.
    """

    files: list[ModelFile]
    scans: list[Scan]
    manifests: list[ModelFile]
    skipped: list[ModelFile]
    packages: dict[ModelFile, Package | DocumentError]
    paths: set[Path]


def read_set(stack: ExitStack, models: Iterable[NamedModel], config: Config, without: Iterable[Path] = ()) -> FoundSet:
    """Find and scan all files but those `without`. They can be read again until `stack` is closed."""
    inputs = Inputs(stack, config.limits, without, config.contexts)
    files = inputs.find_all(models)
    scans = []
    manifests = []
    for file in files:
        scan = _scan(file, config)
        if is_manifest(scan):
            manifests.append(file)
        elif scan.failure and is_passed_over(file, scan.failure):
            inputs.skipped.append(file)
        else:
            scans.append(scan)
    bare_packages = set(inputs.bare_packages)
    for scan in scans:
        scan.bare_packages = [layer.name for layer in scan.file.layers() if layer.name in bare_packages]
        bare_packages.difference_update(scan.bare_packages)
    packages = read_packages(manifests, files, scans, config.limits)
    return FoundSet(files, scans, manifests, inputs.skipped, packages, inputs.seen)


def _scan(file: ModelFile, config: Config) -> Scan:
    scan = Scan.of(file, config)
    try:
        Scanner(scan).run(config.limits)
    except DocumentError as error:
        scan.failure = error
        # What it refers to may be defined in the part that was not read.
        scan.uses.clear()
    return scan


def is_passed_over(file: ModelFile, error: DocumentError) -> bool:
    """Say whether a file only happened to lie among the models."""
    if not (file.incidental and isinstance(error, OtherContentError)):
        return False
    # A graph has been read whole, so its first lines can add nothing to that verdict.
    return bool(file.graph_syntax) or not file.is_meant_as_model()


def is_manifest(scan: Scan) -> bool:
    """Say whether a file describes catalogs and distributions, and no CIM object, whatever its name."""
    if scan.header and not short_name(scan.header.header_class).startswith("dcat:"):
        return False
    classes = set(map(standard_term, scan.object_classes()))
    is_named = scan.file.base_name.lower() in MANIFEST_NAMES
    return (is_named or DCAT.Catalog in classes) and not any(map(is_cim, classes))


def not_cimxml(scans: list[Scan]) -> str:
    """Word that some models are in another syntax, for a message."""
    verb = "is" if len(scans) == 1 else "are"
    return f"{some(scan.file.name for scan in scans)} {verb} in another syntax"


def about_manifests_beside(found: FoundSet) -> Iterator[str]:
    """Word each manifest that lies beside a given file and was not given. It may classify that file."""
    folders = dict.fromkeys(scan.file.disk_path.parent for scan in found.scans if scan.file.disk_path)
    for manifest in (folder / name for folder in folders for name in MANIFEST_NAMES):
        if manifest.is_file() and manifest.resolve() not in found.paths:
            yield f"{manifest} was not given, so any publisher or access right in it is lost; give its whole folder"
