from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.studies.records.readers import read_records

# Whole cycles, so the mean is zero. The first value is negative.
PHASE = 2 * np.pi * np.arange(200) / 50
MOTION = np.array([-30 * np.cos(PHASE), 20 * np.sin(2 * PHASE), 10 * np.sin(PHASE)])
TIME = np.arange(200) / 100


def rows(*columns, delimiter=","):
    return "".join(
        delimiter.join(f"{v:.8f}" for v in row) + "\n" for row in zip(*columns, strict=True)
    )


def jma(rate="100Hz", unit="gal(cm/s/s)"):
    return (
        "SITE CODE= 000試験市,35.0,135.0,10,7.0\n LAT.= 34.5\n LON.= 135.5\n"
        f" SAMPLING RATE= {rate}\n UNIT  = {unit}\nINITIAL TIME = 2020 01 02 03 04 05\n"
        f" NS,EW,UD\n{rows(*MOTION)}"
    )


def knet(direction, motion, rate=100, station="TST001"):
    header = {
        "Origin Time": "2020/01/02 03:04:00", "Lat.": 35, "Long.": 135, "Depth. (km)": 10,
        "Mag.": 6, "Station Code": station, "Station Lat.": 34.5, "Station Long.": 135.5,
        "Station Height(m)": 3, "Record Time": "2020/01/02 03:04:20",
        "Sampling Freq(Hz)": f"{rate}Hz", "Duration Time(s)": len(motion) // rate,
        "Dir.": direction, "Scale Factor": "2000(gal)/8000000", "Max. Acc. (gal)": 30,
        "Last Correction": "2020/01/02 03:04:05", "Memo.": "",
    }  # fmt: skip
    counts = np.round(motion * 4000 - 12345).astype(int).reshape(-1, 8)
    lines = [f"{name:18}{value}" for name, value in header.items()]
    return "\n".join(lines + [" ".join(f"{count:8}" for count in row) for row in counts]) + "\n"


FORMS = {
    "jma": (jma(), None),
    "jma through a spreadsheet": (jma().replace("\n", ",,,\r\n"), None),
    "named": ("time_s,ns_gal,ew_gal,ud_gal\n" + rows(TIME, *MOTION), None),
    "reordered": ("上下,時間(s),東西,南北\n" + rows(MOTION[2], TIME, MOTION[1], MOTION[0]), None),
    "units": ("NS (m/s2),ew_g,U-D [gal]\n" + rows(*MOTION / [[100], [980.665], [1]]), 100),
    "no header": (rows(TIME, *MOTION, delimiter="  "), None),
    "no header or time": ("# a note\n" + rows(*MOTION), 100),
    "decimal commas": (rows(TIME, *MOTION, delimiter=";").replace(".", ","), None),
}


@pytest.mark.parametrize("encoding", ["cp932", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_record(saved, form, encoding):
    text, rate = FORMS[form]
    (record,) = read_records([saved(text, encoding=encoding)], rate)
    assert (record.components, record.step_s) == (("ns", "ew", "ud"), 0.01)
    np.testing.assert_allclose(record.acceleration_gal, MOTION, atol=1e-4)


def test_jma_header_gives_rate_and_station(saved):
    (record,) = read_records([saved(jma("50Hz"))])
    assert (record.step_s, record.station_lon_lat) == (0.02, (135.5, 34.5))


def test_obspys_knet_sample_has_the_peak_in_its_header():
    (record,) = read_records([files("obspy.io.nied") / "tests" / "data" / "test.knet"])
    assert np.abs(record.acceleration_gal).max() == pytest.approx(4.383, abs=0.001)


def test_kik_net_files_are_joined_by_sensor_even_from_a_wildcard(saved, tmp_path):
    for number, suffix in enumerate(["NS1", "EW1", "UD1", "NS2", "EW2", "UD2"]):
        motion = MOTION[number % 3] * (1 + number // 3)
        saved(knet(number + 1, motion).replace("\n", "\r\n"), f"TST[1].{suffix}", "utf-8-sig")
    down, top = read_records([tmp_path / "TST[1].*"])
    assert (down.name, down.is_downhole, top.name) == ("TST[1]-downhole", True, "TST[1]")
    np.testing.assert_allclose(down.acceleration_gal, MOTION, atol=1e-3)
    np.testing.assert_allclose(top.acceleration_gal, 2 * MOTION, atol=1e-3)


def test_two_stations_stay_apart_and_get_two_names(saved):
    paths = [saved(knet("N-S", MOTION[0], station=code), f"x.{code}") for code in ("A", "B")]
    assert [record.name for record in read_records(paths)] == ["x", "x-2"]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (knet("E-W", MOTION[1], rate=200), "one length and one rate"),
        (knet("E-W", np.tile(MOTION[1], 2)), "one length and one rate"),
        (knet("N-S", MOTION[0]), "given twice"),
    ],
    ids=["rate", "length", "repeat"],
)
def test_components_must_match(saved, second, message):
    with pytest.raises(InputError, match=message):
        read_records([saved(knet("N-S", MOTION[0]), "a.NS"), saved(second, "a.EW")])


BAD = {
    "the file is empty": "",
    "not a JMA": "lon,lat\n1,2\n",
    "no sampling rate": "ns,ew,ud\n" + rows(*MOTION),
    r"line 208: .*NS 201, EW 201, UD 200": jma() + "1,2,\n",
    "line 208: EW 'x' is not a number": jma() + "1,x,3\n",
    "line 208: EW has no value": jma() + "1,,3\n1,2,3\n",
    "line 102: the time 1.01 s": "t,ns\n" + rows(np.delete(TIME, 100), MOTION[0, 1:]),
    "times must be in seconds": "t,ns\n" + rows(1000 * TIME, MOTION[0]),
    "the unit is given as 'cm/s', but 'NS' must be an acceleration": jma(unit="cm/s"),
    "is in 'mg', but must be an acceleration": "t,NS (mg)\n" + rows(TIME, MOTION[0]),
    "rate '0Hz'": jma("0Hz"),
    "less than the 0.3 s": "t,ns\n" + rows(TIME[:20], MOTION[0, :20]),
    "no horizontal motion": "t,ns\n" + rows(TIME, 0 * TIME + 0.1),
    "one or two horizontal": "t,ud\n" + rows(TIME, MOTION[0]),
    "check the unit": "t,ns_g\n" + rows(TIME, MOTION[0]),
    "at most a time and three": rows(*MOTION, MOTION[0]),
    "line 201: 2 values": rows(TIME, *MOTION) + "2,1\n",
    "cut short": knet("N-S", MOTION[0])[:-1200],
    "header is damaged": knet("N-S", MOTION[0])[:200],
    "line 43: expected whole counts": knet("N-S", MOTION[0]) + "nan\n",
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files_are_refused_with_the_cause(saved, message):
    with pytest.raises(InputError, match=message):
        read_records([saved(BAD[message])])


def test_a_rate_that_contradicts_the_file_is_refused(saved):
    with pytest.raises(InputError, match="not the 200 Hz"):
        read_records([saved(jma())], 200)


@given(
    st.sampled_from([jma(), knet("N-S", MOTION[0]), rows(TIME, *MOTION)]),
    st.integers(0, 600),
    st.integers(0, 30),
    st.text('0123456789,.-e\n "=/x', max_size=4),
)
def test_a_damaged_file_gives_finite_numbers_or_an_input_error(saved, text, at, cut, inserted):
    path = saved(text[:at] + inserted + text[at + cut :])
    try:
        (record,) = read_records([path])
    except InputError as error:
        assert error.file == path
    else:
        assert np.isfinite(record.acceleration_gal).all()
