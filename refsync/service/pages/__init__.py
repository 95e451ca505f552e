"""The pages for people, and the linked data at the same addresses.

`routes` has the pages on the whole mirror, and `browsing` those of schemes and concepts. `models` and `matching` have
the forms with an upload, which `forms` answers. Their work is in `form_jobs` and `model_jobs`.
`render` fills the templates.
"""
