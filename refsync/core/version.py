"""The release number, in one place for the build and the program."""

__version__ = "0.4.0"
