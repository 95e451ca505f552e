"""The pages for people, and the linked data at the same addresses.

`routes` has the pages on the whole mirror, and `browsing` those of schemes and concepts. `models` and `matching` have
the forms with an upload, which `forms` runs and answers. `render` fills the templates.
"""
