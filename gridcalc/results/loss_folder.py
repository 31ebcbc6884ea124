"""The folder that `gridcalc loss` writes: the job's store, with its products laid beside it."""

from dataclasses import replace

from gridcalc.errors import InputError
from gridcalc.inputs.disks import require_writable
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.inputs.products import WantedProducts
from gridcalc.inputs.scenario import Scenario
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.job.prepare import Job, files_read
from gridcalc.messages import Message
from gridcalc.results.files import output_path, refuse_an_input
from gridcalc.results.losses.writing import FILE_NAMES
from gridcalc.results.products.laying import lay_products
from gridcalc.results.products.writing import write_products
from gridcalc.results.whole_job import checked_job
from gridcalc.store.folder import LocalFolder
from gridcalc.store.maps import Maps
from gridcalc.store.products import ProductsManifest
from gridcalc.store.receipts import checksums_in, is_inside_a_store

STORE = "loss.zarr"


class LossFolder:
    """A loss job whose `out` is a folder of results.

    Attributes:
        path: The folder.
        job: Its store lies in the folder. It has no products, as `fill` makes those.

    Raises:
        InputError: The scenario or one of its files is wrong, or a table would replace an input.
    """

    def __init__(self, scenario: Scenario) -> None:
        if not scenario.out:
            raise InputError(Message("loss.no_out"))
        self.path = output_path(scenario.out, None).expanduser()
        if is_inside_a_store(self.path / STORE):
            raise InputError(Message("loss.out_is_store"), self.path)
        self._wanted = scenario.products or WantedProducts()
        job = checked_job(scenario.model_copy(update={"out": str(self.path / STORE)}))
        inputs = files_read(scenario, job.inputs)
        for name in FILE_NAMES:
            refuse_an_input(self.path / name, inputs)
        require_writable(self.path, self.path)
        self.job: Job = replace(job, scenario=job.scenario.model_copy(update={"products": None}))

    def fill(self) -> None:
        """Writes the tables and the report of the published store, in place of an earlier job's."""
        # Under the store's claim, so that two jobs cannot leave some tables each.
        with self.job.destination.claim(), scratch_folder("loss", inside=self.path) as staged:
            maps = Maps(self.path / STORE)
            write_products(maps, self._wanted, Sources.of(self._wanted), staged)
            checksums = checksums_in(staged)
            record = ProductsManifest(LocalFolder(staged), "", maps.job_key, checksums, [])
            files = {name: staged / name for name in checksums}
            lay_products(files, checksums, record.to_bytes(), self.path)
