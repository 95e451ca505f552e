"""Locations. Files have `file:` URLs here, so that links work alike in sites and folders."""

import posixpath
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

from refsync.core.domain.errors import SourceError
from refsync.core.domain.identifiers import is_http
from refsync.core.domain.text import printable, redact
from refsync.core.system.locations import path_of_url


@dataclass(frozen=True)
class Link:
    """A place that a walk should visit.

    Attributes:
        url: Where it is.
        fallback: What to try if nothing is there.
        incidental: Whether it is a file that merely lay in a folder, and may be no reference data.
        may_list: Whether a page there may be a list of schemes.
        is_hub: Whether it is a hub's snapshot.
        from_hub: Whether it is a document of a hub that is too old to serve a snapshot.
        listed_as: The name of the scheme, if a page or manifest lists the link as that of a scheme.
    """

    url: str
    fallback: str | None = None
    incidental: bool = False
    may_list: bool = False
    is_hub: bool = False
    from_hub: bool = False
    listed_as: str | None = None


def source_url(location: str) -> str:
    """Return a source's location as a URL without credentials."""
    location = location.strip()
    try:
        if is_http(location):
            parts = urlsplit(location)
            # Reading the port raises if it is not a number.
            _ = parts.port
            return parts._replace(netloc=parts.netloc.rpartition("@")[2], path=parts.path or "/").geturl()
        if location.startswith("file:"):
            return to_path(location).absolute().as_uri()
        if "://" in location:
            raise SourceError("only http, https and file locations can be read")
        return Path(location).expanduser().resolve().as_uri()
    except (ValueError, RuntimeError) as error:
        raise SourceError(f"the location is not a valid URL or path ({type(error).__name__})") from None


def to_path(url: str) -> Path:
    """Return the path of a `file:` URL."""
    return Path(path_of_url(url))


def file_name(url: str) -> str:
    """Return the last part of a URL's path, decoded."""
    return posixpath.basename(unquote(urlsplit(url).path).rstrip("/"))


def shown(url: str) -> str:
    """Return a URL as messages show it: a file as its path, and any other without secrets."""
    return printable(str(to_path(url)) if url.startswith("file:") else redact(url))


def same_host(source: str, url: str) -> bool:
    """Say whether a URL is on a source's host and port, or is its upgrade to https."""
    try:
        ours = urlsplit(source)
        theirs = urlsplit(url)
        same_place = (ours.hostname, ours.port) == (theirs.hostname, theirs.port)
    except ValueError:
        return False
    return same_place and theirs.scheme in (ours.scheme, "https")


def in_folder(folder: Path, url: str) -> bool:
    """Say whether a URL names a file inside a folder, once links are resolved."""
    try:
        # The host is compared first, since resolving a path on another would contact it.
        hosts = {urlsplit(place).netloc.lower() for place in (url, folder.absolute().as_uri())}
        local = url.startswith("file:") and len(hosts) == 1 and not urlsplit(url).path.startswith("//")
        return local and to_path(url).resolve().is_relative_to(folder.resolve())
    except (ValueError, OSError, RuntimeError):
        return False
