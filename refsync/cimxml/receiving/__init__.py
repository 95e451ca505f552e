"""Judging many deliveries, each alone.

`each` is `check --each`. `inbox` lists the deliveries, `verdict` judges one, and `helpers` shares them among processes.
"""
