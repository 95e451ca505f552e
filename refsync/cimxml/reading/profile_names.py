"""The profiles of CGMES and of the network codes, each known by its keyword."""

from functools import lru_cache

from refsync.core.domain.namespaces import is_cim

_KEYWORDS = {
    "EQ": ("CoreEquipment", "EquipmentCore"),
    "OP": ("Operation", "EquipmentOperation"),
    "SC": ("ShortCircuit", "EquipmentShortCircuit"),
    "EQBD": ("EquipmentBoundary", "EquipmentBoundaryOperation"),
    "TPBD": ("TopologyBoundary",),
    "SSH": ("SteadyStateHypothesis",),
    "TP": ("Topology",),
    "SV": ("StateVariables",),
    "DL": ("DiagramLayout",),
    "DY": ("Dynamics",),
    "GL": ("GeographicalLocation",),
    "AE": ("AssessedElement",),
    "AS": ("AvailabilitySchedule",),
    "CO": ("Contingency",),
    "ER": ("EquipmentReliability",),
    "GD": ("GridDisturbance",),
    "IAM": ("ImpactAssessmentMatrix",),
    "MA": ("MonitoringArea",),
    "OR": ("ObjectRegistry",),
    "PS": ("PowerSchedule",),
    "PSP": ("PowerSystemProject",),
    "RA": ("RemedialAction",),
    "RAS": ("RemedialActionSchedule",),
    "SAR": ("SecurityAnalysisResult",),
    "SHS": ("SteadyStateHypothesisSchedule",),
    "SIS": ("StateInstructionSchedule",),
    "SM": ("SensitivityMatrix",),
    "SSI": ("SteadyStateInstruction",),
}
_BY_NAME = {name: keyword for keyword, names in _KEYWORDS.items() for name in names}
_MOST_SLIPS = 2

KEYWORDS = frozenset(_KEYWORDS)

SHARED_KEYWORDS = frozenset({"BD", "RD", "CD", "EQBD", "TPBD", "EQ_BD", "TP_BD"})
"""The keywords that mark boundary, reference and common data."""

EQUIPMENT = frozenset({"EQ", "OP", "SC"})
"""The parts of an equipment model, which one file may hold together."""

STATE = frozenset({"SSH", "TP", "SV"})
"""The profiles that describe the grid at one time."""

GRID = EQUIPMENT | STATE | {"DL", "DY", "GL"}
"""The profiles of one operator's grid model."""

SHAREABLE = EQUIPMENT | {"EQBD", "TPBD", "TP", "DL", "GL", "ER", "OR", "MA"}
"""The profiles in which boundary, reference and common data can be written."""


@lru_cache(maxsize=1024)
def keyword_of(profile: str) -> str | None:
    """Return the keyword of a profile, given its IRI. Return None for a profile that is not known."""
    return next((_BY_NAME[name] for name in _names_in(profile) if name in _BY_NAME), None)


@lru_cache(maxsize=1024)
def name_meant_in(profile: str) -> str | None:
    """Return the name of the known profile that an IRI of the CIM misspells, or None."""
    if keyword_of(profile) or not is_cim(profile):
        return None
    # It is loaded here, since few headers name an unknown profile.
    from rapidfuzz.distance import DamerauLevenshtein

    for part in _names_in(profile):
        for name in _BY_NAME:
            if DamerauLevenshtein.distance(part.casefold(), name.casefold()) <= _MOST_SLIPS:
                return name
    return None


def _names_in(profile: str) -> list[str]:
    return [part.removesuffix("-EU") for part in profile.replace("#", "/").split("/")]
