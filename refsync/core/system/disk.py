"""The folders that refsync keeps for a mirror, their sizes, and naming the one that is full."""

import errno
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Literal

from refsync.core.system.ownership import make_like

CacheKind = Literal["sparql", "downloads"]

_NO_SPACE = (errno.ENOSPC, errno.EDQUOT)


def cache_folder(mirror: Path, kind: CacheKind) -> Path:
    """Return where a cache lies: beside the mirror, or in the user's cache folder if the user may not write there."""
    beside = folder_beside(mirror, kind)
    if os.access(beside if beside.exists() else beside.parent, os.W_OK):
        return beside
    import platformdirs

    name = hashlib.sha256(ascii(str(mirror)).encode()).hexdigest()[:24]
    # The folder for SPARQL keeps the name that release 0.2 gave it, so that no old store is left behind.
    return platformdirs.user_cache_path("refsync", appauthor=False) / (name if kind == "sparql" else f"{name}.{kind}")


def folder_beside(mirror: Path, kind: str) -> Path:
    """Return the path of a folder such as `mirror.sparql`, for the mirror `mirror.db`."""
    return mirror.with_name(f"{mirror.stem}.{kind}")


def http_cache_file(setting: Path) -> Path:
    """Return the file that requests-cache uses for the setting `cache`."""
    return setting if setting.suffix else setting.with_suffix(".sqlite")


def share_with_mirror(path: Path, mirror: Path) -> None:
    """Give something the mirror's owner and mode if it lies under the mirror's folder, and not in a user's own."""
    if path.absolute().is_relative_to(mirror.absolute().parent):
        make_like(path, mirror)


def bytes_in(paths: Iterable[Path]) -> int:
    """Return the size of some files and folders together. A file with several names counts once."""
    sizes = {}
    for path in paths:
        inside = (Path(folder, name) for folder, _, names in os.walk(path) for name in names)
        for file in (path, *inside):
            with suppress(OSError):
                if not file.is_dir():
                    status = file.stat()
                    sizes[status.st_ino or file] = status.st_size
    return sum(sizes.values())


def cause_of(error: BaseException, *places: Path) -> str:
    """Word an error of the system. If a disk is full, name the folder: one of `places`, or the temporary folder."""
    if not is_out_of_space(error):
        return getattr(error, "strerror", None) or str(error)
    file = getattr(error, "filename", None)
    if file and not places:
        places = (Path(file).parent,)
    return f"No space left in the folder {fullest(*places)}"


def message_of(error: BaseException) -> str:
    """Return an error's own message, or a clearer one if the system only says that a disk or the memory is full."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return "there is not enough memory for this input"
    return cause_of(error) if isinstance(error, OSError) and is_out_of_space(error) else str(error)


def is_out_of_space(error: BaseException) -> bool:
    """Say whether an error means that a disk is full. Libraries in other languages pass on only the system's words."""
    return getattr(error, "errno", None) in _NO_SPACE or os.strerror(errno.ENOSPC) in str(error)


def fullest(*places: Path) -> Path:
    """Return the folder with the least free space, among some and the temporary one. Of equals, the first wins."""
    return min((*places, _temporary_folder()), key=_free_bytes)


def _temporary_folder() -> Path:
    try:
        return Path(tempfile.gettempdir())
    except OSError:
        return Path(os.environ.get("TMPDIR", "/tmp"))


def _free_bytes(folder: Path) -> float:
    for above in (folder, *folder.absolute().parents):
        with suppress(OSError):
            return shutil.disk_usage(above).free
    return float("inf")
