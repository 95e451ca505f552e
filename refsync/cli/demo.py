"""`demo`: a first look at refsync, on the sample that comes with it."""

import shutil
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import NoReturn

import click

import refsync
from refsync.cli.actions import show_fix
from refsync.cli.lookup import show_resolutions
from refsync.cli.models import show_check
from refsync.cli.options import settings_options
from refsync.cli.output import finish, say
from refsync.cli.sync import show_report
from refsync.core.domain.errors import UsageError
from refsync.core.domain.model import Json

SAMPLE = Path(refsync.__file__).parent / "sample"
MODEL = Path(__file__).with_name("demo_model.xml")

_SETTINGS = """\
# Settings for the tutorial. The only source is the sample in this folder, so nothing uses the network.
db = "mirror.db"

[[source]]
name = "sample"
location = "reference-data"
"""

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
@click.option("--keep", metavar="FOLDER", help="Leave the sample, its mirror and the model in this new folder.")
@settings_options
def demo(keep: str | None) -> None:
    """Try refsync on a small sample, without a network.

    It makes a temporary mirror, resolves four references, and checks and mends a small model. With --keep, it only
    sets the sample up in a folder, so that you can try the commands yourself.

    \b
    Example:
      refsync demo
      refsync demo --keep tutorial
    """
    if keep is not None:
        _keep(keep)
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


def _keep(name: str) -> NoReturn:
    """Set the sample up in a new folder, and exit."""
    folder = Path(name)
    if not name.strip() or (folder.exists() and (not folder.is_dir() or any(folder.iterdir()))):
        raise UsageError(f"--keep needs a new or empty folder, and {name!r} is not one")
    (folder / "reference-data").mkdir(parents=True)
    # Only the content is copied, since the installed files may be read-only.
    for table in SAMPLE.iterdir():
        shutil.copyfile(table, folder / "reference-data" / table.name)
    shutil.copyfile(MODEL, folder / "model.xml")
    (folder / "refsync.toml").write_text(_SETTINGS, encoding="utf-8")
    report = refsync.sync(config=refsync.Config.load(folder / "refsync.toml", db=folder / "mirror.db"))
    finish({"folder": name, "sync": report}, _show_kept, ok=report.ok)


def _show_kept(result: Json) -> None:
    show_report(result["sync"])
    say()
    say(f"The folder {result['folder']} now holds:")
    say("reference-data  a sample with a few of ENTSO-E's codes", indent=2)
    say("mirror.db       the mirror of that sample", indent=2)
    say("model.xml       a small model with two faults", indent=2)
    say("refsync.toml    settings for this mirror; name the file in --config or REFSYNC_CONFIG", indent=2)


def _show(result: Json) -> None:
    say("Syncing the built-in sample (a few facts, not the published tables) into a temporary mirror:")
    show_report(result["sync"])
    for (title, _, _), answer in zip(_QUESTIONS, result["resolutions"], strict=True):
        say()
        say(title + ":")
        show_resolutions([answer])
    say()
    say("A small model, with:  refsync check model.xml")
    show_check(result["check"], show_all=False)
    say()
    say("Mending it, with:  refsync fix model.xml -o mended --set accessRights=Public")
    show_fix(result["fix"])
    say()
    say("To mirror the live site, energy.referencedata.eu, run:  refsync sync")
