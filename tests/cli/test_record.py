import json

import numpy as np
import pandas as pd
import pytest

TIME = np.arange(3000) / 100
# One hertz, faded in and out over 10 s.
CIRCLE = np.sin(np.pi / 2 * np.minimum(np.minimum(TIME, 30 - TIME) / 10, 1)) ** 2 * np.array(
    [np.cos(2 * np.pi * TIME), np.sin(2 * np.pi * TIME)]
)


def save(path, ns_gal=100, ew_gal=100):
    columns = {"time_s": TIME, "ns": ns_gal * CIRCLE[0], "ew": ew_gal * CIRCLE[1], "ud": 0}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def result_of(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_constant=pytest.fail)


def test_published_intensities(cli, shared):
    names = ["AA06EA01", "Q4149CF2", "Q416EED018"]
    paths = [shared / "testdata" / "records" / f"{name}.csv" for name in names]
    yonago, uki, boundary = result_of(cli("record", *paths, "--json"))["records"]
    assert (yonago["intensity"], yonago["intensity_class"]) == (5.1, "5+")
    assert yonago["intensity_unrounded"] == pytest.approx(5.153, abs=0.002)  # JMA's worked example
    assert (uki["intensity"], uki["intensity_class"]) == (5.7, "6-")
    assert boundary["intensity_unrounded"] == pytest.approx(5.0, abs=0.02)


def test_one_record_has_its_values_at_the_top(cli, tmp_path):
    result = result_of(cli("record", save(tmp_path / "a.csv"), "--json"))
    assert (result["intensity"], result["intensity_class"]) == (4.9, "5-")  # 2·log 99.6 + 0.94
    assert result["pga_gal"] == pytest.approx(100, rel=1e-3)
    assert result["pgv_cm_s"] == pytest.approx(100 / (2 * np.pi), rel=1e-2)
    assert not result["intensity_is_lower_bound"]


def test_missing_components_are_flagged(cli, tmp_path):
    np.savetxt(tmp_path / "a.txt", 100 * CIRCLE[0])
    done = cli("record", tmp_path / "a.txt", "--rate", 100, "--json")
    assert result_of(done)["intensity_is_lower_bound"]
    assert "lower bound" in done.stderr


@pytest.mark.slow
def test_a_folder_of_spectra_means_and_plots(cli, tmp_path):
    paths = save(tmp_path / "=$仙台$.csv"), save(tmp_path / "b.csv", 300, 300)
    out = tmp_path / "out"
    done = cli("record", *paths, "--damping", 0.2, "--periods", "1,0.05", "--out", out)
    assert "acceleration_ratio" in done.stdout
    resonance = np.sqrt(1 + 0.4**2) / 0.4
    mean = pd.read_csv(out / "mean_spectra.csv").set_index("period_s").loc[1]
    assert mean["components"] == 4
    assert mean["acceleration_gal"] == pytest.approx(200 * resonance, rel=0.01)
    assert mean["acceleration_ratio"] == pytest.approx(resonance, rel=0.01)
    assert mean["velocity_cm_s"] == pytest.approx(200 / (2 * np.pi) / 0.4, rel=0.01)
    fourier = pd.read_csv(out / "fourier_spectra.csv")
    assert fourier["frequency_hz"][fourier["amplitude_cm_s"].idxmax()] == 1
    assert pd.read_csv(out / "summary.csv")["record"].tolist() == ["'=$仙台$", "b"]
    assert len(json.loads((out / "result.json").read_text("utf-8"))["records"]) == 2
    plots = {path.name for path in out.glob("*.png")}
    assert plots == {"mean_spectra.png", "record_=$仙台$.png", "record_b.png"}


@pytest.mark.slow
def test_against_zhao(cli, tmp_path):
    record, event, sites = (
        save(tmp_path / "a.csv", 400, 100),
        tmp_path / "e.csv",
        tmp_path / "s.csv",
    )
    event.write_text("lon,lat,depth_km,mw,type\n138.9,37.3,13,6.6,crustal\n", "utf-8")
    sites.write_text("site_id,lon,lat,avs30\nother,140,37,700\na,138.9,37.6,250\n", "utf-8")
    assert "does not say where" in cli("record", record, "--event", event).stderr
    flags = ["--event", event, "--sites", sites, "--out", tmp_path / "out", "--json"]
    compared = result_of(cli("record", record, *flags))["records"][0]["zhao2006"]
    spectrum = pd.DataFrame(compared["spectrum"]).set_index("period_s")
    # The paper's PGA row, for class C3. Its magnitude-squared terms are 0.
    x = compared["rupture_km"]
    ln_pga = 1.101 * 6.6 - 0.00564 * x - np.log(x + 0.0055 * np.exp(1.08 * 6.6)) + 1.355
    assert 20 < x <= np.hypot(33.4, 13)
    assert spectrum["predicted_gal"][0] == pytest.approx(np.exp(ln_pga), rel=1e-3)
    assert spectrum["observed_gal"][0] == pytest.approx(200, rel=1e-3)
    assert spectrum["observed_gal"][1] == pytest.approx(200 * 10, rel=0.03)  # 1 / (2 · 5 %)
    residual = np.log10(200) - ln_pga / np.log(10)
    assert spectrum["residual_log10"][0] == pytest.approx(residual, abs=1e-3)
    assert len(pd.read_csv(tmp_path / "out" / "zhao2006.csv")) == len(spectrum)
    assert (tmp_path / "out" / "zhao2006_a.png").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--damping", "5"], "0.05 is 5 %"),
        (["--damping", "nan"], "not a number from"),
        (["--periods", "1,0"], "0.01 to 20"),
        (["--sites", "s.csv"], "needs --event"),
        (["nothing.csv"], "no such file"),
        (["--out", "."], "would be overwritten"),
        (["--out", "summary.csv"], "a file, where a folder"),
    ],
)
def test_bad_flags(cli, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    before = save(tmp_path / "summary.csv").read_bytes()
    done = cli("record", "summary.csv", *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert (tmp_path / "summary.csv").read_bytes() == before


@pytest.mark.slow
def test_a_users_file_under_a_results_name_is_kept(cli, tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "summary.csv").write_text("mine")
    done = cli("record", save(tmp_path / "a.csv", 400, 100), "--out", out)
    assert (out / "summary.edited-1.csv").read_text() == "mine"
    assert f"kept as {out}/summary.edited-1.csv" in done.stderr
