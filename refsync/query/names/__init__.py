"""Finding concepts by a name that is only nearly right. What is found here is a suggestion, and never an answer.

`words` takes a name apart. `likeness` compares two names, and `shortening` a short one with a long one. `index` finds
the few names that are worth comparing, with `vocabulary` for typing slips. `catalog` reads the concepts of a scope, and
keeps what it made.
"""
