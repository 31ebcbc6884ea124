import pytest

from gridcalc.inputs.portfolio.reader import read_portfolio


@pytest.fixture
def read(tmp_path):
    """Reads a portfolio from some lines of text."""

    def portfolio(*lines, encoding="utf-8", **options):
        path = tmp_path / "portfolio.csv"
        path.write_text("\n".join(lines) + "\n", encoding=encoding)
        return read_portfolio(str(path), **options)

    return portfolio
