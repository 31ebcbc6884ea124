"""A prefix on S3 as a `Folder`, with the listings and conditional writes that publishing needs."""

import base64
import hashlib
import time
from collections.abc import Iterable, Iterator
from datetime import datetime
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple

from gridcalc.errors import JobError
from gridcalc.inputs.s3 import S3Prefix, s3_files
from gridcalc.store.folder import Folder

_DELETIONS_PER_REQUEST = 1000
_CHANGED_MEANWHILE = ("PreconditionFailed", "NoSuchKey")
# A 409 says only that another request was under way, and asks for this one to be sent again.
_CONFLICT = 409
_PAUSES_S = (0.1, 0.3, 1.0, 3.0)


class Seen(NamedTuple):
    """A small object as it was read, with its ETag and its age in seconds."""

    content: bytes
    tag: str
    # By the server's clock alone, so that the clocks of its clients do not matter.
    age_s: float


class Listed(NamedTuple):
    """An object's ETag, size and time, as a listing gives them."""

    tag: str
    size_bytes: int
    written_at: datetime


class S3Folder(S3Prefix, Folder):
    """A `Folder` at an s3:// URL."""

    def write(self, key: str, content: bytes) -> None:
        self._call("write", "put_object", Key=self.prefix + key, Body=content)

    def adopt(self, other: Folder, key: str) -> None:
        assert isinstance(other, S3Folder)
        self.copy_from(other, key, key)

    def copy_from(self, other: "S3Folder", key: str, new_key: str) -> None:
        """Copy an object on the server, so that it is whole or absent, and keeps its metadata."""
        source = {"Bucket": other._bucket, "Key": other.prefix + key}
        self._call("write", "copy_object", Key=self.prefix + new_key, CopySource=source)

    def tags(self, most: int | None = None) -> dict[str, str]:
        """The ETag of every object, by key."""
        return {key: item["ETag"] for key, item in self._listing(most)}

    def objects(self) -> dict[str, Listed]:
        found = self._listing()
        return {key: Listed(o["ETag"], o["Size"], o["LastModified"]) for key, o in found}

    def _listing(self, most: int | None = None) -> Iterator[tuple[str, dict[str, Any]]]:
        page: dict[str, Any] = {"MaxKeys": most} if most else {}
        while True:
            answer = self._call("list", "list_objects_v2", Prefix=self.prefix, **page)
            for item in answer.get("Contents", ()):
                # A console's "create folder" leaves an empty object with such a name.
                if not item["Key"].endswith("/"):
                    yield item["Key"].removeprefix(self.prefix), item
            if most or not answer.get("IsTruncated"):
                return
            page = {"ContinuationToken": answer["NextContinuationToken"]}

    def delete(self, keys: Iterable[str]) -> None:
        names = [self.prefix + key for key in keys]
        for start in range(0, len(names), _DELETIONS_PER_REQUEST):
            for name in self._left_by_deleting(names[start : start + _DELETIONS_PER_REQUEST]):
                # The client itself repeats a single request that may pass.
                self._call("delete in", "delete_object", Key=name)

    def _left_by_deleting(self, names: list[str]) -> list[str]:
        """Delete many keys in one request, and return those left: servers differ, and may fail."""
        batch = {"Objects": [{"Key": name} for name in names], "Quiet": True}
        try:
            with self._failing_to("delete in"):
                hooks = s3_files().s3.meta.events
                hooks.register("before-call.s3.DeleteObjects", _add_md5, unique_id=__name__)
            errors = self._call("delete in", "delete_objects", Delete=batch).get("Errors", ())
        except JobError:
            return names
        failed = [error.get("Key") for error in errors]
        return failed if set(failed) <= set(names) else names

    def look(self, key: str) -> Seen | None:
        """A small object, with what `replace` needs to change it safely."""
        from fsspec.asyn import sync

        with self._failing_to("read"):
            try:
                answer = s3_files().call_s3(
                    "get_object", Bucket=self._bucket, Key=self.prefix + key
                )
            except FileNotFoundError:
                return None
            content = sync(s3_files().loop, answer["Body"].read)
        date = answer["ResponseMetadata"]["HTTPHeaders"]["date"]
        age = parsedate_to_datetime(date[: date.index("GMT") + 3]) - answer["LastModified"]
        return Seen(content, answer["ETag"], age.total_seconds())

    def replace(self, key: str, content: bytes, seen: Seen | None) -> bool:
        """Write an object only if it is still as it was seen, or still absent."""
        condition = {"IfMatch": seen.tag} if seen else {"IfNoneMatch": "*"}
        request = {"Bucket": self._bucket, "Key": self.prefix + key, "Body": content}
        pauses_s = iter(_PAUSES_S)
        with self._failing_to("write"):
            while True:
                try:
                    s3_files().call_s3("put_object", **request, **condition)
                    return True
                except OSError as error:
                    answer = getattr(error.__cause__, "response", {})
                    if answer.get("Error", {}).get("Code") in _CHANGED_MEANWHILE:
                        return False
                    status = answer.get("ResponseMetadata", {}).get("HTTPStatusCode")
                    if status != _CONFLICT or (pause_s := next(pauses_s, None)) is None:
                        raise
                time.sleep(pause_s)

    def _call(self, doing: str, method: str, **request: Any) -> dict[str, Any]:
        with self._failing_to(doing):
            return s3_files().call_s3(method, Bucket=self._bucket, **request)


def _add_md5(params: dict[str, Any], **_: Any) -> None:
    """botocore now sends a CRC32 in its place, which servers other than Amazon's may not know."""
    checksum = hashlib.md5(params["body"], usedforsecurity=False).digest()
    params["headers"]["Content-MD5"] = base64.b64encode(checksum).decode()
