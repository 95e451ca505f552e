"""What kind of subject something is."""


class Trait:
    """What kind of subject a record describes, and its state, as bits. Their values are part of the mirror format."""

    DEPRECATED = 1 << 0
    DEACTIVATED = 1 << 1
    REPAIRED = 1 << 2
    SEVERAL_LABELS = 1 << 3
    INVALID_EIC = 1 << 4
    UNDESCRIBED = 1 << 5
    TYPED = 1 << 6
    SKOS_MEMBER = 1 << 7
    CIM_OBJECT = 1 << 8
    HEADER = 1 << 9
    COLLECTION = 1 << 10
    AUXILIARY = 1 << 11
    LISTS_MEMBERS = 1 << 12
    LABELLED = 1 << 13
    RELATED = 1 << 14
    NAMES_SCHEME = 1 << 15
    AT_HOME = 1 << 16  # The one scheme that it names is the IRI which it lies under.
    SUBCLASS = 1 << 17
    NODE_TEXT = 1 << 18  # It has a label or definition that is given as a node.
    IMPLIED = 1 << 19  # The text of those nodes is stored with it.
    REPLACED = 1 << 20
