"""Small vocabularies in Turtle."""

import io

import rdflib

import refsync
from tests.support.data import NAMESPACES

T = "https://t.example/"
_PREFIXES = {
    **NAMESPACES,
    "xl": "http://www.w3.org/2008/05/skos-xl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
    "": T,
}
PROLOG = "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in _PREFIXES.items())


def turtle(*statements):
    return PROLOG + "".join(f"{statement} .\n" for statement in statements)


def head(name, *more):
    return " ; ".join([f':{name} a skos:ConceptScheme ; skos:prefLabel "{name}"', *more])


def member(path, *schemes, more=()):
    """A concept that is labelled with its last segment."""
    named = [f"skos:inScheme :{scheme}" for scheme in schemes]
    return " ; ".join([f'<{T}{path}> a skos:Concept ; skos:prefLabel "{path.rpartition("/")[2]}"', *named, *more])


def members(resolver):
    return {s.name: sorted(c.label for c in resolver.concepts(s.iri)) for s in resolver.schemes()}


def exported(resolver, **options):
    """All schemes as one graph. One parse, so that equal names of blank nodes are one node."""
    out = io.BytesIO()
    for scheme in resolver.schemes():
        refsync.export_scheme(scheme.iri, out, resolver, format="turtle", **options)
    return rdflib.Graph().parse(data=out.getvalue(), format="turtle")


def carried(config, other, path, **options):
    refsync.export_snapshot(path, config, **options)
    return refsync.import_snapshot(path, other, allow_unsigned=True)
