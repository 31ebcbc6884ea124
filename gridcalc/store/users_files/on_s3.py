"""Keeps users' objects on S3, by copying each to its new name before the old one is touched."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import cache

from gridcalc.store.receipts import checksum
from gridcalc.store.s3 import Listed, S3Folder
from gridcalc.store.users_files.rule import Written, kept_names, users_among, warn_of

Listing = Mapping[str, Listed]


def by_version(books: S3Folder, named: re.Pattern[str]) -> dict[str, dict[str, Listed]]:
    """A listing for each folder that is `named` as a version is."""
    versions: dict[str, dict[str, Listed]] = {}
    for key, listed in books.objects().items():
        version, _, name = key.partition("/")
        if name and named.fullmatch(version):
            versions.setdefault(version, {})[name] = listed
    return versions


def whole_versions(books: S3Folder, named: re.Pattern[str], record: str) -> dict[str, Listing]:
    """As `by_version`, but only those that have their `record`, which is written last."""
    return {name: found for name, found in by_version(books, named).items() if record in found}


def copies_of(versions: Mapping[str, Listing]) -> set[tuple[str, str]]:
    """The `copies` that `make_way` takes."""
    return {(key, listed.tag) for found in versions.values() for key, listed in found.items()}


def make_way(
    plain: S3Folder,
    present: Listing,
    copies: Collection[tuple[str, str]],
    load_written: Callable[[], Written],
) -> set[str]:
    """Returns the keys that may now be deleted or overwritten. Users' others stay as they are.

    `copies` are the keys and ETags of objects that are known to be ours without being read.
    """
    written = cache(load_written)

    def is_ours(key: str) -> bool:
        return (key, present[key].tag) in copies or _is_as_written(plain, key, present, written())

    if not (theirs := users_among(present, is_ours)):
        return set(present)
    moves = _copy(plain, present, theirs, plain, present, written())
    return present.keys() - moves.values()


def delete_version(
    version: S3Folder, present: Listing, record: str, written: Written | None, plain: S3Folder
) -> None:
    """Users' objects go to `plain` first. `written` is None for a version that is not whole."""
    left = set(present)
    if written is not None:
        _rescue(version, present, record, written, plain)
        version.delete([record])  # First, as half a version is ours alone.
        left.discard(record)
    version.delete(left)


def _rescue(
    version: S3Folder, present: Listing, record: str, written: Written, plain: S3Folder
) -> None:
    """The `record` was written last, so no older object is read."""

    def is_ours(key: str) -> bool:
        if present[key].written_at <= present[record].written_at:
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
