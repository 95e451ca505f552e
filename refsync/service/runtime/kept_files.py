"""Large answers that many clients ask for. Each is written once, and kept compressed in the folder for downloads."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import IO, NamedTuple, cast

import zstandard
from starlette.responses import StreamingResponse

from refsync.core.config import Config
from refsync.core.domain.errors import UsageError
from refsync.core.system.disk import bytes_in, cache_folder, share_with_mirror
from refsync.core.system.files import replacing
from refsync.service.runtime.logs import log

_BLOCK = 1 << 18
_LENGTH_BYTES = 8
"""A kept file starts with the length of its content, which is followed by that content as one zstd frame."""


class KeptName(NamedTuple):
    """What tells kept files apart. A new `version` of a `subject` replaces all its files of other versions."""

    subject: str
    version: str
    form: str

    @property
    def parts(self) -> list[str]:
        """The parts of the file's name, which has dots between them."""
        return [hashlib.sha256(ascii(part).encode()).hexdigest()[:24] for part in self]


def kept_response(
    config: Config,
    name: KeptName,
    write: Callable[[IO[bytes]], None],
    turn: AbstractContextManager[object],
    headers: dict[str, str],
    media_type: str,
) -> StreamingResponse:
    """Answer with the file that has a name. `write` is called only if there is none yet, and then in its `turn`."""
    path = cache_folder(config.db.absolute(), "downloads") / ".".join(name.parts)
    file = _opened(path)
    if file is None:
        with turn:
            file = _opened(path) or _written(write, path, config)
    length = int.from_bytes(file.read(_LENGTH_BYTES))
    all_headers = headers | {"content-length": str(length)}
    return StreamingResponse(_blocks(file, path, length), headers=all_headers, media_type=media_type)


def _opened(path: Path) -> IO[bytes] | None:
    """Open a kept file, and note that it is in use. Once it is open, deleting it does not disturb the download."""
    with suppress(OSError):
        os.utime(path)
    with suppress(OSError):
        return path.open("rb")
    return None


def _written(write: Callable[[IO[bytes]], None], path: Path, config: Config) -> IO[bytes]:
    """Write a new file, keep a copy of it if that is possible, and return it open."""
    file = tempfile.SpooledTemporaryFile(1 << 20)  # noqa: SIM115 (its download closes it)
    file.write(bytes(_LENGTH_BYTES))
    compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
    with compressor.stream_writer(file, closefd=False) as compressing:
        write(cast(IO[bytes], compressing))
        compressing.flush()
        length, _, _ = compressor.frame_progression()
    file.seek(0)
    file.write(length.to_bytes(_LENGTH_BYTES))
    try:
        _keep(file, path, config)
    except (OSError, UsageError) as error:
        log.warning("a download cannot be kept in %s, and will be written again: %s", path.parent, error)
    file.seek(0)
    return file


def _keep(file: IO[bytes], path: Path, config: Config) -> None:
    folder = path.parent
    folder.mkdir(parents=True, exist_ok=True)
    room = config.limits.download_cache_bytes - file.seek(0, os.SEEK_END)
    _drop_superseded(path)
    if room < 0:
        return
    _shrink(folder, room)
    file.seek(0)
    with replacing(path, keep=config.db) as partial, partial.open("wb") as copy:
        shutil.copyfileobj(file, copy, _BLOCK)
    share_with_mirror(folder, config.db)


def _drop_superseded(path: Path) -> None:
    subject, version, _ = path.name.split(".")
    for other in path.parent.glob(f"{subject}.*"):
        if not other.name.startswith(f"{subject}.{version}."):
            _delete(other)


def _shrink(folder: Path, most: int) -> None:
    """Delete the files that have not been asked for longest, until the rest take at most some bytes."""
    for file in sorted(folder.iterdir(), key=_last_use):
        if bytes_in([folder]) <= most:
            return
        _delete(file)


def _last_use(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return 0


def _delete(path: Path) -> None:
    # Windows deletes no file while it is being sent.
    with suppress(OSError):
        path.unlink()


def _blocks(file: IO[bytes], path: Path, length: int) -> Iterator[bytes]:
    """Yield a kept file's content. If it turns out to be damaged, it is deleted, so that the next try succeeds."""
    sent = 0
    with file, suppress(zstandard.ZstdError):
        for block in zstandard.ZstdDecompressor().read_to_iter(file, write_size=_BLOCK):
            sent += len(block)
            yield block
        if sent == length > 0:
            return
    _delete(path)
