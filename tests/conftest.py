import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session", autouse=True)
def no_downloads(tmp_path_factory):
    """Whatever the developer has downloaded stays out of the tests."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRIDCALC_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def require():
    """Skip where something outside the project is absent; under CI, fail instead."""

    def check(present, what):
        if not present:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")
        return present

    return check


@pytest.fixture(scope="session")
def shared(require):
    """The folder of third-party data beside the checkout."""
    folder = ROOT.parent / "shared"
    require((folder / "testdata").is_dir(), "the third-party data in ../shared")
    return folder


@pytest.fixture(scope="session")
def configs():
    return ROOT / "configs"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture
def cli(capsys):
    """Run a command in this process. Returns its status, standard output and standard error."""
    from gridcalc.cli import main

    def call(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        captured = capsys.readouterr()
        return subprocess.CompletedProcess(words, status, captured.out, captured.err)

    yield call
    # Its handler writes to this test's captured stream.
    logger = logging.getLogger("gridcalc")
    logger.handlers, logger.propagate = [], True


@pytest.fixture(scope="session")
def command():
    """Run a command in a process of its own, as a user does."""

    def call(*words, **options):
        line = [sys.executable, "-m", "gridcalc", *map(str, words)]
        return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=600, **options)

    return call
