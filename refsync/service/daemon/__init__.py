"""The process around the HTTP service.

`lifecycle` starts and stops it. `schedule` syncs each source when its trigger says so, `announce` tells of the
result, and `publisher` passes each revision on to a triple store.
"""
