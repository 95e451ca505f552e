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
_TAG = re.compile(rf"""<(?P<slash>/?)(?P<name>[^\s/>]+)(?:[^"'>]++|{_QUOTED}|(?!))*+>""")
_ATTRIBUTE = re.compile(rf"\s+([^\s=]+)\s*=\s*({_QUOTED})")
_DECLARATION = re.compile(rf"""<!(?:ENTITY\s+(\S+)\s+({_QUOTED}))?(?:[^"'>\[]++|{_QUOTED}|(?!))*+[>\[]""")
_OPAQUE = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>"}
_TEXT = re.compile(r"(?:[^<]++|<!\[CDATA\[.*?\]\]>|(?!))*+", re.S)
_CDATA = re.compile(r"<!\[CDATA\[(.*?)\]\]>", re.S)
_REFERENCE = re.compile(r"&([^;]+);")
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
_ESCAPES = str.maketrans({character: f"&{name};" for name, character in _ENTITIES.items()})
_SPACES = str.maketrans("\t\n\r", "   ")
_LONGEST_NAME = 512

ANY_TAG = re.compile("<")


class Attribute(NamedTuple):
    """An attribute and its place in the text.

    `start` includes the space before it. The value lies from `value_start` to the closing quote, just before `end`.
    """

    name: str
    value: str
    start: int
    value_start: int
    end: int


@dataclass(frozen=True, slots=True)
class Tag:
    """A start tag or an end tag, and its place in the text. The place holds until the editor next passes text on."""

    name: str
    start: int
    end: int
    is_end: bool
    is_empty: bool

    @property
    def local_name(self) -> str:
        """The name without its prefix."""
        return self.name.rpartition(":")[2]


def tags_named(local_names: Iterable[str], closing: str = "<") -> re.Pattern[str]:
    """Return a pattern for the start tags with some local names, and the end tag with the name `closing`."""
    names = "|".join(map(re.escape, local_names)) or "<"
    return re.compile(rf"<(?:[!?]|/{re.escape(closing)}[\s>]|(?:[^\s:<>/]++:)?(?:{names})[\s/>])")


def escaped(text: str) -> str:
    """Return a text as it must be written in XML."""
    return text.translate(_ESCAPES)


class Editor:
    """A window on an XML file that moves forward, and copies what it leaves behind to `out`.

    `text` is what the window holds. Changes must be made in the order of the text.
    """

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
        # These three are positions in `text`: how far it has been searched, copied, and counted in lines.
        self._read = 0
        self._copied = 0
        self._counted = 0
        self.text = ""

    def next_tag(self, wanted: re.Pattern[str], *, may_pass_on: bool = False) -> Tag | None:
        """Go past the next tag that a pattern finds, and return it. `may_pass_on` gives up the earlier positions."""
        while True:
            found = wanted.search(self.text, self._read)
            token = self._token(found.start()) if found else None
            if found is None:
                # A wanted tag may have been cut off by the end of the window.
                self._read = max(self._read, len(self.text) - _LONGEST_NAME)
            elif not token:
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

    def tags(self, wanted: re.Pattern[str]) -> Iterator[Tag]:
        """Yield each further tag that a pattern finds. Its position holds only until the next is asked for."""
        while tag := self.next_tag(wanted, may_pass_on=True):
            yield tag

    def _token(self, start: int) -> Tag | int | None:
        """Return the tag at a position, or else where the comment or the like ends.

        None means that more must be read.
        """
        if self.text[start + 1 : start + 2] not in "!?":
            tag = _TAG.match(self.text, start)
            if tag is None:
                return None
            return Tag(tag["name"], start, tag.end(), is_end=bool(tag["slash"]), is_empty=tag[0].endswith("/>"))
        for opener, closer in _OPAQUE.items():
            if opener.startswith(self.text[start : start + len(opener)]):
                end = self.text.find(closer, start + len(opener))
                return None if end < 0 else end + len(closer)
        declaration = _DECLARATION.match(self.text, start)
        if declaration and declaration[1]:
            self._entities.setdefault(declaration[1], self._unescaped(declaration[2][1:-1]))
        return declaration.end() if declaration else None

    def end_of(self, tag: Tag) -> Tag:
        """Go past an element, and return its last tag."""
        last = tag
        depth = 0 if tag.is_empty else 1
        while depth:
            inner = self.next_tag(ANY_TAG)
            if inner is None:
                break
            last = inner
            if inner.is_end:
                depth -= 1
            elif not inner.is_empty:
                depth += 1
        return last

    def holds_only_text(self, tag: Tag) -> bool:
        """Say whether the next tag is this one's end, without going past it."""
        following = self.next_tag(ANY_TAG)
        self._read = tag.end
        return following is not None and following.is_end

    def attributes(self, tag: Tag) -> list[Attribute]:
        """Return a tag's attributes, with their values as a parser would give them."""
        found = []
        start = tag.start + len("<") + len(tag.name)
        while attribute := _ATTRIBUTE.match(self.text, start, tag.end):
            name, quoted = attribute.groups()
            value = self._unescaped(quoted[1:-1].replace("\r\n", " ").translate(_SPACES))
            found.append(Attribute(name, value, start, value_start=attribute.start(2) + 1, end=attribute.end()))
            start = attribute.end()
        return found

    def content(self, first: Tag, last: Tag) -> str | None:
        """Return the text between two tags, or None if anything else stands there."""
        if first is last or not _TEXT.fullmatch(self.text, first.end, last.start):
            return None
        # Every second piece is the inside of a CDATA section, in which nothing is escaped.
        pieces = _CDATA.split(self.text[first.end : last.start])
        pieces[::2] = map(self._unescaped, pieces[::2])
        return "".join(pieces)

    def space_before(self, position: int) -> str:
        """Return the space that stands just before a position."""
        start = position
        while start > self._copied and self.text[start - 1] in " \t\r\n":
            start -= 1
        return self.text[start:position]

    def replace(self, start: int, end: int, new: str) -> None:
        """Write a new text in place of a part of the old one."""
        self._pieces += (self.text[self._copied : start], new)
        self._copied = end

    def line_at(self, position: int) -> int:
        """Return the line of a position. Positions must be asked for in order."""
        count = self.text.count
        self._line += count("\n", self._counted, position) + count("\r", self._counted, position)
        self._line -= count("\r\n", self._counted, position + 1)
        self._counted = max(self._counted, position)
        return self._line

    def pass_on(self) -> None:
        """Write out what has been read."""
        end = self._read
        if end == len(self.text) and self.text.endswith("\r"):
            # The next block may start with the other half of this line break.
            end -= 1
        self.line_at(end)
        self.replace(end, end, "")
        self._out.write("".join(self._pieces).encode(self._encoding, "xmlcharrefreplace"))
        self.text = self.text[end:]
        self._pieces = []
        self._read = self._read - end
        self._copied = 0
        self._counted = 0

    def finish(self) -> None:
        """Copy the rest of the file."""
        while True:
            self._read = len(self.text)
            self.pass_on()
            if not self._more():
                self._out.write(self.text.encode(self._encoding))
                return

    def read_all(self) -> None:
        """Put the whole rest of the file into the window."""
        while self._more():
            pass

    def _more(self) -> bool:
        """Read another block, and say whether there was one."""
        block = next(self._blocks, b"")
        held, _ = self._decoder.getstate()
        text = self._decoder.decode(block, final=not block)
        # Some legacy encodings have two spellings for one character.
        if not self._encoding.startswith("utf"):
            still_held, _ = self._decoder.getstate()
            if text.encode(self._encoding) + still_held != held + block:
                raise _inexact(self._encoding)
        self.text += text
        return bool(block)

    def _unescaped(self, text: str) -> str:
        """Replace the references to characters and entities in a text."""

        def character(found: re.Match[str]) -> str:
            name = found[1]
            if name.startswith("#"):
                return chr(int(name[2:], 16) if name[1] == "x" else int(name[1:]))
            return self._entities.get(name, found[0])

        return _REFERENCE.sub(character, text) if "&" in text else text


def _exact_encoding(head: bytes) -> str:
    """Return the encoding to read with. It takes a byte-order mark for a character, and so writes it back."""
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
