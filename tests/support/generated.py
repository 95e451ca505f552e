"""Generated schemes, with the things that tend to get lost: odd text, blank nodes and member lists."""

import rdflib
from hypothesis import strategies as st
from rdflib import PROV, RDF, SKOS, BNode, Literal, URIRef

from tests.support.data import SITE

XML_TEXT = st.text(
    st.sampled_from(" \t\n\r\"'\\<>&%=]_:") | st.characters(exclude_categories=["Cc", "Cs", "Cn"]), max_size=12
)
SCHEME = URIRef(f"{SITE}/Generated")


@st.composite
def graphs(draw):
    graph = rdflib.Graph()
    graph.add((SCHEME, RDF.type, SKOS.ConceptScheme))
    graph.add((SCHEME, SKOS.prefLabel, Literal("Generated")))
    for number in {0, *draw(st.sets(st.integers(1, 9), min_size=1))}:
        concept = URIRef(f"{SCHEME}/{number}")
        if draw(st.booleans()):
            graph.add((URIRef(f"{SCHEME}#all"), RDF.type, PROV.Collection))
            graph.add((URIRef(f"{SCHEME}#all"), PROV.hadMember, concept))
            if number and draw(st.booleans()):
                continue
        graph.add((concept, RDF.type, SKOS.Concept))
        for language in draw(st.sets(st.sampled_from([None, "en", "de-at"]))):
            graph.add((concept, SKOS.prefLabel, Literal(draw(st.just("Usual") | XML_TEXT), lang=language)))
        if draw(st.booleans()):
            graph.add((concept, SKOS.exactMatch, URIRef(f"urn:other:{draw(st.integers(0, 3))}")))
        for value in draw(st.lists(st.sampled_from("ab"), max_size=2)):
            note = BNode()
            graph.add((concept, SKOS.note, note))
            graph.add((note, RDF.value, Literal(value)))
    return graph
