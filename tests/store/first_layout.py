"""A served store with products, as release 1.1.0 published it twice on a disk and twice on S3.

`published_by_1.1.0.tar.xz` was made by running this file with commit 53c4f32 on PYTHONPATH, in an
empty folder, against a moto server with the bucket `maps`. It holds `disk/` and `s3/`.
"""

import shutil
from datetime import UTC, datetime
from pathlib import Path

from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.job.prepare import prepare
from gridcalc.job.steps import execute, workers_for
from gridcalc.results.products import make_products
from gridcalc.store.s3 import S3Folder

ARCHIVE = Path(__file__).with_name("published_by_1.1.0.tar.xz")
MODEL = {"relation": "takai2005_distance", "site": "none", "bbox": "139.7,35.6,139.75,35.65"}
PRODUCTS = {"counts": "total", "export": "csv", "layers": "intensity", "largest": 1}


def catalog_of(folder, *event_ids):
    rows = "".join(f"{name},139.7,35.6,50,{7 - n}\n" for n, name in enumerate(event_ids))
    (file := folder / "events.csv").write_text("event_id,lon,lat,depth_km,mj\n" + rows)
    return file


if __name__ == "__main__":
    for out in ("disk/out.zarr", "s3://maps/out.zarr"):
        for events in (["first"], ["second", "small"]):
            job = {"catalog": catalog_of(Path(), *events), "out": out, "products": PRODUCTS}
            scenario = load_scenario(None, MODEL | job)
            in_process = workers_for(None, None, float("inf"))
            execute(prepare(scenario), in_process, submitted=datetime.now(UTC))
            make_products(scenario)
    for key in (bucket := S3Folder("s3://maps")).tags():
        (file := Path("s3", key)).parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(bucket.read(key))
    shutil.make_archive(str(ARCHIVE).removesuffix(".tar.xz"), "xztar", owner="root", group="root")
