"""Wording a syntax error for a person. The engine gives a place, and a list of all that its grammar allows there."""

import re

from refsync.core.domain.errors import QueryError

_PLACE = re.compile(r"error at (?P<line>\d+):(?P<column>\d+): expected (?:one of )?(?P<expected>.*)", re.S)
# Among the tokens, the engine has a whole sentence if it knows the cause.
_SENTENCE = re.compile(r"(?:^|, )([A-Z][A-Za-z]* [A-Za-z][A-Za-z *()]+)(?=,|$)")
_LAST_PREFIX = re.compile(r"([\w.-]*:)[^\s:]*\s*$")
_LONGEST_CAUSE = 300


class QuerySyntaxError(QueryError):
    """A query is not valid SPARQL. The parser has stopped after `position` characters of it.

    Programs may read the place from the message, so that keeps the engine's form. `for_people` says the same in words.
    """

    position = 0
    for_people = ""


def syntax_error(query: str, of_engine: str) -> QueryError:
    """Return the error for a query that the engine has refused with some message."""
    found = _PLACE.match(of_engine)
    if found is None:
        return QueryError("invalid", f"the query is not valid SPARQL: {of_engine[:_LONGEST_CAUSE]}")
    line = int(found["line"])
    column = int(found["column"])
    lines_before = query.split("\n")[: line - 1]
    position = sum(len(earlier) + 1 for earlier in lines_before) + column - 1
    cause = _cause(query[:position], query[position:], found["expected"])
    error = QuerySyntaxError("invalid", f"the query is not valid SPARQL: error at {line}:{column}: {cause}")
    error.for_people = f"the query is not valid at line {line}, column {column}: {cause}"
    error.position = position
    return error


def _cause(before: str, after: str, expected: str) -> str:
    prefix = _LAST_PREFIX.search(before[-_LONGEST_CAUSE:])
    if "Prefix not found" in expected and prefix:
        return f"the prefix {prefix[1]} is not declared"
    sentence = _SENTENCE.search(expected)
    if sentence:
        return sentence[1]
    if r'"\\u"' in expected:
        return "a text in quotes or an IRI is not closed"
    if not after.strip() and before.count("{") > before.count("}"):
        return "the query ends before a { is closed"
    return "something is missing or misspelt there, or in the words before it"
