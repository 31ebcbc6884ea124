"""Reading objects under one prefix on S3. Keys and the endpoint come from AWS's usual settings."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gridcalc.errors import InputError, JobError, reason_of
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.network import has_proxies, proxy_for
from gridcalc.messages import Message

# The entry of inputs.po for a failure of each kind of request.
_FAILURES = {"read": "s3_read", "write": "s3_write", "list": "s3_list", "delete in": "s3_delete"}
# Other jobs change what a listing holds. To read in parts, s3fs would first ask each object's size.
_OPTIONS = {"use_listings_cache": False, "max_concurrency": 1}


class S3Prefix:
    """The objects under `s3://BUCKET/PATH`. Raises InputError for any other form of URL."""

    def __init__(self, url: str) -> None:
        scheme, _, path = url.rstrip("/").partition("://")
        self._bucket, *names = path.split("/")
        if scheme != "s3":
            raise InputError(Message("inputs.not_s3"), without_secrets(url))
        if "@" in self._bucket or "?" in path:
            raise InputError(Message("inputs.keys_in_url"), without_secrets(url).partition("?")[0])
        odd = {"", ".", ".."} & {*names} or re.search(r"[#*\[\\]|::", path)
        if odd or not re.fullmatch(r"[\w.-]+", self._bucket, re.ASCII):
            raise InputError(Message("inputs.odd_s3_url"), url)
        self.prefix = "".join(f"{name}/" for name in names)

    def __str__(self) -> str:
        return f"s3://{self._bucket}/{self.prefix}".rstrip("/")

    def read(self, key: str, most_bytes: int | None = None) -> bytes | None:
        """An object's content, or only its first `most_bytes`. None if there is no such object."""
        with self._failing_to("read"):
            try:
                return s3_files().cat_file(f"{self}/{key}", end=most_bytes, start=most_bytes and 0)
            except FileNotFoundError:
                return None

    @contextmanager
    def _failing_to(self, doing: str) -> Iterator[None]:
        try:
            from aiohttp import ClientError
            from botocore.exceptions import BotoCoreError
        except ImportError:
            raise JobError(Message("inputs.no_s3fs")) from None

        try:
            yield
        except (OSError, BotoCoreError, ClientError) as error:
            cause = reason_of(error) or type(error).__name__
            if "bucket does not exist" in cause:
                raise InputError(Message("inputs.no_bucket"), f"s3://{self._bucket}") from None
            raise JobError(Message(f"inputs.{_FAILURES[doing]}", url=self, cause=cause)) from None


def s3_files() -> Any:
    """This process's s3fs file system, through the proxy that its endpoint needs."""
    import fsspec

    try:
        # fsspec keeps one instance for each process.
        files = fsspec.filesystem("s3", **_OPTIONS)
    except ImportError:
        raise JobError(Message("inputs.no_s3fs")) from None
    if not has_proxies() or "proxies" in files.config_kwargs:
        return files
    proxy = proxy_for(files.s3.meta.endpoint_url)
    route = {"proxies": {"http": proxy, "https": proxy} if proxy else {}}
    return fsspec.filesystem("s3", **_OPTIONS, config_kwargs=files.config_kwargs | route)
