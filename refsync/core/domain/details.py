"""What tells a concept from its namesakes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from refsync.core.domain.company_numbers import is_acer_code
from refsync.core.domain.identifiers import EIC_URN
from refsync.core.domain.namespaces import SCHEMA, SKOS

# The register gives the display name, the ACER code, the VAT number and the functions all as this one property.
_OTHER_NAME = "#Names.name"


@dataclass(frozen=True)
class Details:
    """What tells a concept from others of the same name. What is not published is None.

    Attributes:
        code: Its EIC code, or else its notation or identifier.
        display_name: Its short name. That is its alternative label, if it has just one.
        functions: What an EIC code is used for, such as `System Operator`.
        country: The code of its country. Of ENTSO-E's sources, only the CSV lists have it.
        vat: Its VAT number.
        acer: Its ACER code.
        state: The same as `Concept.state`.
    """

    code: str | None
    display_name: str | None
    functions: tuple[str, ...]
    country: str | None
    vat: str | None
    acer: str | None
    state: str

    @property
    def marks(self) -> str:
        """The display name, the functions and the country in one line. The VAT number stands in for the country."""
        return "; ".join(filter(None, (self.display_name, ", ".join(self.functions), self.country or self.vat)))

    def __str__(self) -> str:
        return "; ".join(filter(None, (self.code, self.marks, self.state)))

    def to_json(self) -> dict[str, object]:
        """Return what `--json` prints."""
        return vars(self) | {"functions": list(self.functions)}


def details_in(properties: Mapping[str, Sequence[str]], identifier: str | None, state: str) -> Details:
    """Find a concept's details among the values of its properties."""

    def first(predicate: str) -> str | None:
        return properties[predicate][0].strip() if predicate in properties else None

    short_names = properties.get(SKOS.altLabel, ())
    known = (*short_names, *properties.get(SCHEMA.vatID, ()))
    names = [name for predicate, values in properties.items() if predicate.endswith(_OTHER_NAME) for name in values]
    others = [name.strip() for name in names if name not in known]
    acer = next(filter(is_acer_code, others), None)
    if identifier and identifier.startswith(EIC_URN):
        code: str | None = identifier.removeprefix(EIC_URN)
    else:
        code = first(SKOS.notation) or identifier
    return Details(
        code=code,
        display_name=first(SKOS.altLabel) if len(short_names) == 1 else None,
        functions=tuple(name for name in others if name != acer),
        country=first(SCHEMA.addressCountry),
        vat=first(SCHEMA.vatID),
        acer=acer,
        state=state,
    )
