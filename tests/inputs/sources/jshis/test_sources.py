"""What each kind of file gives."""

from math import exp, log1p

import numpy as np
import pytest
from pytest import approx

from gridcalc.inputs.slabs import bundled_slabs
from gridcalc.model.events import resolve
from gridcalc.model.source import JshisRule
from tests.inputs.sources.jshis import made_up
from tests.inputs.sources.jshis.made_up import HEAD, bpt, edited, points, poisson

TRENCHES = "-ACT_AVR_PME_MTTL_EN.csv"


def of(model, source_id):
    return model.ruptures.table.query("source_id == @source_id")


def chances(model, source_id):
    return model.recurrences[source_id].sum(axis=1)


def said(model):
    return "\n".join(model.ruptures.notes)


def test_a_whole_model_has_one_note_and_is_ready_for_the_relations(read):
    model = read()
    assert model.from_year == 2017
    assert [note.key for note in model.ruptures.notes] == ["sources.from_epoch"]
    table = resolve(model.ruptures, bundled_slabs()).table
    assert table["event_id"].is_unique
    assert set(table["source_id"]) == set(model.sources["source_id"]) == set(model.rules)
    assert (table["annual_rate"].isna() == table["source_id"].isin(model.recurrences)).all()
    names = model.sources.set_index("source_id")
    assert names.loc["PSE_CPHL_INTRA_04"].tolist() == [
        "Background, Philippine Sea plate, intraslab, zone 4",
        "background",
    ]
    plates = table.groupby("source_id")["plate"].first()
    assert plates[["ANNKI", "PSE_CPCF_INTER_01", "AHKDW"]].tolist() == [
        "philippine", "pacific", "overriding",
    ]  # fmt: skip


def test_jshis_own_view_is_in_the_rules(read):
    rules = read().rules
    assert rules["AHKDW"] == JshisRule("interface", False, False, "", True)
    assert rules["F900101_EQTHR"] == JshisRule("crustal", False, True, "", True)
    assert rules["ATKCH"] == JshisRule("interface", False, False, "ne", False)
    # The specification's Table 3-5.
    assert rules["PSE_CPHL_INTRA_04"] == JshisRule("slab", True, False, "sw", False)
    assert rules["PSE_CPHL_INTRA_02"].correction == ""


def test_ruptures_on_one_fault_share_it_and_stand_together(read):
    catalog = read().ruptures
    corners = catalog.fault_corners
    assert corners["F900101"] is corners["F900101_EQTHR-1"]
    faults = [id(corners[name]) for name in catalog.table["event_id"] if name in corners]
    assert np.count_nonzero(np.diff(faults)) + 1 == len(set(faults))


def test_cumulative_rates_start_afresh_for_each_size(read):
    large = of(read(), "PSE_CPCF_INTER_01_LARGE").groupby("mj")["annual_rate"]
    assert large.sum().to_dict() == approx({7.6: 0.003, 7.7: 0.002, 7.8: 0.001})
    assert large.size().tolist() == [2, 2, 1]


def test_the_points_end_where_the_large_earthquakes_begin(read):
    model = read()
    (point,) = of(model, "PSE_CPCF_INTER_01").itertuples()
    assert (point.mj, point.max_magnitude) == (4.95, 7.55)
    assert point.annual_rate == approx(0.5 - 0.5 * 10 ** (-0.9 * 2.6))
    land = of(model, "LND_CGR5_CRUST_01")
    assert land[["max_magnitude", "annual_rate"]].to_numpy().tolist() == [
        [7.35, 1e-3],
        [7.35, 2e-3],
    ]
    assert "PSE_CPCF_INTER_03" not in model.rules  # its rate is 0


def test_smaller_earthquakes_follow_gutenberg_and_richter(read):
    ruptures = of(read(), "F900101_EQTHR")
    rates = ruptures["annual_rate"].to_numpy()
    assert ruptures["mj"].tolist() == [6.8, 6.9, 7.0]
    assert rates.sum() == approx(1e-4)
    assert rates[1:] / rates[:-1] == approx(10**-0.09)


def test_a_floating_earthquake_shares_its_rate_among_planes_and_magnitudes(read):
    ruptures = of(read(), "BHGNL")
    assert ruptures["mw"].tolist() == [7.5, 7.6] * 2
    assert ruptures["annual_rate"].tolist() == approx([0.75 / 400, 0.25 / 400] * 2)


def test_one_that_repeats_on_its_plane_is_a_pattern(read):
    model = read(edited("-SHP_TYPE3_PSE_BHGNL.csv", "2,   1\n", "2,   3\n"))
    assert of(model, "BHGNL").groupby("pattern").size().tolist() == [3] * 4
    assert model.recurrences["BHGNL"][0, :2] == approx(exp(-0.15) * np.array([0.15, 0.15**2 / 2]))


def test_nankai_has_eleven_single_earthquakes_and_four_pairs(read):
    patterns = of(read(), "ANNKI").groupby("pattern")["pattern_weight"]
    assert sorted(patterns.size()) == [1] * 11 + [2] * 4
    assert patterns.first().sum() == approx(1)
    assert patterns.first()[patterns.size() == 2].sum() == approx(0.5)


def test_nankai_in_the_layout_of_2020(read):
    def pattern(code, *regions):
        earthquakes = (
            f"{n:4d},-8.4, 20.0,   2,{region:4d}\n{points(133 + region / 50, 136.0)}"
            for n, region in enumerate(regions, start=1)
        )
        text = f"{HEAD}PLE_ANNKI,{code},{len(regions):4d}\n{''.join(earthquakes)}"
        return {f"-SHP_TYPE2_PLE_ANNKI_{code}.csv": text}

    files = pattern("AN001", 1, 2) | pattern("AN002", 1, 3) | pattern("AN177", 80)
    model = read(files | {"-SHP_TYPE2_PLE_ANNKI_EN.csv": None}, edition="Y2020")
    weights = of(model, "ANNKI").set_index("event_id")["pattern_weight"]
    assert weights[["AN001-1", "AN001-2", "AN002-2", "AN177-1"]].tolist() == [0.49] * 3 + [0.02]
    assert model.ruptures.fault_corners["AN001-1"] is model.ruptures.fault_corners["AN002-1"]
    assert "3 of its 177 patterns" in said(model)
    assert "share equally the 0.98" in said(model)


@pytest.mark.parametrize("year", [None, 2000, 2040.5])
def test_renewal_runs_from_any_year(read, year):
    model, later = read(from_year=year, years=10), (year or 2017) - 2017
    for code, expected in {
        "ANNKI": lambda y: bpt(90, 70 + later, 0.2, y),
        "F900201": lambda y: bpt(1000, 900 + later, 0.24, y),
        "AHKDW": lambda y: (bpt(800, 600 + later, 0.2, y) + poisson(800, y)) / 2,
    }.items():
        assert chances(model, code) == approx([expected(y) for y in (10, 30, 50)], rel=1e-6)
    assert "do not give" not in said(model)


def test_a_year_before_the_last_earthquake_gives_the_long_term_rate(read):
    model = read(from_year=1940)
    assert chances(model, "ANNKI") == approx([poisson(90, 30), poisson(90, 50)])
    assert "last broke after 1940" in said(model)


def test_segments_share_their_earthquakes_at_any_year(read):
    model, south = read(from_year=2900), poisson(8000, 30)
    found = [chances(model, code)[0] for code in ("F900301", "F900302", "F90030A")]
    assert found == approx([bpt(2000, 3383, 0.24, 30) - south / 4, south * 0.75, south / 4], 0.002)


def test_a_trench_s_joint_earthquake_is_not_counted_twice(read):
    model = read(from_year=2020)
    west, east = bpt(70, 23, 0.3, 30), bpt(70, 43, 0.3, 30)
    joint = chances(model, "ATNI1")[0]
    assert joint == approx(0.2 * west * east, rel=0.005)
    assert [chances(model, c)[0] + joint for c in ("ATKCH", "ANMRO")] == approx([west, east], 0.001)


def test_a_row_that_its_parameters_do_not_give_keeps_its_figures(read):
    changed = edited(TRENCHES, "90.0,70.0", "300.0,70.0")
    stated = [float(f"{bpt(90, 70, 0.2, years):.2e}") for years in (30, 50)]
    model = read(changed, years=15)
    assert chances(model, "ANNKI") == approx([1 - (1 - stated[0]) ** 0.5, *stated])
    assert "steady rates: ANNKI" in said(model)
    rate = of(read(edited(TRENCHES, "200.0,-", "-,-")), "BHGNL")["annual_rate"].sum()
    assert rate == approx(-log1p(-0.139) / 30)


def test_a_source_that_is_not_evaluated_is_named(read):
    model = read({"-ACT_AVR_LND_AGR1_EN.csv": f"{made_up.ACT}G900001,XXX,-,-,0.00,-,-,Sugi\n"})
    assert "G900001" not in model.rules
    assert "no probability: G900001" in said(model)


def test_the_case_is_chosen_and_a_stand_in_is_named(read):
    def rate(model):
        return of(model, "F900101")["annual_rate"].item()

    assert rate(read()) == 1 / 5000
    assert rate(model := read(select={"jshis_case": "max"})) == 1 / 2500
    assert "no MAX files for P-Y2017-PRM_AVR_LND_A98F_EQTHR_EN.csv," in said(model)
    assert rate(model := read({"-ACT_AVR_LND_A98F_EN.csv": None})) == 1 / 2500
    assert "their MAX probabilities were used" in said(model)
