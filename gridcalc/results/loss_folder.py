"""The folder that `gridcalc loss` writes: the job's store, with its products laid beside it."""

import shutil
from dataclasses import replace

from gridcalc.errors import InputError
from gridcalc.inputs.disks import require_writable
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.inputs.scenario import Scenario, WantedProducts
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.job.prepare import Job, files_read
from gridcalc.messages import Message
from gridcalc.results.files import output_path, refuse_an_input, replacing
from gridcalc.results.losses.writing import FILE_NAMES
from gridcalc.results.products.writing import EXPORTS, write_products
from gridcalc.results.whole_job import checked_job
from gridcalc.store.maps import Maps

STORE = "loss.zarr"
_OURS = (*FILE_NAMES, "report.en.html", "report.ja.html", EXPORTS)


class LossFolder:
    """A loss job whose `out` is a folder of results.

    Attributes:
        path: The folder.
        job: Its store lies in the folder. It has no products, as `fill` makes those.

    Raises:
        InputError: The scenario or one of its files is wrong, or a result would replace a file that
            gridcalc did not write.
    """

    def __init__(self, scenario: Scenario) -> None:
        if not scenario.out:
            raise InputError(Message("loss.no_out"))
        self.path = output_path(scenario.out, None).expanduser()
        self._wanted = scenario.products or WantedProducts()
        taken = [self.path / name for name in _OURS if (self.path / name).exists()]
        if taken and not (self.path / STORE).exists():
            raise InputError(Message("loss.would_replace"), taken[0])
        job = checked_job(scenario.model_copy(update={"out": str(self.path / STORE)}))
        for path in taken:
            refuse_an_input(path, files_read(scenario, job.inputs))
        require_writable(self.path, self.path)
        self.job: Job = replace(job, scenario=job.scenario.model_copy(update={"products": None}))

    def fill(self) -> None:
        """Writes the tables and the report of the published store, and removes an earlier job's."""
        # Under the store's claim, so that two jobs cannot leave some tables each.
        with self.job.destination.claim(), scratch_folder("loss", inside=self.path) as scratch:
            (staged := scratch / "results").mkdir()
            write_products(Maps(self.path / STORE), self._wanted, Sources.of(self._wanted), staged)
            for name in _OURS:
                target = self.path / name
                if (staged / name).exists():
                    with replacing(target, scratch) as unfinished:
                        (staged / name).rename(unfinished)
                elif target.is_dir():
                    shutil.rmtree(target)
                else:
                    target.unlink(missing_ok=True)
