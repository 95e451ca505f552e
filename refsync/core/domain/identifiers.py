"""The spellings of UUIDs, EIC codes and IRIs, the one form that each is looked up by, and the parts of an IRI."""

import re
import string
from operator import mul
from typing import NamedTuple
from urllib.parse import unquote

ENTSOE_HOST = "energy.referencedata.eu"
EU_HOST = "publications.europa.eu"
UPSTREAM_HOSTS = (ENTSOE_HOST, EU_HOST)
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
NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|\\^`]')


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
    if code.endswith("-"):
        return f"EIC code {code} ends in a hyphen, which is never a check character"
    # A valid code's weighted sum is a multiple of 37. stdnum would take ten times as long, and longer to import than
    # the rest of `refsync resolve`.
    values = code.encode().translate(_EIC_VALUES)
    excess = sum(map(mul, values, _EIC_WEIGHTS)) % 37
    if not excess:
        return None
    expected = EIC_ALPHABET[(values[-1] - excess) % 37]
    if expected == "-":
        return f"EIC code {code} has a wrong check character, and no valid code starts with its first 15 characters"
    return f"EIC code {code} has a wrong check character ({code[-1]}, expected {expected})"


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
    return is_absolute(text) and not NOT_IN_IRI.search(text)


def host_of(iri: str) -> str | None:
    """Return the host of a web address in lower case, or None for any other IRI."""
    found = _HTTP.match(iri.strip())
    return found[1].lower() if found else None


def path_of(iri: str) -> str:
    """Return what follows the host of a web address and its slash. It is empty for any other IRI."""
    found = _HTTP.match(iri)
    return iri[found.end() + 1 :] if found else ""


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
    parent, separator, name = split_iri(path)
    return f"http://{found[1].lower()}{parent}{separator}{repair_uuid(name) or name}"


def scheme_key(iri: str) -> str:
    """Return the form that all spellings of a scheme's IRI share."""
    return plain_iri(iri.rstrip("#:"))


class IriParts(NamedTuple):
    """An IRI in three parts, which give the IRI again when they are joined."""

    parent: str
    separator: str
    name: str


def split_iri(iri: str) -> IriParts:
    """Cut an IRI at its last `/` or `#`. One that has neither, such as a URN, is cut at its last `:`."""
    cut = max(iri.rfind("/"), iri.rfind("#"))
    if cut < 0:
        return IriParts(*iri.rpartition(":"))
    return IriParts(iri[:cut], iri[cut], iri[cut + 1 :])


def local_name(iri: str) -> str:
    """Return the last part of an IRI. A final `/` or `#` does not count."""
    return split_iri(iri.strip().rstrip("/#")).name


def iri_under(scheme: str, name: str) -> str:
    """Return the IRI that a name gets in a scheme."""
    if scheme.endswith(("/", "#", ":")):
        return scheme + name
    separator = ":" if scheme.startswith("urn:") else "/"
    return scheme + separator + name


def parent_of(iri: str) -> str:
    """Return the plain IRI without its fragment, or else without its last part. It is empty if there is no parent."""
    plain = plain_iri(iri)
    if "#" in plain:
        return plain_iri(plain.partition("#")[0])
    parent = split_iri(plain).parent
    # What stands before a UUID or an EIC code in a URN is a kind of identifier, and not a table.
    return "" if parent.count(":") < 2 and "/" not in parent else parent


def places_above(iri: str) -> tuple[str, ...]:
    """Return the plain IRIs directly under which an IRI may lie, the nearest first.

    Only an IRI with a fragment has several. Publishers write `scheme#code`, `scheme/code#this` and `file#scheme/code`.
    """
    parent = parent_of(iri)
    if "#" not in iri:
        return (parent,)
    nearest = split_iri(plain_iri(iri)).parent
    in_fragment = (nearest,) if "#" in nearest else ()
    return (*in_fragment, parent + "#", parent, parent_of(parent))
