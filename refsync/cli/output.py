"""Writing results. Every piece of text passes through `printable`, as most of it comes from others."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import click

from refsync.cli.options import given
from refsync.core.domain.model import Concept
from refsync.core.domain.text import printable

COLOURS = {
    **dict.fromkeys(("resolved", "ok", "added"), "green"),
    **dict.fromkeys(("ambiguous", "held", "stale", "warning", "changed"), "yellow"),
    **dict.fromkeys(("not_found", "failed", "error", "retired"), "red"),
    **dict.fromkeys(("info", "skipped"), "cyan"),
}


def say(text: str = "", *, tag: str | None = None, indent: int = 0, err: bool = False) -> None:
    """One line, after a coloured word if `tag` is given."""
    start = click.style(tag.replace("_", " "), fg=COLOURS.get(tag), bold=True) + "  " if tag else ""
    click.echo(" " * indent + start + printable(text), err=err)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns that are never cut or wrapped, so that an IRI can be copied."""
    given_rows = list(rows)
    cells = [[f"{v:,}" if isinstance(v, int) else printable(str(v or "-")) for v in row] for row in given_rows]
    widths = [max(map(len, column)) for column in zip(headings, *cells, strict=True)]
    numeric = [bool(given_rows) and isinstance(given_rows[0][n], int) for n in range(len(headings))]
    for row in (headings, *cells):
        padded = (c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, numeric, strict=True))
        click.secho("  ".join(padded).rstrip(), bold=row is headings or None)


def finish(result: Any, show: Callable[[Any], None], *, ok: bool = True) -> NoReturn:
    """Write a result as JSON or for people, and exit."""
    if given("json"):
        click.echo(json.dumps(result, indent=2, default=lambda value: value.to_json()))
    else:
        show(result)
    click.get_current_context().exit(0 if ok else 1)


def one_line(concept: Concept) -> str:
    state = " (retired)" if concept.retired else " (deprecated)" if concept.deprecated else ""
    return f"{concept.label}{state}  [{concept.scheme_name}]  {concept.iri}"
