"""Whether a scheme that is offered may enter the mirror.

`admission` gathers the facts and carries out the result. `decision` holds the rules, and neither reads nor writes.
`wording` turns a decision into messages.
"""
