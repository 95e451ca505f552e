"""The rules of `check`. Every finding about a model is made in this package.

`all_rules` lists the rules in the order in which they run. Each other module holds the rules on one subject. A rule's
name and severity are in `refsync.core.domain.rules`.
"""
