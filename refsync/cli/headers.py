"""`header`: the headers of models, with their references resolved."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import click

import refsync
from refsync.cimxml.reading.terms import TERMS
from refsync.cimxml.resolving.header import FileHeader, Header, label_of, sender_of
from refsync.cli.models import key_option, models_of, short_names
from refsync.cli.options import as_of_option, load_config, settings_options
from refsync.cli.output import finish, one_line, say, short_time, table
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.model import Resolution
from refsync.core.domain.text import at_line, some

_SHOWN_APART = (
    "properties",
    "unknown",
    "filled_from",
    "notes",
    "dependencies",
    "profiles",
    "predecessors",
    "signed_by",
)


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--strict", is_flag=True, help="Accept only an exact IRI or an identifier.")
@click.option(
    "--valid-at", metavar="TIME", help="List only the models that hold at this time, with what they depend on."
)
@key_option
@as_of_option
@settings_options
def header(files: tuple[str, ...], valid_at: str | None, **options: Any) -> None:
    """Show who made a model, what it is, and which time it is for.

    For one model, the whole header is shown. For several, each gets one row, after the models that it depends on.
    "-" reads standard input. With --valid-at, the exit status is 1 if nothing holds, or if it is not clear what does.

    \b
    Example:
      refsync header model.xml --json
      refsync header igm.zip boundary.zip
      refsync header archive --valid-at 2026-03-01T09:30Z
    """
    if valid_at is not None:
        valid = refsync.read_valid_headers(models_of(files), valid_at, config=load_config(), **options)
        for warning in valid.warnings:
            say(warning, tag="warning", err=True)
        for error in valid.errors:
            say(error, tag="error", err=True)
        _show_problems(valid.files)
        # The versions that were not chosen often have the same names, so only a whole path tells which to load.
        finish(list(valid.files), partial(_show_headers, has_whole_paths=True), ok=valid.ok)
    found = refsync.read_headers(models_of(files), config=load_config(), **options)
    is_single = len(files) == len(found) == 1 and not Path(files[0]).is_dir()
    if is_single and not found[0].header:
        raise DocumentError(": ".join([found[0].path, *(f"line {f.line}: {f.message}" for f in found[0].findings)]))
    _show_problems(found)
    is_sound = all(file.ok for file in found)
    if is_single:
        finish(found[0].header, _show_header, ok=is_sound)
    finish(found, _show_headers, ok=is_sound)


def _show_problems(found: Sequence[FileHeader]) -> None:
    errors = [finding for file in found for finding in file.findings if finding.severity == "error"]
    for finding in errors:
        say(f"{at_line(finding.file or '', finding.line)}: {finding.message} [{finding.rule}]", tag="error", err=True)
    if any(answer.status == "unresolved" for f in found if f.header for _, answer in f.header.resolutions()):
        say("there is no mirror yet, so references are not resolved; run `refsync sync`", tag="warning", err=True)


def _show_headers(found: list[FileHeader], *, has_whole_paths: bool = False) -> None:
    if not found:
        return
    numbers = {file.header.about: str(number) for number, file in enumerate(found, 1) if file.header}
    of_header = ("Sender", "Profile", "Start", "Access", "Version", "Depends on")
    paths = [file.path for file in found]
    names = {path: path for path in paths} if has_whole_paths else short_names(paths)
    is_signed = any(file.signed_by for file in found)
    rows = []
    for number, file in enumerate(found, 1):
        cells = _cells(file.header, numbers) if file.header else [None] * len(of_header)
        rows.append([number, names[file.path], *cells, *([file.signed_by] if is_signed else [])])
    table(("#", "File", *of_header, *(["Signed by"] if is_signed else [])), rows)
    notes = {names[file.path]: file.header.notes for file in found if file.header}
    for note in dict.fromkeys(chain.from_iterable(notes.values())):
        say(f"{some(name for name in notes if note in notes[name])}: {note}", tag="note", err=True)


def _cells(found: Header, numbers: dict[str | None, str]) -> list[str | None]:
    """Return a header's row. A dependency that is among the files is shown by its number."""
    return [
        sender_of(found),
        _profiles(found),
        short_time(found.start_date),
        label_of(found.access_rights),
        found.version,
        ", ".join(numbers.get(iri, iri) for iri in found.dependencies),
    ]


def _profiles(found: Header) -> str:
    return ", ".join(found.keyword) or ", ".join(dict.fromkeys(map(_profile_name, found.profiles)))


def _profile_name(iri: str) -> str:
    """Return the last part of a profile's IRI that is no version number."""
    return next((part for part in reversed(iri.split("/")) if part[:1].isalpha()), iri)


def _show_header(found: Header) -> None:
    signed = f"; signed by {found.signed_by}" if found.signed_by else ""
    say(f"Who   {sender_of(found) or 'not stated'}{signed}")
    say(f"What  {_what(found)}")
    say(f"When  {_when(found) or 'not stated'}")
    say()
    _show_fields(found)


def _what(found: Header) -> str:
    kind = f"{found.kind} model"
    if found.title:
        kind += f" {found.title}"
    details = {
        "profile": _profiles(found),
        "version": found.version,
        "process": label_of(found.process_type),
        "access": label_of(found.access_rights),
    }
    return "; ".join([kind, *(f"{name} {value}" for name, value in details.items() if value)])


def _when(found: Header) -> str:
    times = {
        "from" if found.end_date else "for": found.start_date,
        "until": found.end_date,
        "made": found.generated_at_time,
        "issued": found.issued,
    }
    return "; ".join(f"{name} {short_time(moment)}" for name, moment in times.items() if moment)


def _show_fields(found: Header) -> None:
    """Show every value. One that fills a newer field is shown only there, with the property that it came from."""
    filling = {TERMS[name].field for name in found.filled_from.values() if name in TERMS}
    for field in fields(found):
        value = getattr(found, field.name)
        if field.name in _SHOWN_APART or field.name in filling or value is None:
            continue
        source = f"  (from {found.filled_from[field.name]})" if field.name in found.filled_from else ""
        items = value if isinstance(value, tuple) else (value,)
        for item in items:
            say(f"{field.name:<24}{_as_text(item)}{source}")
            if isinstance(item, Resolution) and item.status not in ("external", "unresolved"):
                _show_meaning(item)
    for iri, values in found.unknown.items():
        say(f"{'other':<24}{iri} = {', '.join(values)}")
    for note in found.notes:
        say(f"{'note':<24}{note}")


def _as_text(value: object) -> str:
    if isinstance(value, Resolution):
        return value.reference
    if isinstance(value, datetime):
        return value.isoformat()
    return str(value)


def _show_meaning(answer: Resolution) -> None:
    meaning = f"{one_line(answer.concept)}  ({answer.match})" if answer.concept else ""
    say(meaning, tag=answer.status, indent=24)
    for note in answer.notes:
        say(note, indent=26)
    for candidate in answer.candidates:
        say(f"candidate: {one_line(candidate)}", indent=26)
        say(str(candidate.details), indent=37)
    for suggestion in answer.suggestions[:2]:
        say(f"did you mean {one_line(suggestion)}", indent=26)
