"""Changing places in well-formed XML as it streams by. Every other byte stays.

No XML library writes a file back as it was, and the parsers that tell positions take longer than a whole check.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import IO, NamedTuple

from refsync.core.domain.errors import DocumentError
from refsync.core.system.encoding import encoding_of

_QUOTED = r""""[^"]*"|'[^']*'"""
_TAG = re.compile(rf"""<(/?)([^\s/>]+)(?:[^"'>]++|{_QUOTED})*+>""")
_ATTRIBUTE = re.compile(rf"\s+([^\s=]+)\s*=\s*({_QUOTED})")
_DECLARATION = re.compile(rf"""<!(?:ENTITY\s+(\S+)\s+({_QUOTED}))?(?:[^"'>\[]++|{_QUOTED})*+[>\[]""")
_OPAQUE = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>"}
_TEXT = re.compile(r"(?:[^<]++|<!\[CDATA\[.*?\]\]>)*+", re.S)
_CDATA = re.compile(r"<!\[CDATA\[(.*?)\]\]>", re.S)
_REFERENCE = re.compile(r"&([^;]+);")
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
_ESCAPES = str.maketrans({character: f"&{name};" for name, character in _ENTITIES.items()})
_SPACES = str.maketrans("\t\n\r", "   ")
_LONGEST_NAME = 512

ANY_TAG = re.compile("<")


class Attribute(NamedTuple):
    """`start` includes the space before it; the value lies from `value_start` to just before the closing quote."""

    name: str
    value: str
    start: int
    value_start: int
    end: int


@dataclass(frozen=True, slots=True)
class Tag:
    """Positions hold until the editor is next asked to `pass_on`."""

    name: str
    start: int
    end: int
    is_end: bool
    is_empty: bool

    @property
    def local_name(self) -> str:
        return self.name.rpartition(":")[2]


def tags_named(local_names: Iterable[str], closing: str = "<") -> re.Pattern[str]:
    """Finds those start tags, and the end tag with the name `closing`."""
    names = "|".join(map(re.escape, local_names)) or "<"
    return re.compile(rf"<(?:[!?]|/{re.escape(closing)}[\s>]|(?:[^\s:<>/]++:)?(?:{names})[\s/>])")


def escaped(text: str) -> str:
    return text.translate(_ESCAPES)


class Editor:
    """Changes are made in the order of the text."""

    def __init__(self, blocks: Iterator[bytes], out: IO[bytes]) -> None:
        head = next(blocks, b"")
        encoding = _exact_encoding(head)
        self._blocks = chain([head], blocks)
        self._decoder = codecs.getincrementaldecoder(encoding)()
        self._encoding = encoding
        self._out = out
        self._entities = dict(_ENTITIES)
        self._pieces: list[str] = []
        self._line = 1
        self._read = self._copied = self._counted = 0
        self.text = ""

    def next_tag(self, wanted: re.Pattern[str], *, may_pass_on: bool = False) -> Tag | None:
        """The next that a pattern from `tags_named` finds. With `may_pass_on`, earlier positions are given up."""
        while True:
            found = wanted.search(self.text, self._read)
            if found is None:
                self._read = max(self._read, len(self.text) - _LONGEST_NAME)
            elif not (token := self._token(found.start())):
                self._read = found.start()
            elif isinstance(token, Tag):
                self._read = token.end
                return token
            else:
                self._read = token
                continue
            if may_pass_on:
                self.pass_on()
            if not self._more():
                return None

    def _token(self, start: int) -> Tag | int | None:
        """A tag, or where something else ends. None if its end has not been read yet."""
        if self.text[start + 1 : start + 2] not in "!?":
            tag = _TAG.match(self.text, start)
            return tag and Tag(tag[2], start, tag.end(), bool(tag[1]), self.text[tag.end() - 2] == "/")
        for opener, closer in _OPAQUE.items():
            if opener.startswith(self.text[start : start + len(opener)]):
                end = self.text.find(closer, start + len(opener))
                return None if end < 0 else end + len(closer)
        if (declaration := _DECLARATION.match(self.text, start)) and declaration[1]:
            self._entities.setdefault(declaration[1], self._unescaped(declaration[2][1:-1]))
        return declaration.end() if declaration else None

    def end_of(self, tag: Tag) -> Tag:
        """Go past an element, and return its last tag."""
        last, depth = tag, int(not tag.is_empty)
        while depth and (inner := self.next_tag(ANY_TAG)):
            last, depth = inner, depth + (-1 if inner.is_end else int(not inner.is_empty))
        return last

    def holds_only_text(self, tag: Tag) -> bool:
        """Whether the next tag is this one's end."""
        following, self._read = self.next_tag(ANY_TAG), tag.end
        return following is not None and following.is_end

    def attributes(self, tag: Tag) -> list[Attribute]:
        found, at = [], tag.start + 1 + len(tag.name)
        while attribute := _ATTRIBUTE.match(self.text, at, tag.end):
            value = self._unescaped(attribute[2][1:-1].replace("\r\n", " ").translate(_SPACES))
            found.append(Attribute(attribute[1], value, at, attribute.start(2) + 1, at := attribute.end()))
        return found

    def content(self, first: Tag, last: Tag) -> str | None:
        """The text between two tags, if there is nothing else."""
        if first is last or not _TEXT.fullmatch(self.text, first.end, last.start):
            return None
        pieces = _CDATA.split(self.text[first.end : last.start])
        return "".join(piece if n % 2 else self._unescaped(piece) for n, piece in enumerate(pieces))

    def space_before(self, position: int) -> str:
        start = position
        while start > self._copied and self.text[start - 1] in " \t\r\n":
            start -= 1
        return self.text[start:position]

    def replace(self, start: int, end: int, new: str) -> None:
        self._pieces += (self.text[self._copied : start], new)
        self._copied = end

    def line_at(self, position: int) -> int:
        """Positions are asked for in order."""
        count = self.text.count
        self._line += count("\n", self._counted, position) + count("\r", self._counted, position)
        self._line -= count("\r\n", self._counted, position + 1)
        self._counted = max(self._counted, position)
        return self._line

    def pass_on(self) -> None:
        """Write out what has been read."""
        end = self._read - (self._read == len(self.text) and self.text.endswith("\r"))
        self.line_at(end)
        self.replace(end, end, "")
        self._out.write("".join(self._pieces).encode(self._encoding, "xmlcharrefreplace"))
        self.text, self._pieces, self._read = self.text[end:], [], self._read - end
        self._copied = self._counted = 0

    def finish(self) -> None:
        while True:
            self._read = len(self.text)
            self.pass_on()
            if not self._more():
                self._out.write(self.text.encode(self._encoding))
                return

    def read_all(self) -> None:
        while self._more():
            pass

    def _more(self) -> bool:
        block = next(self._blocks, b"")
        held = self._decoder.getstate()[0]
        text = self._decoder.decode(block, final=not block)
        # Some legacy encodings have two spellings for one character.
        if (
            not self._encoding.startswith("utf")
            and text.encode(self._encoding) + self._decoder.getstate()[0] != held + block
        ):
            raise _inexact(self._encoding)
        self.text += text
        return bool(block)

    def _unescaped(self, text: str) -> str:
        def character(found: re.Match[str]) -> str:
            name = found[1]
            if name.startswith("#"):
                return chr(int(name[2:], 16) if name[1] == "x" else int(name[1:]))
            return self._entities.get(name, found[0])

        return _REFERENCE.sub(character, text) if "&" in text else text


def _exact_encoding(head: bytes) -> str:
    """One that takes a byte-order mark for a character, and so writes it back."""
    name = codecs.lookup(encoding_of(head[: 1 << 16])).name
    if name in ("utf-16", "utf-32"):
        return name + ("-le" if head.startswith(codecs.BOM_UTF16_LE) else "-be")
    if name.startswith(("utf-8", "utf-16", "utf-32")):
        return name.removesuffix("-sig")
    if name.startswith(("iso2022", "utf-7", "hz")):
        raise _inexact(name)
    return name


def _inexact(encoding: str) -> DocumentError:
    return DocumentError(f"its text in {encoding} would not be written back as it was; save the file as UTF-8")
