"""What the jobs of all forms share: the advice that they give, and the shape of their result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from refsync.core.config import Config
from refsync.core.domain.controls import naming_controls
from refsync.service.http.uploaded import Upload

CONTROLS = {
    "--by-label": "a tick in “Mend by label”",
    "--encoding": "the list “Encoding”",
    "--new-identifiers": "a tick in “New identifiers”",
    "--set {field}=VALUE": "the line {field}=VALUE under “More fields”",
    "--sheet": "the field “Sheet”",
    "--upgrade-header": "a tick in “Upgrade the header”",
    "`refsync fix`": "the button “Mend”",
    "`refsync fix --new-identifiers`": "the button “Mend” and a tick in “New identifiers”",
    "`refsync fix --set {field}=VALUE`": "the button “Mend” and the line {field}=VALUE under “More fields”",
    "`refsync pack --sign`": "your own key, which only the command `refsync pack` can use",
    "`refsync search`": "the search field above",
    "`refsync status`": "the page “Status”",
    "give a role with --as, or a scheme with --to": "choose from the list “Look among”",
    "give the sender's public key with --key": "ask the operator of this service to trust the sender's public key",
    "if you trust it, give it with --key": "if you trust it, ask the operator of this service to add it",
}
"""What advice says on a page, by what it says on the command line."""


@dataclass(frozen=True)
class Made:
    """What a job has made of an upload.

    `file` is its product, and `headers` tell a program of that. `whole_report` has what `report` has to leave out.
    """

    report: Any
    file: Path | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    whole_report: Path | None = None


Job = Callable[[Config, Upload], Made]


def wants_report(upload: Upload) -> bool:
    """Say whether a form of the pages has sent an upload. A program sends no such field, and gets the file at once."""
    return upload.is_ticked("report")


def with_page_advice(config: Config, upload: Upload, job: Job) -> Made:
    """Run a job, whose advice then names the controls of the pages."""
    with naming_controls(CONTROLS):
        return job(config, upload)
