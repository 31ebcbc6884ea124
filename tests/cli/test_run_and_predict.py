import io

import pandas as pd
import pytest

HEADER = "event_id,lon,lat,depth_km,mj\n"
GOOD = "a,141.65,38.82,72,7.1\n"
BOX = "140.7,38,141.3,38.4"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good.csv").write_text(HEADER + GOOD)
    sites = "site_id,lon,lat,landform\n007,140.87,38.27,10\n=1+1,140.87,38.27,\n仙台,141,38.4,\n"
    (tmp_path / "sites.csv").write_text(sites, encoding="utf-8")
    return tmp_path


@pytest.fixture
def refused(cli, folder, monkeypatch):
    """The message of a run that must stop with status 2 before anything starts."""
    monkeypatch.setattr("gridcalc_flows.local.run_flow", None)

    def run(*words):
        result = cli("run", *words, "--out", "out.zarr")
        assert (result.returncode, result.stdout) == (2, "")
        assert not list(folder.glob("*out.zarr*"))
        return result.stderr

    return run


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lon,lat,mj\n141,38,7\n", ["depth_km"]),
        (HEADER + GOOD + "b,38.8,141.6,72,7\n", ["line 3", "swapped"]),
        (HEADER + "a,141.6,38.8,72000,7\n", ["line 2", "metres"]),
        (HEADER + "a,141.6,38.8,72,71\n", ["line 2", "71"]),
        (HEADER + GOOD + GOOD, ["line 3", "line 2"]),
        (HEADER, ["empty"]),
    ],
)
def test_a_bad_catalog(refused, folder, text, words):
    (folder / "bad.csv").write_text(text)
    message = refused("bad.csv")
    assert all(word in message for word in ["bad.csv", *words])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--relation", "takai"], "takai2005_path"),
        (["--bbox", "35,139,36,140"], "W,S,E,N"),
        (["--bbox", "150,30,151,31"], "no land"),
        (["--measure", "pga"], "pga_gal"),
        (["--relation", "takai2005_path", "--layer", "scatter"], "--sigma"),
        (["--relation", "zhao2006", "--layer", "expected_damage"], "needs intensity"),
        (["--summary", "--layer", "scatter"], "summary"),
        (["--site", "absent.csv"], "absent.csv"),
        (["--slab", "good.csv"], "good.csv"),
    ],
)
def test_a_bad_flag(refused, flags, cause):
    assert cause in refused("good.csv", *flags)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name: x\nrelaton: auto\n", "line 2: relaton: no such setting; is it relation?"),
        ("name: x\n\nname: y\n", "line 3: not valid YAML: name is set twice"),
        ("select:\n  since: 2011\n  min_magnitude: big\n", "line 3: select.min_magnitude"),
        ('mesh: "C:\\data\\cells.csv"\n', "single quotes"),
        ("a: &a [1]\nb: *a\n", "aliases"),
        ("- one\n", "key: value"),
    ],
)
def test_a_bad_scenario(refused, folder, text, cause):
    (folder / "s.yaml").write_text(text)
    message = refused("good.csv", "--config", "s.yaml")
    assert "s.yaml" in message
    assert cause in message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932", "utf-16"])
def test_a_scenarios_paths_are_its_own_and_flags_win(cli, folder, encoding):
    import gridcalc

    (folder / "plans").mkdir()
    text = "name: 宮城県沖\r\ncatalog: ../good.csv\r\nout: 地図.zarr\r\nrelation: jma_eew\r\n"
    (folder / "plans/s.yaml").write_bytes(text.encode(encoding))
    flags = ["--relation", "takai2005_path", "--bbox", BOX, "--direct"]
    result = cli("run", "--config", "plans/s.yaml", *flags)
    assert result.returncode == 0
    assert "Computed 1 event" in result.stderr
    assert "proxy" in result.stderr
    store = gridcalc.open_store(result.stdout.strip())
    assert (folder / "plans/地図.zarr").is_dir()
    assert (store.attrs["title"], store.relation.values[0]) == ("宮城県沖", "takai2005_path")


def test_predict_keeps_ids_as_text_and_lets_a_sites_own_ground_win(cli, folder):
    flags = ["--sites", "sites.csv", "--site", "none", "--relation", "takai2005_path"]
    assert cli("predict", "good.csv", *flags, "--out", "p.csv").stdout == "p.csv\n"
    assert (folder / "p.csv").read_bytes().startswith(b"\xef\xbb\xbfevent_id,site_id,intensity,")
    table = pd.read_csv(folder / "p.csv", dtype={"site_id": str})
    assert table["site_id"].tolist() == ["007", "'=1+1", "仙台"]
    assert table["intensity"][0] - table["intensity"][1] == pytest.approx(0.46, abs=2e-4)
    assert (table["l1_km"] + table["l2_km"] >= table["hypocentral_km"]).all()


def test_predict_gives_the_peaks_that_a_relation_has(cli):
    result = cli("predict", "good.csv", "--sites", "sites.csv", "--relation", "goto_kameda")
    columns = set(pd.read_csv(io.StringIO(result.stdout)))
    assert {"pga_gal", "pgv_cm_s", "pgd_cm"} <= columns


def test_predict_does_not_overwrite_a_file_in_its_catalogs_folder(cli, folder):
    (folder / "many").mkdir()
    (folder / "many/a.csv").write_text(HEADER + GOOD)
    result = cli("predict", "many", "--sites", "sites.csv", "--out", "many/a.csv")
    assert result.returncode == 2 and "one of the inputs" in result.stderr
    assert (folder / "many/a.csv").read_text() == HEADER + GOOD


def test_predict_does_not_overwrite_its_input(cli, folder):
    result = cli("predict", "good.csv", "--sites", "sites.csv", "--out", "./good.csv")
    assert result.returncode == 2
    assert (folder / "good.csv").read_text() == HEADER + GOOD
