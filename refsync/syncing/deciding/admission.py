"""Gathering what the decision on an offer needs, and carrying it out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from refsync.core.domain.limits import Limits
from refsync.core.domain.model import LOCAL, Freshness, SchemeChange, Version
from refsync.formats.source_formats import series_that_made
from refsync.mirror.bookkeeping import confirmations, ledger
from refsync.mirror.bookkeeping.confirmations import Confirmation
from refsync.mirror.writing import imports, reverts, versions
from refsync.mirror.writing.versions import Current, Staged
from refsync.mirror.writing.writer import Writer
from refsync.syncing.deciding.decision import Case, Consent, Decision, Effect, Rival, Twin, decide
from refsync.syncing.staging.scheme import is_stubs
from refsync.syncing.staging.translations import lost_languages


@dataclass(frozen=True)
class Ranking:
    """A source's place among the others. `source` is its name, or is empty for an operator's own command."""

    source: str = ""
    earlier: Sequence[str] = ()
    later: Sequence[str] = ()


@dataclass(frozen=True)
class SnapshotTerms:
    """What a snapshot says of the schemes that it offers, and how it has arrived.

    Attributes:
        settled: The schemes whose fate it states.
        valid_until: Its end date.
        freshness: How fresh it says that each scheme is, by IRI.
        is_repeat: Whether it has come before. Its arrival then confirms nothing.
        is_last_word: Whether it comes straight from the hub, or is of a later revision than all before it.
    """

    settled: frozenset[str]
    valid_until: str | None
    freshness: Mapping[str, Freshness]
    is_repeat: bool
    is_last_word: bool

    def confirm(self, writer: Writer, decision: Decision, source: str) -> None:
        """Note how fresh the scheme is that the snapshot has brought, or has left as it was."""
        iri = decision.case.offered.iri
        is_new = decision.verdict == "apply"
        at_hub = self.freshness.get(iri)
        if at_hub:
            end = min(filter(None, (at_hub.valid_until, self.valid_until)), default=None)
            word = Confirmation(iri, source, at_hub.confirmed, end, by_hub=True)
            # A source that comes first has the scheme too, and its own confirmation may be the later.
            is_last_word = self.is_last_word and decision.case.rival is None
            confirmations.take_from_hub(writer, word, replaces=is_new or is_last_word, is_repeat=self.is_repeat)
        elif is_new or not self.is_repeat:
            confirmations.confirm(writer, iri, source, self.valid_until)


@dataclass(frozen=True)
class Admission:
    """The one way into the mirror. `snapshot` has the terms of the snapshot in which the offers come, if they do."""

    writer: Writer
    limits: Limits
    consent: Consent
    ranking: Ranking = Ranking()
    snapshot: SnapshotTerms | None = None

    def admit(
        self, offered: Version, stage: Callable[[], Staged], issued: str = "", missing: tuple[str, ...] = ()
    ) -> Decision:
        """Decide on an offer, and carry the decision out. `stage` is called only if the content is needed."""
        current = versions.current(self.writer, offered.iri)
        case = self._case(offered, current, issued, missing)
        decision = decide(case, self.limits)
        if decision.verdict == "read":
            staged = stage()
            twins = self._twins(offered, staged)
            effect = self._effect(staged, current, twins)
            missing_lists = self._missing_lists(staged, current)
            decision = decide(replace(case, twins=twins, effect=effect, missing_lists=missing_lists), self.limits)
            if decision.verdict == "apply":
                reverts.forgive(self.writer, staged)
                versions.apply(self.writer, staged, effect.change)
        self._confirm(decision)
        for twin in decision.replaces:
            withdrawal = versions.withdrawal(self.writer, twin)
            versions.apply(self.writer, withdrawal, versions.preview(withdrawal))
        return decision

    def _case(self, offered: Version, current: Current | None, issued: str, missing: tuple[str, ...]) -> Case:
        """Gather what can be known without the offer's content."""
        has_same_content = current is not None and current.version.fingerprint == offered.fingerprint
        both_by_snapshot = self.snapshot is not None and imports.came_by_snapshot(self.writer, offered.iri)
        return Case(
            offered=offered,
            current=current.version if current else None,
            consent=self.consent,
            issued=issued,
            by_snapshot=self.snapshot is not None,
            is_own=self._was_own(offered.iri) or both_by_snapshot,
            rival=self._rival(offered),
            twins=self._twins(offered, current if has_same_content else None),
            missing=missing,
        )

    def _confirm(self, decision: Decision) -> None:
        """Note how fresh a scheme is. A table of this mirror's own can never be stale."""
        offered = decision.case.offered
        if decision.verdict not in ("apply", "unchanged") or offered.withdrawn:
            return
        if self.snapshot:
            self.snapshot.confirm(self.writer, decision, self.ranking.source)
        elif offered.origin == LOCAL:
            confirmations.exempt(self.writer, offered.iri)
        else:
            confirmations.confirm(self.writer, offered.iri, self.ranking.source, None)

    def _was_own(self, iri: str) -> bool:
        """Say whether this source once offered a scheme, and no longer does."""
        lapse = ledger.lapses(self.writer).get(iri)
        return lapse is not None and lapse.source == self.ranking.source

    def _rival(self, offered: Version) -> Rival | None:
        by_source = ledger.offers(self.writer, offered.iri)
        sources = list(self.ranking.earlier)
        if offered.withdrawn:
            # What a later source still has would only come back.
            in_documents = ledger.offers(self.writer, offered.iri, by_snapshot=False)
            sources += [source for source in in_documents if source in self.ranking.later]
        for source in sources:
            if source in by_source:
                return Rival(source, frozenset(offer.fingerprint for offer in by_source[source]))
        return None

    def _twins(self, offered: Version, content: Current | Staged | None) -> tuple[Twin, ...]:
        """Describe the mirrored schemes whose IRIs are other spellings of the offer's."""
        if offered.withdrawn:
            return ()
        others = versions.respelled(self.writer, offered)
        settled = self.snapshot.settled if self.snapshot else ()
        return tuple(self._twin(other, content) for other in others if other.version.iri not in settled)

    def _twin(self, other: Current, content: Current | Staged | None) -> Twin:
        shares_concepts = None
        if content:
            ours = versions.plain_concepts(self.writer, content)
            theirs = versions.plain_concepts(self.writer, other)
            shares_concepts = 2 * len(ours & theirs) >= min(len(ours), len(theirs))
        by_source = ledger.offers(self.writer, other.version.iri)
        own_offers = [] if self.snapshot else by_source.get(self.ranking.source, [])
        return Twin(
            version=other.version,
            was_own=self._was_own(other.version.iri),
            shares_concepts=shares_concepts,
            earlier_source=next((source for source in self.ranking.earlier if source in by_source), None),
            own_issue=max((offer.issued for offer in own_offers), default=None),
        )

    def _missing_lists(self, staged: Staged, current: Current | None) -> tuple[str, ...]:
        """Name the lists that an offer lacks, if it is made from a series of lists."""
        header = staged.stage.lines_of(staged.identity.header)
        series = series_that_made(header)
        if series is None or current is None:
            return ()
        return series.lacking(header, versions.plain_concepts(self.writer, current))

    def _effect(self, staged: Staged, current: Current | None, twins: tuple[Twin, ...]) -> Effect:
        """Work out what an offer would change. A scheme that moved is compared with its earlier spelling."""
        change = versions.preview(staged)
        moved = next((twin for twin in twins if twin.is_same_scheme), None)
        if moved and not (current and current.concepts):
            current = versions.current(self.writer, moved.version.iri)
            assert current, "a twin is a mirrored scheme"
            new = versions.plain_concepts(self.writer, staged)
            old = versions.plain_concepts(self.writer, current)
            change = replace(change, added=len(new - old), changed=len(new & old), retired=len(old - new))
        loses_labels = bool(current and is_stubs(staged.stage) and versions.has_labels(self.writer, current.id))
        lost = lost_languages(versions.first_concepts(self.writer, current.id), staged) if current else ()
        return Effect(change, loses_labels, reverts.reverted_in(self.writer, staged), lost)


def changes_of(decision: Decision) -> list[SchemeChange]:
    """Return the change that a decision made to the mirror, as a list of one or none."""
    return [decision.case.effect.change] if decision.case.effect and decision.verdict == "apply" else []
