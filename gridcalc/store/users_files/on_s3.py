"""Keeps users' objects on S3, by copying each to its new name before the old one is touched."""

from collections.abc import Callable, Collection, Mapping
from functools import cache

from gridcalc.store.receipts import checksum
from gridcalc.store.s3 import Listed, S3Folder
from gridcalc.store.users_files.rule import Written, kept_names, users_among, warn_of

Listing = Mapping[str, Listed]


def make_way(
    plain: S3Folder,
    present: Listing,
    copies: Collection[tuple[str, str]],
    load_written: Callable[[], Written],
) -> dict[str, str]:
    """Copy to another name each user's object whose own name gridcalc needs.

    Args:
        plain: The plain copy of a store or of its products.
        present: Its objects.
        copies: The keys and ETags of objects that are known to be ours without being read.
        load_written: Reads the records of what gridcalc wrote. It is called only if need be.

    Returns:
        The key under which each user's object is kept, by its present key.
    """
    written = cache(load_written)

    def is_ours(key: str) -> bool:
        return (key, present[key].tag) in copies or _is_as_written(plain, key, present, written())

    theirs = users_among(present, is_ours)
    return _copy(plain, present, theirs, plain, present, written()) if theirs else {}


def rescue(
    version: S3Folder, present: Listing, manifest: str, written: Written, plain: S3Folder
) -> None:
    """Copy users' objects from a version that is to be deleted into the plain copy.

    The `manifest` was written last, so no older object is read.
    """

    def is_ours(key: str) -> bool:
        if present[key].written_at <= present[manifest].written_at:
            return written.holds(key, present[key].size_bytes, None)
        return _is_as_written(version, key, present, written)

    if theirs := users_among(present, is_ours):
        _copy(version, present, theirs, plain, plain.objects(), written)


def _is_as_written(folder: S3Folder, key: str, present: Listing, written: Written) -> bool:
    return written.holds(key, present[key].size_bytes, lambda: checksum(folder.read(key) or b""))


def _copy(
    old: S3Folder,
    in_old: Listing,
    theirs: list[str],
    new: S3Folder,
    in_new: Listing,
    written: Written,
) -> dict[str, str]:
    def is_taken(new_key: str, key: str) -> bool:
        """Not by a copy that a job made just before it died."""
        if (there := in_new.get(new_key)) is None or there.tag == in_old[key].tag:
            return new_key in made
        return there.size_bytes != in_old[key].size_bytes or new.read(new_key) != old.read(key)

    moves: dict[str, str] = {}
    made: set[str] = set()
    try:
        for key, new_key in kept_names(theirs, written.reserves, is_taken):
            if new_key not in in_new:
                new.copy_from(old, key, new_key)
                made.add(new_key)
            moves[key] = new_key
    finally:
        warn_of(moves, str(old), str(new))
    return moves
