"""Objects under one prefix on S3. Keys and the endpoint come from AWS's usual settings."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.scenario import without_secrets
from gridcalc.store.folder import Folder

_DELETIONS_PER_REQUEST = 1000
_CONFLICTS = ("PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey")


class Seen(NamedTuple):
    content: bytes
    tag: str
    # By the server's clock alone, so that the clocks of its clients do not matter.
    age_s: float


class S3Folder:
    def __init__(self, url: str) -> None:
        scheme, _, path = url.rstrip("/").partition("://")
        self._bucket, *names = path.split("/")
        if scheme != "s3":
            raise InputError("a store's URL must begin with s3://", without_secrets(url))
        if "@" in self._bucket or "?" in path:
            cause = "give keys in the environment or in AWS's files, never in the URL"
            raise InputError(cause, without_secrets(url).partition("?")[0])
        odd = {"", ".", ".."} & {*names} or re.search(r"[#*\[\\]|::", path)
        if odd or not re.fullmatch(r"[\w.-]+", self._bucket, re.ASCII):
            raise InputError("not a plain s3://BUCKET/PATH", url)
        self.prefix = "".join(f"{name}/" for name in names)

    def __str__(self) -> str:
        return f"s3://{self._bucket}/{self.prefix}".rstrip("/")

    def read(self, key: str, most_bytes: int | None = None) -> bytes | None:
        with self._failing_to("read"):
            try:
                return _files().cat_file(f"{self}/{key}", end=most_bytes, start=most_bytes and 0)
            except FileNotFoundError:
                return None

    def write(self, key: str, content: bytes) -> None:
        self._call("write", "put_object", Key=self.prefix + key, Body=content)

    def adopt(self, other: Folder, key: str) -> None:
        assert isinstance(other, S3Folder)
        source = {"Bucket": other._bucket, "Key": other.prefix + key}
        self._call("write", "copy_object", Key=self.prefix + key, CopySource=source)

    def copy_faults(self) -> Iterator[str]:
        return iter(())

    def tags(self, most: int | None = None) -> dict[str, str]:
        """The ETag of every object, by key."""
        found: dict[str, str] = {}
        page: dict[str, Any] = {"MaxKeys": most} if most else {}
        while True:
            answer = self._call("list", "list_objects_v2", Prefix=self.prefix, **page)
            for item in answer.get("Contents", ()):
                # A console's "create folder" leaves an empty object with such a name.
                if not item["Key"].endswith("/"):
                    found[item["Key"].removeprefix(self.prefix)] = item["ETag"]
            if most or not answer.get("IsTruncated"):
                return found
            page = {"ContinuationToken": answer["NextContinuationToken"]}

    def delete(self, keys: Iterable[str]) -> None:
        objects = [{"Key": self.prefix + key} for key in keys]
        for start in range(0, len(objects), _DELETIONS_PER_REQUEST):
            batch = {"Objects": objects[start : start + _DELETIONS_PER_REQUEST], "Quiet": True}
            if errors := self._call("delete in", "delete_objects", Delete=batch).get("Errors"):
                raise JobError(f"cannot delete in {self}: {errors[0].get('Message')}")

    def look(self, key: str) -> Seen | None:
        """A small object, with what `replace` needs to change it safely."""
        from fsspec.asyn import sync

        with self._failing_to("read"):
            try:
                answer = _files().call_s3("get_object", Bucket=self._bucket, Key=self.prefix + key)
            except FileNotFoundError:
                return None
            content = sync(_files().loop, answer["Body"].read)
        date = answer["ResponseMetadata"]["HTTPHeaders"]["date"]
        age = parsedate_to_datetime(date[: date.index("GMT") + 3]) - answer["LastModified"]
        return Seen(content, answer["ETag"], age.total_seconds())

    def replace(self, key: str, content: bytes, seen: Seen | None) -> bool:
        """Write an object only if it is still as it was seen, or still absent."""
        condition = {"IfMatch": seen.tag} if seen else {"IfNoneMatch": "*"}
        request = {"Bucket": self._bucket, "Key": self.prefix + key, "Body": content}
        with self._failing_to("write"):
            try:
                _files().call_s3("put_object", **request, **condition)
            except OSError as error:
                code = getattr(error.__cause__, "response", {}).get("Error", {}).get("Code")
                if code in _CONFLICTS:
                    return False
                raise
        return True

    def _call(self, doing: str, method: str, **request: Any) -> dict[str, Any]:
        with self._failing_to(doing):
            return _files().call_s3(method, Bucket=self._bucket, **request)

    @contextmanager
    def _failing_to(self, doing: str) -> Iterator[None]:
        _files()
        from aiohttp import ClientError
        from botocore.exceptions import BotoCoreError

        try:
            yield
        except (OSError, BotoCoreError, ClientError) as error:
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            if "bucket does not exist" in cause:
                raise InputError("no such bucket", f"s3://{self._bucket}") from None
            raise JobError(f"cannot {doing} {self}: {cause}") from None


def _files() -> Any:
    import fsspec

    try:
        # fsspec keeps one instance for each process. Other jobs change what a listing holds.
        return fsspec.filesystem("s3", use_listings_cache=False)
    except ImportError:
        raise JobError("s3:// needs the package s3fs: install gridcalc's extra `s3`") from None
