"""The real `refsync serve`, in a process of its own."""

import re
import socket
import subprocess
import sys
import time

import requests
from prometheus_client.parser import text_string_to_metric_families


def eventually(condition, seconds=40):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return result


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"127.0.0.1:{free.getsockname()[1]}"


def post(path, length, body=b"", kind="application/json"):
    return (
        f"POST {path} HTTP/1.1\r\nHost: x\r\nContent-Type: {kind}\r\nContent-Length: {length}\r\n\r\n".encode() + body
    )


class Daemon:
    def __init__(self, folder, *arguments, cwd=None):
        self._log = folder / f"daemon-{time.monotonic_ns()}.log"
        with self._log.open("w") as log:
            command = [sys.executable, "-m", "refsync", "serve", "--port", "0", *map(str, arguments)]
            self.process = subprocess.Popen(command, stderr=log, cwd=cwd)
        found = eventually(lambda: re.search(r"listening on (http://[\d.:]+)", self.log()) or self.process.poll())
        assert self.process.poll() is None, self.log()
        self.url = found[1]

    def log(self):
        return self._log.read_text()

    def get(self, path, **options):
        return requests.get(self.url + path, timeout=20, **options)

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.get("/metrics").text)
        return next((s.value for f in families for s in f.samples if (s.name, s.labels) == (name, labels)), None)

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(15)
        finally:
            self.process.kill()
