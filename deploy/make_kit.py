"""Build a kit: a folder from which refsync is installed or upgraded on a machine without a network.

It runs in a clone, on a machine that reaches a package index, and needs only Python.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from install import CHECKSUMS, DESCRIPTION, Kit, KitError, python_of, sha256_of, this_machine

_CLONE = Path(__file__).resolve().parents[1]
# Each file is named, because a working clone may hold keys or tokens beside them.
_CARRIED = (
    "LICENSE",
    "config/air-gapped.toml",
    "config/refsync.toml",
    "config/server.toml",
    "deploy/nginx/refsync.conf",
    "deploy/prometheus/alerts.yaml",
    "deploy/systemd/refsync-sync.service",
    "deploy/systemd/refsync-sync.timer",
    "deploy/systemd/refsync.service",
)
_README = """This kit installs or upgrades refsync without a network. Name a new folder, or refsync's own environment:

    python3 install.py /opt/refsync

Before an upgrade, read manual/upgrading.html. The whole manual starts at manual/index.html.
"""
_OLDEST_PYTHON = (3, 11)
# This is the C library of RHEL 8. A wheel for an older one works there too.
_GLIBC_MINOR = 28


def _linux_tags(processor: str) -> list[str]:
    """Return the tags of the wheels that suit a Linux machine, the best first."""
    by_glibc = [f"manylinux_2_{minor}_{processor}" for minor in range(_GLIBC_MINOR, 4, -1)]
    return [*by_glibc, f"manylinux2014_{processor}"]


_WHEEL_TAGS = {
    "linux-x86_64": _linux_tags("x86_64"),
    "linux-aarch64": _linux_tags("aarch64"),
    "windows-amd64": ["win_amd64"],
    "darwin-arm64": ["macosx_14_0_arm64"],
}


def requirements_in(path: Path) -> dict[str, str]:
    """Return the lines of a requirements file, each by the name that its wheels start with."""
    lines = [line.strip() for line in path.read_text(encoding="utf-8").splitlines()]
    return {_wheel_name(line): line for line in lines if line and not line.startswith("#")}


def _wheel_name(requirement: str) -> str:
    name = re.split(r"[^\w.-]", requirement)[0]
    return re.sub(r"[-_.]+", "_", name).lower()


def _run(step: str, *command: object) -> None:
    print(f"{step} ...", flush=True)
    if subprocess.run([str(word) for word in command], cwd=_CLONE, check=False).returncode:
        raise KitError(f"this step has failed, so no kit was made: {step}")


def _pip(tools: Path) -> tuple[object, ...]:
    return tools, "-m", "pip", "--quiet", "--disable-pip-version-check"


def _add_wheels(folder: Path, tools: Path, python: str, platform: str) -> None:
    """Put refsync's wheel and those of its pinned dependencies into a folder."""
    pip = _pip(tools)
    _run("Building refsync", *pip, "wheel", "--no-deps", "--wheel-dir", folder, _CLONE)
    # pip would judge a pin's condition by this machine. So all are fetched, and the site's pip chooses among them.
    pins = [line.partition(";")[0].strip() for line in requirements_in(_CLONE / "deploy/pins.txt").values()]
    target = [f"--python-version={python}", *(f"--platform={tag}" for tag in _WHEEL_TAGS[platform])]
    download = ("download", "--no-deps", "--only-binary=:all:", "--dest", folder)
    _run(f"Fetching the wheels for Python {python} on {platform}", *pip, *download, *target, *pins)


def _add_files(folder: Path) -> None:
    shutil.copyfile(_CLONE / "deploy/install.py", folder / "install.py")
    (folder / "README.txt").write_text(_README, encoding="utf-8")
    for name in _CARRIED:
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        shutil.copyfile(_CLONE / name, folder / name)


def seal(folder: Path, python: str, platform: str, pins: dict[str, str], small: set[str]) -> Kit:
    """Describe a folder that has its wheels and other files, and write their checksums. That makes it a kit."""
    wheels = {_wheel_name(path.name.partition("-")[0]): path for path in (folder / "wheels").iterdir()}
    _, version, *_ = wheels["refsync"].name.split("-")
    kit = Kit(folder, version, python, platform)
    pinned = {"refsync": f"refsync=={kit.version}", **pins}
    lines = {name: f"{pin} --hash=sha256:{sha256_of(wheels[name])}\n" for name, pin in pinned.items()}
    small_lines = [lines[name] for name in sorted({"refsync", *small})]
    kit.requirements(is_small=False).write_text("".join(lines.values()), encoding="utf-8")
    kit.requirements(is_small=True).write_text("".join(small_lines), encoding="utf-8")
    description = {"version": kit.version, "python": python, "platform": platform}
    (folder / DESCRIPTION).write_text(json.dumps(description, indent=2) + "\n", encoding="utf-8")
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    sums = [f"{sha256_of(path)}  {path.relative_to(folder).as_posix()}\n" for path in files]
    (folder / CHECKSUMS).write_bytes("".join(sums).encode())
    return kit


def make_kit(folder: Path, python: str, platform: str) -> None:
    """Build a kit in a new folder. The folder appears only when the kit is whole."""
    if folder.exists():
        raise KitError(f"{folder} exists already; name a new folder")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".unfinished-") as name:
        work = Path(name).resolve()
        unfinished = work / "kit"
        venv.create(work / "tools", with_pip=True)
        tools = python_of(work / "tools")
        _add_wheels(unfinished / "wheels", tools, python, platform)
        _run("Fetching MkDocs", *_pip(tools), "install", "mkdocs<2")
        _run("Building the manual", tools, "-m", "mkdocs", "build", "--quiet", "--site-dir", unfinished / "manual")
        _add_files(unfinished)
        pins = requirements_in(_CLONE / "deploy/pins.txt")
        small = set(requirements_in(_CLONE / "deploy/small.txt"))
        kit = seal(unfinished, python, platform, pins, small)
        unfinished.rename(folder)
    print(f"Wrote the kit of refsync {kit.version}, for Python {python} on {platform}, to {folder}.")
    print(f"Its checksum is {sha256_of(folder / CHECKSUMS)}.")


def _python_version(text: str) -> str:
    found = re.fullmatch(r"(?P<major>\d+)\.(?P<minor>\d+)(\.\d+)?", text)
    if not found or (int(found["major"]), int(found["minor"])) < _OLDEST_PYTHON:
        raise argparse.ArgumentTypeError("give a version of 3.11 or later, such as 3.12")
    return f"{found['major']}.{found['minor']}"


def main() -> None:
    """Run the command."""
    python, platform = this_machine()
    parser = argparse.ArgumentParser(description="Build a kit that installs refsync without a network.")
    parser.add_argument("folder", type=Path, help="the new folder for the kit")
    parser.add_argument("--python", type=_python_version, default=python, help="the site's Python; default: this one")
    parser.add_argument("--platform", choices=_WHEEL_TAGS, default=platform, help="the site's; default: this one")
    options = parser.parse_args()
    if options.platform not in _WHEEL_TAGS:
        parser.error(f"there is no kit for {platform}; choose the site's platform with --platform")
    try:
        make_kit(options.folder, options.python, options.platform)
    except (KitError, OSError, subprocess.CalledProcessError) as error:
        print(f"make_kit: {error}", file=sys.stderr)
        sys.exit(1)


if __name__ == "__main__":
    main()
