"""Large answers that many clients ask for, each written once to a temporary file."""

import io
import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import IO

from fastapi.responses import StreamingResponse

_KEPT = 8
_BLOCK = 1 << 18


class KeptFiles:
    """The last few files that were written. Several threads may read one at once."""

    def __init__(self) -> None:
        self._files: dict[str, IO[bytes]] = {}
        self._writing = threading.Lock()
        self._reading = threading.Lock()

    def response(
        self, name: str, write: Callable[[IO[bytes]], None], headers: dict[str, str], media_type: str
    ) -> StreamingResponse:
        """Answer with the file that has a name. `write` is called only if there is none yet."""
        file = self._files.get(name) or self._write(name, write)
        with self._reading:
            length = file.seek(0, io.SEEK_END)
        return StreamingResponse(
            self._blocks(file), headers=headers | {"content-length": str(length)}, media_type=media_type
        )

    def _write(self, name: str, write: Callable[[IO[bytes]], None]) -> IO[bytes]:
        with self._writing:
            file = self._files.get(name)
            if file:
                return file
            # A download may outlast the file's place here.
            file = tempfile.SpooledTemporaryFile(1 << 20)  # noqa: SIM115 (its last user closes it)
            write(file)
            self._files[name] = file
            if len(self._files) > _KEPT:
                oldest = next(iter(self._files))
                del self._files[oldest]
            return file

    def _blocks(self, file: IO[bytes]) -> Iterator[bytes]:
        offset = 0
        while True:
            with self._reading:
                file.seek(offset)
                block = file.read(_BLOCK)
            if not block:
                return
            offset += len(block)
            yield block
