import pytest

from gridcalc.catalog import read_catalog
from gridcalc.catalog.options import CatalogOptions


@pytest.fixture
def save(tmp_path):
    def write(text, name="catalog", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def read(save):
    """The catalog of a text."""
    return lambda text, **options: read_catalog(save(text), CatalogOptions(**options))
