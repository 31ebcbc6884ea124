import pytest

from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog


@pytest.fixture
def save(saved):
    """With no suffix, as a catalog's format comes from its content."""
    return lambda text, name="catalog", encoding="utf-8": saved(text, name, encoding)


@pytest.fixture
def read(save):
    """The catalog of a text."""
    return lambda text, **options: read_catalog(save(text), CatalogOptions(**options))
