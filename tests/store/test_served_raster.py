"""The rasters behind a served store's VRTs."""

from gridcalc.store.checked_chunks import Chunks
from gridcalc.store.gis.served import served_raster
from gridcalc.store.ledger import Ledger
from gridcalc.store.reader import published_folder
from tests.results.test_unshaken import earlier_store, in_raster  # noqa: F401


def test_an_earlier_store_names_no_event_where_nothing_shakes(earlier_store, tmp_path):  # noqa: F811
    chunks = Chunks(Ledger(published_folder(earlier_store), ""))
    (tmp_path / "a.tif").write_bytes(served_raster(chunks, "max_event", None))
    assert in_raster(tmp_path / "a.tif") == [1, None]
