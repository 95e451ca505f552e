"""Readers and writers at the same time."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import refsync
from tests.support.data import numbered, scheme, write

SIZE = 1100
READER = f"""
import sys, time, refsync
resolver, seen, deadline = refsync.Resolver.open(sys.argv[1]), set(), time.monotonic() + 300
print("ready", flush=True)
while "Last" not in seen and time.monotonic() < deadline:
    words = [concept.label.split()[0] for concept in resolver.concepts("List")]
    assert len(words) == {SIZE} and len(set(words)) == 1, set(words)
    seen.add(words[0])
print(len(seen))
"""


def test_no_reader_sees_half_a_scheme(put, opened, config, scale):
    put(scheme("List", numbered(SIZE, "First")))
    resolver, done = opened(), threading.Event()

    def read():
        seen = set()
        while not done.wait(0.002):
            words = {
                answer.concept.label.split()[0] for answer in resolver.resolve_many(["C0", "C500", f"C{SIZE - 1}"])
            }
            assert len(words) == 1
            seen |= words
        return len(seen)

    command = [sys.executable, "-c", READER, config.db]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process, ThreadPoolExecutor(3) as threads:
        process.stdout.readline()
        readers = [threads.submit(read) for _ in range(3)]
        try:
            for word in [*(f"Word{n}" for n in range(5 * scale)), "Last"]:
                assert put(scheme("List", numbered(SIZE, word))).changed
            versions = int(process.communicate(timeout=60)[0])
        finally:
            done.set()
            process.kill()
    assert min(versions, *(reader.result() for reader in readers)) > 1


def test_writers_that_start_together_take_turns(tmp_path, config, opened):
    paths = [write(tmp_path / f"{n}.rdf", scheme(f"List{n}", numbered(50))) for n in range(4)]
    with ThreadPoolExecutor(4) as threads:
        reports = list(threads.map(lambda path: refsync.sync([path], config), paths))
    assert (sorted(report.revision for report in reports), len(opened().schemes())) == ([1, 2, 3, 4], 4)
