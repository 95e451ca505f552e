"""Resolving the relative IRIs of a document that declares no base."""

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import is_absolute, is_http, is_valid_iri
from refsync.core.domain.namespaces import MD, RDF, SKOS
from refsync.core.domain.statements import link, parse_lines
from refsync.core.domain.text import some
from refsync.core.domain.traits import Trait
from refsync.formats.rdf.terms import as_cim_object, is_cim_reference, joined, renamed
from refsync.mirror.records.identity import likely_headers
from refsync.mirror.records.vocabulary import named_schemes
from refsync.mirror.writing.stage import Stage
from refsync.mirror.writing.writer import Writer
from refsync.syncing.staging.stages import stage_statements


def rebased(writer: Writer, stage: Stage, url: str | None, given: str | None, warnings: list[str]) -> Stage:
    """A new stage. A file's own place never serves as a base, since it differs from machine to machine."""
    traits = stage.traits()
    headers = list(stage.with_traits(Trait.HEADER))
    is_cimxml = any(own & Trait.CIM_OBJECT for own in traits.values()) or any(
        link(RDF.type, MD.FullModel) in lines for _, lines in headers
    )
    vocabulary = {iri for iri, lines in headers if link(RDF.type, SKOS.ConceptScheme) in lines}
    vocabulary |= {iri for iri, own in traits.items() if own & (Trait.SKOS_MEMBER | Trait.COLLECTION)}

    def is_cim_object(name: str) -> bool:
        is_skos = name in vocabulary and not traits[name] & Trait.CIM_OBJECT and not name.lstrip("#").startswith("_")
        return is_cimxml and is_cim_reference(name.strip()) and not is_skos

    relative = [iri for iri in traits if not (is_absolute(iri.strip()) or iri.startswith("_:") or is_cim_object(iri))]
    address = url.partition("?")[0] if url and is_http(url) else None
    scheme = _own_scheme(stage, [iri for iri, _ in likely_headers(headers)]) or given
    if relative and not (address or scheme):
        raise DocumentError(
            f"it names things by relative IRIs ({some(map(repr, relative))}) and gives no base for them; "
            "add `xml:base` or `@base`, or sync it with `--scheme IRI`"
        )

    def rename(name: str) -> str:
        text = name.strip()
        if is_absolute(text) or name.startswith("_:"):
            return name
        if is_cim_object(name) or (is_cim_reference(text) and not (address or scheme)):
            return as_cim_object(name)
        # Text that merely stands in a link's place is no reference.
        is_meant = name in traits or is_cim_reference(text) or (bool(text or relative) and is_valid_iri("x:" + text))
        if is_meant and address:
            return joined(address, text)
        if is_meant and scheme and (relative or is_cim_reference(text)):
            return joined(scheme if text[:1] in ("", "#") else scheme.partition("#")[0].rstrip("/") + "/", text)
        warnings.append(f"{name!r} is not a valid IRI; it is kept as spelled")
        return name

    new = writer.stage()
    stage_statements(new, (renamed(description, rename) for description in stage.records()))
    stage.drop()
    return new


def _own_scheme(stage: Stage, headers: list[str]) -> str | None:
    named = set(headers) or {
        iri for _, lines in stage.with_traits(Trait.NAMES_SCHEME) for iri in named_schemes(parse_lines(lines))
    }
    return named.pop() if len(named) == 1 and all(map(is_absolute, named)) else None
