"""An export replaces only what an export wrote."""

import pytest

from gridcalc.results.merging import Merger, merging_into
from tests.results.stores import store  # noqa: F401
from tests.store.test_users_files import contents, save


@pytest.mark.slow
def test_a_second_export_keeps_what_a_user_changed_or_added(cli, store, tmp_path):  # noqa: F811
    words = "export", store, "--out", tmp_path, "--layer=intensity", "--format=geotiff"
    words += "--format=zarr3", "--format=csv"
    save(tmp_path, {"big/cells.csv": b"my sites"})
    assert f"kept as {tmp_path}/big/cells.edited-1.csv" in cli(*words).stderr
    first = contents(tmp_path)
    assert "kept" not in cli(*words).stderr and contents(tmp_path) == first

    save(tmp_path, {"big/intensity.qml": b"style", "maps.zarr/intensity/notes": b"notes"})
    save(tmp_path, {"big/intensity.tif": b"masked", "big/intensity.tif.aux.xml": b"its table"})
    assert cli(*words).returncode == 0
    cube = {n.replace("maps.", "maps.edited-1."): c for n, c in first.items() if "maps.zarr" in n}
    assert contents(tmp_path) == first | cube | {
        "big/cells.edited-1.csv": b"my sites",
        "big/intensity.edited-1.qml": b"style",
        "big/intensity.edited-1.tif": b"masked",
        "big/intensity.edited-1.tif.aux.xml": b"its table",
        "maps.edited-1.zarr/intensity/notes": b"notes",
    }


def test_an_export_that_was_cut_short_still_knows_its_files(tmp_path, monkeypatch):
    def export(content):
        with merging_into(tmp_path) as merger:
            save(merger.staged, {"a": content, "b": content})

    def dying(merger, name):
        if name == "b":
            raise KeyboardInterrupt
        put(merger, name)

    export(b"1")
    put = Merger._put
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Merger, "_put", dying)
        export(b"2")
    with (tmp_path / ".gridcalc-files").open("ab") as record:
        record.write(b'\n["b", "1:')
    export(b"3")
    found = contents(tmp_path)
    assert found.pop(".gridcalc-files").count(b"\n") == 2 and found == {"a": b"3", "b": b"3"}
