"""The manifest of a package of models, as clause 8 of the header specification has it."""

from refsync.cimxml.resolving.header import Header
from refsync.core.domain.identifiers import UUID_URN, is_absolute, is_valid_iri, object_id
from refsync.core.domain.namespaces import DCAT, DCTERMS, RDF, SNAPSHOT, XSD
from refsync.core.domain.statements import Description, link, literal
from refsync.core.domain.times import stamp
from refsync.formats.cimx.catalog import OF_MODELS, Member, describe_file, minted
from refsync.formats.rdf.write import small_document


def manifest_of(members: list[tuple[Member, Header | None]], fingerprint: str) -> bytes:
    """Write the manifest for some packed models. `fingerprint` is that of the mirror that they were checked against."""
    identifier = minted(fingerprint, *(f"{member.path} {member.sha256}" for member, _ in members))
    datasets: dict[str, list[str]] = {}
    files: list[Description] = []
    for member, header in members:
        distribution = minted(member.path, member.sha256)
        subject = _dataset_iri(header) or minted(distribution)
        datasets.setdefault(subject, _dataset(subject, header)).append(link(DCAT.distribution, distribution))
        files += describe_file(distribution, member, is_cimxml=True)
    catalog = [
        link(RDF.type, DCAT.Catalog),
        literal(DCTERMS.identifier, identifier.removeprefix(UUID_URN)),
        literal(DCTERMS.title, "Grid models"),
    ]
    dates = [date for _, header in members if header for date in (header.issued, header.generated_at_time) if date]
    if dates:
        catalog.append(literal(DCTERMS.modified, stamp(max(dates)), datatype=XSD.dateTime))
    catalog.append(literal(SNAPSHOT.fingerprint, fingerprint))
    catalog += OF_MODELS
    catalog += [link(DCAT.dataset, subject) for subject in datasets]
    # A loader takes any file that declares a CIM namespace for a model.
    return small_document([(identifier, catalog), *datasets.items(), *files])


def _dataset_iri(header: Header | None) -> str | None:
    """Return a model's identifier as an absolute IRI, or None if it has none."""
    about = (header.about or "").strip() if header else ""
    if not about:
        return None
    return about if is_absolute(about) else UUID_URN + object_id(about)


def _dataset(subject: str, header: Header | None) -> list[str]:
    """Return what the manifest says of one model, from its header."""
    identifier = (header and header.identifier) or subject.removeprefix(UUID_URN)
    lines = [link(RDF.type, DCAT.Dataset), literal(DCTERMS.identifier, identifier)]
    if header is None:
        return lines
    texts = {DCTERMS.title: header.title, DCTERMS.description: header.description, DCAT.version: header.version}
    lines += [literal(name, text) for name, text in texts.items() if text]
    lines += [literal(DCAT.base + "keyword", keyword) for keyword in header.keyword]
    dates = {DCTERMS.issued: header.issued, DCAT.startDate: header.start_date, DCAT.endDate: header.end_date}
    lines += [literal(name, stamp(date), datatype=XSD.dateTime) for name, date in dates.items() if date]
    for name, answer in (("publisher", header.publisher), ("accessRights", header.access_rights)):
        # A guess by label stays the header's own affair.
        if answer and answer.concept and answer.match in ("exact", "alias", "identifier"):
            lines.append(link(DCTERMS.base + name, answer.concept.iri))
    lines += [link(DCTERMS.conformsTo, iri) for iri in header.profiles if is_valid_iri(iri)]
    return lines + [link(DCTERMS.base + "requires", iri) for iri in header.dependencies if iri.startswith(UUID_URN)]
