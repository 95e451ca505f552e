"""Running the examples of a page as its reader would: with the installed command, in a folder outside the checkout.

- In a `console` block, each line that starts with `$` is run, and its output follows it.
- A `python` block is run, and the next `text` block has its output.
- A block after a line that ends in a file's name and a colon is saved under that name.
- An `sh` block is not run. But if it is `refsync serve`, the service runs for the rest of the page.
"""

import os
import re
import subprocess
import sys
from contextlib import ExitStack, chdir
from datetime import UTC, datetime, timedelta
from pathlib import Path

from click.testing import CliRunner

from refsync.cli import main
from tests.support.daemon import Daemon
from tests.support.data import REPOSITORY, write

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`(?P<file>[\w.-]+\.\w+)`:\n\n)?^```(?P<language>\w+)\n(?P<content>.*?)^```", re.M | re.S)

# All other pages start in the folder that the tutorial sets up.
START_FROM_NOTHING = ("README.md", "tutorial.md")
TUTORIAL_SETUP = ("refsync demo --keep tutorial", "cd tutorial", 'export REFSYNC_CONFIG="$PWD/refsync.toml"')
SHOWN_ADDRESS = "http://127.0.0.1:8080"
SHOWN_FOLDER = "/home/you"
SHOWN_DAY = "2026-12-01"
SHOWN_KEY = "5F2C9A41D07B3E86"


def with_real_output(page, folder, absent=()):
    """Return a page's text with the output that its examples really give, when they are run in an empty folder.

    An example that imports one of the `absent` libraries is left as it is.
    """
    with ExitStack() as stack:
        terminal = Terminal(folder, stack, absent)
        if page.name not in START_FROM_NOTHING:
            _make_tutorial_folder(folder)
            for command in TUTORIAL_SETUP[1:]:
                terminal.run(command)
        if page.name == "library.md" and not absent:
            _write_received_package(terminal.folder / "received.cimx")
        return BLOCK.sub(terminal.follow, page.read_text(encoding="utf-8"))


def loaders_in(code):
    """Return the large libraries that some code imports."""
    return set(re.findall(r"^(?:import|from) (pypowsybl|pandapower)", code, re.M))


def _make_tutorial_folder(parent):
    """Run the tutorial's first command in this process. The tutorial's own test runs it as a reader does."""
    _, *words = TUTORIAL_SETUP[0].split()
    with chdir(parent):
        result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output


class Terminal:
    """A reader's terminal, with its folder and environment."""

    def __init__(self, folder, stack, absent):
        self.folder = folder
        self._absent = set(absent)
        self._top = folder
        self._stack = stack
        self._address = SHOWN_ADDRESS
        self._printed = ""
        self._environment = {name: value for name, value in os.environ.items() if not name.startswith("REFSYNC_")}
        self._environment |= {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
            "REFSYNC_PASSPHRASE": "example",
            "LOGNAME": "you",
            "GIT_CONFIG_GLOBAL": str(write(folder / ".gitconfig", "[user]\nname = you\nemail = you@tso.example\n")),
            # An example that forgets its settings must not reach the live site, or the user's own mirror.
            "REFSYNC_CONFIG": str(write(folder / ".none.toml", 'db = ".none.db"\nsource = []\n')),
        }

    def follow(self, block):
        """Do what one block of the page says, and return the block as it should be."""
        content = block["content"]
        if block["file"] and block["language"] not in ("console", "sh"):
            write(self.folder / block["file"], content)
        elif block["language"] == "console":
            commands = [line.removeprefix("$ ") for line in content.splitlines() if line.startswith("$ ")]
            content = "".join(f"$ {command}\n{self.run(command)}" for command in commands)
        elif block["language"] == "python":
            self._printed = None if self._absent & loaders_in(content) else self._python(content)
        elif block["language"] == "text":
            content = content if self._printed is None else self._printed
            self._printed = "No example has printed this.\n"
        elif content == "refsync serve\n":
            self._serve()
        return block.string[block.start() : block.start("content")] + content + "```"

    def run(self, command):
        """Run one line, and return what it prints."""
        word, _, rest = command.partition(" ")
        if word == "cd":
            self.folder /= rest
            return ""
        if word == "export":
            name, _, value = rest.partition("=")
            self._environment[name] = value.strip('"').replace("$PWD", str(self.folder))
            return ""
        done = self._start(["bash", "-c", command.replace(SHOWN_ADDRESS, self._address)], stderr=subprocess.STDOUT)
        assert done.returncode in (0, 1), f"{command} could not run: {done.stdout}"
        return self._as_shown(done.stdout)

    def _python(self, code):
        done = self._start([sys.executable, "-c", code], stderr=subprocess.PIPE)
        assert done.returncode == 0, done.stderr
        return self._as_shown(done.stdout)

    def _start(self, words, stderr):
        options = {"cwd": self.folder, "env": self._environment, "encoding": "utf-8", "timeout": 200}
        return subprocess.run(words, stdout=subprocess.PIPE, stderr=stderr, check=False, **options)

    def _serve(self):
        daemon = Daemon(self._top, "--config", "refsync.toml", cwd=self.folder)
        self._stack.callback(daemon.stop)
        self._address = daemon.url

    def _as_shown(self, output):
        """Put fixed values in the place of those that differ from run to run."""
        output = output.replace(str(self._top), SHOWN_FOLDER).replace(self._address, SHOWN_ADDRESS)
        # A terminal does not show a byte-order mark.
        output = output.replace("\ufeff", "")
        # A test may run over midnight.
        days = [datetime.now(UTC) - timedelta(days=back) for back in (0, 1)]
        for day in days:
            output = re.sub(rf"{day:%Y-%m-%d}T[\d:.]{{8,}}", f"{SHOWN_DAY}T09:00:00", output)
            output = re.sub(rf"{day:%Y%m%d}T\d+", f"{SHOWN_DAY.replace('-', '')}T090000", output)
            output = output.replace(f"{day:%Y-%m-%d}", SHOWN_DAY)
        output = re.sub(r"(?i)(?<=signed by)( +)[0-9A-F]{12,16}\b", rf"\g<1>{SHOWN_KEY}", output)
        # The size of a mirror depends on the version of SQLite.
        output = re.sub(r"(?m)(?<=^Disk         mirror )[\d.]+", "0.3", output)
        return "".join(f"{line.rstrip()}\n" for line in output.splitlines())


def _write_received_package(path):
    """Write a small CGMES 2.4 network as a package, in the place of one that a reader has received."""
    import pypowsybl

    import refsync

    network = pypowsybl.network.create_ieee14()
    levels = network.get_voltage_levels()
    network.update_voltage_levels(
        id=levels.index, nominal_v=levels.nominal_v.map({135: 400, 12: 220, 14: 110, 20: 110})
    )
    exported = network.save_to_binary_buffer("CGMES", {"iidm.export.cgmes.cim-version": "16"})
    with refsync.Resolver.open(path.with_name("mirror.db")) as resolver:
        assert refsync.pack(exported, path, resolver).ok
