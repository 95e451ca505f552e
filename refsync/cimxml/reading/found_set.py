"""Reading all that was given, and sorting it into models, manifests and other files."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass

from refsync.cimxml.findings import Findings
from refsync.cimxml.header_reader import NoHeaderError, is_passed_over, report_unreadable
from refsync.cimxml.reading.inputs import Inputs, NamedModel
from refsync.cimxml.reading.model_file import IN_ZIP, ModelFile
from refsync.cimxml.reading.raw_header import no_header
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.scanner import Scanner
from refsync.cimxml.rules.manifests import is_manifest
from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError


@dataclass(frozen=True)
class FoundSet:
    files: list[ModelFile]
    scans: list[Scan]
    manifests: list[ModelFile]
    skipped: list[ModelFile]


def read_set(stack: ExitStack, models: Iterable[NamedModel], config: Config) -> FoundSet:
    """The files can be read again until `stack` is closed."""
    inputs = Inputs(stack, config.limits)
    files = inputs.find_all(models)
    scans, manifests = [], []
    for file in files:
        scan, failure = Scan(file, Findings(file.name, config.severity)), None
        try:
            Scanner(scan).run(config.limits)
        except DocumentError as error:
            failure = scan.failure = error
            # What it refers to may be defined in the part that was not read.
            scan.uses.clear()
        if is_manifest(scan):
            manifests.append(file)
        elif failure and is_passed_over(file, failure):
            inputs.skipped.append(file)
        else:
            scans.append(scan)
            if failure or not scan.header:
                tags = {definition.tag for definition in set(scan.described.values())}
                report_unreadable(scan, failure or NoHeaderError(no_header(tags)))
    for package in inputs.bare_packages:
        for scan in [scan for scan in scans if scan.file.name.startswith(package + IN_ZIP)][:1]:
            scan.findings.add("unlisted-file", 1, f"{package} has no manifest", "add manifest.xml, or name it .zip")
    return FoundSet(files, scans, manifests, inputs.skipped)
