"""The rule `mixed-case`: the profiles of one operator's case must agree on their time and publisher, and be there once.

Boundary files belong to no case. A merged model has several publishers, but still only one time.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from refsync.cimxml.reading.profile_names import EQUIPMENT, GRID, STATE
from refsync.cimxml.reading.raw_header import RawHeader
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import OTHER_MODELS
from refsync.cimxml.resolving.header_fields import values_for
from refsync.cimxml.resolving.meanings import Meaning, are_different, meanings_of
from refsync.cimxml.rules.context import Context
from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.text import some
from refsync.core.domain.validity import Period


class _Profile(NamedTuple):
    """What the rule needs of one file of a grid model."""

    scan: Scan
    header: RawHeader
    keywords: set[str]
    time: Period | None
    publishers: list[Meaning]

    @property
    def operator(self) -> tuple[object, ...]:
        """What tells the file's operator from others."""
        authorities = map(plain_iri, self.header.texts("md:Model.modelingAuthoritySet"))
        return *authorities, *(publisher.key for publisher in self.publishers)


def check_cases(context: Context) -> None:
    """Compare each file of a grid model with the others of its case."""
    profiles = {profile.scan: profile for profile in _profiles(context)}
    needs = {
        scan: [profiles[other] for other in context.models.needed_by(scan) if other in profiles] for scan in profiles
    }
    merged: set[Scan] = set()
    for scan, needed in needs.items():
        if len({other.operator for other in needed if "EQ" in other.keywords}) > 1:
            merged.update([scan], (other.scan for other in needed))
    for scan, needed in needs.items():
        if not scan.is_own:
            _compare_time(profiles[scan], needed)
        if not scan.is_own and scan not in merged:
            _compare_publisher(profiles[scan], needed)
    for later, earlier in _siblings(profiles, needs):
        _compare_time(later, [earlier])
    _check_rivals(list(profiles.values()))


def _profiles(context: Context) -> Iterator[_Profile]:
    for scan in context.models.scans:
        header = scan.header
        if header and not scan.is_boundary and not scan.is_difference and header.profile_keywords() & GRID:
            publishers = meanings_of(values_for(header, "dcterms:publisher"), context.references)
            yield _Profile(scan, header, header.profile_keywords(), header.own_time(), publishers)


def _siblings(profiles: dict[Scan, _Profile], needs: dict[Scan, list[_Profile]]) -> Iterator[tuple[_Profile, _Profile]]:
    """Yield the states of one equipment model that do not depend on each other, as the SSH and TP of CGMES 2.4.

    If a profile is there twice, the set has several cases, and nothing tells which files belong together.
    """
    by_equipment: defaultdict[frozenset[Scan], list[_Profile]] = defaultdict(list)
    for scan, needed in needs.items():
        equipment = frozenset(other.scan for other in needed if "EQ" in other.keywords)
        if equipment and profiles[scan].keywords & STATE and not scan.is_own:
            by_equipment[equipment].append(profiles[scan])
    for states in by_equipment.values():
        keywords = [keyword for state in states for keyword in state.keywords & STATE]
        if len(keywords) > len(set(keywords)):
            continue
        for earlier, later in combinations(sorted(states, key=lambda state: sorted(state.keywords)), 2):
            if earlier not in needs[later.scan] and later not in needs[earlier.scan]:
                yield later, earlier


def _check_rivals(profiles: list[_Profile]) -> None:
    """Report two versions of one profile of a case, of which neither says that it takes the other's place."""
    first: dict[object, _Profile] = {}
    for profile in profiles:
        header = profile.header
        if profile.scan.is_own or profile.time is None or header.named("dcatcim:alternativeVersionOf"):
            continue
        other = first.setdefault((profile.operator, frozenset(profile.keywords), profile.time), profile)
        if other.header.about == header.about or _names(header, other.header) or _names(other.header, header):
            continue
        # One profile may also be split over several files, which then have different objects.
        ours = profile.scan.defined
        theirs = other.scan.defined
        if 2 * len(ours & theirs) > min(len(ours), len(theirs)):
            message = f"{other.scan.file.name} is another version of this profile, for the same operator and time"
            profile.scan.findings.add("mixed-case", header.line, message, "keep only the version that is meant")


def _names(one: RawHeader, other: RawHeader) -> bool:
    return (other.about or "").strip() in one.texts(*OTHER_MODELS)


def _compare_time(profile: _Profile, others: list[_Profile]) -> None:
    """Report a state that is for another time than another state, or for an earlier time than its equipment."""
    ours = profile.time
    if ours is None or not profile.keywords & STATE:
        return
    for other in others:
        theirs = other.time
        if theirs is None:
            continue
        is_later = theirs.first > ours.last
        is_earlier = theirs.last < ours.first
        if (other.keywords & STATE and (is_later or is_earlier)) or (other.keywords & EQUIPMENT and is_later):
            message = f"the model is for {ours}, but {other.scan.file.name} of the same case is for {theirs}"
            advice = "export all profiles from one case; only the EQ and the boundary may be older"
            profile.scan.findings.add("mixed-case", profile.header.line, message, advice)
            return


def _compare_publisher(profile: _Profile, needed: list[_Profile]) -> None:
    """Report a file whose publisher is not that of its equipment, or else of the other files that it depends on."""
    equipment = [other for other in needed if "EQ" in other.keywords and other.publishers]
    for other in equipment or needed:
        if are_different(profile.publishers, other.publishers):
            ours = some(publisher.shown for publisher in profile.publishers)
            theirs = some(publisher.shown for publisher in other.publishers)
            message = f"the publisher is {ours}, but that of {other.scan.file.name} in the same case is {theirs}"
            advice = "give all profiles of one operator's case the same publisher"
            profile.scan.findings.add("mixed-case", profile.header.line, message, advice)
            return
