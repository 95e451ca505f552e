"""What kind of subject something is."""


class Trait:
    """What kind of subject a record describes, and its state, as bits. Their values are part of the mirror format."""

    DEPRECATED = 1 << 0
    DEACTIVATED = 1 << 1
    """It is an EIC code with the status A03."""
    REPAIRED = 1 << 2
    """Its UUID is published in a malformed spelling."""
    SEVERAL_LABELS = 1 << 3
    """It has more than one preferred label in some language."""
    INVALID_EIC = 1 << 4
    UNDESCRIBED = 1 << 5
    """A collection lists it, and nothing else is said of it."""
    TYPED = 1 << 6
    """It has some `rdf:type`."""
    SKOS_MEMBER = 1 << 7
    """It is a `skos:Concept`, or says which scheme it is in."""
    CIM_OBJECT = 1 << 8
    HEADER = 1 << 9
    """It describes a scheme, dataset or model as a whole."""
    COLLECTION = 1 << 10
    AUXILIARY = 1 << 11
    """It can never be a concept: a blank node, a catalog or a label node, for example."""
    LISTS_MEMBERS = 1 << 12
    """It lists concepts with `prov:hadMember`."""
    LABELLED = 1 << 13
    RELATED = 1 << 14
    """It has a broader, narrower or related concept."""
    NAMES_SCHEME = 1 << 15
    """It names a scheme by a valid IRI."""
    AT_HOME = 1 << 16
    """The one scheme that it names is the IRI which it lies under."""
    SUBCLASS = 1 << 17
    """It is a class with an `rdfs:subClassOf`."""
    NODE_TEXT = 1 << 18
    """It has a label or definition that is given as a node."""
    IMPLIED = 1 << 19
    """The text of those nodes is stored with it."""
    REPLACED = 1 << 20
    """It names its successor."""
    HAS_START = 1 << 21
    """It says from when it is valid."""
