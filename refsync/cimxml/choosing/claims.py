"""What a header claims: of which thing it is a version, for which time, and how it stands to other versions."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from refsync.cimxml.reading.objects import is_object_reference, model_key
from refsync.cimxml.reading.profile_names import STATE
from refsync.cimxml.reading.raw_header import RawHeader, why_no_time
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import PUBLISHER, REPLACEMENTS
from refsync.cimxml.resolving.meanings import meanings_of
from refsync.cimxml.resolving.references import References
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.text import version_numbers
from refsync.core.domain.times import Moment, moment_in, to_the_second

ALWAYS = datetime.min.replace(tzinfo=UTC)

_SCENARIO_TIMES = ("md:Model.scenarioTime", "time:inXSDDateTimeStamp")


@dataclass(frozen=True, eq=False)
class Claim:
    """One model. Other models are named by their `model_key`.

    Attributes:
        scan: Its file.
        key: Its own key.
        series: What all versions of the same thing share.
        start: When it starts to hold. It is `ALWAYS` if a new header gives none, and None if an old one gives none.
        end: When it ceases to hold, or None if it holds until the next version starts.
        is_instant: Whether it holds only at `start`.
        version: The numbers by which old headers are ranked, if they can be.
        process: The process types that its header names.
        is_alternative: Whether it stands outside the chain of versions.
        replaces: The models whose place it takes.
        previous: The version before it in the chain.
        next: The version after it.
        needs: The models that must be loaded before it.
    """

    scan: Scan
    key: str
    series: object
    start: datetime | None
    end: datetime | None
    is_instant: bool
    version: tuple[int, ...] | None
    process: frozenset[object]
    is_alternative: bool
    replaces: tuple[str, ...]
    previous: tuple[str, ...]
    next: tuple[str, ...]
    needs: tuple[str, ...]

    @property
    def name(self) -> str:
        """The name of its file."""
        return self.scan.file.name


def claim_of(scan: Scan, header: RawHeader, references: References | None) -> Claim:
    """Read a header's claim. Raises `DocumentError` if its time is not clear, since it may then hold at any."""
    has_scenario = any(header.texts(*_SCENARIO_TIMES))
    is_old = has_scenario or not header.is_new()
    end = _moment(header, "dcat:endDate")
    # Loaders of an upgraded header go by its scenario time, unless it has been given a whole period.
    names = ("dcat:startDate", *_SCENARIO_TIMES) if end else (*_SCENARIO_TIMES, "dcat:startDate")
    start = next(filter(None, (_moment(header, name) for name in names)), None)
    first = to_the_second(start.first) if start else None
    last = _after(end) if end else None
    is_state = bool(header.profile_keywords() & STATE)
    is_instant = first is not None and (first == last if last else has_scenario or is_state)
    versions = header.texts("md:Model.version") or header.texts("dcat:version", "owl:versionInfo")

    def keys(*names: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(model_key(text) for text in header.texts(*names) if text))

    return Claim(
        scan=scan,
        key=model_key(header.about) or scan.file.name,
        series=_series(header, references, is_old=is_old),
        start=first if first or is_old else ALWAYS,
        end=last,
        is_instant=is_instant,
        version=version_numbers(versions[0]) if is_old and len(versions) == 1 else None,
        process=frozenset(meaning.key for meaning in meanings_of(header.known("eumd:processType"), references)),
        is_alternative=any(header.texts("dcatcim:alternativeVersionOf")),
        replaces=keys(*REPLACEMENTS),
        previous=keys("dcat:previousVersion"),
        next=keys("dcat:nextVersion"),
        needs=tuple(dict.fromkeys(model_key(need.text) for need in header.needs() if is_object_reference(need.text))),
    )


def _moment(header: RawHeader, name: str) -> Moment | None:
    values = [value for value in header.named(name) if value.text.strip()]
    if not values:
        return None
    moments = [moment_in(value.text) for value in values]
    first = moments[0]
    if first is None or not first.has_day:
        raise DocumentError(why_no_time(values[0]) or "", values[0].line)
    if any(other is None or other.first != first.first for other in moments):
        raise DocumentError(f"{name} is given {len(values)} times", values[1].line)
    return first


def _after(end: Moment) -> datetime:
    """Return the first instant outside a period. An end without a time of day includes that day."""
    if "T" in end.text:
        return to_the_second(end.first)
    return end.first + timedelta(days=1) if end.first.year < datetime.max.year else end.last


def _series(header: RawHeader, references: References | None, *, is_old: bool) -> object:
    """A new header names what it is a version of. Otherwise, that is one authority's profile."""
    keywords = header.profile_keywords()
    # An EQ is the same thing with or without its short-circuit part.
    profile = frozenset({"EQ"} if "EQ" in keywords else keywords or header.profiles() or header.texts("dcat:keyword"))
    named = [plain_iri(text) for text in header.texts("dcat:isVersionOf") if text]
    authorities = [plain_iri(text) for text in header.texts("md:Model.modelingAuthoritySet") if text]
    if named and not (is_old and authorities):
        return model_key(named[0]), frozenset({"EQ"} if "EQ" in keywords else keywords)
    publishers = meanings_of(header.known(PUBLISHER), references)
    return frozenset(authorities or (publisher.key for publisher in publishers)), profile
