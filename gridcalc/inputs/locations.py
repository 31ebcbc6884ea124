"""Tells paths from URLs, and hides the passwords in URLs."""

import os
from pathlib import PureWindowsPath
from urllib.parse import parse_qsl, urlencode, urlsplit

_SECRET_WORDS = ("key", "token", "secret", "pass", "sig", "auth", "credential")


def is_remote(location: str | os.PathLike[str]) -> bool:
    """Whether a location is a URL of any kind, such as https:// or s3://."""
    return "://" in str(location)


def is_web(location: str | os.PathLike[str]) -> bool:
    """Whether a location is an http:// or https:// URL."""
    return str(location).lower().startswith(("http://", "https://"))


def stays_inside(name: str) -> bool:
    """Whether a relative name that is joined to a folder stays within it, on every system."""
    path = PureWindowsPath(name)  # which takes both kinds of slash
    return not path.anchor and ".." not in path.parts


def without_secrets(location: str) -> str:
    """A URL without its password, or any query value that may be one. A path is unchanged."""
    if not is_remote(location):
        return location
    try:
        parts = urlsplit(location)
    except ValueError:
        return f"{location.partition('://')[0]}://…"
    query = [
        (key, "***" if any(word in key.lower() for word in _SECRET_WORDS) else value)
        for key, value in parse_qsl(parts.query, keep_blank_values=True)
    ]
    host = parts.netloc.rpartition("@")[2]
    return parts._replace(netloc=host, query=urlencode(query, safe="*:,")).geturl()
