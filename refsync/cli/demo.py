"""`demo`: a first look at refsync, on the sample that comes with it."""

import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import click

import refsync
from refsync.cli.actions import show_fix
from refsync.cli.lookup import show_resolutions
from refsync.cli.models import show_check
from refsync.cli.options import settings_options
from refsync.cli.output import finish, say
from refsync.cli.sync import show_report
from refsync.core.domain.model import Json

SAMPLE = Path(refsync.__file__).parent / "sample"
MODEL = Path(__file__).with_name("demo_model.xml")

_QUESTIONS = (
    ("A publisher, by its EIC code", "urn:eic:10X1001A1001A094", "publisher"),
    ("A process type, by its list code", "A01", "processType"),
    (
        "An access right, by its label",
        "https://energy.referencedata.eu/Confidentiality/Public",
        "accessRights",
    ),
    ("A base voltage, by a UUID without dashes", "#_7891a026ba2c42098556665efd13ba94", None),
)


@click.command()
@settings_options
def demo() -> None:
    """Try refsync on a packaged sample, without a network.

    It syncs into a temporary mirror, resolves four references, and checks and fixes a small model.

    \b
    Example:
      refsync demo
    """
    with tempfile.TemporaryDirectory() as folder:
        config = refsync.Config(db=Path(folder, "mirror.db"), cache=Path(folder, "http.db"))
        report = refsync.sync([SAMPLE], config)
        with refsync.Resolver.open(config=config) as resolver:
            answers = [resolver.resolve(reference, role=role) for _, reference, role in _QUESTIONS]
            # From inside the folder, so that the reports have short names.
            with chdir(folder):
                model = shutil.copyfile(MODEL, "model.xml")
                checked = refsync.check(model, resolver)
                fixed = refsync.fix(model, "mended", resolver, values={"accessRights": "Public"})
    result = {"sync": report, "resolutions": answers, "check": checked, "fix": fixed}
    finish(result, _show, ok=report.ok and all(a.concept for a in answers) and fixed.ok)


def _show(result: Json) -> None:
    say("Syncing the packaged sample (a few facts, not the published tables) into a temporary mirror:")
    show_report(result["sync"])
    for (title, _, _), answer in zip(_QUESTIONS, result["resolutions"], strict=True):
        say()
        say(title + ":")
        show_resolutions([answer])
    say()
    say("A small model, with:  refsync check model.xml")
    show_check(result["check"], show_all=True)
    say()
    say("Mending it, with:  refsync fix model.xml -o mended --set accessRights=Public")
    show_fix(result["fix"])
    say()
    say("To mirror the live site, energy.referencedata.eu, run:  refsync sync")
