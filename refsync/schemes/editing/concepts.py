"""`table add`, `table edit` and `table deprecate`, which each change one concept."""

from collections.abc import Iterable, Mapping
from datetime import date

from refsync.core.config import Config
from refsync.core.domain.errors import UsageError
from refsync.core.domain.validity import just_before, require_period, shown_end
from refsync.core.system.arguments import one_or_many
from refsync.formats.sheets.dates import DateError, read_date
from refsync.query.view.reader import Reader
from refsync.schemes.editing.review import added_findings
from refsync.syncing.tables.changing import Wishes, change_table
from refsync.syncing.tables.editing import RowEdit
from refsync.syncing.tables.report import TableReport

Values = Mapping[str, Iterable[str] | str]
"""The value of each column, or a list of its values."""


def add_concept(
    scheme: str,
    code: str,
    values: Values,
    config: Config | None = None,
    *,
    dry_run: bool = False,
    author: str | None = None,
    message: str | None = None,
) -> TableReport:
    """Add one concept to a table of the operator's own.

    Args:
        scheme: The table's name or IRI.
        code: The concept's notation, or its IRI.
        values: Its values by column, such as `{"prefLabel": "North", "altLabel": ["N", "Top"]}`.
        config: The settings. The default is what `Config.load` finds.
        dry_run: Whether only to report what would change, and which findings that would add.
        author: Who makes the change. The default is the system's user name.
        message: Why it is made.

    Returns:
        What changed, down to the property.

    Raises:
        UsageError: The code or a value cannot be used, or the scheme is upstream's or is fed by a source.
        MirrorError: There is no mirror, or it is locked or cannot be written.
    """
    wishes = Wishes(review=added_findings, dry_run=dry_run, author=author, message=message)
    return _change(RowEdit("add", scheme, code, _pairs(values)), config, wishes)


def edit_concept(
    scheme: str,
    code: str,
    values: Values,
    config: Config | None = None,
    *,
    dry_run: bool = False,
    author: str | None = None,
    message: str | None = None,
) -> TableReport:
    """Change some fields of one concept. Its other fields and its IRI stay as they are.

    `code` is the concept's notation, identifier or IRI. An empty value clears its field. The other arguments, the
    result and the errors are those of `add_concept`.
    """
    if not values:
        raise UsageError("give at least one column and its value")
    wishes = Wishes(review=added_findings, dry_run=dry_run, author=author, message=message)
    return _change(RowEdit("edit", scheme, code, _pairs(values)), config, wishes)


def deprecate_concept(
    scheme: str,
    code: str,
    config: Config | None = None,
    *,
    replaced_by: Iterable[str] | str = (),
    on: str | date | None = None,
    dry_run: bool = False,
    author: str | None = None,
    message: str | None = None,
) -> TableReport:
    """Deprecate one concept. It stays in its table, and still resolves.

    The other arguments, the result and the errors are those of `edit_concept`.

    Args:
        replaced_by: The codes or IRIs of its successors.
        on: The first date or time at which it is deprecated. Without one, it is deprecated for models of any time.
    """
    values = [("isReplacedBy", successor) for successor in one_or_many(replaced_by) if successor.strip()]
    if on is None:
        values.append(("deprecated", "true"))
    else:
        # The mark has no date, and so would hold before `on` too.
        values += [("deprecated", ""), ("validUntil", _end_before(on))]
    wishes = Wishes(review=added_findings, dry_run=dry_run, author=author, message=message)
    return _change(RowEdit("deprecate", scheme, code, values), config, wishes)


def _end_before(on: str | date) -> str:
    """Return the last day or time before a date or a time."""
    try:
        written = read_date(on.strip() if isinstance(on, str) else on.isoformat())
    except DateError as error:
        raise UsageError(str(error)) from None
    return shown_end(just_before(require_period(written.text).first))


def _pairs(values: Values) -> list[tuple[str, str]]:
    """Return a pair of a column and a value for each value. A column without any gets an empty one."""
    return [(column, value) for column, given in values.items() for value in one_or_many(given) or ("",)]


def _change(edit: RowEdit, config: Config | None, wishes: Wishes) -> TableReport:
    config = config or Config.load()
    # Opened only for its error, so that a mistyped path does not become an empty mirror.
    Reader(config).close()
    return change_table(edit.propose, config, wishes)
