"""The pages for people, and the linked data at the same addresses.

`routes` has the pages on the whole mirror, and `browsing` those of schemes and concepts. `render` fills the
templates.
"""
