"""Mirror ENTSO-E reference data into SQLite, and resolve CIMXML references locally.

The names in `__init__.pyi` are the public interface; the submodules are not. Each name loads on first use, so that a
program which only resolves imports no HTTP, RDF or scheduler library.
"""

import lazy_loader

from refsync.core.domain.parts import needing_libraries as _needing_libraries

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    with _needing_libraries(f"refsync.{name}"):
        return _load(name)
