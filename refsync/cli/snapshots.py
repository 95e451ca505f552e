"""`snapshot`: keys, and the files that carry a mirror to another site."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

import refsync
from refsync.cli.options import F, as_of_option, given, load_config, settings_options
from refsync.cli.output import finish, say
from refsync.cli.sync import finish_with_report
from refsync.core.config.settings import PASSPHRASE_VARIABLE
from refsync.core.domain.errors import SnapshotError, UsageError
from refsync.core.domain.text import counted, some


@click.group()
@settings_options
def snapshot() -> None:
    """Carry the mirror in a signed file to a site that has no internet.

    \b
    Example:
      refsync snapshot export out.cimx --sign hub.key
      refsync snapshot import out.cimx --key hub.pub
    """


def ask_passphrase(*, confirm: bool = False) -> str:
    """Return the passphrase of a secret key, from the environment or else from the user."""
    if PASSPHRASE_VARIABLE in os.environ:
        return os.environ[PASSPHRASE_VARIABLE]
    try:
        return str(click.prompt("Passphrase", hide_input=True, confirmation_prompt=confirm, err=True))
    except click.Abort:
        raise UsageError(f"no passphrase was given; type one, or set {PASSPHRASE_VARIABLE}") from None


@snapshot.command()
@click.argument("name")
@click.option("--no-passphrase", is_flag=True, help="Do not protect the secret key with a passphrase.")
@settings_options
def keygen(name: str, *, no_passphrase: bool) -> None:
    """Make a pair of keys for signing.

    The secret key is NAME.key, and the public key is NAME.pub. refsync asks for a passphrase, unless
    REFSYNC_PASSPHRASE is set.

    \b
    Example:
      refsync snapshot keygen hub
    """
    secret, public = refsync.generate_keys(name, None if no_passphrase else ask_passphrase(confirm=True))
    message = f"Wrote {secret}, which stays here, and {public}, for those who verify your signature."
    finish({"secret_key": str(secret), "public_key": str(public)}, lambda _: say(message))


@snapshot.command()
@click.argument("out", metavar="OUT.cimx")
@click.option("--sign", metavar="KEY", help="Sign with the secret key in this file, and not with the configured one.")
@click.option("--since", metavar="REVISION", help="Include only what has changed since this revision.")
@click.option("--scheme", "schemes", metavar="SCHEME", multiple=True, help="Include only this scheme. May be repeated.")
@click.option("--valid-until", metavar="DATE", help="The last day on which the snapshot can be imported.")
@click.option("--with-authors", is_flag=True, help="Include who made each change, and why. That names people.")
@as_of_option
@settings_options
def export(out: str, **options: Any) -> None:
    """Write the mirror's content into a snapshot.

    \b
    Example:
      refsync snapshot export full.cimx --sign hub.key --valid-until 2027-03-31
      refsync snapshot export delta.cimx --sign hub.key --since 41
    """
    finish(refsync.export_snapshot(out, load_config(), passphrase=ask_passphrase, **options), _show_info)


def _show_info(info: "refsync.SnapshotInfo") -> None:
    kind = "from another program" if info.revision is None else f"revision {info.revision}"
    say(f"Snapshot     {kind}" + (f", a delta since {info.since}" if info.since else ""))
    say(f"Signed by    {info.signed_by or 'nobody'}")
    say(f"Issued       {info.issued or '-'}")
    say(f"Confirmed    {info.confirmed or '-'}")
    say(f"Valid until  {info.valid_until or 'no end'}")
    say(f"Fingerprint  {info.fingerprint or '-'}")
    say(f"Content      {counted(len(info.schemes), 'scheme')}: {some(info.schemes, 12)}")
    if info.withdrawn:
        say(f"Withdrawn    {some(info.withdrawn, 12)}, with the retired concepts")
    for warning in info.warnings:
        say(warning, tag="warning", err=True)


def _trust_options(command: F) -> F:
    """Give a command the argument and options that `verify` and `import` share."""
    for option in (
        settings_options,
        click.option("--allow-older", is_flag=True, help="Accept a snapshot even if you have imported a newer one."),
        click.option("--allow-unsigned", is_flag=True, help="Accept a snapshot that no trusted key has signed."),
        click.option(
            "--key",
            "keys",
            metavar="PUB",
            multiple=True,
            help="Trust the public key in this file, besides the configured keys.",
        ),
        click.argument("file"),
    ):
        command = option(command)
    return command


@contextmanager
def _reporting_refusals() -> Iterator[None]:
    """Turn the refusal of a snapshot into its result, with the exit status 1."""
    try:
        yield
    except SnapshotError as error:
        say(f"refsync: refused ({error.reason}): {error}", err=True)
        finish({"ok": False, "reason": error.reason, "message": str(error)}, lambda _: None, ok=False)


@snapshot.command()
@_trust_options
def verify(file: str, **options: Any) -> None:
    """Check a snapshot's signature, files and dates. Nothing is imported.

    \b
    Example:
      refsync snapshot verify full.cimx --key hub.pub
    """
    with _reporting_refusals():
        info = refsync.verify_snapshot(file, load_config(), **options)
    finish({"ok": True, **info.to_json()} if given("json") else info, _show_info)


@snapshot.command("import")
@_trust_options
def import_(file: str, **options: Any) -> None:
    """Verify a snapshot, and then put its content into the mirror.

    \b
    Example:
      refsync snapshot import full.cimx --key hub.pub
    """
    with _reporting_refusals():
        report = refsync.import_snapshot(file, load_config(), **options)
    finish_with_report(report)
