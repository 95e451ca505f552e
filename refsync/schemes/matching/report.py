"""What `match` found."""

from dataclasses import dataclass
from typing import Literal

from refsync.core.domain.model import Concept, Json, Plain

MatchStatus = Literal["matched", "review", "none"]
STATUSES: tuple[MatchStatus, ...] = ("matched", "review", "none")


@dataclass(frozen=True)
class Candidate:
    """A concept that a row may mean.

    Attributes:
        concept: The concept. Its `details` tell it from its namesakes.
        score: How well it fits, from 0 to 100. It is not a probability.
        reason: Why it was chosen, in words.
    """

    concept: Concept
    score: int
    reason: str

    def to_json(self) -> Json:
        """Return what `--json` prints."""
        return {
            "iri": self.concept.iri,
            "label": self.concept.label,
            "score": self.score,
            "reason": self.reason,
            "details": self.concept.details.to_json(),
        }


@dataclass(frozen=True)
class RowMatch(Plain):
    """The result for one row of a sheet, or for one concept of a scheme.

    Attributes:
        name: The name that was looked for.
        status: `matched` if the evidence fits exactly one current concept, `review` if a person must decide, and
            `none` if there is no candidate.
        reason: Why it has that status, in words.
        candidates: The candidates, best first. Those with the row's identifier come before all others. A row
            that is matched has only one.
        row: The row's number, as a spreadsheet shows it. It is None for a concept.
        iri: The concept's IRI. It is None for a row of a sheet.
    """

    name: str
    status: MatchStatus
    reason: str
    candidates: tuple[Candidate, ...] = ()
    row: int | None = None
    iri: str | None = None


@dataclass(frozen=True)
class MatchReport(Plain):
    """The result of `match` or `match_scheme`.

    Attributes:
        revision: The revision of the mirror that was used.
        rows: The result for each row. A concept on which the file has a decision already is left out.
        decided: The number of the concepts that are left out for that reason.
        warnings: What the user should know, in words.
    """

    revision: int
    rows: tuple[RowMatch, ...]
    decided: int = 0
    warnings: tuple[str, ...] = ()
    _ALSO_IN_JSON = ("counts",)

    @property
    def counts(self) -> dict[str, int]:
        """The number of rows that have each status."""
        return {status: sum(row.status == status for row in self.rows) for status in STATUSES}

    @property
    def ok(self) -> bool:
        """Whether every row is matched."""
        return all(row.status == "matched" for row in self.rows)
