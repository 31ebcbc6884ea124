import sys

import pytest


@pytest.fixture(autouse=True, scope="session")
def posix():
    if sys.platform == "win32":
        pytest.skip("needs POSIX signals and links")
