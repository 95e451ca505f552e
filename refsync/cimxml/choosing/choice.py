"""Deciding which models hold at one time, as annex A.3 of the header specification has it.

1. A model that another replaces or supersedes is out. So is an empty replacement, and every alternative.
2. Of the rest, those whose period has the time are candidates. An open period ends when the next version starts.
3. A candidate yields to one that is later in its chain, or that is inserted into it.
4. Among old headers of one series, the highest version holds. Any other tie is ambiguous.
5. The models that the holders depend on are added.

No step looks at the name, the date or the order of the files.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from refsync.cimxml.choosing.claims import ALWAYS, Claim
from refsync.cimxml.reading.profile_names import STATE
from refsync.core.domain.identifiers import UUID_URN
from refsync.core.domain.links import Chains, circles, reached
from refsync.core.domain.text import some
from refsync.core.domain.times import utc_text


class Choice:
    """The models to load at a `time`, as `chosen`. With any of the `errors`, that answer is not whole.

    `claims` has one entry for each model, however many files hold it. `has_objects` says whether a model has a body.
    """

    def __init__(self, claims: list[Claim], time: datetime, has_objects: Callable[[Claim], bool]) -> None:
        self.errors: list[str] = []
        self.warnings: list[str] = []
        self._time = time
        self._has_objects = has_objects
        self._by_key: defaultdict[str, list[Claim]] = defaultdict(list)
        for claim in claims:
            self._by_key[claim.key].append(claim)
        self._in_chain = [claim for claim in claims if not claim.is_alternative]
        self._replaced_by = self._replacements()
        self._live = [claim for claim in self._in_chain if claim.key not in self._replaced_by]
        self._live = [claim for claim in self._live if not self._is_deletion(claim)]
        self._yielding = self._who_yields()
        self._series = self._group_into_series()

        holders = [holder for series in self._series for holder in self._holders(series)]
        self.chosen = self._with_needs(holders)
        self._report_second_versions(holders)
        self.warnings += self._doubtful_corrections(holders)
        self.warnings += self._gaps()
        if not self.chosen and not self.errors:
            self.errors.append(f"no model holds at {utc_text(time)}{self._nearest(self._live)}")

    def _named(self, keys: Iterable[str]) -> list[Claim]:
        return [claim for key in keys for claim in self._by_key.get(key, ())]

    def _replacements(self) -> dict[str, list[Claim]]:
        """Return the models that take each one's place. A difference changes its base only at its own time."""
        links = {claim: self._named(claim.replaces) for claim in self._in_chain if not claim.scan.is_difference}
        in_circles = {claim.key for circle in circles(links) for claim in circle if len(circle) > 2}
        found: defaultdict[str, list[Claim]] = defaultdict(list)
        for claim in links:
            for key in claim.replaces:
                # Models that replace each other say nothing about which is the later one.
                if key != claim.key and not {key, claim.key} <= in_circles:
                    found[key].append(claim)
        return dict(found)

    def _all_replaced(self, claim: Claim) -> list[Claim]:
        """Return a model, and all those whose place it has taken, the nearest first."""
        return list(reached([claim], lambda one: () if one.scan.is_difference else self._named(one.replaces)))

    def _is_deletion(self, claim: Claim) -> bool:
        """Say whether a model is an empty replacement. If the replaced one is as empty, that shows nothing."""
        header = claim.scan.header
        if claim.scan.is_difference or not (header and header.named("dcterms:replaces")) or self._has_objects(claim):
            return False
        replaced = self._all_replaced(claim)[1:]
        if claim.start == ALWAYS or any(map(self._has_objects, replaced)):
            return True
        if not replaced and self._covers(claim, claim.end):
            self.warnings.append(f"{claim.name} has no objects, and may only be meant to delete the model it replaces")
        return False

    def _successors(self, key: str) -> list[Claim]:
        """Return the models that stand in one's place by now: itself, or what has replaced it."""
        keys = reached([key], lambda one: (claim.key for claim in self._replaced_by.get(one, ())))
        return self._named(one for one in keys if one not in self._replaced_by)

    def _links_of(self, claim: Claim) -> Claim:
        """Return the model whose place in the chain one has. A replacement need not repeat the links."""
        replaced = self._all_replaced(claim)
        own = {other.key for other in replaced} | set(claim.replaces)
        placed = (other for other in replaced if set(other.previous + other.next) - own)
        return next(placed, claim)

    def _is_inserted(self, claim: Claim) -> bool:
        links = self._links_of(claim)
        return bool(links.previous) and links.previous == links.next

    def _who_yields(self) -> dict[Claim, list[Claim]]:
        """Return, for each model, those that come just before it in the chain, or that it is inserted into."""
        earlier: defaultdict[Claim, list[Claim]] = defaultdict(list)
        for claim in self._in_chain:
            links = self._links_of(claim)
            base = claim.replaces if claim.scan.is_difference else ()
            earlier[claim] += (other for key in (*links.previous, *base) for other in self._successors(key))
            for key in () if self._is_inserted(claim) else links.next:
                for later in self._successors(key):
                    earlier[later].append(claim)
        return dict(earlier)

    def _group_into_series(self) -> list[list[Claim]]:
        """Return the live versions of each thing. A chain joins them too, whatever their headers call it."""
        chains: Chains[object] = Chains((claim, claim.series) for claim in self._in_chain)
        for claim, earlier in self._yielding.items():
            for other in earlier:
                chains.join(claim, other)
        groups: defaultdict[int, list[Claim]] = defaultdict(list)
        for claim in self._live:
            groups[id(chains.group_of(claim))].append(claim)
        return list(groups.values())

    def _covers(self, claim: Claim, end: datetime | None) -> bool:
        if claim.start is None or claim.is_instant:
            return claim.start == self._time
        return claim.start <= self._time and (end is None or self._time < end)

    def _holders(self, series: list[Claim]) -> list[Claim]:
        """Return what holds of one series: one model, or none. Parts of one model that need each other all hold."""
        lasting = [claim for claim in series if not (claim.is_instant or claim.scan.is_difference)]
        lasting = [claim for claim in lasting if not self._is_inserted(claim)]
        latest_start = max(
            (claim.start for claim in lasting if claim.start and claim.start <= self._time), default=None
        )
        candidates = []
        for claim in series:
            has_successor = claim.end is None and claim.start and latest_start and claim.start < latest_start
            if self._covers(claim, latest_start if has_successor and not claim.is_instant else claim.end):
                candidates.append(claim)
        if len(candidates) > 1:
            candidates = self._highest(self._not_yielding(candidates))
        if len(candidates) > 1 and not self._are_parts(candidates):
            names = " and ".join(sorted(claim.name for claim in candidates))
            self.errors.append(f"it is ambiguous which holds at {utc_text(self._time)}: {names} make equal claims")
            return []
        return candidates

    def _not_yielding(self, candidates: list[Claim]) -> list[Claim]:
        behind = {claim: set(reached([claim], lambda one: self._yielding.get(one, ()))) for claim in candidates}
        return [
            claim
            for claim in candidates
            if not any(claim in behind[other] and other not in behind[claim] for other in candidates)
        ]

    def _highest(self, candidates: list[Claim]) -> list[Claim]:
        versions = [claim.version for claim in candidates if claim.version is not None]
        if len(versions) < len(candidates):
            return candidates
        if len({claim.process for claim in candidates if claim.process}) > 1:
            names = " and ".join(sorted(claim.name for claim in candidates))
            self.warnings.append(f"{names} are for different process types, but only their versions are compared")
        return [claim for claim in candidates if claim.version == max(versions)]

    def _are_parts(self, candidates: list[Claim]) -> bool:
        """Say whether some files are parts of one profile: one model depends on them all, so they are no rivals."""
        keys = {claim.key for claim in candidates}
        if len(keys) < len(candidates):
            return False
        return any(keys <= {claim.key, *claim.needs} for claim in self._live if not claim.scan.is_difference)

    def _with_needs(self, holders: list[Claim]) -> list[Claim]:
        """Return the holders with all that they depend on. One that needs an ambiguous identifier is left out."""
        chosen: dict[Claim, None] = {}
        for holder in holders:
            needed = list(reached([holder], lambda one: self._named(one.needs)))
            unclear = next((claim for claim in needed[1:] if len(self._by_key[claim.key]) > 1), None)
            if unclear:
                names = " and ".join(sorted(claim.name for claim in self._by_key[unclear.key]))
                self.errors.append(f"it is ambiguous what {holder.name} depends on: {names} have one identifier")
            else:
                chosen |= dict.fromkeys(needed)
        absent = {key: claim.name for claim in chosen for key in claim.needs if key not in self._by_key}
        for key, name in sorted(absent.items()):
            self.warnings.append(f"{name} depends on {_shown(key)}, which is not among the files")
        return list(chosen)

    def _report_second_versions(self, holders: list[Claim]) -> None:
        """Report what is chosen only as a dependency, though another version holds, or it no longer does."""
        bases = {base for claim in self.chosen if claim.scan.is_difference for base in self._named(claim.needs)}
        holding = {claim.series: claim for claim in holders}
        for claim in self.chosen:
            if claim in holders:
                continue
            user = next(other for other in self.chosen if claim.key in other.needs)
            link = f"{user.name} depends on {claim.name}"
            later = self._successors(claim.key) if claim.key in self._replaced_by else []
            rival = next((other for other in later if other in self.chosen), holding.get(claim.series))
            if rival and claim not in bases and not self._go_together(claim, rival):
                self.errors.append(f"{link}, but {rival.name} holds in its place; a loader must not be given both")
            elif later and not any(other in self._live for other in later):
                self.errors.append(f"{link}, which {some(other.name for other in later)} has deleted")
            elif later:
                self.warnings.append(f"{link}, which {some(other.name for other in later)} has replaced")
            elif claim.end and claim.end <= self._time and not claim.is_instant:
                self.warnings.append(f"{link}, whose period ended at {utc_text(claim.end)}")

    def _go_together(self, claim: Claim, other: Claim) -> bool:
        """Say whether one model needs the other, or a chosen model needs both."""
        both = {claim.key, other.key}
        return claim.key in other.needs or any(both <= set(user.needs) for user in self.chosen)

    def _doubtful_corrections(self, holders: list[Claim]) -> Iterator[str]:
        """Word each holder that replaces the same absent model as another. The other may be meant to replace it."""
        for holder in holders:
            for key in holder.replaces:
                replacers = [] if key in self._by_key else self._replaced_by.get(key, [])
                rivals = [one.name for one in replacers if one not in self.chosen and one.key not in self._replaced_by]
                if rivals:
                    cause = f"{holder.name} and {some(rivals)} replace the same missing model {_shown(key)}"
                    yield f"{cause}; one of them may be meant to replace the other"

    def _gaps(self) -> Iterator[str]:
        """Word the links of a chain that lead nowhere, and the series of which nothing holds."""
        for claim in self._live:
            for key in dict.fromkeys(claim.previous + claim.next):
                if key not in self._by_key and key not in self._replaced_by:
                    yield f"there is a gap in a chain: {claim.name} names the version {_shown(key)}, which is missing"
        chosen = set(self.chosen)
        for series in self._series if chosen else ():
            first = series[0]
            keywords = first.scan.header.profile_keywords() if first.scan.header else set()
            # Only a state is expected for every instant. An EQ or a diagram is sent once for many.
            is_expected = first.start and not first.scan.is_boundary and (not first.is_instant or keywords & STATE)
            if is_expected and chosen.isdisjoint(series) and not any(self._covers(one, one.end) for one in series):
                name = min(claim.name for claim in series)
                yield f"there is a gap: no version of {name} holds at that time{self._nearest(series)}"

    def _nearest(self, claims: list[Claim]) -> str:
        """Word when some model last holds before the time, and when one first holds after it."""
        timed = [(claim.start, claim) for claim in claims if claim.start]
        ended = [(claim.end or start, claim) for start, claim in timed if start <= self._time]
        starts = [start for start, _ in timed if start > self._time]
        words = []
        if ended:
            end, last = max(ended, key=lambda entry: (entry[0], entry[1].is_instant))
            words.append(f"the nearest before it {'is for' if last.is_instant else 'ends at'} {utc_text(end)}")
        if starts:
            words.append(f"the nearest after it starts at {utc_text(min(starts))}")
        return "; " + ", and ".join(words) if words else ""


def _shown(key: str) -> str:
    return key if ":" in key else UUID_URN + key
