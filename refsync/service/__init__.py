"""The daemon: a schedule, and an HTTP service that only reads the mirror."""
