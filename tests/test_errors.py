"""What the system says of a file keeps its English, and gets its Japanese."""

import errno
import os
import sys

import pytest

from gridcalc.errors import message_of, reason_of
from gridcalc.messages import translated


@pytest.mark.skipif(sys.platform != "linux", reason="other systems word some of these otherwise")
@pytest.mark.parametrize(
    "name",
    "ENOENT EACCES EPERM EISDIR ENOTDIR EEXIST ENOSPC EDQUOT ENAMETOOLONG EROFS ELOOP EIO".split(),  # noqa: SIM905
)
def test_a_common_failure_has_japanese(name):
    code = getattr(errno, name)
    error = OSError(code, os.strerror(code), "a.csv")
    assert (reason_of(error), message_of(error)) == (error.strerror, str(error))
    for message in (reason_of(error), message_of(error)):
        assert error.strerror not in translated(message, "ja")
    assert "a.csv" in translated(message_of(error), "ja")


@pytest.mark.parametrize("error", [OSError(errno.EACCES, "Refused by the bucket"), OSError("odd")])
def test_any_other_failure_keeps_its_text(error):
    assert translated(message_of(error), "ja") == str(error)
    assert reason_of(error) == (error.strerror or "odd")
