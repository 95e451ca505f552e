"""The store that answers SPARQL: a folder for each state of the mirror, which never changes once it has its name.

Oxigraph cannot be read by one process while another writes. So the next state starts as hard links to the last.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
import pyoxigraph as ox
from filelock import FileLock

from refsync.core.domain.errors import MirrorError
from refsync.core.domain.statements import Description, as_ntriples, node_term
from refsync.mirror.records.hashing import has_blank_object
from refsync.query.view.revision import RevisionView

_ABOUT = "refsync.json"
# Loaded at once, the EIC table would take over 1 GB.
_LINES_A_LOAD = 150_000
_MOST_CHANGES = 10_000
_MOST_FILES = 200
_KEPT = 2


def store_path(view: RevisionView) -> Path:
    """Return where the store of a revision is, or will be.

    It lies beside the mirror, or else in the user's cache folder if the user may not write there.
    """
    home = view.path.with_name(view.path.stem + ".sparql")
    if not os.access(home if home.exists() else home.parent, os.W_OK):
        home = platformdirs.user_cache_path("refsync", appauthor=False) / _digest(str(view.path))
    schemes = sorted((scheme.iri, scheme.fingerprint) for scheme in view.schemes.values() if not scheme.withdrawn)
    return home / _digest([ox.__version__, schemes])


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:24]


def ensure_store(view: RevisionView, *, is_damaged: bool = False) -> Path:
    """Build a revision's store unless it is there, and return its folder. `is_damaged` builds it anew."""
    path = store_path(view)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(path.parent / "lock"):
            # They share their files, and so their damage.
            sound = [] if is_damaged else [folder for folder in _by_age(path.parent) if _about(folder)]
            if path not in sound:
                for folder in set(_by_age(path.parent)) - set(sound[: _KEPT - 1]):
                    shutil.rmtree(folder, ignore_errors=True)
                _make(view, path, sound[0] if sound else None)
    except OSError as error:
        raise MirrorError(f"cannot keep the SPARQL store in {path.parent}: {error.strerror or error}") from error
    return path


def _by_age(home: Path) -> list[Path]:
    """Return the stores in a folder, the newest first."""
    return sorted((path for path in home.iterdir() if path.is_dir()), key=lambda path: -path.stat().st_mtime_ns)


def _sizes(folder: Path) -> dict[str, int]:
    """Return the size of each of a store's files. Oxigraph's LOCK and LOG files change, and are left out."""
    return {file.name: file.stat().st_size for file in folder.iterdir() if not file.name.startswith(("LO", _ABOUT))}


def _about(folder: Path) -> dict[str, Any] | None:
    """Return what a store was made from, or None if it is unfinished or its files have changed since."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        about: dict[str, Any] = json.loads((folder / _ABOUT).read_text(encoding="utf-8"))
        if (about["name"], about["files"], about["oxigraph"]) == (folder.name, _sizes(folder), ox.__version__):
            return about
    return None


def _make(view: RevisionView, path: Path, earlier: Path | None) -> None:
    """Make a store under another name, and rename it when it is whole."""
    new = path.with_name("unfinished")
    try:
        is_updated = earlier is not None and _update(view, earlier, new)
    except (OSError, RuntimeError):
        is_updated = False
    if not is_updated:
        shutil.rmtree(new, ignore_errors=True)
        _build(view, new)
    about = {"name": path.name, "revision": view.revision, "created_at": view.created_at(view.revision)}
    about |= {"files": _sizes(new), "oxigraph": ox.__version__}
    (new / _ABOUT).write_text(json.dumps(about), encoding="utf-8")
    new.rename(path)


def _quads(text: str, graph: Any = None) -> Iterator[ox.Quad]:
    """Parse N-Triples into a graph's quads. Unlike loading, parsing keeps the names of blank nodes."""
    for quad in ox.parse(text.encode(), ox.RdfFormat.N_TRIPLES, lenient=True):
        yield ox.Quad(quad.subject, quad.predicate, quad.object, graph)


def _graph(iri: str) -> Any:
    """Return the name of a scheme's graph. It is parsed, since a scheme's IRI need not be valid."""
    return next(_quads(f"{node_term(iri)} <urn:p> <urn:o> .")).subject


def _build(view: RevisionView, folder: Path) -> None:
    """Build a store from nothing.

    The default graph holds the union itself, since Oxigraph's own union would count twice what two schemes say.
    """
    store = ox.Store(folder)
    for number, scheme in view.schemes.items():
        name = _graph(scheme.iri)
        descriptions = () if scheme.withdrawn else view.descriptions(number)
        for plain, blank in _loads(descriptions):
            for graph in (name, ox.DefaultGraph()):
                if isinstance(name, ox.NamedNode) and len(plain) > _LINES_A_LOAD:
                    store.bulk_load(plain.encode(), ox.RdfFormat.N_TRIPLES, to_graph=graph, lenient=True)
                else:
                    store.extend(_quads(plain, graph))
                store.extend(_quads(blank, graph))
    store.flush()


def _loads(descriptions: Iterable[Description]) -> Iterator[tuple[str, str]]:
    """Yield statements in portions, each as two texts in N-Triples: without blank nodes, and with them."""
    plain: list[str] = []
    blank: list[str] = []
    count = 0
    for subject, lines in descriptions:
        if subject.startswith("_:") or any(map(has_blank_object, lines)):
            blank.append(as_ntriples(subject, lines))
        else:
            plain.append(as_ntriples(subject, lines))
        count += len(lines)
        if count > _LINES_A_LOAD:
            yield "".join(plain), "".join(blank)
            plain.clear()
            blank.clear()
            count = 0
    yield "".join(plain), "".join(blank)


def _update(view: RevisionView, earlier: Path, folder: Path) -> bool:
    """Make a store from an earlier one, and say whether that was possible.

    It is not if so much has changed that building is quicker, or if the mirror has been restored since.
    """
    about = _about(earlier)
    if not about or view.created_at(about["revision"]) != about["created_at"] or about["revision"] > view.revision:
        return False
    touched = {number: view.touched(number, about["revision"], _MOST_CHANGES) for number in view.schemes}
    if None in touched.values():
        return False
    folder.mkdir()
    for name in about["files"]:
        _share(earlier / name, folder / name)
    store = ox.Store(folder)
    for number, records in touched.items():
        graph = _graph(view.schemes[number].iri)
        for record in records or ():
            went, came = record.lines()
            _remove(store, as_ntriples(record.iri, went), graph)
            if any("^^" in line for line in went):
                # The store keeps 007 and 7 as one number, so either may have taken the other along.
                came = came + [line for line in view.lines_of(number, record.iri) if "^^" in line]
            text = as_ntriples(record.iri, came)
            store.extend([*_quads(text, graph), *_quads(text)])
        if view.schemes[number].withdrawn:
            store.remove_graph(graph)
    store.flush()
    if len(about["files"]) > _MOST_FILES:
        store.optimize()
    return True


def _share(source: Path, target: Path) -> None:
    """Give a new store a file of an earlier one. Only the tables can be linked, as they are never written again."""
    if source.suffix == ".sst":
        with suppress(OSError):
            os.link(source, target)
            return
    shutil.copyfile(source, target)


def _remove(store: ox.Store, text: str, graph: Any) -> None:
    """Take statements out of a graph, and out of the default graph too unless another scheme has them."""
    for quad in _quads(text, graph):
        store.remove(quad)
        left = list(store.quads_for_pattern(quad.subject, quad.predicate, quad.object))
        if len(left) == 1 and isinstance(left[0].graph_name, ox.DefaultGraph):
            store.remove(left[0])
