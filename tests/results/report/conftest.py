from tests.results.report.pages import browser, report  # noqa: F401
