"""The values that the library returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import datetime
from functools import cached_property
from itertools import chain
from types import MappingProxyType
from typing import Any, ClassVar, Literal, NamedTuple

from refsync.core.domain.company_numbers import is_acer_code
from refsync.core.domain.errors import RefsyncError
from refsync.core.domain.identifiers import EIC_URN, local_name
from refsync.core.domain.languages import family_of, language_tag
from refsync.core.domain.namespaces import DCTERMS, RDF, SCHEMA, SKOS
from refsync.core.domain.statements import Statement, parse_lines, values_by_property
from refsync.core.domain.text import some

# The register gives the display name, the ACER code, the VAT number and the functions all as this one property.
_OTHER_NAME = "#Names.name"

ResolutionStatus = Literal["resolved", "ambiguous", "not_found", "local", "external", "unresolved"]
"""The last three occur only for references in a model, and `unresolved` only where there is no mirror."""

Match = Literal["exact", "alias", "identifier", "mapping", "label", "value"]
SURE_MATCHES: tuple[Match, ...] = ("exact", "alias", "identifier")
"""The matches that are no guess, so that the concept's IRI may be written for the reference."""

Severity = Literal["error", "warning", "info"]
Json = dict[str, Any]

UPSTREAM = "upstream"
LOCAL = "local"
"""The origins of a scheme: published by others, or an operator's own table."""

_DEFINITIONS = tuple(f'{name}> "' for name in (SKOS.definition, DCTERMS.description, "IdentifiedObject.description"))


@dataclass(frozen=True)
class Details:
    """What tells a concept from others of the same name. What is not published is None.

    Attributes:
        code: Its EIC code, or else its notation or identifier.
        display_name: Its short name. That is its alternative label, if it has just one.
        functions: What an EIC code is used for, such as `System Operator`.
        country: The code of its country. Of ENTSO-E's sources, only the CSV lists have it.
        vat: Its VAT number.
        acer: Its ACER code.
        state: The same as `Concept.state`.
    """

    code: str | None
    display_name: str | None
    functions: tuple[str, ...]
    country: str | None
    vat: str | None
    acer: str | None
    state: str

    @property
    def marks(self) -> str:
        """The display name, the functions and the country in one line. The VAT number stands in for the country."""
        return "; ".join(filter(None, (self.display_name, ", ".join(self.functions), self.country or self.vat)))

    def __str__(self) -> str:
        return "; ".join(filter(None, (self.code, self.marks, self.state)))

    def to_json(self) -> dict[str, object]:
        """Return what `--json` prints."""
        return vars(self) | {"functions": list(self.functions)}


def details_in(properties: Mapping[str, Sequence[str]], identifier: str | None, state: str) -> Details:
    """Find a concept's details among the values of its properties."""

    def first(predicate: str) -> str | None:
        return properties[predicate][0].strip() if predicate in properties else None

    short_names = properties.get(SKOS.altLabel, ())
    known = (*short_names, *properties.get(SCHEMA.vatID, ()))
    names = [name for predicate, values in properties.items() if predicate.endswith(_OTHER_NAME) for name in values]
    others = [name.strip() for name in names if name not in known]
    acer = next(filter(is_acer_code, others), None)
    if identifier and identifier.startswith(EIC_URN):
        code: str | None = identifier.removeprefix(EIC_URN)
    else:
        code = first(SKOS.notation) or identifier
    return Details(
        code=code,
        display_name=first(SKOS.altLabel) if len(short_names) == 1 else None,
        functions=tuple(name for name in others if name != acer),
        country=first(SCHEMA.addressCountry),
        vat=first(SCHEMA.vatID),
        acer=acer,
        state=state,
    )


def in_language(statements: Iterable[Statement], language: str | None) -> str | None:
    """Return the value that suits a language best, or None if there are no statements.

    The order is: that language, the same without a variant, another variant, English, no language, and then any.
    """
    wanted = language_tag(language or "en")
    wanted_family = family_of(wanted)

    def distance(statement: Statement) -> tuple[bool, ...]:
        tag = statement.language or ""
        family = family_of(tag)
        return (tag != wanted, tag != wanted_family, family != wanted_family, family != "en", bool(tag))

    best = min(statements, key=distance, default=None)
    return best.value.strip() if best else None


@dataclass(frozen=True)
class Concept:
    """One entry of the reference data, such as a party, a base voltage or an access right.

    Attributes:
        iri: Its IRI, as published.
        identifier: Its main identifier, with a UUID repaired, or None.
        label: Its name, in the language that was asked for if it has that.
        scheme: The IRI of the scheme whose description this is.
        scheme_name: The short name of that scheme.
        schemes: The IRIs of all schemes that have the concept.
        deprecated: Whether its publisher has deprecated or deactivated it, or it has expired.
        retired: Whether it has left its scheme, or was found by an alias or identifier that the hub has dropped.
        exact_matches: The IRIs that it is linked with by `skos:exactMatch`, in either direction.
        replaced_by: The IRIs of its successors.
        valid_from: The date or time from which it is valid, if its publisher gives one.
        valid_until: The last date or time at which it is valid, if its publisher gives one.
        not_yet_valid: Whether its start is still to come.
    """

    iri: str
    identifier: str | None
    label: str
    scheme: str
    scheme_name: str
    schemes: tuple[str, ...]
    deprecated: bool
    retired: bool
    exact_matches: tuple[str, ...]
    _lines: Iterable[str] = field(repr=False, compare=False)
    replaced_by: tuple[str, ...] = ()
    _implied: Iterable[str] = field(default=(), repr=False, compare=False)
    _language: str | None = field(default=None, repr=False, compare=False)
    valid_from: str | None = None
    valid_until: str | None = None
    not_yet_valid: bool = False

    @property
    def state(self) -> str:
        """One of `current`, `not yet valid`, `deprecated` and `retired`."""
        if self.retired:
            return "retired"
        if self.deprecated:
            return "deprecated"
        return "not yet valid" if self.not_yet_valid else "current"

    @property
    def details(self) -> Details:
        """What tells it from others of the same name."""
        return details_in(values_by_property(self._lines), self.identifier, self.state)

    @cached_property
    def statements(self) -> tuple[Statement, ...]:
        """Everything published about the concept, as spelled."""
        return tuple(parse_lines(self._lines))

    @cached_property
    def properties(self) -> Mapping[str, tuple[str, ...]]:
        """The values of each property, by the property's full IRI."""
        return MappingProxyType({name: tuple(values) for name, values in values_by_property(self._lines).items()})

    @property
    def types(self) -> tuple[str, ...]:
        """The IRIs of the concept's classes."""
        return self.properties.get(RDF.type, ())

    @property
    def definition(self) -> str | None:
        """The concept's definition, in the language that was asked for if it is published in that."""
        return self._definition(list(self._lines))

    def _definition(self, lines: list[str]) -> str | None:
        for marker in _DEFINITIONS:
            # Only the lines of this one property are parsed.
            statements = parse_lines(line for line in chain(lines, self._implied) if marker in line)
            text = in_language((statement for statement in statements if statement.value.strip()), self._language)
            if text:
                return text
        return None

    def value(self, name: str) -> str | None:
        """Return a property's first value, or None if the concept lacks it.

        Args:
            name: The property's full IRI, or a local name such as `BaseVoltage.nominalVoltage`.
        """
        return next((s.value for s in self.statements if name in (s.predicate, local_name(s.predicate))), None)

    def __getstate__(self) -> Json:
        # A mapping proxy cannot be pickled, and is rebuilt on demand.
        return {name: value for name, value in self.__dict__.items() if name != "properties"}

    def to_json(self) -> Json:
        """Return what `--json` prints."""
        lines = list(self._lines)
        properties = values_by_property(lines)
        return {
            "iri": self.iri,
            "identifier": self.identifier,
            "label": self.label,
            "scheme": self.scheme,
            "scheme_name": self.scheme_name,
            "schemes": list(self.schemes),
            "deprecated": self.deprecated,
            "retired": self.retired,
            "not_yet_valid": self.not_yet_valid,
            "valid_from": self.valid_from,
            "valid_until": self.valid_until,
            "exact_matches": list(self.exact_matches),
            "replaced_by": list(self.replaced_by),
            "definition": self._definition(lines),
            "details": details_in(properties, self.identifier, self.state).to_json(),
            "properties": properties,
        }


@dataclass(frozen=True)
class Resolution:
    """The answer for one reference.

    Attributes:
        reference: The text that was asked about.
        status: `resolved`, `ambiguous` or `not_found`; in a model also `local`, `external` or `unresolved`.
        match: Which rule found it: `exact`, `alias`, `identifier`, `mapping`, `label` or `value`.
        concept: The concept. It is set only when `status` is `resolved`.
        candidates: The concepts that fit an ambiguous reference.
        suggestions: The concepts that it nearly names. They are never a match.
        notes: What a user of the answer should know, in words.
    """

    reference: str
    status: ResolutionStatus
    match: Match | None = None
    concept: Concept | None = None
    candidates: tuple[Concept, ...] = ()
    suggestions: tuple[Concept, ...] = ()
    notes: tuple[str, ...] = ()

    def require(self) -> Concept:
        """Return the concept.

        Raises:
            AmbiguousError: The reference fits several concepts.
            NotFoundError: It names none.
        """
        if self.concept is None:
            raise AmbiguousError(self) if self.status == "ambiguous" else NotFoundError(self)
        return self.concept

    def describe(self) -> str:
        """Return the answer and its notes as one line of text."""
        if self.concept:
            outcome = f"is {self.concept.label}"
        elif self.candidates:
            outcome = f"is ambiguous: it fits {some(map(told_apart, self.candidates))}"
        else:
            outcome = f"is {self.status.replace('_', ' ')}"
        return "; ".join([f"{self.reference} {outcome}", *self.notes])

    def to_json(self) -> Json:
        """Return what `--json` prints."""
        return {
            "reference": self.reference,
            "status": self.status,
            "match": self.match,
            "concept": self.concept.to_json() if self.concept else None,
            "candidates": [concept.to_json() for concept in self.candidates],
            "suggestions": [concept.to_json() for concept in self.suggestions],
            "notes": list(self.notes),
        }


def told_apart(concept: Concept) -> str:
    """Word a concept for a message, so that it differs from its namesakes."""
    state = None if concept.state == "current" else concept.state
    return f"{concept.iri} ({'; '.join(filter(None, (concept.label, concept.details.marks, state)))})"


def concepts_of(answer: Resolution) -> tuple[Concept, ...]:
    """Return what a reference may mean: its one concept, or the candidates if it is ambiguous."""
    return (answer.concept,) if answer.concept else answer.candidates


class ResolutionError(RefsyncError, LookupError):
    """A reference does not name exactly one concept. `resolution` has the details."""

    def __init__(self, resolution: Resolution) -> None:
        super().__init__(resolution)
        self.resolution = resolution

    def __str__(self) -> str:
        return self.resolution.describe()


class NotFoundError(ResolutionError):
    """A reference names no concept."""


class AmbiguousError(ResolutionError):
    """A reference fits several concepts."""


class Plain:
    """A base for dataclasses whose JSON form is their fields, and `ok` if they are a report."""

    __slots__ = ()
    _ALSO_IN_JSON: ClassVar[tuple[str, ...]] = ()
    _NOT_IN_JSON: ClassVar[tuple[str, ...]] = ()

    def to_json(self: Any) -> Json:
        """Return what `--json` prints."""
        return {name: json_form(getattr(self, name)) for name in json_keys(self)}


def json_keys(result: Any) -> list[str]:
    """Return the names of what a `Plain` has in its JSON form."""
    names = ["ok"] if hasattr(result, "ok") else []
    names += [own.name for own in fields(result) if own.name not in result._NOT_IN_JSON]
    return [*names, *result._ALSO_IN_JSON]


def json_form(value: Any) -> Any:
    """Return any part of a result as JSON can hold it."""
    if hasattr(value, "to_json"):
        return value.to_json()
    if is_dataclass(value) and not isinstance(value, type):
        return {own.name: json_form(getattr(value, own.name)) for own in fields(value)}
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, Mapping):
        return {key: json_form(item) for key, item in value.items()}
    return [json_form(item) for item in value] if isinstance(value, tuple) else value


@dataclass(frozen=True)
class Scheme(Plain):
    """One version of a table of concepts.

    Attributes:
        name: Its short name, such as `BaseVoltage`.
        iri: Its IRI.
        title: The title that its header gives.
        version: The version that its header gives. Content may change while this stays the same.
        concepts: The number of its current concepts.
        fingerprint: A hash of its statements, which is the same in every mirror that has them.
        revision: The revision that brought this version.
        changed_at: When that revision was made.
        origin: `upstream`, or `local` for an operator's own table.
        withdrawn: Whether it has been taken out of the mirror.
    """

    name: str
    iri: str
    title: str | None
    version: str | None
    concepts: int
    fingerprint: str
    revision: int
    changed_at: str
    origin: str
    withdrawn: bool


class Freshness(NamedTuple):
    """When upstream last confirmed a scheme, and the end date after which it is stale in any case."""

    confirmed: str
    valid_until: str | None = None


@dataclass(frozen=True)
class Version:
    """What tells one version of a scheme from another, whether it is mirrored or only offered.

    `concepts` is their number, where known: the same statements can be read with other members.
    """

    iri: str
    name: str
    fingerprint: str
    origin: str = UPSTREAM
    withdrawn: bool = False
    concepts: int | None = None


@dataclass(frozen=True)
class SchemeChange(Plain):
    """What one revision did to one scheme, in numbers of concepts."""

    name: str
    iri: str
    version: str | None
    concepts: int
    added: int
    changed: int
    retired: int
    repaired: int


@dataclass(frozen=True)
class HubRevision(Plain):
    """A revision that a person made at the hub. A site knows of it from a snapshot that was exported with authors."""

    revision: int
    created_at: str
    author: str
    message: str | None


@dataclass(frozen=True)
class Arrival(Plain):
    """A snapshot that changed this mirror.

    Attributes:
        package: The name of its file, or the address from which a replica fetched it.
        signed_by: The id of the trusted key that signed it, or None.
        hub_revision: The hub's revision that it was made from. A snapshot from another program has none.
        issued: When that revision was made.
    """

    package: str
    signed_by: str | None
    hub_revision: int | None
    issued: str | None

    def __str__(self) -> str:
        signature = f"signed by {self.signed_by}" if self.signed_by else "unsigned"
        return f"{self.package}, {signature}"


@dataclass(frozen=True)
class Revision(Plain):
    """One atomic change of the mirror.

    `kind` is the command that made it. One that a person made has an `author`, and may have a `message`.
    `packages` are the snapshots that it took in.
    """

    revision: int
    created_at: str
    kind: str
    note: str
    fingerprint: str
    schemes: tuple[SchemeChange, ...]
    author: str | None = None
    message: str | None = None
    packages: tuple[Arrival, ...] = ()


@dataclass(frozen=True)
class Finding(Plain):
    """Something wrong or notable in a model or a scheme.

    Attributes:
        rule: The stable name of the rule that found it.
        severity: `error`, `warning` or `info`.
        message: What is wrong, in words.
        suggestion: What to do about it.
        file: The model's file.
        line: The line in that file.
        iri: The concept or identifier that it is about.
        scheme: The IRI of the scheme that it is about.
        count: How many findings it stands for. That is more than 1 only for the one that sums up those left out.
    """

    rule: str
    severity: Severity
    message: str
    suggestion: str | None = None
    file: str | None = None
    line: int | None = None
    iri: str | None = None
    scheme: str | None = None
    count: int = 1

    def to_json(self) -> Json:
        """Return what `--json` prints. It has a `count` only if that is not 1."""
        return {name: value for name, value in super().to_json().items() if (name, value) != ("count", 1)}


class Retired(NamedTuple):
    """The number and the fingerprint of a scheme's retired concepts, which its own fingerprint leaves out."""

    concepts: int
    fingerprint: str
