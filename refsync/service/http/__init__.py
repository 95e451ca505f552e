"""What all routes need of HTTP.

`connections` and `guard` put bounds on clients. `negotiation`, `parameters` and `uploads` read a request, and
`responses` writes an answer. `uploaded` is what the jobs see of an upload. `addresses` gives each scheme its place.
"""
