import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

LAYERS = "thickness_m,density_g_cm3,vs_m_s\n"
BLOWS = "thickness_m,density_g_cm3,n_value\n"
HOLES = "borehole_id,lon,lat,thickness_m,n_value\n"


@pytest.fixture
def soil(cli, tmp_path, monkeypatch):
    """Run the command on some text. Returns its JSON (None if it refused) and its messages."""
    monkeypatch.chdir(tmp_path)

    def call(text, *flags):
        (tmp_path / "in.csv").write_text(text, "utf-8")
        done = cli("soil", "in.csv", "--json", *flags)
        assert done.returncode == (0 if done.stdout else 2)
        return json.loads(done.stdout or "null", parse_constant=pytest.fail), done.stderr

    return call


@pytest.fixture
def record(tmp_path):
    """Circular motion of 100 gal at 2.5 Hz, faded in and out."""
    time = np.arange(4000) / 100
    wave = 100 * np.hanning(4000) * np.exp(5j * np.pi * time)
    columns = {"time_s": time, "ns": wave.real, "ew": wave.imag, "ud": 0}
    pd.DataFrame(columns).to_csv(tmp_path / "wave.csv", index=False)
    return tmp_path / "wave.csv"


RESONANT = LAYERS + "10,1.5,100\n,2,300\n"  # four times at 2.5 Hz


def test_one_layer(soil):
    result, messages = soil(RESONANT)
    expected = {
        "period_s": 0.4, "first_peak_s": 0.4, "first_peak_amplification": 4, "avs20": 150,
        "avs30": 180,
    }  # fmt: skip
    assert {name: result[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert (result["sd"], messages) == (None, "")


def test_damping_by_flag_or_column(soil):
    by_flag, _ = soil(RESONANT, "--damping", 0.02)
    by_column, _ = soil("thickness_m,density_g_cm3,vs_m_s,damping\n10,1.5,100,0.02\n,2,300,\n")
    assert by_flag == by_column
    assert by_flag["first_peak_amplification"] == pytest.approx(1 / (0.25 + 0.01 * np.pi), rel=0.01)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (BLOWS + "5,1.8,1\n10,1.8,25\n,1.8,64\n", ""),
        (BLOWS + "5,1.8,0\n10,1.8,25\n,1.8,64\n", "line 2: for Vs, an N under 1 counts as 1"),
        (BLOWS + "5,1.8,1\n0,1.8,9\n10,1.8,25\n,1.8,64\n", "line 3: a layer of zero thickness"),
        (BLOWS + "5,1.8,1\n10,1.8,25\n0,1.8,64\n", "line 4: no half-space"),
        ("深度(m),N値\n5,1\n15,25\n,64\n", "equally dense"),
        ("thickness_m,vs_m_s,n_value\n5,52,30\n10,,25\n∞,416,\n", "equally dense"),
    ],
)
def test_stated_treatments_give_the_same_column(soil, text, warning):
    result, messages = soil(text)
    assert result["layers"]["vs_m_s"] == [52, 260, 416]
    assert result["layers"]["thickness_m"] == [5, 10, None]
    assert warning in messages if warning else not messages


def test_another_rule_and_sd(soil):
    result, _ = soil(BLOWS + "4,1.8,10\n,2,90\n", "--vs-rule", "shibata", "--sd-gammas", "0.1,0")
    assert result["layers"]["vs_m_s"] == [100, 300]
    assert result["sd"] == pytest.approx(4 / np.e)


@pytest.mark.slow
def test_bare_rock(soil, record):
    result, _ = soil(LAYERS + ",2,700\n", "--record", record, "--out", "out")
    assert (result["period_s"], result["first_peak_s"], result["avs30"]) == (0, None, 700)
    assert result["intensity_over_outcrop"] == pytest.approx(0, abs=1e-6)


def test_a_record_goes_down_and_up_another_column(soil, record, tmp_path):
    (tmp_path / "other.csv").write_text(LAYERS + "15,2,150\n,2,300\n", "utf-8")  # twice
    result, _ = soil(RESONANT, "--record", record, "--to", "other.csv")
    assert result["incident"]["pga_gal"] == pytest.approx(100 / 4 / 2, rel=0.01)
    assert result["boundaries"]["pga_gal"] == pytest.approx([100, 0], abs=1)  # a node at the base
    assert result["to"]["surface"]["pga_gal"] == pytest.approx(50, rel=0.01)
    assert result["intensity_change"] == pytest.approx(2 * np.log10(0.5), abs=0.005)


@pytest.mark.slow
def test_written_base_motions_come_back_up_as_the_record(soil, record, cli, tmp_path):
    (tmp_path / "site.csv").write_text(RESONANT, "utf-8")
    done = cli("soil", "site.csv", "--record", record, "--out", "out")
    assert "first_peak_s" in done.stdout
    assert {path.name for path in (tmp_path / "out").glob("*.png")} == {"column.png", "motions.png"}
    ratio = pd.read_csv("out/power_ratio.csv")
    at_resonance = ratio.iloc[(ratio["frequency_hz"] - 2.5).abs().idxmin()]
    assert at_resonance["from_power_spectra"] == pytest.approx(4, rel=0.01)
    for place in ("incident", "outcrop"):
        result, _ = soil(RESONANT, "--record", f"out/{place}.csv", "--at", place)
        assert result["surface"]["pga_gal"] == pytest.approx(100, rel=1e-3)


def test_unlike_bases_are_pointed_out(soil, record, configs):
    _, messages = soil(RESONANT, "--record", record, "--to", configs / "ports" / "miyako.csv")
    assert "half-spaces differ 2.7 times" in messages


LAYER = ("--site-layer", "layer.csv")


def test_boreholes_become_cells(soil):
    # Tokyo Station is in cell 53394611. N of 4, 16, 25 and 64 are 104, 208, 260 and 416 m/s.
    result, messages = soil(
        HOLES + "007,139.767,35.681,10,4\n,,,20,4\nb,139.768,35.682,30,64\n"
        "shallow,139.768,35.682,19,4\nc,139.78,35.681,25,16\nfirm,139.79,35.681,5,25\nfirm,,,1,64\n",
        *LAYER, "--out", "out", "--sd-gammas", "0,1",
    )  # fmt: skip
    layer = pd.read_csv("layer.csv").set_index("mesh")
    assert layer.loc[53394611].tolist() == [208, 208, 1, 2]
    assert layer.loc[53394612].tolist() == pytest.approx([208, np.nan, 1, 1], nan_ok=True)
    assert layer.loc[53394613, "avs30"] == pytest.approx(30 / (5 / 260 + 25 / 416), abs=0.05)
    assert result["boreholes"]["borehole_id"][0] == "007"
    assert "above 20 m and above the base: shallow" in messages
    assert "(is an id mistyped?): shallow" in messages


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (LAYERS + "10,1.5,100\n5,2,300\n", (), "line 3: no half-space"),
        (LAYERS + ",1.5,100\n,2,300\n", (), "line 2: only the last row"),
        (LAYERS + "-1,1.5,100\n,2,300\n", (), "line 2: thickness_m '-1'"),
        (LAYERS + "1,1500,100\n,2,300\n", (), "line 2: density_g_cm3 '1500'"),
        (LAYERS + "1,,100\n,2,300\n", (), "line 2: density_g_cm3 has no value"),
        (LAYERS + "1,1.5,0.1\n,2,300\n", (), "line 2: vs_m_s '0.1'"),
        (LAYERS + "1,1.5,\n,2,300\n", (), "line 2: neither"),
        (LAYERS, (), "no layers"),
        (LAYERS + "1,2,300\n" * 1001, (), "limit of 1,000 layers"),
        ("thickness_m\n1\n", (), "missing column vs_m_s (or n_value)"),
        ("depth_m,n_value\n5,1\n3,2\n,50\n", (), "line 3: depth_m is less"),
        ("depth_m,n_value\n0,1\n3,50\n", (), "line 2: depth_m is the bottom"),
        (RESONANT, ("--sd-gammas", "1,1"), "needs an n_value"),
        (RESONANT, ("--sd-gammas", "1"), "a comma"),
        (RESONANT, ("--to", "in.csv"), "--to needs --record"),
        (RESONANT, ("--record", "wave.csv", "wave.csv"), "takes one record"),
        (RESONANT, LAYER, "missing columns borehole_id, lon, lat"),
        (HOLES + "a,139,35,30,4\nb,139,35,30,4\n", (), "--site-layer"),
        (HOLES, LAYER, "no layers"),
        (HOLES + "a,35,139,30,4\n", LAYER, "line 2: lon '35' is outside"),
        (HOLES + "a,,35,30,4\n", LAYER, "line 2: borehole 'a' has no lon"),
        (HOLES + ",139,35,30,4\n", LAYER, "line 2: borehole_id is empty"),
        (HOLES + "a,139,35,9,4\na,139.1,35,30,4\n", LAYER, "line 3: lon '139.1' differs"),
        (
            HOLES + "a,139,35,9,4\nb,139,35,9,4\na,139,35,9,4\n",
            LAYER,
            "line 4: borehole 'a' starts",
        ),
        (HOLES + "a,139,35,9,4\n", LAYER, "no borehole reaches 20 m"),
        (HOLES + "a,139,35,30,4\n", (*LAYER, "--sd-gammas", "0,0"), "sd is outside"),
        (HOLES + "a,139,35,30,4\n", ("--site-layer", "in.csv"), "would be overwritten"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_the_cause(soil, record, tmp_path, text, flags, message):
    result, messages = soil(text, *flags)
    assert result is None
    assert message in messages
    assert not (tmp_path / "layer.csv").exists()


def test_boreholes_change_their_cells_in_a_store(cli, configs, tmp_path):
    layer, catalog = tmp_path / "city.csv", tmp_path / "event.csv"
    assert cli("soil", configs / "boreholes.csv", "--site-layer", layer).returncode == 0
    catalog.write_text("lon,lat,depth_km,mj\n140.1,35.6,70,6.5\n", "utf-8")
    stores = []
    for name, flags in (("before", []), ("after", ["--site", layer])):
        out = tmp_path / f"{name}.zarr"
        box = "139.7,35.64,139.85,35.72"
        done = cli("run", catalog, "--out", out, "--direct", "--bbox", box, *flags)
        assert done.returncode == 0, done.stderr
        stores.append(xr.open_zarr(out).load())
    before, after = stores
    change = (after["intensity"] - before["intensity"]).isel(event=0)
    source = after["site_source"]
    from_boreholes = source == source.attrs["labels"].index("city.csv")
    assert from_boreholes.sum() == len(pd.read_csv(layer)) == 4
    assert abs(change.where(~from_boreholes)).max() == 0
    soft_clay = {"lon": 139.793, "lat": 35.654}  # B-1 and B-2
    assert from_boreholes.sel(soft_clay, method="nearest")
    assert change.sel(soft_clay, method="nearest") > 0.1
