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
