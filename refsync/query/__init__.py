"""Answers from one revision of the mirror. Nothing here writes, or uses the network.

`view` is the read model: it hides the tables, and gives schemes, concepts and history. `resolving` builds on it, and
decides what a reference means.
"""
