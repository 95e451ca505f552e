"""What a visitor has uploaded, and its check.

It imports no web framework, because that would take memory in the process of each job.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

from refsync.cimxml.check import Checker, Options
from refsync.cimxml.report import CheckReport
from refsync.core.config import Config
from refsync.query.view.reader import open_view
from refsync.service.http.parameters import is_switched_on
from refsync.service.runtime.json_text import in_pieces

_NOT_IN_A_NAME = re.compile(r'[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]|^\.')
_LONGEST_NAME_BYTES = 255
_KEPT_END = 20


@dataclass
class Upload:
    """The files and form fields of one request, which are to be `checked` or `matched`.

    `files` has the name that the client gave each, and its copy.
    """

    folder: Path
    kind: str = "checked"
    files: list[tuple[str, Path]] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)

    def new_file(self, name: str) -> Path:
        """Return the path for the copy of one more file. The client's name is never part of it."""
        path = self.folder / str(len(self.files))
        self.files.append((name, path))
        return path

    def options(self, given: Options) -> Options:
        """Add the form's choices to the options that the query gave."""
        strict = given.strict or self.is_ticked("strict")
        complete = given.complete or self.is_ticked("complete")
        exchange = given.exchange if given.exchange is not None else self.fields.get("exchange") or None
        return Options(strict=strict, complete=complete, exchange=exchange)

    def is_ticked(self, name: str) -> bool:
        """Say whether a box of the form is ticked."""
        return is_switched_on(name, self.fields.get(name) or "off")


def check_upload(config: Config, upload: Upload, options: Options, as_of: str | None) -> CheckReport:
    """Check the files of an upload. It runs as a job."""
    with open_view(None, as_of, config) as view:
        return Checker(view, upload.options(options)).check(list(upload.files))


def check_as_json(config: Config, upload: Upload, options: Options, as_of: str | None) -> Path:
    """Check an upload, and return the file with its report. It runs as a job, since a report can be very large."""
    path = upload.folder / "report.json"
    with path.open("wb") as out:
        out.writelines(in_pieces(check_upload(config, upload, options, as_of)))
    return path


def file_name(uploaded: str) -> str:
    """Return an upload's name as a file can have it. Loaders read the time and profile from it, so it stays whole."""
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", uploaded)[-1]) or "model.xml"
    # Only a name that no file system takes is cut, and in the middle.
    start = name[:-_KEPT_END][:_LONGEST_NAME_BYTES]
    end = name[-_KEPT_END:]
    while len((start + end).encode()) > _LONGEST_NAME_BYTES:
        start = start[:-1]
    return start + end
