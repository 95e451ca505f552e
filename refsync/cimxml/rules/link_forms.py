"""The rule `mixed-link-form`: a link or `rdf:about` that a loader will not join with its object."""

from collections.abc import Iterable
from itertools import chain

from refsync.cimxml.reading.objects import definition_of, object_key
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.second_pass import describe_objects
from refsync.cimxml.reading.terms import shown_name
from refsync.cimxml.resolving.link_forms import UsedLink, Wanted
from refsync.cimxml.rules.context import Context
from refsync.core.domain.findings import MOST_PER_RULE
from refsync.core.domain.identifiers import is_absolute
from refsync.core.domain.model import Severity

_RULE = "mixed-link-form"
_WHY = "and loaders compare identifiers as text"


def check_link_forms(scan: Scan, context: Context) -> None:
    """Report the mixed forms in one file."""
    _LinkFormRules(context).check(scan)


def check_header_link_forms(scan: Scan, context: Context) -> None:
    """Report the mixed forms in one file's header."""
    _LinkFormRules(context).check_header(scan)


class _LinkFormRules:
    """Reports the mixed forms of one set. In a gate they are errors, whatever the configuration says."""

    def __init__(self, context: Context) -> None:
        self._forms = context.link_forms
        self._limits = context.limits
        self._models = context.models
        self._forced: Severity | None = "error" if context.is_gate else None

    def check(self, scan: Scan) -> None:
        """Report the mixed forms in one file."""
        self.check_header(scan)
        self._report_links(scan, self._forms.wrong_in_body(scan))
        if scan.is_whole:
            self._check_objects(scan)
            self._check_base(scan)
        for place in scan.ids_written_as_links.values():
            message = f"rdf:ID {place.identifier} is written like a link, and loaders find no object under such an ID"
            advice = "write rdf:about instead of rdf:ID"
            scan.findings.add(_RULE, place.line, message, advice, forced=self._forced)

    def check_header(self, scan: Scan) -> None:
        """Report the mixed forms in one file's header."""
        self._report_links(scan, self._forms.wrong_in_header(scan))

    def _report_links(self, scan: Scan, links: Iterable[tuple[UsedLink, Wanted]]) -> None:
        for link, wanted in links:
            self._report(scan, f"{shown_name(link.property)} {_shown(link.value)}", link.line, wanted)

    def _check_objects(self, scan: Scan) -> None:
        wrong = chain(self._forms.wrong_descriptions(scan), self._forms.wrong_creations(scan))
        wanted_by_key = {key: wanted for key, _, wanted in wrong}
        # More are read than are reported, so that the report says that some are left out.
        keys = set(list(wanted_by_key)[: 2 * MOST_PER_RULE])
        for key, elements in describe_objects(scan.file, keys, self._limits, with_removed=True).items():
            wanted = wanted_by_key[key]
            for element in elements:
                own = definition_of(scan.file.name, element.tag, element.identifier, is_created=element.is_created)
                if own.link(key) == wanted.link:
                    continue
                if element.is_created:
                    wanted_id = wanted._replace(link=wanted.link.removeprefix("#"))
                    self._report(scan, f"rdf:ID {_shown(element.identifier)}", element.line, wanted_id)
                else:
                    self._report(scan, f"rdf:about {_shown(element.identifier)}", element.line, wanted)

    def _check_base(self, scan: Scan) -> None:
        """Report a file whose `xml:base` puts its `#_U` in another place than the file that has the target."""
        own = scan.plain_base
        if not own or len(self._models.bases) == 1:
            return
        linked = (object_key(value) for uses in scan.uses.values() for value in uses.values)
        for key in chain(scan.described, linked):
            home = self._models.home_of(key)
            if home is None or home.plain_base in ("", own):
                continue
            target = home.created.get(key) or home.described[key]
            if not is_absolute(target.link(key)):
                message = f"xml:base is {own} here, but {home.base} in {home.file.name}, which has the targets"
                scan.findings.add(_RULE, 1, message, "give all files the same xml:base, or none", forced=self._forced)
                return

    def _report(self, scan: Scan, subject: str, line: int, wanted: Wanted) -> None:
        if wanted.file is None:
            message = f"{subject} names an object of the reference data that the set also names otherwise, {_WHY}"
        else:
            message = f"{subject} is written in another form than its target in {wanted.file}, {_WHY}"
        if wanted.link != wanted.link.strip():
            advice = "remove the space around the identifier of its target"
        elif wanted.is_certain:
            advice = f"write {wanted.link}"
        else:
            advice = "write it everywhere as the file that creates the object does"
        iri = wanted.link if wanted.is_certain else None
        scan.findings.add(_RULE, line, message, advice, iri=iri, forced=self._forced)


def _shown(value: str) -> str:
    """Put quotes around a value that has space at an end, which a reader would not see."""
    return value if value == value.strip() else repr(value)
