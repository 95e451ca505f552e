"""Which of many models hold at one time.

`claims` reads from each header what it claims, and `choice` decides among the claims. Neither uses a file or the
mirror. `command` is `header --valid-at`.
"""
