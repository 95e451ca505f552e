"""`header --valid-at`: the models that hold at one time, in loading order."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, partial

from refsync.cimxml.choosing.choice import Choice
from refsync.cimxml.choosing.claims import Claim, claim_of
from refsync.cimxml.header_reader import HeaderReader
from refsync.cimxml.reading.content import have_same_content
from refsync.cimxml.reading.given import Model
from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.walk import ObjectBatch, walk
from refsync.cimxml.resolving.header import FileHeader
from refsync.cimxml.resolving.references import References
from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.domain.model import Plain
from refsync.core.domain.times import When, read_moment, to_the_second, utc_text
from refsync.core.system.files import StrPath
from refsync.query.resolving.resolver import Resolver


@dataclass(frozen=True)
class ValidHeaders(Plain):
    """The models that hold at one time. Going through it gives the `files`.

    Attributes:
        time: That time, in UTC.
        files: The models that hold and those that they depend on, in loading order.
        errors: Why the answer is not whole, in words: two equal claims, a file that cannot be read, or no model.
        warnings: The gaps in chains, and the dependencies that are missing or replaced, in words.
    """

    time: datetime
    files: tuple[FileHeader, ...]
    errors: tuple[str, ...]
    warnings: tuple[str, ...]

    def __iter__(self) -> Iterator[FileHeader]:
        return iter(self.files)

    @property
    def ok(self) -> bool:
        """Whether the files can be loaded as they are: the answer is whole, and none of their headers has an error."""
        return not self.errors and all(file.ok for file in self.files)


def read_valid_headers(
    models: Model | Iterable[Model],
    valid_at: str | date,
    resolver: Resolver | None = None,
    *,
    strict: bool = False,
    as_of: When | None = None,
    config: Config | None = None,
    keys: Iterable[StrPath] | StrPath = (),
) -> ValidHeaders:
    """Find the models that hold at one time, by their headers.

    Args:
        models: The models to choose from, in any form that `check` takes.
        valid_at: The time. Without a zone it is in UTC, and a day means its start.
        resolver: As in `read_headers`.
        strict: As in `read_headers`.
        as_of: As in `read_headers`.
        config: As in `read_headers`.
        keys: Files of public keys. A model that none of them has signed is an error, and takes no part in the choice.

    Returns:
        The chosen models. Use them only if the result is `ok`.

    Raises:
        UsageError: The time is not one, a path does not exist, or nothing given is a model.
    """
    moment = read_moment(valid_at)
    if not moment.has_day:
        raise UsageError(f"{valid_at!r} is not a time; write it like 2026-03-31T22:00:00Z")
    time = to_the_second(moment.first)
    warnings = [f"the time is taken as {utc_text(time)}"] if moment.is_local else []
    with ExitStack() as stack:
        reader = HeaderReader(stack, models, resolver, as_of=as_of, config=config, keys=keys)
        limits = reader.config.limits
        claims, errors = _claims(reader)
        copies = _by_model(claims)
        has_objects = cache(partial(_has_objects, limits))
        choice = Choice(list(copies), time, has_objects)
        # Only the copies of what is chosen are compared, since that takes more than their headers.
        unlike = [other for claim in choice.chosen for other in _unlike(claim, copies[claim], limits)]
        if unlike:
            choice = Choice([*copies, *unlike], time, has_objects)
        scans = sorted((claim.scan for claim in choice.chosen), key=lambda scan: scan.file.name)
        files = reader.judged(scans, strict=strict)
    return ValidHeaders(time, tuple(files), (*errors, *choice.errors), (*warnings, *choice.warnings))


def _claims(reader: HeaderReader) -> tuple[list[Claim], list[str]]:
    """Return the claim of each file, and an error for each file that has none. That one may be the one that holds."""
    references = References(reader.view, ModelSet([])) if reader.view else None
    claims = []
    errors = []
    for scan in sorted(reader.scans, key=lambda scan: scan.file.name):
        try:
            if scan.header is None:
                raise scan.failure or DocumentError("it has no header")
            if reader.is_unsigned(scan):
                raise DocumentError("no trusted key has signed it")
            claims.append(claim_of(scan, scan.header, references))
        except DocumentError as error:
            errors.append(f"it is not known whether {scan.file.name} holds: {error}")
    return claims, errors


def _by_model(claims: list[Claim]) -> dict[Claim, list[Claim]]:
    """Return the first file of each model with the others that make the same claim, such as copies of a boundary."""
    alike: defaultdict[object, list[Claim]] = defaultdict(list)
    for claim in claims:
        stated = tuple(value for name, value in vars(claim).items() if name != "scan")
        alike[stated, claim.scan.is_difference].append(claim)
    return {first: others for first, *others in alike.values()}


def _unlike(claim: Claim, others: list[Claim], limits: Limits) -> list[Claim]:
    """Return the first file that has a model's identifier and claim, but another content."""
    for other in others:
        if not _is_copy(claim.scan, other.scan, limits):
            return [other]
    return []


def _is_copy(one: Scan, other: Scan, limits: Limits) -> bool:
    with suppress(DocumentError):
        return have_same_content(one, other, limits)
    return False


def _has_objects(limits: Limits, claim: Claim) -> bool:
    """Read a file as far as its first object. A body that breaks off is not empty."""
    with suppress(DocumentError), closing(walk(claim.scan.file, limits)) as parts:
        return any(isinstance(part, ObjectBatch) for part in parts)
    return True
