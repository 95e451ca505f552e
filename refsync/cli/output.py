"""Writing results. Every piece of text passes through `printable`, as most of it comes from others."""

import json
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any, NoReturn

import click

from refsync.cli.options import given
from refsync.core.domain.model import Concept
from refsync.core.domain.text import printable

COLOURS = {
    **dict.fromkeys(("resolved", "ok", "added", "matched"), "green"),
    **dict.fromkeys(("ambiguous", "held", "stale", "warning", "changed", "review"), "yellow"),
    **dict.fromkeys(("not_found", "failed", "error", "retired", "conflict", "none"), "red"),
    **dict.fromkeys(("info", "skipped", "moved"), "cyan"),
}


def say(text: str = "", *, tag: str | None = None, indent: int = 0, err: bool = False) -> None:
    """Write one line, after a coloured word if `tag` is given."""
    start = click.style(tag.replace("_", " "), fg=COLOURS.get(tag), bold=True) + "  " if tag else ""
    click.echo(" " * indent + start + printable(text), err=err)


def say_who_and_why(who: str, message: str | None, *, indent: int) -> None:
    """Write who made a revision, and after that its message. Further lines of the message are indented."""
    first, *others = (message or "").split("\n")
    say(f"{who}: {first}" if first else who, indent=indent)
    for line in others:
        say(line, indent=indent + 2)


def say_document(content: bytes) -> None:
    """Write a document to a terminal, line by line, so that no control character in it acts."""
    for line in content.decode("utf-8-sig").expandtabs(4).splitlines():
        say(line)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write columns that are never cut or wrapped, so that an IRI can be copied. Numbers stand to the right."""
    values = list(rows)
    cells = [[_cell(value) for value in row] for row in values]
    widths = [max(map(len, column)) for column in zip(headings, *cells, strict=True)]
    numeric = {column for column, value in enumerate(values[0]) if isinstance(value, int)} if values else set()

    def line(row: Sequence[str]) -> str:
        padded = []
        for column, cell in enumerate(row):
            padded.append(cell.rjust(widths[column]) if column in numeric else cell.ljust(widths[column]))
        return "  ".join(padded).rstrip()

    click.secho(line(headings), bold=True)
    for row in cells:
        click.secho(line(row))


def _cell(value: object) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    return printable(str(value or "-"))


def finish(result: Any, show: Callable[[Any], None], *, ok: bool = True) -> NoReturn:
    """Write a result as JSON or for people, and exit."""
    if given("json"):
        click.echo(json.dumps(result, indent=2, default=lambda value: value.to_json()))
    else:
        show(result)
    click.get_current_context().exit(0 if ok else 1)


def one_line(concept: Concept) -> str:
    """Word a concept with its label, scheme and IRI, and with its state unless it is current."""
    label = concept.label
    if concept.state != "current":
        label += f" ({concept.state})"
    return f"{label}  [{concept.scheme_name}]  {concept.iri}"


def short_time(moment: datetime | None) -> str | None:
    """Write a time in UTC for people. Seconds are shown only if it has some."""
    if moment is None:
        return None
    return f"{moment:%Y-%m-%d %H:%M:%S}Z" if moment.second else f"{moment:%Y-%m-%d %H:%M}Z"
