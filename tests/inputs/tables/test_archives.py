"""Records in tar and zip archives, as NIED and JMA hand them out."""

import gzip
import io
import tarfile
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.inputs.tables import files, load
from gridcalc.studies.records.readers import read_records
from tests.inputs.catalog.test_fuzz import damaged
from tests.studies.records.test_readers import MOTION, jma, knet


def tar_of(members, form=tarfile.GNU_FORMAT, **fields):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=form) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            for field, value in {"size": len(content), **fields}.items():
                setattr(member, field, value)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def tgz_of(members):
    return gzip.compress(tar_of(members), mtime=0)


def zip_of(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


K_NET = {
    f"./K.{way.replace('-', '')}": knet(way, 3 * motion, station="K").encode()
    for way, motion in zip(["N-S", "E-W", "U-D"], MOTION, strict=True)
}
KIK_NET = {
    f"H.{suffix}": knet(n + 1, MOTION[n % 3] * (1 + n // 3), station="H").encode()
    for n, suffix in enumerate(["NS1", "EW1", "UD1", "NS2", "EW2", "UD2"])
}
PLOTS = {"H.wave.ps.gz": b"not even gzip", "map.png": b"x", "._H.NS1": b"x", "README": b"x"}
TAR = tar_of(K_NET)


@pytest.fixture
def read(tmp_path):
    def from_bytes(content, name="a.tar"):
        (tmp_path / name).write_bytes(content)
        return read_records([tmp_path / name])

    return from_bytes


@pytest.mark.parametrize("pack", [tar_of, tgz_of, zip_of])
def test_an_events_download(read, tmp_path, caplog, pack):
    inner = {"e.knt.tar.gz": K_NET, "e.kik.tar.gz": KIK_NET | PLOTS, "e.img.tar.gz": PLOTS}
    others = {"../J.csv": jma().encode("cp932"), "K.kwin": b"\0", "K.csv": b"#K-NET CSV\n"}
    records = read(pack({name: tgz_of(members) for name, members in inner.items()} | others))
    assert [record.name for record in records] == ["K", "H-downhole", "H", "J"]
    for record, scale in zip(records, [3, 1, 2, 1], strict=True):
        np.testing.assert_allclose(record.acceleration_gal, scale * MOTION, atol=1e-3)
    assert "ignored 2 files of other formats, such as K.kwin" in caplog.text
    assert [file.name for file in tmp_path.iterdir()] == ["a.tar"]


def test_a_file_zipped_alone_has_its_archives_name(read):
    (record,) = read(zip_of({"inner.csv": jma().encode(), "empty": b""}), "outer.zip")
    assert record.name == "outer"


BAD = {
    "damaged.*cut short": TAR[: TAR.index(b"./K.UD")],
    "damaged.*header is bad": TAR.replace(b"./K.UD", b"./K.XX"),
    "damaged.*end of data": TAR[:1000],
    r"a\.tar.in\.tgz: the archive is damaged": tar_of({"in.tgz": tgz_of(K_NET)[:-9]}),
    r"a\.tar.K\.NS, line 43: expected whole": tar_of(K_NET | {"./K.NS": K_NET["./K.NS"] + b"x"}),
    r"K\.UD: the file is empty": tar_of(K_NET | {"./K.UD": b""}),
    "is a link": tar_of({"K.NS": b""}, type=tarfile.SYMTYPE, linkname="elsewhere"),
    "holds no records": tar_of(PLOTS),
    "given twice": tar_of({"1.tgz": tgz_of(K_NET), "2.tgz": tgz_of(K_NET)}),
    "more than 3 deep": tar_of({"a": tar_of({"b": tar_of({"c": TAR})})}),
    "more than 1,000 files": zip_of(
        {n: tar_of({f"{m}.png": b"" for m in range(500)}) for n in "ab"}
    ),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_archive_is_refused(read, cause):
    with pytest.raises(InputError, match=cause):
        read(BAD[cause])


@pytest.mark.parametrize("pack", [tgz_of, zip_of])
def test_the_size_limit_is_for_all_levels_together(read, monkeypatch, pack):
    monkeypatch.setattr(files, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match=r"a\.tar: larger than the limit of 1 MB"):
        read(tar_of({name: pack({"x": b"0" * 400_000}) for name in "abc"}))


def test_other_readers_name_a_tar(tmp_path):
    (tmp_path / "a").write_bytes(tgz_of(K_NET))
    with pytest.raises(InputError, match="a tar archive"):
        load(tmp_path / "a").text()


PACKED = [TAR, tar_of({"地" * 60: TAR}, tarfile.PAX_FORMAT), zip_of({"a.tgz": tgz_of(K_NET)})]


@pytest.mark.slow
@given(data=st.data())
def test_damaged_archives_give_records_or_an_input_error(read, data):
    with suppress(InputError):
        for record in read(data.draw(st.sampled_from(PACKED).flatmap(damaged))):
            assert np.isfinite(record.acceleration_gal).all()


@given(length=st.integers(1, len(TAR)))
def test_a_cut_archive_never_loses_a_component(read, length):
    with suppress(InputError):
        assert read(TAR[:length])[0].components == ("ns", "ew", "ud")


def test_soil_takes_the_surface_record_of_a_station(cli, configs, tmp_path):
    (tmp_path / "both.tgz").write_bytes(tgz_of(KIK_NET))
    (tmp_path / "top.tgz").write_bytes(tgz_of({n: c for n, c in KIK_NET.items() if "2" in n}))
    both, top = (
        cli("soil", configs / "ports/aomori.csv", "--record", tmp_path / name, "--json")
        for name in ("both.tgz", "top.tgz")
    )
    assert (both.returncode, both.stdout) == (0, top.stdout)


def test_the_shared_case(shared):
    records = read_records([shared / "cases/refused/kiknet.tar.gz"])
    assert [(r.is_downhole, len(r.components)) for r in records] == [(True, 3), (False, 3)]
