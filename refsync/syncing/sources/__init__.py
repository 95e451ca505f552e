"""Syncing one source.

`source` walks it, and offers each scheme for a decision. `documents` remembers what each document held, so that an
unchanged one is not parsed again. `snapshots` takes those that come from a hub or a drop folder.
"""
