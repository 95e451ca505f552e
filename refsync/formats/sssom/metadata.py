"""The YAML of a mapping set. It stands above the headings in lines with `#`, or in a file of its own."""

from pathlib import Path
from typing import Any

import yaml

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.domain.warnings import warn
from refsync.core.system.files import open_input
from refsync.formats.sheets.csvfile import decode_text
from refsync.formats.sheets.reading import read_table_bytes

_SUFFIXES = (".sssom.yml", ".sssom.yaml", ".yml", ".yaml")


def read_metadata(lines: list[str], path: Path, encoding: str | None, limits: Limits) -> dict[str, Any]:
    """Read the metadata of the file at `path`. `lines` are those above its headings, without their `#`."""
    own = _parsed("\n".join(lines), "the lines that start with #", limits)
    beside = _file_beside(path)
    if beside is None:
        return own
    if own:
        warn(f"{beside.name} is not read, since {path.name} has metadata of its own; keep only one of the two")
        return own
    try:
        with open_input(beside) as stream:
            text = decode_text(read_table_bytes(stream, limits), encoding)
        written = text.splitlines()
        # People move the lines there as they are.
        if all(line.startswith("#") for line in written if line.strip()):
            text = "\n".join(line.removeprefix("#") for line in written)
        return _parsed(text, "its lines", limits)
    except DocumentError as error:
        raise DocumentError(f"its metadata in {beside.name} cannot be read: {error}") from None


def _file_beside(path: Path) -> Path | None:
    stem = path.stem.removesuffix(".sssom")
    # A plain `.yml` beside a file may be anything, unless that file's name has no `.sssom` either.
    suffixes = _SUFFIXES if stem == path.stem else _SUFFIXES[:2]
    return next((other for suffix in suffixes if (other := path.parent / (stem + suffix)).is_file()), None)


def _parsed(text: str, what: str, limits: Limits) -> dict[str, Any]:
    try:
        _refuse_growth(text, limits)
        # This loader leaves all values as text, so a prefix such as NO does not become false.
        metadata = yaml.load(text, yaml.BaseLoader) or {}
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", "they cannot be read")
        raise DocumentError(f"{what} are not YAML: {cause}", mark and mark.line + 1) from None
    if not isinstance(metadata, dict):
        raise DocumentError(f"{what} must be pairs such as `license: ...`")
    return metadata


def _refuse_growth(text: str, limits: Limits) -> None:
    """Refuse YAML whose aliases stand for a great deal. PyYAML follows them without a limit."""
    if "*" not in text:
        return
    sizes: dict[str | None, int] = {}
    open_nodes: list[tuple[str | None, int]] = []
    size = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, size))
            size += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = open_nodes.pop()
            sizes[anchor] = size - start
        elif isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = len(event.value) + 1
            size += sizes[event.anchor]
        elif isinstance(event, yaml.AliasEvent):
            size += sizes.get(event.anchor, 0)
        if size > 2 * len(text) + limits.entity_bytes:
            raise DocumentError("the metadata's YAML aliases (`*name`) stand for too much text; write the values out")


def prefixes_in(metadata: dict[str, Any]) -> dict[str, str]:
    """Take the prefixes out of the metadata."""
    prefixes = metadata.pop("curie_map", None) or {}
    if not isinstance(prefixes, dict) or not all(isinstance(namespace, str) for namespace in prefixes.values()):
        raise DocumentError("the curie_map must have one line for each prefix, such as `EIC: http://example.org/EIC/`")
    return prefixes
