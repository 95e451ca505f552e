"""The files in `deploy/`, judged by the tools that read them."""

import re
import shlex
import subprocess
import sys

import kubernetes_validate
import pytest
import yaml
from prometheus_client import generate_latest

import refsync
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State
from tests.support.daemon import Daemon, eventually
from tests.support.data import REPOSITORY, write

DEPLOY = REPOSITORY / "deploy"


def run(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def test_systemd_accepts_the_units(program, tmp_path):
    # The program is not installed where the units expect it, which verify would object to.
    units = [
        write(tmp_path / path.name, path.read_text().replace("/opt/refsync/bin/refsync", sys.executable))
        for path in (DEPLOY / "systemd").iterdir()
    ]
    assert "refsync" not in run(program("systemd-analyze"), "verify", *units)
    for unit in tmp_path.glob("*.service"):
        assert "OK" in run(program("systemd-analyze"), "security", "--offline=true", "--threshold=25", unit)


def test_the_units_reload_needs_no_program_but_the_shell(tmp_path):
    unit = (DEPLOY / "systemd/refsync.service").read_text()
    assert "CacheDirectory=refsync" in unit
    daemon = Daemon(tmp_path, "--no-sync")
    try:
        command = shlex.split(re.search("^ExecReload=(.*)", unit, re.M)[1])
        subprocess.run(command, env={"PATH": str(tmp_path), "MAINPID": str(daemon.process.pid)}, check=True)
        eventually(lambda: "reloaded" in daemon.log())
    finally:
        daemon.stop()


def test_the_alert_rules_are_valid_and_use_exported_metrics(program, sample, config):
    assert "8 rules" in run(program("promtool"), "check", "rules", DEPLOY / "prometheus/alerts.yaml")
    assert "SUCCESS" in run(program("promtool"), "test", "rules", DEPLOY / "prometheus/alerts.test.yaml")
    exported = generate_latest(Metrics(State(config), only_configured=False).registry).decode()
    for name in re.findall(r"refsync_\w+", (DEPLOY / "prometheus/alerts.yaml").read_text()):
        assert re.search(rf"^{name}\b", exported, re.M)


@pytest.mark.parametrize("name", ["hub.yaml", "replicas.yaml"])
def test_the_kubernetes_manifests_are_valid(tmp_path, name):
    resources = list(yaml.safe_load_all((DEPLOY / "kubernetes" / name).read_text()))
    for resource in resources:
        kubernetes_validate.validate(resource, kubernetes_validate.latest_version(), strict=True)
    assert refsync.Config.load(write(tmp_path / "c.toml", resources[0]["data"]["refsync.toml"])).schedule.every


def test_the_container_files_name_what_exists():
    service = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]["refsync"]
    dockerfile = (DEPLOY / service["build"]["context"] / service["build"]["dockerfile"]).read_text()
    copied = [path for line in re.findall(r"^COPY (?!--)(.*) \S+$", dockerfile, re.M) for path in line.split()]
    assert [path for path in copied if not (REPOSITORY / path).exists()] == []
    assert (DEPLOY / service["volumes"][1].partition(":")[0]).is_file()
    assert re.findall(r"^USER (.*)", dockerfile, re.M) == ["10001"]
