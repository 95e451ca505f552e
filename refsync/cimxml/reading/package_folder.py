"""The files around a manifest: those in its folder, on disk or in a zip."""

import os
import posixpath
from collections.abc import Sequence
from pathlib import Path

from refsync.cimxml.reading.model_file import Archive, ModelFile, on_disk
from refsync.formats.cimx.manifest import SIGNATURE_SUFFIX
from refsync.formats.cimx.verifier import is_unsafe, member_path


class PackageFolder:
    """Finds files by their path from a manifest.

    A manifest that was given as bytes or as an upload has no folder. Its files are then looked for by name,
    among the files that were `given` with it.
    """

    def __init__(self, manifest: ModelFile, given: Sequence[ModelFile] = ()) -> None:
        self._manifest = manifest
        self._given = given
        self._folder_in_zip = posixpath.dirname(manifest.member_path)
        self.is_zip = manifest.archive is not None
        self.exists = self.is_zip or manifest.disk_path is not None

    @property
    def place(self) -> Archive | Path | None:
        """The zip or the folder on disk in which the manifest lies."""
        manifest = self._manifest
        return manifest.archive or (manifest.disk_path.parent if manifest.disk_path else None)

    def find(self, path: str) -> ModelFile | None:
        """Return the file at a path, if there is one."""
        manifest = self._manifest
        if is_unsafe(path):
            return None
        if manifest.archive:
            return manifest.archive.members.get(member_path(posixpath.join(self._folder_in_zip, path)))
        if manifest.disk_path:
            found = manifest.disk_path.parent / path
            name = str(Path(manifest.name).parent / path)
            is_there = os.path.isfile(found)  # noqa: PTH113 (Path.is_file raises for a name that is too long)
            return on_disk(found, name, incidental=True) if is_there else None
        return next((file for file in self._given if file.base_name == posixpath.basename(path)), None)

    def signature(self) -> ModelFile | None:
        """Return the manifest's signature, if it has one."""
        return self.find(self._manifest.base_name + SIGNATURE_SUFFIX) if self.exists else None

    def names_in_zip(self) -> list[str]:
        """Return all entries that the zip has in the manifest's folder and below, as they are stored."""
        names = self._manifest.archive.names if self._manifest.archive else []
        if not self._folder_in_zip:
            return names
        start = self._folder_in_zip + "/"
        paths = (member_path(name) for name in names if not name.endswith("/"))
        return [path.removeprefix(start) for path in paths if path.startswith(start)]

    def path_of(self, file: ModelFile) -> str | None:
        """Return the path of a file, or of the zip that holds it. None if it lies outside the folder."""
        manifest = self._manifest
        start = self._folder_in_zip + "/" if self._folder_in_zip else ""
        for layer in file.layers():
            if manifest.archive and layer.archive is manifest.archive and layer.member_path.startswith(start):
                return layer.member_path.removeprefix(start)
            if manifest.disk_path and layer.disk_path and layer.disk_path.is_relative_to(manifest.disk_path.parent):
                return layer.disk_path.relative_to(manifest.disk_path.parent).as_posix()
        return None
