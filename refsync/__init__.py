"""Mirror ENTSO-E reference data into SQLite, and resolve CIMXML references locally.

The names in `__init__.pyi` are the public interface; the submodules are not. Each name loads on first use, so that a
program which only resolves imports no HTTP, RDF or scheduler library.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
