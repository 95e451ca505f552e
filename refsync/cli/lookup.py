"""The commands that look concepts up: `resolve`, `search` and `mappings`."""

import sys

import click

from refsync.cli.options import as_of_option, lang_option, open_resolver, settings_options
from refsync.cli.output import finish, one_line, say, table
from refsync.core.domain.model import Concept, Resolution
from refsync.core.system.encoding import utf8_blocks
from refsync.query.view.mappings import MappingLink
from refsync.query.view.reader import revision_view
from refsync.query.view.search import schemes_like
from refsync.query.view.staleness import schemes_behind, staleness_about

_NEAR_NAMES = 5


@click.command()
@click.argument("references", metavar="REF...", nargs=-1, required=True)
@click.option(
    "--as",
    "role",
    metavar="ROLE",
    help="Accept only a concept in this role: publisher, processType, accessRights, party, area or baseVoltage.",
)
@click.option("--scheme", metavar="SCHEME", help="Accept only a concept of the scheme with this name or IRI.")
@click.option("--strict", is_flag=True, help="Accept only an exact IRI or an identifier.")
@click.option("--valid-at", metavar="DATE", help="Judge whether each concept is valid at this date or time, not now.")
@as_of_option
@lang_option
@settings_options
def resolve(
    references: tuple[str, ...],
    role: str | None,
    scheme: str | None,
    *,
    strict: bool,
    valid_at: str | None,
    as_of: str | None,
    lang: str | None,
) -> None:
    """Say what references mean.

    A reference is an IRI, a UUID, an EIC code or a list code. With --as or --scheme it may also be a label. "-" reads
    one reference from each line of standard input. The exit status is 1 if a reference does not resolve.

    \b
    Example:
      refsync resolve '#_7891a026ba2c42098556665efd13ba94'
      refsync resolve A01 --as processType --json
    """
    resolver = open_resolver(as_of)
    wanted = [line for reference in references for line in (_piped() if reference == "-" else [reference])]
    answers = resolver.resolve_many(wanted, role=role, scheme=scheme, strict=strict, lang=lang, valid_at=valid_at)
    view = revision_view(resolver)
    used = (iri for answer in answers for iri in schemes_behind(view, answer, view.scope(role, scheme)))
    for stale in staleness_about(view, used):
        say(stale.message, tag="warning", err=True)
    finish(answers, show_resolutions, ok=all(answer.concept for answer in answers))


def _piped() -> list[str]:
    text = b"".join(utf8_blocks([sys.stdin.buffer.read()])).decode()
    return [line.strip() for line in text.split("\n") if line.strip()]


def show_resolutions(answers: list[Resolution]) -> None:
    """Show each reference with its status, and below it what is known of it."""
    for answer in answers:
        say(answer.reference, tag=answer.status)
        for name, value in _details(answer):
            if value:
                say(f"{name:<13}{value}", indent=2)


def _details(answer: Resolution) -> list[tuple[str, str | None]]:
    details: list[tuple[str, str | None]] = []
    concept = answer.concept
    if concept:
        details += [
            ("label", concept.label),
            ("iri", concept.iri),
            ("identifier", concept.identifier),
            ("scheme", concept.scheme_name),
            ("match", answer.match),
            ("valid from", concept.valid_from),
            ("valid until", concept.valid_until),
        ]
        details += [("exactMatch", iri) for iri in concept.exact_matches]
    for candidate in answer.candidates:
        details += [("candidate", one_line(candidate)), ("", str(candidate.details))]
    details += [("note", note) for note in answer.notes]
    details += [("did you mean", one_line(suggestion)) for suggestion in answer.suggestions]
    return details


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("words", metavar="TEXT", nargs=-1, required=True)
@click.option("--scheme", metavar="SCHEME", help="Search only the scheme with this name or IRI.")
@click.option(
    "--limit", type=click.IntRange(1, 1_000_000), default=20, show_default=True, help="List at most this many concepts."
)
@lang_option
@settings_options
def search(words: tuple[str, ...], scheme: str | None, limit: int, lang: str | None) -> None:
    """Find concepts by words in their labels, codes and definitions.

    The start of a word is enough. Case and accents do not matter. If nothing is found, the nearest names are listed.

    \b
    Example:
      refsync search elia
      refsync search "day ahead" --scheme StandardProcessTypeList
    """
    resolver = open_resolver()
    text = " ".join(words)
    found = resolver.search(text, scheme=scheme, limit=limit, lang=lang)
    view = revision_view(resolver)
    searched = view.scope(None, scheme).schemes or view.schemes
    for stale in staleness_about(view, (view.schemes[number].iri for number in searched)):
        say(stale.message, tag="warning", err=True)

    def show_near_names(_: list[Concept]) -> None:
        say("Nothing matches.")
        for number in schemes_like(view, text):
            say(f"There is a scheme {view.schemes[number].name}.")
        near = resolver.near_names(text, scheme=scheme, limit=min(limit, _NEAR_NAMES), lang=lang)
        if near:
            say("These names are near:")
            _show_concepts(near)

    finish(found, _show_concepts if found else show_near_names)


def _show_concepts(concepts: list[Concept]) -> None:
    """List concepts. The details get a column only if some concept has any."""
    headings = ["Label", "Scheme", "State", "IRI"]
    rows = [[concept.label, concept.scheme_name, concept.state, concept.iri] for concept in concepts]
    marks = [concept.details.marks for concept in concepts]
    if any(marks):
        headings.append("Details")
        rows = [[*row, own] for row, own in zip(rows, marks, strict=True)]
    table(headings, rows)


@click.command()
@click.argument("reference", metavar="REF")
@click.option("--direct", is_flag=True, help="List only the concept's own links. Do not follow chains of exactMatch.")
@as_of_option
@lang_option
@settings_options
def mappings(reference: str, *, direct: bool, as_of: str | None, lang: str | None) -> None:
    """List a concept's links to concepts in other tables.

    It does not matter which of the two concepts states the link.

    \b
    Example:
      refsync mappings http://energy.referencedata.eu/Confidentiality/Public --lang de
    """
    finish(open_resolver(as_of).mappings(reference, transitive=not direct, lang=lang), _show_mappings)


def _show_mappings(found: list[MappingLink]) -> None:
    if not found:
        say("It has no mappings.")
    for mapping in found:
        say(one_line(mapping.concept) if mapping.concept else f"{mapping.iri} (not mirrored)", tag=mapping.relation)
        say(("direct: " if mapping.direct else "transitive: ") + " -> ".join(mapping.path), indent=2)
