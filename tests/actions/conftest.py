import pytest

import refsync
from tests.support.data import write


@pytest.fixture
def mend(sample, tmp_path):
    """Fix some contents as one set, and return the report and the results."""

    def run(*contents, **options):
        paths = [write(tmp_path / f"in/{number}.xml", content) for number, content in enumerate(contents)]
        report = refsync.fix(paths, tmp_path / "out", sample, **options)
        return report, *((tmp_path / "out" / path.name).read_bytes() for path in paths)

    return run
