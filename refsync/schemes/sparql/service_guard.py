"""Keeping the keyword SERVICE, which makes the query engine send a request, out of every query.

The guard does not try to predict how the engine will read a query. It rewrites the query so that the word
"service" does not occur in it at all, and the engine gets only that text. If the rewriting misreads an odd
query, the result is a syntax error and never a request.

| Where the word stands | What takes its place |
|---|---|
| In a string or an IRI | The same word, with one letter as a Unicode escape |
| In the local part of a prefixed name | The full IRI, with such an escape |
| In a variable, prefix, blank node or comment | A random word, which `restore` changes back in the answer |
| Anywhere else | Nothing: the query is refused |
"""

import re
import secrets
from functools import cache

import pyoxigraph as ox

from refsync.core.domain.errors import QueryError

_WORD = re.compile("service", re.IGNORECASE | re.ASCII)
_LETTER = r"\w\u00b7-\U000effff"
_LOCAL_LETTER = rf"(?:[{_LETTER}:%-]|\\.)"
# Few queries need this, and compiling it would be a large part of the start of each process.
# The branch `(?!)` never matches. Without it, Python before 3.11.5 loses its place in a possessive group.
_TOKEN = rf"""(?sx)
      (?P<comment>  \#[^\r\n]* )
    | (?P<string>   \"\"\"(?:[^"\\]|\\.|"(?!"")|(?!))*+\"\"\" | "(?:[^"\\\r\n]|\\.|(?!))*+"
                  | \'\'\'(?:[^'\\]|\\.|'(?!'')|(?!))*+\'\'\' | '(?:[^'\\\r\n]|\\.|(?!))*+' )
    | (?P<iri>      <[^<>"{{}}|^`\x00-\x20]*+> )
    | (?P<variable> [?$][{_LETTER}]++ )
    | (?P<name>     (?P<prefix> (?:[^\W\d][{_LETTER}.-]{{0,200}}+)? ) : (?P<local> (?:\.*+{_LOCAL_LETTER}|(?!))*+ ) )
    | (?P<word>     [{_LETTER}]++ )
    """
_BLANK_NODE_PREFIX = "_"
_FOLLOWED_BY_GROUP = re.compile(r"(?:\s|#[^\r\n]*+|(?!))*+\{")


def forbidden() -> QueryError:
    """Return the error for a query that calls another service."""
    return QueryError("forbidden", "SERVICE is not allowed: a query makes no request")


class GuardedQuery:
    """A query without the word "service". `text` is what the engine may be given.

    Raises `QueryError` if the word stands where only the keyword can stand.
    """

    def __init__(self, query: str, known_prefixes: dict[str, str]) -> None:
        self._query = query
        self._known_prefixes = known_prefixes
        self._stand_ins: dict[str, str] = {}
        self._declared: dict[str, str] | None = None
        self.text = re.sub(_TOKEN, self._rewritten, query) if _WORD.search(query) else query
        if _WORD.search(self.text):
            raise forbidden()
        # No release of the engine does this so far. If one did, an escape would no longer hide the word.
        if "\\" in self.text and _engine_reads_escapes_in_keywords():
            raise QueryError("forbidden", "with this release of pyoxigraph, a query cannot safely have escapes")

    def restore(self, answer: bytes) -> bytes:
        """Give the variables in an answer their own names back."""
        for word, stand_in in self._stand_ins.items():
            answer = answer.replace(stand_in.encode(), word.encode())
        return answer

    def hides_a_call(self) -> bool:
        """Say whether a query that is not valid had the keyword joined to a name, as in `trueSERVICE:x { }`."""
        return any(
            token["name"] and _WORD.search(token["prefix"]) and _FOLLOWED_BY_GROUP.match(self._query, token.end())
            for token in re.finditer(_TOKEN, self._query)
        )

    def for_error_messages(self) -> str:
        """Return the query without the word but with its own length, so that an error's column is the user's."""
        return _WORD.sub(lambda word: word[0][:-1] + "x", self._query)

    def _rewritten(self, token: re.Match[str]) -> str:
        text = token[0]
        if token["word"] or not _WORD.search(text):
            return text
        if token["string"] or token["iri"]:
            return _with_escapes(text)
        if token["name"] and token["prefix"] != _BLANK_NODE_PREFIX and _WORD.search(token["local"]):
            return self._full_iri(token["prefix"], token["local"])
        return _WORD.sub(self._stand_in, text)

    def _stand_in(self, word: re.Match[str]) -> str:
        """Return the random word for one spelling.

        It sorts just before that, so `SELECT *` keeps its columns' order.
        """
        spelling = word[0]
        earlier_letter = chr(ord(spelling[-1]) - 1)
        return self._stand_ins.setdefault(spelling, f"{spelling[:-1]}{earlier_letter}z{secrets.token_hex(12)}")

    def _full_iri(self, prefix: str, local: str) -> str:
        if self._declared is None:
            self._declared = self._known_prefixes | _declared_prefixes(self._query)
        if prefix not in self._declared:
            raise QueryError("invalid", f"the query is not valid SPARQL: the prefix {prefix}: is not declared")
        return _with_escapes("<" + self._declared[prefix] + local.replace("\\", "") + ">")


def _with_escapes(text: str) -> str:
    """Write the word's last letter as an escape, which means that letter only inside a string or an IRI."""
    return _WORD.sub(lambda word: f"{word[0][:-1]}\\u{ord(word[0][-1]):04X}", text)


def _declared_prefixes(query: str) -> dict[str, str]:
    """Read the PREFIX and BASE lines at the start of a query. They are valid Turtle, whose parser makes no request."""
    declarations = []
    for token in re.finditer(_TOKEN, query):
        if token["word"] and token["word"].upper() not in ("PREFIX", "BASE", "VERSION"):
            break
        if not token["comment"]:
            declarations.append(token[0])
    parser = ox.parse(" ".join(declarations), ox.RdfFormat.TURTLE)
    try:
        list(parser)
    except SyntaxError:
        raise QueryError("invalid", "the query is not valid SPARQL: a PREFIX or BASE line cannot be read") from None
    return dict(parser.prefixes)


@cache
def _engine_reads_escapes_in_keywords() -> bool:
    try:
        ox.Store().query(r"\u0041SK {}")
    except SyntaxError:
        return False
    return True
