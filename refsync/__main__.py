"""`python -m refsync`."""

from refsync.cli import main

main()
