from tests.service.conftest import posix  # noqa: F401
