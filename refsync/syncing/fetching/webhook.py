"""Posting to a webhook, with the same proxy, retries and bounds as any request."""

from dataclasses import replace

import requests

from refsync.core.config import Config
from refsync.core.domain.errors import SourceError
from refsync.core.domain.model import Json
from refsync.syncing.fetching.adapter import SpoolingAdapter
from refsync.syncing.fetching.http import new_session, request_options


def post_json(url: str, body: Json, config: Config) -> None:
    """Post a JSON body. No error names the URL, since its path is often the secret."""
    settings = replace(config.http, deadline=config.http.timeout)
    adapter = SpoolingAdapter(settings, config.limits, lambda *_: None)
    adapter.small_bodies = True
    try:
        with new_session(requests.Session(), adapter, settings) as session:
            response = session.post(url, json=body, allow_redirects=False, **request_options(settings, url))
    except (OSError, ValueError) as error:
        raise SourceError(f"cannot request the URL ({type(error).__name__})") from None
    if not 200 <= response.status_code < 300:
        raise SourceError(f"the server answered HTTP {response.status_code}")
