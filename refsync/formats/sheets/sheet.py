"""A sheet's cells, whatever file they came from."""

from typing import NamedTuple

from refsync.core.domain.errors import DocumentError

_SHOWN = 20


class Unclear(NamedTuple):
    """A cell whose text cannot be told. That matters only if its column is used."""

    cause: str


Cell = str | Unclear
Rows = list[list[Cell]]


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


class Problems:
    """All that is wrong with a sheet, so that it can be mended in one go."""

    def __init__(self) -> None:
        self._found: dict[tuple[int, str], None] = {}

    def add(self, row: int, column: int, heading: str, cause: str) -> None:
        named = f" ({heading})" if heading else ""
        self._found[row, f"row {row}, column {column_letters(column)}{named}: {cause}"] = None

    def raise_if_any(self) -> None:
        if self._found:
            shown = [text for _, text in sorted(self._found, key=lambda problem: problem[0])[:_SHOWN]]
            more = [f"and {len(self._found) - _SHOWN:,} more"] if len(self._found) > _SHOWN else []
            raise TableError([*shown, *more])


class TableError(DocumentError):
    def __init__(self, problems: list[str]) -> None:
        super().__init__("nothing is imported: " + "; ".join(problems))
        self.args = (problems,)
        self.problems = problems
