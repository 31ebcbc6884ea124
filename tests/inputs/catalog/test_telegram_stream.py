"""JMA's telegrams as a stream: which report of an earthquake stands."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import NoEvents, read_catalog
from tests.inputs.catalog.telegrams import (
    EARLY_WARNING,
    FIRST,
    OVER_M8,
    SECOND,
    TSUNAMI,
    UPDATE,
    cancellation,
    earthquake,
    report,
    saved_in,
)


@pytest.fixture
def stream(tmp_path_factory):
    """The catalog of a folder of telegrams, whose names sort in the order given."""

    def read(*telegrams, **options):
        folder = saved_in(tmp_path_factory.mktemp("telegrams"), *telegrams)
        return read_catalog(folder, CatalogOptions(**options))

    return read


def sizes(catalog):
    return dict(zip(catalog.table["event_id"], catalog.table["mj"], strict=True))


def test_a_cancelled_update_leaves_the_earthquake_as_it_was_before(stream):
    catalog = stream(report(5, 7.0), report(20, 7.2, UPDATE), cancellation(30, UPDATE))
    assert sizes(catalog) == {FIRST: 7.0}
    assert any("withdrawn report" in note and FIRST in note for note in catalog.notes)


@pytest.mark.parametrize(
    "other",
    [{"title": TSUNAMI}, {"title": EARLY_WARNING}, {"status": "訓練"}, {"ids": SECOND}],
    ids=["tsunami", "warning", "drill", "event"],
)
def test_a_cancellation_withdraws_only_its_own_title_status_and_event(stream, other):
    assert sizes(stream(report(5, 7.0), cancellation(30, **other))) == {FIRST: 7.0}


def test_a_cancellation_withdraws_every_earlier_telegram_of_its_kind(stream):
    with pytest.raises(NoEvents, match=f"withdrawn by a later report: {FIRST}") as nothing:
        stream(report(5, 7.0), report(9, 7.1), cancellation(30))
    assert nothing.value.catalog.withdrawn == {FIRST}


def test_a_telegram_issued_after_a_cancellation_stands(stream):
    assert sizes(stream(report(40, 6.8), report(5, 7.0), cancellation(30))) == {FIRST: 6.8}


def test_of_telegrams_issued_together_the_later_serial_wins(stream):
    assert sizes(stream(report(5, 7.2, serial=10), report(5, 7.0, serial=9))) == {FIRST: 7.2}


def test_a_drill_revises_nothing(stream):
    assert sizes(stream(report(5, 7.0), report(9, 8.0, status="訓練"))) == {FIRST: 7.0}


def test_a_later_telegram_with_no_magnitude_leaves_the_earlier_and_says_so(stream):
    catalog = stream(report(5, 7.0), report(9, "NaN"))
    assert sizes(catalog) == {FIRST: 7.0}
    assert any("taken from an earlier report" in note for note in catalog.notes)


def test_the_dummy_magnitude_of_an_early_warning_is_not_an_earthquake(stream):
    dummy = earthquake(1.0).replace("<Hypo", "<Condition>仮定震源要素</Condition><Hypo", 1)
    catalog = stream(report(1, 6.5, EARLY_WARNING), report(2, title=EARLY_WARNING, body=dummy))
    assert sizes(catalog) == {FIRST: 6.5}


@pytest.mark.parametrize("ids", [f"{FIRST} {SECOND}", f"{SECOND} {FIRST}"])
def test_one_telegram_can_carry_several_earthquakes(stream, ids):
    both = earthquake(7.0) + earthquake(5.1, clock="12:25:00")
    catalog = stream(report(5, 6.9), report(30, title=TSUNAMI, ids=ids, body=both))
    assert sizes(catalog) == {FIRST: 7.0, SECOND: 5.1}


@pytest.mark.parametrize("ids", [("120045", "120150"), ("120105", "120140"), ("120010", "120040")])
def test_earthquakes_a_minute_apart_keep_their_own_ids(stream, ids):
    first, second = (f"20300101{clock}" for clock in ids)
    both = earthquake(7.0) + earthquake(5.1, clock=f"12:{second[10:12]}:00")
    catalog = stream(report(30, title=TSUNAMI, ids=f"{first} {second}", body=both))
    assert sizes(catalog) == {first: 7.0, second: 5.1}


def test_an_earthquake_that_fits_none_of_the_ids_revises_no_other(stream):
    stray = report(
        30, title=TSUNAMI, ids=f"{FIRST} {SECOND}", body=earthquake(5.1, clock="12:15:00")
    )
    assert sizes(stream(report(5, 7.0), stray)) == {FIRST: 7.0, "20300101121500": 5.1}


def test_a_later_magnitude_counts_even_if_its_depth_is_unknown(stream):
    catalog = stream(report(5, OVER_M8), report(9, body=earthquake(8.4, "+38.3+141.9/")))
    assert (sizes(catalog), catalog.table.at[0, "depth_km"]) == ({FIRST: 8.4}, 40)
    assert catalog.table[["mw", "mw_is_placeholder"]].isna().all(axis=None)


def test_telegrams_joined_in_one_file_are_a_stream_too(read):
    joined = f"<all>{report(20, 7.2, UPDATE)}{report(5, 7.0)}</all>"
    assert sizes(read(joined)) == {FIRST: 7.2}


@pytest.mark.slow
@given(
    st.lists(st.tuples(st.sampled_from([UPDATE, TSUNAMI]), st.booleans()), min_size=1, max_size=5),
    st.randoms(),
)
def test_any_order_of_files_gives_what_replaying_them_as_issued_does(stream, history, random):
    telegrams, standing = [report(0, 5.0)], [("first", 5.0)]
    for minute, (title, cancels) in enumerate(history, 1):
        if cancels:
            telegrams.append(cancellation(minute, title))
            standing = [said for said in standing if said[0] != title]
        else:
            telegrams.append(report(minute, 5 + minute / 2, title))
            standing.append((title, 5 + minute / 2))
    random.shuffle(telegrams)
    assert sizes(stream(*telegrams)) == {FIRST: standing[-1][1]}


@pytest.mark.parametrize(
    ("place", "depth_km"),
    [("+38.0+142.9-20000/", 20), ("+38.0+142.9/", 10), ("", 40)],
    ids=["given", "no depth", "as the early warning has it"],
)
@pytest.mark.parametrize(("setting", "mw"), [(None, 8.5), (9.1, 9.1)])
def test_over_m8_is_mapped_at_a_placeholder(stream, place, depth_km, setting, mw):
    great = report(5, body=earthquake(OVER_M8, place))
    catalog = stream(great, report(1, 7.2, EARLY_WARNING), placeholder_magnitude=setting)
    (event,) = catalog.table.itertuples()
    assert (event.mw, event.depth_km, event.mw_is_placeholder) == (mw, depth_km, 1)
    assert catalog.table["mj"].isna().all()
    assert f"{FIRST}, which is mapped at Mw {mw}" in catalog.notes[0]


def test_over_m8_stands_until_a_later_telegram_gives_a_number(stream):
    great = report(5, OVER_M8)
    assert stream(great, report(9, "NaN")).table.at[0, "mw"] == 8.5
    assert stream(great, report(6, 7.6, EARLY_WARNING)).table.at[0, "mw"] == 8.5
    revised = stream(great, report(30, 8.4, UPDATE))
    assert sizes(revised) == {FIRST: 8.4}
    assert revised.table["mw_is_placeholder"].isna().all()
    assert not any("placeholder" in note for note in revised.notes)


@pytest.mark.parametrize("place", ["", "north"])
def test_over_m8_that_cannot_be_placed_is_an_error_even_when_bad_rows_are_skipped(stream, place):
    with pytest.raises(InputError) as refusal:
        stream(report(5, body=earthquake(OVER_M8, place)), skip_bad_rows=True)
    assert not isinstance(refusal.value, NoEvents)


@pytest.mark.parametrize(
    "broken", [report(5, OVER_M8)[:-20], report(5, body=earthquake(OVER_M8, "+98.0+142.9-10000/"))]
)
def test_over_m8_in_a_broken_telegram_is_not_skipped_with_its_file(stream, broken):
    with pytest.raises(InputError, match=r"01\.xml, line"):
        stream(report(1, 7.2, EARLY_WARNING), broken, skip_bad_rows=True)


def test_the_placeholder_is_still_one_after_the_catalog_command(cli, save):
    shown = cli("catalog", save(report(5, OVER_M8))).stdout
    again = read_catalog(save(shown, "shown.csv"))
    assert again.table.at[0, "mw"] == 8.5
    assert "placeholder" in again.notes[0]


def test_over_m8_in_a_table(read):
    event = read(f"経度,緯度,深さ,M\n142.9,38,10,{OVER_M8}\n").table.iloc[0]
    assert (event.mw, event.mw_is_placeholder) == (8.5, 1)
