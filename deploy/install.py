"""Install or upgrade refsync from the kit that holds this file. It needs only Python, and uses no network."""

# A site's default Python may be too old for refsync, and must still get as far as saying so.
from __future__ import annotations

import argparse
import hashlib
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

CHECKSUMS = "SHA256SUMS"
DESCRIPTION = "kit.json"
_REQUIREMENTS = "requirements.txt"
_SMALL_REQUIREMENTS = "requirements-small.txt"

_DESCRIBE = """
import json, platform, sys
from importlib import metadata
versions = [found.version for found in metadata.distributions(name="refsync")]
print(json.dumps(["%d.%d" % sys.version_info[:2], platform.system() + "-" + platform.machine(), versions]))
"""
_TRY_SMALL = "import refsync, rapidfuzz; refsync.Resolver"


class KitError(Exception):
    """The kit cannot be built or installed. The message says why."""


class Kit(NamedTuple):
    """A kit's folder, its version of refsync, and the Python and platform that it is for."""

    folder: Path
    version: str
    python: str
    platform: str

    def requirements(self, *, is_small: bool) -> Path:
        """Return the file with the version and the hash of each wheel to install."""
        return self.folder / (_SMALL_REQUIREMENTS if is_small else _REQUIREMENTS)


class Environment(NamedTuple):
    """What a Python environment is. `refsync` is the installed version, or None."""

    python: str
    platform: str
    refsync: str | None


def sha256_of(path: Path) -> str:
    """Return the checksum of a file."""
    return hashlib.sha256(path.read_bytes()).hexdigest()


def this_machine() -> tuple[str, str]:
    """Return the running Python's version and platform, as a kit names them."""
    return f"{sys.version_info.major}.{sys.version_info.minor}", f"{platform.system()}-{platform.machine()}".lower()


def python_of(folder: Path) -> Path:
    """Return the Python of a virtual environment."""
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def _checksums_in(path: Path) -> dict[str, str]:
    """Return the checksum of each file in a list as `sha256sum` writes it."""
    listed = {}
    for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
        if line:
            checksum, _, name = line.partition("  ")
            listed[name] = checksum
    return listed


def verified_kit(folder: Path) -> Kit:
    """Compare each file of a kit with its checksum, and return the kit."""
    if not (folder / CHECKSUMS).is_file():
        raise KitError(f"{folder} is not a kit, since it has no {CHECKSUMS}; deploy/make_kit.py builds one")
    listed = _checksums_in(folder / CHECKSUMS)
    wheels = [f"wheels/{path.name}" for path in folder.glob("wheels/[!.]*.whl")]
    faults = []
    for name in sorted({*listed, *wheels, DESCRIPTION, _REQUIREMENTS, _SMALL_REQUIREMENTS}):
        if not (folder / name).is_file():
            faults.append(f"{name} is missing")
        elif name not in listed:
            faults.append(f"{name} does not belong to it")
        elif sha256_of(folder / name) != listed[name]:
            faults.append(f"{name} has been changed")
    if faults:
        more = f", and {len(faults) - 1} more" if len(faults) > 1 else ""
        raise KitError(f"the kit is damaged: {faults[0]}{more}. Copy it again, into an empty folder")
    return Kit(folder, **json.loads((folder / DESCRIPTION).read_text(encoding="utf-8")))


def _run(python: Path, *words: object) -> subprocess.CompletedProcess[str]:
    """Run a Python, so that no setting of this machine can lead it to other code or to an index."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("PIP_", "REFSYNC_"))}
    variables["PIP_CONFIG_FILE"] = os.devnull
    command = [str(python), "-I", *map(str, words)]
    with tempfile.TemporaryDirectory() as empty:
        return subprocess.run(command, env=variables, cwd=empty, capture_output=True, errors="replace", check=False)


def _output_of(failure: str, python: Path, *words: object) -> str:
    done = _run(python, *words)
    if done.returncode:
        raise KitError(f"{failure}:\n{(done.stderr or done.stdout).strip()}")
    return done.stdout


def _environment_at(folder: Path) -> Environment:
    """Describe a virtual environment, or the one that would be made in a folder."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return Environment(*this_machine(), refsync=None)
    if not (folder / "pyvenv.cfg").is_file() or not python_of(folder).exists():
        raise KitError(f"{folder} is not a working virtual environment; name refsync's own, or a new folder")
    python, system, versions = json.loads(_output_of(f"{folder} does not work", python_of(folder), "-c", _DESCRIBE))
    return Environment(python, system.lower(), versions[0] if versions else None)


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def _require_fit(kit: Kit, found: Environment, *, allow_older: bool) -> None:
    if (found.python, found.platform) != (kit.python, kit.platform):
        raise KitError(
            f"the kit is for Python {kit.python} on {kit.platform}, but here is Python {found.python} on "
            f"{found.platform}. Build one with --python {found.python} --platform {found.platform}, or run this "
            f"command with Python {kit.python} and a new folder"
        )
    if found.refsync and _release(found.refsync) > _release(kit.version) and not allow_older:
        raise KitError(
            f"refsync {found.refsync} is installed, and {kit.version} may not be able to read its mirror. "
            "To go back all the same, add --allow-older"
        )


def _require_unused(folder: Path) -> None:
    """Refuse to change the files of a running service, which would then fail in silence. Only Linux can tell."""
    programs = python_of(folder).parent
    for command_file in Path("/proc").glob("[0-9]*/cmdline"):
        number = int(command_file.parent.name)
        with suppress(OSError):
            first_word, _, _ = command_file.read_bytes().partition(b"\0")
            program = Path(os.fsdecode(first_word))
            if number != os.getpid() and program.is_absolute() and program.parent.resolve() == programs:
                raise KitError(f"process {number} runs from {folder}. Stop it, and run this command again")


def _install_wheels(kit: Kit, python: Path, *, is_small: bool) -> None:
    # pip runs from the kit's own wheel, because a site's Python may have none.
    [pip_wheel] = kit.folder.glob("wheels/pip-*.whl")
    offline = ("--no-index", "--no-cache-dir", "--disable-pip-version-check", "--find-links", kit.folder / "wheels")
    # Without --force-reinstall, pip would keep other code that has the same version number.
    exact = ("--require-hashes", "--force-reinstall", "--requirement", kit.requirements(is_small=is_small))
    only_listed = ["--no-deps"] if is_small else []
    done = _run(python, pip_wheel / "pip", "install", "--quiet", *offline, *exact, *only_listed)
    if done.returncode:
        raise KitError(f"pip has failed. Mend the cause, and run this command again:\n{done.stderr.strip()}")
    if done.stderr.strip():
        print(f"pip warns:\n{done.stderr.strip()}", file=sys.stderr)


def _warn_of_other_command(folder: Path) -> None:
    found = shutil.which("refsync")
    if found and Path(found).resolve().parent != python_of(folder).parent.resolve():
        print(f"warning: the command `refsync` on your PATH is {found}, which was not changed", file=sys.stderr)


def install(kit_folder: Path, folder: Path, *, is_small: bool, allow_older: bool) -> None:
    """Install a kit into a virtual environment, which is made if it does not exist."""
    kit = verified_kit(kit_folder)
    print(f"The kit is whole. Its checksum is {sha256_of(kit_folder / CHECKSUMS)}.")
    before = _environment_at(folder)
    installed = f"refsync {before.refsync}" if before.refsync else "no refsync"
    print(f"Before: {installed} in {folder}", flush=True)
    _require_fit(kit, before, allow_older=allow_older)
    _require_unused(folder)
    # The service runs as another user, who must be able to read the program.
    os.umask(0o022)
    python = python_of(folder)
    if not python.exists():
        venv.create(folder, symlinks=os.name != "nt")
    _install_wheels(kit, python, is_small=is_small)
    after = _output_of("refsync does not start", python, "-c", "import refsync; print(refsync.__version__)").strip()
    print(f"After:  refsync {after} in {folder}", flush=True)
    if after != kit.version:
        raise KitError(f"the kit has refsync {kit.version}, but {python} finds {after}. Install into a new folder")
    trial = ("-c", _TRY_SMALL) if is_small else ("-m", "refsync", "demo")
    _output_of("refsync is installed, but does not work on this machine", python, *trial)
    _warn_of_other_command(folder)
    if before.refsync:
        print("Now start the services and programs that use it.")
    print(f"The manual is {kit_folder / 'manual' / 'index.html'}.")


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(description="Install or upgrade refsync from this kit, without a network.")
    parser.add_argument("folder", type=Path, help="the virtual environment, such as /opt/refsync; it may be new")
    parser.add_argument("--small", action="store_true", help="install only what looking references up needs")
    parser.add_argument("--allow-older", action="store_true", help="replace a newer release")
    options = parser.parse_args()
    try:
        kit_folder = Path(__file__).resolve().parent
        install(kit_folder, options.folder.resolve(), is_small=options.small, allow_older=options.allow_older)
    except (KitError, OSError) as error:
        print(f"install: {error}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        print("install: interrupted. refsync may not work until you run this command again", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    main()
