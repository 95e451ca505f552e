"""Whether a subject is in use, and from when until when, as its statements say."""

from collections.abc import Iterable
from functools import lru_cache

from refsync.core.domain.namespaces import local_name
from refsync.core.domain.statements import Statement
from refsync.core.domain.traits import Trait
from refsync.core.domain.validity import Validity, period_of
from refsync.mirror.records.vocabulary import meaning

STATES = ("docStatus", "deprecated", "status")
"""The meanings of the properties that may take a subject out of use."""

# Registers also spell superseded with a c.
_OUT_OF_USE = ("deprecated", "retired", "superseded", "superceded", "invalid", "withdrawn", "obsolete")


@lru_cache(maxsize=64)
def state_trait(kind: str, value: str) -> int:
    """Return the trait that a status gives its subject, or 0 if the subject is in use. `kind` is one of `STATES`."""
    if kind == "docStatus":
        return Trait.DEACTIVATED if local_name(value) == "A03" else 0
    if kind == "deprecated":
        is_deprecated = value.lower() in ("true", "1")
    else:
        # The Registry Ontology writes `statusRetired`, and others write `retired`.
        is_deprecated = local_name(value).lower().removeprefix("status").startswith(_OUT_OF_USE)
    return Trait.DEPRECATED if is_deprecated else 0


def is_deprecated(statements: Iterable[Statement]) -> bool:
    """Say whether some statements deprecate their subject."""
    for statement in statements:
        kind = meaning(statement.predicate)
        if kind in STATES and state_trait(kind, statement.value.strip()) == Trait.DEPRECATED:
            return True
    return False


def latest_end(texts: Iterable[str]) -> str | None:
    """Return the last instant that any of some end dates covers. A text that is no date does not count."""
    return max((period.last for period in map(period_of, texts) if period), default=None)


def validity_of(statements: list[Statement]) -> Validity:
    """Return the time in which a subject is valid. Of several dates, the earliest start and the latest end count."""
    starts = (period_of(s.value) for s in statements if meaning(s.predicate) == "start")
    ends = (s.value for s in statements if meaning(s.predicate) == "end")
    return Validity(min((period.first for period in starts if period), default=None), latest_end(ends))
