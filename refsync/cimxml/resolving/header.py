"""A model's header, as the library returns it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import datetime

from refsync.core.domain.findings import has_no_error
from refsync.core.domain.model import Finding, Json, Plain, Resolution


@dataclass(frozen=True)
class Header(Plain):
    """A model's header, with its references resolved.

    A property that the header lacks is None, or an empty tuple. A time is a `datetime` in UTC.

    Attributes:
        about: The model's identifier, from `rdf:about`.
        kind: `full` or `difference`.
        header_class: The IRI of the header's class.
        properties: Every value as it is written, by the IRI of its property.
        unknown: Those of them that have no field.
        filled_from: The older property behind each field that is filled from one. It is `manifest` if only the
            package's manifest gives the value.
        notes: What a user of the header should know, in words.
        dependencies: The identifiers of the models that it needs, from any generation of header.
        profiles: The IRIs of its profiles, from any generation of header.
        predecessors: The identifiers of the models that it follows, from any generation of header.
        modeling_authority: The party that an alias or a table gives for `modeling_authority_set`.
        rights_holder_party: The party that `rights_holder` names, if that is a code or an IRI of the mirror.
        signed_by: The id of the trusted key that has signed the model.
        access_rights: `dcterms:accessRights`, as a `Resolution`.
        accrual_periodicity: `dcterms:accrualPeriodicity`, as a `Resolution`.
        alternative_version_of: `dcatcim:alternativeVersionOf`, as a `Resolution`.
        application_software: `eumd:applicationSoftware`, as text.
        at_location: `prov:atLocation`, as a `Resolution`.
        conforms_to: `dcterms:conformsTo`, as a tuple of `Resolution`s.
        created: `md:Model.created`, as a time.
        creator: `dcterms:creator`, as a `Resolution`.
        dependent_on: `md:Model.DependentOn`, as a tuple of `Resolution`s.
        description: `dcterms:description`, as text. If it is absent, `md:Model.description` fills it.
        end_date: `dcat:endDate`, as a time.
        generated_at_time: `prov:generatedAtTime`, as a time. If it is absent, `md:Model.created` fills it.
        had_primary_source: `prov:hadPrimarySource`, as a tuple of `Resolution`s.
        has_version: `dcat:hasVersion`, as text.
        has_xsd_duration: `time:hasXSDDuration`, as text.
        identifier: `dcterms:identifier`, as text.
        in_series: `dcat:inSeries`, as a `Resolution`.
        in_xsd_date_time_stamp: `time:inXSDDateTimeStamp`, as a time.
        is_version_of: `dcat:isVersionOf`, as a `Resolution`. If it is absent, `prov:hadPrimarySource` or
            `dcat:hasVersion` fills it.
        issued: `dcterms:issued`, as a time.
        keyword: `dcat:keyword`, as a tuple of texts.
        license: `dcterms:license`, as a `Resolution`.
        model_description: `md:Model.description`, as text.
        model_version: `md:Model.version`, as text.
        modeling_authority_set: `md:Model.modelingAuthoritySet`, as text.
        next_version: `dcat:nextVersion`, as a `Resolution`.
        preferred_version: `dcatcim:preferredVersion`, as a `Resolution`.
        previous_version: `dcat:previousVersion`, as a `Resolution`.
        process_type: `eumd:processType`, as a `Resolution`.
        profile: `md:Model.profile`, as a tuple of texts.
        publisher: `dcterms:publisher`, as a `Resolution`. If it is absent, `prov:wasAttributedTo`, `dcterms:creator`,
            `prov:specializationOf` or `prov:hadPrimarySource` fills it.
        references: `dcterms:references`, as a tuple of `Resolution`s. If it is absent, `prov:wasInfluencedBy` fills it.
        replaces: `dcterms:replaces`, as a tuple of `Resolution`s. If it is absent, `prov:wasRevisionOf` fills it.
        requires: `dcterms:requires`, as a tuple of `Resolution`s.
        rights: `dcterms:rights`, as text.
        rights_holder: `dcterms:rightsHolder`, as text.
        scenario_time: `md:Model.scenarioTime`, as a time.
        service_location: `eumd:serviceLocation`, as a `Resolution`.
        source: `dcterms:source`, as a `Resolution`.
        spatial: `dcterms:spatial`, as a `Resolution`. If it is absent, `prov:atLocation` or `eumd:serviceLocation`
            fills it.
        specialization_of: `prov:specializationOf`, as a tuple of `Resolution`s.
        start_date: `dcat:startDate`, as a time. If it is absent, `time:inXSDDateTimeStamp` or `md:Model.scenarioTime`
            fills it.
        status: `euvoc:status`, as a `Resolution`.
        supersedes: `md:Model.Supersedes`, as a tuple of `Resolution`s.
        temporal_resolution: `dcat:temporalResolution`, as text.
        title: `dcterms:title`, as text.
        type: `dcterms:type`, as a `Resolution`.
        used_settings: `eumd:usedSettings`, as a tuple of `Resolution`s.
        version: `dcat:version`, as text. If it is absent, `md:Model.version` or `owl:versionInfo` fills it.
        version_info: `owl:versionInfo`, as text.
        version_notes: `adms:versionNotes`, as text.
        was_attributed_to: `prov:wasAttributedTo`, as a tuple of `Resolution`s.
        was_generated_by: `prov:wasGeneratedBy`, as a `Resolution`.
        was_influenced_by: `prov:wasInfluencedBy`, as a tuple of `Resolution`s.
        was_revision_of: `prov:wasRevisionOf`, as a tuple of `Resolution`s.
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
