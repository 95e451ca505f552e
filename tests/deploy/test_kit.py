"""Installing from a kit. The kits here hold a made-up refsync, and `.ci/kit` tries a real one."""

import importlib
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.support.data import REPOSITORY, write

DEPLOY = REPOSITORY / "deploy"
DEPENDENCIES = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]["dependencies"]


@pytest.fixture
def make_kit(monkeypatch):
    monkeypatch.syspath_prepend(DEPLOY)
    return importlib.import_module("make_kit")


@pytest.fixture(scope="session")
def pip_wheel(tmp_path_factory):
    folder = Path(metadata.distribution("pip").locate_file("pip"))
    path = tmp_path_factory.mktemp("pip") / "pip-1-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for file in folder.rglob("*"):
            if file.is_file() and file.suffix != ".pyc":
                wheel.write(file, file.relative_to(folder.parent))
    return path


def write_wheel(folder, name, version, files):
    about = f"{name}-{version}.dist-info"
    files = files | {
        f"{about}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{about}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files[f"{about}/RECORD"] = "".join(f"{path},,\n" for path in (*files, f"{about}/RECORD"))
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        for path, text in files.items():
            wheel.writestr(path, text)


@pytest.fixture
def kit(make_kit, pip_wheel, tmp_path):
    def make(version, code="", main="", python=None):
        folder = tmp_path / f"kit {len(list(tmp_path.glob('kit *')))}"
        wheels = folder / "wheels"
        wheels.mkdir(parents=True)
        shutil.copy(pip_wheel, wheels)
        shutil.copy(DEPLOY / "install.py", folder)
        start = f"__version__ = {version!r}\nResolver = None\n{code}"
        write_wheel(wheels, "refsync", version, {"refsync/__init__.py": start, "refsync/__main__.py": main})
        for name in ("rapidfuzz", "large_one", "for_others"):
            write_wheel(wheels, name, "1", {f"{name}.py": ""})
        pins = write(tmp_path / "pins.txt", "rapidfuzz==1\nLarge-One==1\nfor-others==1 ; sys_platform == 'none'\n")
        own_python, platform = make_kit.this_machine()
        make_kit.seal(folder, python or own_python, platform, make_kit.requirements_in(pins), {"rapidfuzz"})
        return folder

    return make


def install(kit, target, *flags, **variables):
    command = [sys.executable, kit / "install.py", target, *flags]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | variables, check=False)


def modules_in(target):
    return {path.stem for path in target.glob("lib/*/site-packages/*.py")}


def test_a_kit_installs_and_upgrades_whatever_pip_is_set_to_do(kit, tmp_path):
    target = tmp_path / "the env"
    first = install(kit("0.9.0"), target, "--small")
    assert f"Before: no refsync in {target}\nAfter:  refsync 0.9.0 in {target}\n" in first.stdout
    assert modules_in(target) == {"rapidfuzz"}

    second = install(kit("0.10.0"), target, PIP_TARGET=str(tmp_path / "elsewhere"), PYTHONPATH=str(REPOSITORY))
    assert second.returncode == 0, second.stderr
    assert f"Before: refsync 0.9.0 in {target}\nAfter:  refsync 0.10.0 in {target}\nNow start" in second.stdout
    assert modules_in(target) == {"rapidfuzz", "large_one"}

    back = install(kit("0.9.0"), target)
    assert back.returncode == 1
    assert "0.10.0 is installed" in back.stderr and "--allow-older" in back.stderr


def test_other_code_with_the_same_version_is_replaced_and_another_command_is_named(kit, tmp_path):
    target = tmp_path / "env"
    assert install(kit("0.4.0", "BUILD = 'first'"), target).returncode == 0
    other = write(tmp_path / "bin/refsync", "")
    other.chmod(0o755)
    done = install(kit("0.4.0", "BUILD = 'second'"), target, PATH=str(other.parent))
    [code] = target.glob("lib/*/site-packages/refsync/__init__.py")
    assert "second" in code.read_text()
    assert f"on your PATH is {other}, which was not changed" in done.stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [({"code": "__version__ = '0.3.0'"}, "finds 0.3.0"), ({"main": "raise SystemExit('old SQLite')"}, "old SQLite")],
)
def test_an_install_fails_unless_the_kits_version_runs(kit, tmp_path, content, cause):
    done = install(kit("0.4.0", **content), tmp_path / "env")
    assert done.returncode == 1
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("wheels/large_one-1-py3-none-any.whl", "other", "large_one-1-py3-none-any.whl has been changed"),
        ("wheels/large_one-1-py3-none-any.whl", None, "large_one-1-py3-none-any.whl is missing"),
        ("wheels/pip-2-py3-none-any.whl", "other", "pip-2-py3-none-any.whl does not belong to it"),
        ("requirements.txt", "", "requirements.txt has been changed"),
        ("SHA256SUMS", "", "kit.json does not belong to it"),
        ("SHA256SUMS", None, "is not a kit"),
    ],
)
def test_a_damaged_kit_changes_nothing(kit, tmp_path, name, content, cause):
    folder = kit("0.4.0")
    if content is None:
        (folder / name).unlink()
    else:
        write(folder / name, content)
    done = install(folder, tmp_path / "env")
    assert (done.returncode, (tmp_path / "env").exists()) == (1, False)
    assert cause in done.stderr


def test_a_kit_for_another_python_and_a_folder_in_other_use_are_refused(kit, tmp_path):
    assert "the kit is for Python 3.99" in install(kit("0.4.0", python="3.99"), tmp_path / "env").stderr
    assert not (tmp_path / "env").exists()
    mirror = write(tmp_path / "data/mirror.db", "")
    assert "is not a working virtual environment" in install(kit("0.4.0"), mirror.parent).stderr
    assert list(mirror.parent.iterdir()) == [mirror]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lists the processes in /proc")
def test_an_environment_in_use_is_not_changed(kit, tmp_path):
    target = tmp_path / "env"
    install(kit("0.3.0"), target)
    with subprocess.Popen([target / "bin/python", "-c", "input()"], stdin=subprocess.PIPE) as service:
        done = install(kit("0.4.0"), target)
        service.communicate(b"\n")
    assert done.returncode == 1
    assert f"process {service.pid} runs from {target}" in done.stderr
    assert list(target.glob("lib/*/site-packages/refsync-0.3.0.dist-info"))


def test_each_dependency_is_pinned_to_a_version_that_it_allows_and_no_host_is_named(make_kit):
    pins = {name: Requirement(line) for name, line in make_kit.requirements_in(DEPLOY / "pins.txt").items()}
    for needed in map(Requirement, DEPENDENCIES):
        [pin] = pins[needed.name.lower().replace("-", "_")].specifier
        assert pin.operator == "==" and pin.version in needed.specifier, needed
    assert not re.search(r"://|^-", (DEPLOY / "pins.txt").read_text(), re.M)


def test_the_small_install_asks_for_the_same_versions_as_the_full_one(make_kit):
    assert set(make_kit.requirements_in(DEPLOY / "small.txt").values()) - set(DEPENDENCIES) == {"packaging"}
