"""The spellings of UUIDs, EIC codes and IRIs, and the one form that each is looked up by."""

import re
import string
from operator import mul
from urllib.parse import unquote

ENTSOE_HOST = "energy.referencedata.eu"
EU_HOST = "publications.europa.eu"
UUID_URN = "urn:uuid:"
EIC_URN = "urn:eic:"
WELL_FORMED_UUID = "[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}"
EIC_ALPHABET = string.digits + string.ascii_uppercase + "-"
EIC_KINDS = {
    "X": "Party",
    "Y": "Area",
    "Z": "Measurement point",
    "W": "Resource object",
    "T": "Tie-line",
    "V": "Location",
    "A": "Substation",
}
"""What an EIC code stands for, by its third character."""

_EIC_VALUES = bytes.maketrans(EIC_ALPHABET.encode(), bytes(range(37)))
_EIC_WEIGHTS = range(16, 0, -1)

_UUID = re.compile(r"#?(?:urn:uuid:)?#?_?(?:\{([0-9a-f-]{32,40})\}|([0-9a-f-]{32,40}))", re.I | re.A)
_NEARLY_UUID = re.compile(r"[0-9a-f]{7,9}(-[0-9a-f]{3,5}){3}-[0-9a-f]{11,13}", re.I)
_EIC = re.compile(r"#?(?:urn:eic:|urn:entsoe:)?([0-9]{2}[A-Z][0-9A-Z_-]{13})", re.I | re.A)
_HTTP = re.compile(r"https?://([^/#?]*)", re.I)
_ALREADY_PLAIN = re.compile(r"http://[a-z.]++/(?!energy/)\w++/[\w-]{1,31}", re.A)
_SUFFIX = re.compile(r"(?:\.rdf|\.ttl|\.jsonld)?/?\Z")
_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_FORBIDDEN = re.compile(r'[\x00-\x20<>"{}|\\^`]')


def repair_uuid(text: str) -> str | None:
    """Return the 8-4-4-4-12 form of any spelling of a UUID.

    Only the spelling is repaired. Odd version bits stay, because published identifiers have them.
    """
    found = _UUID.fullmatch(text.strip()) if len(text) >= 32 else None
    if not found:
        return None
    digits = (found[1] or found[2]).replace("-", "").lower()
    if len(digits) != 32:
        return None
    return f"{digits[:8]}-{digits[8:12]}-{digits[12:16]}-{digits[16:20]}-{digits[20:]}"


def is_malformed_uuid(text: str) -> bool:
    """Say whether the text is a UUID in a spelling that the specifications call wrong."""
    uuid = repair_uuid(text) if len(text) >= 32 else None
    return uuid is not None and text.strip().removeprefix(UUID_URN) != uuid


def is_nearly_uuid(text: str) -> bool:
    """Say whether the text has a UUID's five groups, with a digit too few or too many."""
    return _NEARLY_UUID.fullmatch(text) is not None and repair_uuid(text) is None


def eic_code(text: str) -> str | None:
    """Return the 16 upper-case characters of any spelling of an EIC code."""
    found = _EIC.fullmatch(text.strip())
    return found[1].upper() if found else None


def eic_problem(code: str) -> str | None:
    """Return why an EIC code is not valid, or None if it is valid."""
    if "_" in code:
        return f"EIC code {code} has an underscore, which is not an EIC character"
    # A valid code's weighted sum is a multiple of 37. This screen is ten times as fast as stdnum,
    # which also takes longer to import than the rest of `refsync resolve`.
    values = code.encode().translate(_EIC_VALUES)
    if sum(map(mul, values, _EIC_WEIGHTS)) % 37 == 0:
        return None
    from stdnum.eu import eic

    expected = eic.calc_check_digit(code)
    if expected != code[-1]:
        return f"EIC code {code} has a wrong check character ({code[-1]}, expected {expected})"
    return None


def identifier_key(text: str) -> str:
    """Return the form under which an identifier is stored and compared."""
    uuid = repair_uuid(text)
    if uuid:
        return UUID_URN + uuid
    code = eic_code(text)
    if code:
        return EIC_URN + code
    return text.strip()


def object_id(reference: str) -> str:
    """Return U from any of CIMXML's `_U`, `#_U`, `#U` and `urn:uuid:U`."""
    return reference.strip().removeprefix(UUID_URN).removeprefix("#").removeprefix("_")


def is_http(text: str) -> bool:
    """Say whether a text starts with `http://` or `https://`."""
    return _HTTP.match(text) is not None


def is_absolute(text: str) -> bool:
    """Say whether a text starts with a URI scheme, such as `urn:` or `http:`."""
    return _ABSOLUTE.match(text) is not None


def is_valid_iri(text: str) -> bool:
    """Say whether a text is an absolute IRI without any character that IRIs forbid."""
    return is_absolute(text) and not _FORBIDDEN.search(text)


def host_of(iri: str) -> str | None:
    """Return the host of a web address in lower case, or None for any other IRI."""
    found = _HTTP.match(iri.strip())
    return found[1].lower() if found else None


def plain_iri(iri: str) -> str:
    """Return the form that all spellings of one IRI share. For comparing only: it is never shown."""
    if _ALREADY_PLAIN.fullmatch(iri):
        return iri
    iri = iri.strip()
    found = _HTTP.match(iri)
    if not found:
        return iri
    path = iri[found.end() :]
    if "%" in path:
        # An encoded slash is part of a name, and no step down.
        path = "%2F".join(map(unquote, re.split("%2[Ff]", path)))
    if path.endswith(("/", ".rdf", ".ttl", ".jsonld")):
        path = _SUFFIX.sub("", path, count=1)
    if path.startswith("/energy/EIC/"):
        path = path.removeprefix("/energy")
    cut = max(path.rfind("/"), path.rfind("#")) + 1
    uuid = repair_uuid(path[cut:])
    if uuid:
        path = path[:cut] + uuid
    return f"http://{found[1].lower()}{path}"
