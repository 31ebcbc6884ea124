"""What runs on Windows' Python, in the folder that `python -m tools.wine` lays out.

Imports are slow under Wine, so nearly all commands share this process.
"""

import _winapi
import codecs
import contextlib
import html
import io
import locale
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path

from gridcalc.cli import main as gridcalc_main

CATALOG, SITES, STORE = "地震 一覧.csv", "地点.csv", "結果 1.zarr"
SENDAI, AROUND_SENDAI = "140.87,38.27", ("--bbox", "140.5,38,141.5,39")
GRIDCALC = [sys.executable, "-m", "gridcalc"]
CHECKS: dict[str, Callable[[], str | None]] = {}


def check(function: Callable[[], str | None]) -> Callable[[], str | None]:
    CHECKS[function.__name__] = function
    return function


def cli(*words: object, status: int = 0) -> str:
    """All that a command said."""
    said = io.StringIO()
    with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
        found = gridcalc_main([str(word) for word in words])
    assert found == status, f"{words} ended with {found}: {said.getvalue()}"
    return said.getvalue()


@contextlib.contextmanager
def as_in_excel(path: object) -> Iterator[None]:
    """Open, and shared with readers only."""
    share_read = 1
    handle = _winapi.CreateFile(
        str(path), _winapi.GENERIC_READ, share_read, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def contents(folder: str) -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@check
def read_only_install() -> None:
    """Makes the store that the others use, and that is compared with Linux's."""
    import platformdirs

    import gridcalc

    assert locale.getencoding() == "cp932"
    cache = platformdirs.user_cache_path("gridcalc", appauthor=False) / "numba"
    shutil.rmtree(cache, ignore_errors=True)
    cli("run", CATALOG, "--out", STORE, "--direct")
    cli("verify", STORE)
    assert any(cache.rglob("*.nbi"))
    assert not any(Path(gridcalc.__file__).parent.rglob("*.nbi"))


@check
def no_cache_at_all() -> None:
    closed = str(Path("読み取り 専用").resolve())
    places = dict.fromkeys(
        ("NUMBA_CACHE_DIR", "WIN_PD_OVERRIDE_LOCAL_APPDATA", "MPLCONFIGDIR"), closed
    )
    line = [*GRIDCALC, "plot", STORE, "--out", "図.png", "--figure", "distance"]
    result = subprocess.run(line, env=os.environ | places, capture_output=True, timeout=600)
    assert result.returncode == 0 and b"NUMBA_CACHE_DIR" in result.stderr, result.stderr


@check
def csv_for_excel() -> None:
    cli("catalog", CATALOG, "--out", "一覧.csv")
    assert "髙田沖①" in Path("一覧.csv").read_text("utf-8")
    cli("query", STORE, SENDAI, "--out", "値.csv")
    printing = [
        ("catalog", CATALOG),
        ("query", STORE, SENDAI),
        ("impact", STORE),
        ("predict", CATALOG, "--sites", SITES),
    ]
    for words in printing:
        for mode in "wa":
            with Path(f"{words[0]}.csv").open(mode) as file, contextlib.redirect_stdout(file):
                assert gridcalc_main(words) == 0
    for name in ("一覧", "値", *(words[0] for words in printing)):
        content = Path(f"{name}.csv").read_bytes()
        assert content.startswith(codecs.BOM_UTF8) and content.count(codecs.BOM_UTF8) == 1, name
    line = subprocess.list2cmdline([*GRIDCALC, "catalog", CATALOG])
    subprocess.run(f"{line} > cmd.csv", shell=True, check=True)
    assert Path("cmd.csv").read_bytes() == codecs.BOM_UTF8 + subprocess.check_output(line)


@check
def open_outputs() -> None:
    export = ("export", STORE, "--out", "出力", "--layer", "max_intensity")
    outputs = {
        "出力/表.csv": ("impact", STORE, "--out", "出力/表.csv"),
        "出力/予測.csv": ("predict", CATALOG, "--sites", SITES, "--out", "出力/予測.csv"),
        "出力/層.csv": (
            "soil",
            "ボーリング.csv",
            "--site-layer",
            "出力/層.csv",
        ),
        "出力/max_intensity.tif": export,
        "出力/maps.nc": (*export, "--format", "netcdf"),
    }
    for file, words in outputs.items():
        cli(*words)
        before = contents("出力")
        with as_in_excel(file):
            said = cli(*words, status=1)
        assert f"{Path(file)} is open in another program" in said, said
        assert contents("出力") == before, file
    # Wine renames a folder that holds an open file, and Windows refuses. It stays whole in both.
    cli(*export, "--format", "zarr3")
    before = contents("出力/maps.zarr")
    with as_in_excel("出力/maps.zarr/zarr.json"):
        gridcalc_main([*export, "--format", "zarr3"])
    assert contents("出力/maps.zarr").keys() == before.keys()


@check
def held_for_a_moment() -> None:
    from gridcalc.results.files import write_bytes

    write_bytes(file := Path("検査.txt"), b"old")
    with contextlib.ExitStack() as antivirus:
        antivirus.enter_context(as_in_excel(file))
        threading.Timer(0.3, antivirus.close).start()
        write_bytes(file, b"new")
    assert file.read_bytes() == b"new"


def _writing_to(place: str) -> list[tuple]:
    return [
        ("run", CATALOG, "--direct", *AROUND_SENDAI, "--out", rf"{place}\a.zarr"),
        ("predict", CATALOG, "--sites", SITES, "--out", rf"{place}\a.csv"),
        ("catalog", CATALOG, "--out", rf"{place}\a.csv"),
        ("query", STORE, SENDAI, "--out", rf"{place}\a.csv"),
        ("impact", STORE, "--out", rf"{place}\a.csv"),
        ("export", STORE, "--out", rf"{place}\a"),
        ("plot", STORE, "--out", rf"{place}\a.png"),
    ]


@check
def unwritable_folder() -> None:
    for words in _writing_to("読み取り 専用"):
        assert "cannot write in" in (said := cli(*words, status=2)), said


@check
def missing_drive() -> None:
    # Wine has no shares, so it calls no server for the second.
    for drive in ("Q:", r"\\localhost\none"):
        file, store = rf"{drive}\a.csv", rf"{drive}\a.zarr"
        run = ("run", CATALOG, "--direct", *AROUND_SENDAI, "--out", "b.zarr")
        for words in [
            *_writing_to(drive),
            ("report", STORE, "--out", rf"{drive}\a.html"),
            ("examples", "--out", rf"{drive}\a"),
            ("soil", "柱状図.csv", "--out", rf"{drive}\a"),
            ("validate", SITES, "--out", rf"{drive}\a"),
            ("calibrate", SITES, "--out", rf"{drive}\a.json"),
            ("run", file, "--out", "b.zarr"),
            ("run", "--config", rf"{drive}\a.yaml"),
            *(
                (*run, flag, file)
                for flag in ("--site", "--slab", "--observations", "--coefficients")
            ),
            ("predict", CATALOG, "--sites", file),
            ("impact", STORE, "--exposure", file),
            ("diff", STORE, store),
            ("query", store, SENDAI),
            *((name, file) for name in ("catalog", "record", "soil", "validate", "calibrate")),
            *((name, store) for name in ("verify", "restore", "impact")),
        ]:
            said = cli(*words, status=2)
            assert f"the drive {drive} is not there" in said or "no such file" in said.lower(), said


@check
def records() -> None:
    """Spectra have a kernel of their own."""
    line = [*GRIDCALC, "record", "記録.csv", "--rate", "100", "--out", "記録 結果"]
    assert b"intensity" in subprocess.check_output(line, timeout=180)


@check
def rasterio_reads_exports() -> str:
    import rasterio

    cli("export", STORE, "--out", "gis", "--layer", "max_intensity")
    table = cli("query", STORE, SENDAI, "--layer", "max_intensity")
    header, row = (line.split(",") for line in table.splitlines()[:2])
    with rasterio.open("gis/max_intensity.tif") as raster:
        [[value]] = raster.sample([tuple(map(float, SENDAI.split(",")))])
    assert abs(value - float(row[header.index("max_intensity")])) < 0.001
    try:
        with rasterio.open(f'ZARR:"{STORE}":/max_intensity') as raster:
            raster.read(1)
    except rasterio.RasterioIOError as error:
        return f"but not the store: {error}"
    return "and now the store too, so correct docs/store.md"


@check
def prefect_and_dask() -> None:
    line = [*GRIDCALC, "run", CATALOG, *AROUND_SENDAI, "--out", "結果 2.zarr", "--workers", "1"]
    result = subprocess.run(line, capture_output=True, timeout=900)
    assert result.returncode == 0, result.stderr.decode("cp932")
    cli("run", CATALOG, *AROUND_SENDAI, "--out", "結果 2.zarr", "--direct", "--layer", "scatter")
    cli("verify", "結果 2.zarr")


@check
def products() -> None:
    words = ("run", CATALOG, *AROUND_SENDAI, "--out", "結果 3.zarr", "--direct")
    wanted, folder = ("--report", "ja", "--export", "geotiff"), Path("結果 3.zarr.products")
    cli(*words, *wanted)
    assert "髙田沖①" in (folder / "report.ja.html").read_text("utf-8")
    made = (folder / "products.json").stat().st_mtime_ns
    cli(*words, *wanted)
    assert (folder / "products.json").stat().st_mtime_ns == made
    cli(*words, *wanted, "--counts", "prefecture")
    assert (folder / "counts-prefecture.csv").is_file()
    assert (folder / "gis/宮城県沖/intensity.tif").is_file()


@check
def web_page() -> None:
    """Uploads a catalog as a browser does, and fetches the report."""
    import httpx

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (root := Path("サービス の 根")).mkdir()
    line = [*GRIDCALC, "serve", "--port", str(port), "--workers", "1"]
    home = {"PREFECT_HOME": str(Path("履歴").resolve())}
    with (
        Path("serve.log").open("wb") as log,
        subprocess.Popen(line, cwd=root, env=os.environ | home, stdout=log, stderr=log) as service,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=300) as http,
    ):
        http.headers.update({"Accept": "text/html", "Accept-Language": "ja"})

        def awaited(path: str, sign: str) -> re.Match:
            deadline = time.monotonic() + 420
            while service.poll() is None and time.monotonic() < deadline:
                with contextlib.suppress(httpx.TransportError):
                    if found := re.search(sign, http.get(path).text):
                        return found
                time.sleep(2)
            raise AssertionError(f"{path} never showed {sign}; see serve.log")

        try:
            awaited("/health", "^ok")
            upload = {"file": (CATALOG, Path(CATALOG).read_bytes())}
            page = http.post("/check", files=upload, follow_redirects=True).text
            assert "髙田沖①" in page, page
            hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page)
            order = {name: html.unescape(value) for name, value in hidden}
            job = http.post("/jobs", data=order | {"bbox": AROUND_SENDAI[1]})
            assert job.is_redirect, job.text
            report = awaited(job.headers["location"], r'href="([^"]*report\.ja\.html)"')[1]
            assert "髙田沖①" in http.get(html.unescape(report)).text
        finally:
            service.kill()


def main() -> int:
    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)
    sys.stderr.reconfigure(encoding="utf-8")
    failures = 0
    for name in dict.fromkeys(["read_only_install", *(sys.argv[1:] or CHECKS)]):
        started = time.monotonic()
        try:
            verdict, remark = "ok", CHECKS[name]() or ""
        except (Exception, SystemExit):
            verdict, remark = "FAILED", f"\n{traceback.format_exc()}"
            failures += 1
        print(f"{verdict:6} {name} ({time.monotonic() - started:.0f} s) {remark}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
