"""The header's properties: tables 2 and 3 and annex C.1 of the header specification, and later additions."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from refsync.core.domain.errors import UsageError
from refsync.core.domain.identifiers import local_name
from refsync.core.domain.labels import index_key
from refsync.core.domain.namespaces import WRITTEN_NAMESPACES, short_name


class Term(NamedTuple):
    """One property of a header. `field` is its attribute in `Header`, and `many` says whether it may be repeated."""

    field: str
    kind: Literal["text", "time", "reference"]
    many: bool = False


TERMS = {
    "eumd:applicationSoftware": Term("application_software", "text"),
    "prov:atLocation": Term("at_location", "reference"),
    "md:Model.created": Term("created", "time"),
    "dcterms:creator": Term("creator", "reference"),
    "dcterms:description": Term("description", "text"),
    "prov:generatedAtTime": Term("generated_at_time", "time"),
    "prov:hadPrimarySource": Term("had_primary_source", "reference", many=True),
    "dcat:hasVersion": Term("has_version", "text"),
    "dcterms:identifier": Term("identifier", "text"),
    "dcat:keyword": Term("keyword", "text", many=True),
    "md:Model.modelingAuthoritySet": Term("modeling_authority_set", "text"),
    "md:Model.profile": Term("profile", "text", many=True),
    "dcterms:rights": Term("rights", "text"),
    "dcterms:rightsHolder": Term("rights_holder", "text"),
    "md:Model.scenarioTime": Term("scenario_time", "time"),
    "eumd:serviceLocation": Term("service_location", "reference"),
    "prov:specializationOf": Term("specialization_of", "reference", many=True),
    "euvoc:status": Term("status", "reference"),
    "dcat:version": Term("version", "text"),
    "adms:versionNotes": Term("version_notes", "text"),
    "prov:wasAttributedTo": Term("was_attributed_to", "reference", many=True),
    "prov:wasInfluencedBy": Term("was_influenced_by", "reference", many=True),
    "prov:wasRevisionOf": Term("was_revision_of", "reference", many=True),
    "dcat:endDate": Term("end_date", "time"),
    "dcat:startDate": Term("start_date", "time"),
    "dcterms:issued": Term("issued", "time"),
    "dcat:temporalResolution": Term("temporal_resolution", "text"),
    "dcterms:title": Term("title", "text"),
    "md:Model.description": Term("model_description", "text"),
    "md:Model.version": Term("model_version", "text"),
    "md:Model.DependentOn": Term("dependent_on", "reference", many=True),
    "md:Model.Supersedes": Term("supersedes", "reference", many=True),
    "dcterms:publisher": Term("publisher", "reference"),
    "dcterms:conformsTo": Term("conforms_to", "reference", many=True),
    "dcterms:type": Term("type", "reference"),
    "dcterms:license": Term("license", "reference"),
    "dcterms:replaces": Term("replaces", "reference", many=True),
    "eumd:processType": Term("process_type", "reference"),
    "dcat:isVersionOf": Term("is_version_of", "reference"),
    "dcatcim:alternativeVersionOf": Term("alternative_version_of", "reference"),
    "eumd:usedSettings": Term("used_settings", "reference", many=True),
    "dcterms:references": Term("references", "reference", many=True),
    "dcterms:accessRights": Term("access_rights", "reference"),
    "dcterms:accrualPeriodicity": Term("accrual_periodicity", "reference"),
    "prov:wasGeneratedBy": Term("was_generated_by", "reference"),
    "dcterms:source": Term("source", "reference"),
    "dcat:previousVersion": Term("previous_version", "reference"),
    "dcterms:spatial": Term("spatial", "reference"),
    "dcat:nextVersion": Term("next_version", "reference"),
    "dcat:inSeries": Term("in_series", "reference"),
    "dcatcim:preferredVersion": Term("preferred_version", "reference"),
    "dcterms:requires": Term("requires", "reference", many=True),
    "time:inXSDDateTimeStamp": Term("in_xsd_date_time_stamp", "time"),
    "time:hasXSDDuration": Term("has_xsd_duration", "text"),
    "owl:versionInfo": Term("version_info", "text"),
}

DEPRECATED = {
    "dcterms:publisher": ("prov:wasAttributedTo", "dcterms:creator", "prov:specializationOf", "prov:hadPrimarySource"),
    "dcat:isVersionOf": ("prov:hadPrimarySource", "dcat:hasVersion"),
    "dcterms:spatial": ("prov:atLocation", "eumd:serviceLocation"),
    "dcterms:references": ("prov:wasInfluencedBy",),
    "dcterms:replaces": ("prov:wasRevisionOf",),
}
"""Each successor with the deprecated properties that fill it, the most apt first."""

OLDER = {
    "dcterms:description": ("md:Model.description",),
    "dcat:version": ("md:Model.version", "owl:versionInfo"),
    "prov:generatedAtTime": ("md:Model.created",),
    "dcat:startDate": ("time:inXSDDateTimeStamp", "md:Model.scenarioTime"),
}
"""The same for properties of earlier headers that are not deprecated."""

OLDER_LISTS = {
    "dcterms:conformsTo": ("md:Model.profile",),
    "dcterms:references": ("md:Model.DependentOn",),
    "dcterms:replaces": ("md:Model.Supersedes",),
}
"""The other correspondences of annex B. They fill no field, since `Header` gathers each pair in a list of its own."""

NEWER_FIRST = sorted(TERMS, key=lambda name: name.startswith("md:"))
"""All properties. Where a name fits an old one and a new one, the new one is meant."""

PUBLISHER = "dcterms:publisher"
ACCESS_RIGHTS = "dcterms:accessRights"
CLASSIFICATION = (PUBLISHER, ACCESS_RIGHTS)
"""What says whose a model is, and who may see it. It must never be lost or changed without a word."""

REQUIREMENTS = ("md:Model.DependentOn", "dcterms:requires")
DEPENDENCIES = (*REQUIREMENTS, "dcterms:references", "prov:wasInfluencedBy")
REPLACEMENTS = ("md:Model.Supersedes", "dcterms:replaces", "prov:wasRevisionOf")
PREDECESSORS = (*REPLACEMENTS, "dcat:previousVersion")
OTHER_MODELS = frozenset(
    {*DEPENDENCIES, *PREDECESSORS, "dcat:nextVersion", "dcatcim:alternativeVersionOf", "dcatcim:preferredVersion"}
)

HEADER_KINDS = {
    "md:FullModel": "full",
    "dcat:Dataset": "full",
    "skos:ConceptScheme": "full",
    "dm:DifferenceModel": "difference",
    "dcatcim:DifferenceSet": "difference",
}


def _tags(*names: str) -> tuple[str, ...]:
    """Return each name as a tag in any namespace, alone and after the classes that some profiles put before it."""
    return tuple(f"{{*}}{owner}{name}" for name in names for owner in ("", "DifferenceModel.", "DifferenceSet."))


FORWARD_DIFFERENCES = _tags("forwardDifferences", "forwardDifference", "forwardDifferenceSet")
DIFFERENCES = FORWARD_DIFFERENCES + _tags(
    "reverseDifferences", "reverseDifference", "reverseDifferenceSet", "preconditions", "precondition"
)
"""The properties of a header that hold the statements of a difference model."""


def term_name(iri: str) -> str:
    """Return the name under which `TERMS` has a property, whatever its namespace's spelling."""
    name = short_name(iri)
    # The class belongs before the md names alone, but files have it both ways. One table has a typing slip.
    name = name.replace(":Model.", ":").replace(":Resource.", ":")
    if name.startswith("md:"):
        name = name.replace(":", ":Model.", 1)
    return name.replace("inXSDDdate", "inXSDDate")


def shown_name(property_iri: str) -> str:
    """Return a property's name for a message: with its prefix if it is a header's, and else without."""
    name = term_name(property_iri)
    return name if name in TERMS else local_name(property_iri)


def older_names(name: str) -> tuple[str, ...]:
    """Return all properties that say in an earlier header what one says in version 2.3, the most apt first."""
    return (*DEPRECATED.get(name, ()), *OLDER.get(name, ()), *OLDER_LISTS.get(name, ()))


def own_name(name: str) -> str:
    """Return a property's name as the specification's tables give it: `scenarioTime` for `md:Model.scenarioTime`."""
    return name.partition(":")[2].removeprefix("Model.")


def written_iri(name: str) -> str:
    """Return a property's IRI as version 2.3 of the specification writes it."""
    prefix, _, rest = name.partition(":")
    return WRITTEN_NAMESPACES[prefix] + rest


def field_of(name: str) -> str:
    """Return the shortest name by which a user can mean a property."""
    return own_name(name) if term_of_field(own_name(name)) == name else name


def term_of_field(field: str) -> str:
    """Return the property that a user means by a name such as `publisher`. Raises `UsageError` if there is none.

    `version` and `description` are the newer properties. The older ones need their whole name, as `md:Model.version`.
    """
    wanted = index_key(field)
    for name in NEWER_FIRST:
        spellings = (own_name(name), name, name.replace(":Model.", ":"), name.partition(":")[2])
        if wanted in map(index_key, spellings):
            return name
    from difflib import get_close_matches

    close = get_close_matches(field, map(own_name, TERMS), n=1)
    hint = f"did you mean {close[0]}?" if close else "write a name such as publisher, startDate or conformsTo"
    raise UsageError(f"{field} is no field of a header; {hint}")


def values_in(assignments: Iterable[str], option: str) -> dict[str, list[str]]:
    """Return the values in some texts such as `processType=A01`, by field. `option` is where the user gave them."""
    found: dict[str, list[str]] = {}
    for assignment in assignments:
        name, _, value = assignment.partition("=")
        if not value:
            raise UsageError(f"{option} takes FIELD=VALUE, such as processType=A01, and not {assignment!r}")
        found.setdefault(name.strip(), []).append(value)
    return found
