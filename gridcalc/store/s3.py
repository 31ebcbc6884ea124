"""A prefix on S3 as a `Folder`, with the listings and conditional writes that publishing needs."""

from collections.abc import Iterable, Iterator
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple

from gridcalc.errors import JobError
from gridcalc.inputs.s3 import S3Prefix, s3_files
from gridcalc.store.folder import Folder

_DELETIONS_PER_REQUEST = 1000
_CONFLICTS = ("PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey")


class Seen(NamedTuple):
    content: bytes
    tag: str
    # By the server's clock alone, so that the clocks of its clients do not matter.
    age_s: float


class S3Folder(S3Prefix):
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
        with self._failing_to("write"):
            try:
                s3_files().call_s3("put_object", **request, **condition)
            except OSError as error:
                code = getattr(error.__cause__, "response", {}).get("Error", {}).get("Code")
                if code in _CONFLICTS:
                    return False
                raise
        return True

    def _call(self, doing: str, method: str, **request: Any) -> dict[str, Any]:
        with self._failing_to(doing):
            return s3_files().call_s3(method, Bucket=self._bucket, **request)
