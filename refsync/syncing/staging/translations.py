"""Files that hold the same concepts in different languages, and so are parts of one scheme and no rivals."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

from refsync.core.domain.languages import family_of
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import SKOS
from refsync.core.domain.statements import Description, parse_line, parse_lines
from refsync.core.domain.traits import Trait
from refsync.formats.sniffing import stem_of
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer
from refsync.syncing.staging.reading import Reading
from refsync.syncing.staging.stages import settle, stage_statements

_TAG = "(?P<language>[a-z]{2})(?:[-_][a-z]{2})?"
_AT_THE_END = re.compile(rf"(?i)(?<![^._/\\-]){_TAG}\Z")
_AS_FOLDER = re.compile(rf"(?i)(?<![^/\\]){_TAG}(?=[/\\][^/\\]+\Z)")


class LanguageName(NamedTuple):
    """The path of a file that is named after a language: that language, and the path without it."""

    language: str
    rest: str


def language_name(path: str) -> LanguageName | None:
    """Take apart a path such as `Laying.de.rdf`, `Laying_de.ttl` or `de/Laying.rdf`."""
    stem = stem_of(path)
    found = _AT_THE_END.search(stem) or _AS_FOLDER.search(stem)
    return LanguageName(found["language"].lower(), stem[: found.start()] + stem[found.end() :]) if found else None


def are_named_as_translations(one: str, other: str) -> bool:
    """Say whether two paths differ only in a language."""
    first = language_name(one)
    second = language_name(other)
    return bool(first and second and first.rest == second.rest and first.language != second.language)


class Labels:
    """The preferred labels of one file's concepts, as far as they have a language."""

    def __init__(self, reading: Reading) -> None:
        self._texts: defaultdict[str, dict[str, str]] = defaultdict(dict)
        for staged in reading.schemes:
            for iri, lines in staged.stage.with_traits(Trait.LABELLED):
                for statement in parse_lines(lines):
                    if statement.predicate == SKOS.prefLabel and statement.language:
                        self._texts[iri][statement.language] = statement.value
        self.languages = {language for texts in self._texts.values() for language in texts}

    def share_a_concept(self, other: "Labels") -> bool:
        """Say whether both files label some concept."""
        return not self._texts.keys().isdisjoint(other._texts)

    def translate(self, other: "Labels") -> bool:
        """Say whether these labels are another file's in another language, and not another edition of them."""
        if not (self.languages and other.languages) or self.languages == other.languages:
            return False
        if self.languages.isdisjoint(other.languages):
            return True
        # Some registers fill each gap in a translation with the label in their main language.
        return self._has_one_each() and other._has_one_each() and not self._contradicts(other)

    def _has_one_each(self) -> bool:
        return all(len(texts) == 1 for texts in self._texts.values())

    def _contradicts(self, other: "Labels") -> bool:
        for iri, texts in self._texts.items():
            theirs = other._texts.get(iri, {})
            if any(theirs.get(language, text) != text for language, text in texts.items()):
                return True
        return False


def only_texts(writer: Writer, reading: Reading, subjects: set[str], languages: set[str], limits: Limits) -> Reading:
    """Return a reading with nothing but its texts in some languages, and only those on some subjects."""
    stage = writer.stage()
    for staged in reading.schemes:
        for iri, lines in list(staged.stage.records()):
            texts = [line for line in lines if parse_line(line).language in languages]
            if texts and iri in subjects:
                stage_statements(stage, [(iri, texts)])
    settle(stage, limits)
    return replace(reading, stages=[stage])


def lost_languages(before: list[Description], staged: Staged) -> tuple[str, ...]:
    """Return the languages in which most of some concepts had a label, and which a new version gives none of them.

    A version whose labels have no language at all has only dropped its tags, and loses nothing.
    """
    counts = Counter(language for _, lines in before for language in _languages_of_labels(lines))
    usual = {language for language, count in counts.items() if 2 * count > len(before)}
    if not usual:
        return ()
    now = {language for iri, _ in before for language in _languages_of_labels(staged.stage.lines_of(iri))}
    return tuple(sorted(usual - now)) if now else ()


def _languages_of_labels(lines: list[str]) -> set[str]:
    labels = (statement for statement in parse_lines(lines) if statement.predicate == SKOS.prefLabel)
    return {family_of(label.language) for label in labels if label.language}
