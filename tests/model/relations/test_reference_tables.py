"""Against tables computed by the OpenQuake engine. Each departure from them is named here."""

from math import log

import numpy as np
import pandas as pd
import pytest

from gridcalc.model.relations import arithmetic, get_relation, regional

EVENT_COLUMNS = {"source_type": "type", "mw": "mw", "hypo_depth_km": "depth_km", "rake_deg": "rake"}


@pytest.fixture
def table(shared):
    return lambda name: pd.read_csv(shared / "relations/reference" / f"{name}.csv")


@pytest.fixture
def check(estimate, monkeypatch):
    # Some rows are impossible, such as an intraslab fault at the surface, and pass the ceiling.
    monkeypatch.setattr(arithmetic, "INTENSITY_CEILING", 99.0)

    def compare(name, rows, measures=None, sigmas=True):
        rows = rows.rename(columns={"jma": "intensity", "jma_sigma": "intensity_sigma_log10"})
        measures = measures or [m for m in get_relation(name).measures if m in rows]
        assert measures and len(rows)
        keys = [key for key in EVENT_COLUMNS if key in rows]
        for values, group in rows.groupby(keys):
            # OpenQuake's own distances to the lines, so that only the relation is compared.
            line_km = group.get("xvf_km", group.get("xtr_km"))
            monkeypatch.setattr(regional, "signed_distance_km", lambda *_, km=line_km: km.values)
            facts = {EVENT_COLUMNS[key]: value for key, value in zip(keys, values, strict=True)}
            facts["hypocentral_km"] = group.get("rhypo_km", 0.0)
            ground = {"avs30": group["vs30_m_s"], "z1400_m": group.get("z1400_m", np.nan)}
            for measure in measures:
                median, sigma = estimate(name, measure, group["rrup_km"], ground, **facts)
                margin = 1e-4 if measure == "intensity" else 0
                np.testing.assert_allclose(median, group[measure], rtol=1e-3, atol=margin)
                column = measure.removesuffix("_gal").removesuffix("_cm_s") + "_sigma_log10"
                if sigmas and column in group:
                    np.testing.assert_allclose(sigma, group[column], rtol=1e-3)

    return compare


@pytest.mark.parametrize("region", ["", "_ne", "_sw"])
def test_morikawa_fujiwara(check, table, region):
    check(f"morikawa_fujiwara2013{region}", table(f"morikawa_fujiwara_2013{region}"))


@pytest.mark.parametrize("region", ["", "_ne", "_sw"])
def test_si_midorikawa(check, table, region):
    name, rows = f"si_midorikawa1999{region}", table(f"si_midorikawa_1999{region}")
    # At other velocities OpenQuake uses rounded PGV factors, and applies them to PGA too.
    rows = rows[rows["vs30_m_s"] == 600]
    if region == "_sw":  # its south-west term changes sign above 30 km
        rows = rows[rows["hypo_depth_km"] >= 30]
    check(name, rows, ["pgv_cm_s"])
    # For subduction events it compares PGA in g with limits in cm/s.
    check(name, rows.assign(pga_sigma_log10=rows["pgv_sigma_log10"]), ["pga_gal"])


def test_kanno(check, table):
    rows = table("kanno_2006")
    check("kanno2006", rows.assign(hypo_depth_km=np.where(rows["depth_class"] == "deep", 31, 30)))


@pytest.mark.parametrize("kind", ["crustal", "interface", "slab"])
def test_zhao(check, table, kind):
    rows = table(f"zhao_2006_{kind}")
    # Nearer than 20 km its intraslab values are not physical: up to 75 g.
    check("zhao2006", rows[rows["rrup_km"] >= 20] if kind == "slab" else rows)


def test_zhao_scatter(estimate, table):
    for row in table("zhao_2006_sigma").itertuples():
        sigma = estimate("zhao2006", f"{row.imt}_gal", type=row.source_type).sigma
        assert sigma * log(10) == pytest.approx(row.sigma_ln, rel=1e-3)


@pytest.mark.parametrize(
    ("file", "column", "line"),
    [
        ("morikawa_fujiwara_2013_ne", "xvf_km", "volcanic_front_pacific"),
        ("morikawa_fujiwara_2013_sw", "xvf_km", "volcanic_front_philippine"),
        ("si_midorikawa_1999_ne", "xtr_km", "trench"),
    ],
)
def test_distances_to_the_lines(table, file, column, line):
    rows = table(file).drop_duplicates(["lon", "lat"])
    found = regional.signed_distance_km(regional.Sites(rows["lon"], rows["lat"]), line)
    np.testing.assert_allclose(abs(found) if line == "trench" else found, rows[column], atol=0.2)
