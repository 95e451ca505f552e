"""Reading models. Nothing here judges them, or uses the mirror.

`inputs` finds the files. `walk` parses one in batches, from which `scanner` fills a `Scan`. `found_set` does that for
all files, and `model_set` joins their scans, so that a link can be followed from one file to another.
"""
