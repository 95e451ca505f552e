"""A model's header, as the library returns it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import datetime

from refsync.core.domain.findings import has_no_error
from refsync.core.domain.model import Finding, Json, Plain, Resolution


@dataclass(frozen=True)
class Header(Plain):
    """A model's header, with its references resolved.

    Each property is named as in the specification, in snake case. Times are in UTC.

    `kind` is `full` or `difference`. `properties` holds every value as written, by the property's IRI, and
    `unknown` those that have no field. `filled_from` names the older property behind each field filled from one,
    or says `manifest` if only the package's manifest gives the value.

    `dependencies`, `profiles` and `predecessors` gather what any generation of header says of them.
    `modeling_authority` is the party that an alias or a table gives for `modeling_authority_set`.
    `rights_holder_party` is the party that `rights_holder` names, if that is a code or an IRI of the mirror.
    `signed_by` is the id of the trusted key that has signed the model.
    """

    about: str | None
    kind: str
    header_class: str
    properties: Mapping[str, tuple[str, ...]]
    unknown: Mapping[str, tuple[str, ...]]
    filled_from: Mapping[str, str]
    notes: tuple[str, ...]

    access_rights: Resolution | None = None
    accrual_periodicity: Resolution | None = None
    alternative_version_of: Resolution | None = None
    at_location: Resolution | None = None
    conforms_to: tuple[Resolution, ...] = ()
    creator: Resolution | None = None
    dependent_on: tuple[Resolution, ...] = ()
    had_primary_source: tuple[Resolution, ...] = ()
    in_series: Resolution | None = None
    is_version_of: Resolution | None = None
    license: Resolution | None = None
    next_version: Resolution | None = None
    preferred_version: Resolution | None = None
    previous_version: Resolution | None = None
    process_type: Resolution | None = None
    publisher: Resolution | None = None
    references: tuple[Resolution, ...] = ()
    replaces: tuple[Resolution, ...] = ()
    requires: tuple[Resolution, ...] = ()
    service_location: Resolution | None = None
    source: Resolution | None = None
    spatial: Resolution | None = None
    specialization_of: tuple[Resolution, ...] = ()
    status: Resolution | None = None
    supersedes: tuple[Resolution, ...] = ()
    type: Resolution | None = None
    used_settings: tuple[Resolution, ...] = ()
    was_attributed_to: tuple[Resolution, ...] = ()
    was_generated_by: Resolution | None = None
    was_influenced_by: tuple[Resolution, ...] = ()
    was_revision_of: tuple[Resolution, ...] = ()
    created: datetime | None = None
    end_date: datetime | None = None
    generated_at_time: datetime | None = None
    in_xsd_date_time_stamp: datetime | None = None
    issued: datetime | None = None
    scenario_time: datetime | None = None
    start_date: datetime | None = None
    application_software: str | None = None
    description: str | None = None
    has_version: str | None = None
    has_xsd_duration: str | None = None
    identifier: str | None = None
    keyword: tuple[str, ...] = ()
    model_description: str | None = None
    model_version: str | None = None
    modeling_authority_set: str | None = None
    profile: tuple[str, ...] = ()
    rights: str | None = None
    rights_holder: str | None = None
    temporal_resolution: str | None = None
    title: str | None = None
    version: str | None = None
    version_info: str | None = None
    version_notes: str | None = None

    dependencies: tuple[str, ...] = ()
    profiles: tuple[str, ...] = ()
    predecessors: tuple[str, ...] = ()
    modeling_authority: Resolution | None = None
    rights_holder_party: Resolution | None = None
    signed_by: str | None = None

    def resolutions(self) -> list[tuple[str, Resolution]]:
        """Return every reference that the header states, each after the name of its field."""
        found = []
        for field in fields(self):
            if field.name == "modeling_authority":
                continue
            value = getattr(self, field.name)
            items = value if isinstance(value, tuple) else (value,)
            found += [(field.name, item) for item in items if isinstance(item, Resolution)]
        return found


@dataclass(frozen=True)
class FileHeader:
    """One file's header.

    Attributes:
        path: The file.
        header: Its header, or None if it cannot be read.
        findings: What `check` says of the header, or why there is none.
        signed_by: The id of the trusted key that has signed the file, or None.
    """

    path: str
    header: Header | None
    findings: tuple[Finding, ...]
    signed_by: str | None = None

    @property
    def ok(self) -> bool:
        """Whether no finding is an error."""
        return has_no_error(self.findings)

    def to_json(self) -> Json:
        """Return the file as `header --json` prints it."""
        header = self.header.to_json() if self.header else None
        return {"path": self.path, "header": header, "signed_by": self.signed_by}


def sender_of(header: Header) -> str | None:
    """Word who has sent a model: its publisher, or else its modelling authority."""
    return label_of(header.publisher or header.modeling_authority) or header.modeling_authority_set


def label_of(answer: Resolution | None) -> str | None:
    """Word a header's reference by its concept's label. One without a concept is shown as it is written."""
    if answer is None:
        return None
    return answer.concept.label if answer.concept else f"{answer.reference} ({answer.status.replace('_', ' ')})"
