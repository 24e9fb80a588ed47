"""Text that spells numbers or dates is read as such, or refused. It never becomes a category."""

import datetime
import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import copulens as cl
from copulens._input import read_column, read_times

ROWS = np.arange(200)
DAYS = pd.date_range("2019-11-20", periods=200)
X = np.c_[ROWS % 50, np.where(ROWS < 120, 1, -1) * (ROWS % 50)]
MONTHS = pd.date_range("1990-01-01", periods=200, freq="MS")
QUANTITIES = ["${}.2M", "${}B", "{}k", "{}kg", "{}bp", "€{} million"]


def read(texts):
    return read_column(texts, "z")


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1", " 2 ", "-3e2", ".5", "inf"], [1, 2, -300, 0.5, np.inf]),
        (["1,234,567", "12,000"], [1234567, 12000]),
        (["1.234.567", "12.000"], [1234567, 12000]),
        (["1,5", "1,234"], [1.5, 1.234]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["1.234", "0.500"], [1.234, 0.5]),
        (["1.1850", "1.2010"], [1.185, 1.201]),
        (["1970.1", "1970.9"], [1970.1, 1970.9]),
        (["SEK 100", "SEK -5"], [100, -5]),
        (["1.234,5", "1\u00a0000,25"], [1234.5, 1000.25]),
        (["1'234.5", "12,34,567"], [1234.5, 1234567]),
        (["1.0D+03", "-2.5D-01"], [1000.0, -0.25]),
        (["$1,200.50", "-$3", "($4.25)", "$(5)", "6-"], [1200.5, -3, -4.25, -5, -6]),
        (["5 €", "1,5€"], [5, 1.5]),
        (["12.5%", "\u22123 %"], [0.125, -0.03]),
        (["1.5", "NA", "", "#N/A", None], [1.5, *[np.nan] * 4]),
        (["\uff11\uff12", "3"], [12, 3]),
        ([b"10", b"9"], [10, 9]),
        (["10", 9.5], [10, 9.5]),
    ],
)
def test_numbers(texts, expected):
    np.testing.assert_array_equal(read(texts).floats(ordinal=False), expected)


@given(st.lists(st.floats(allow_nan=False) | st.integers(-(2**53), 2**53), min_size=1))
def test_what_python_writes_is_read_back(numbers):
    texts = [*map(repr, numbers), "0.5"]
    assert read(texts).floats(ordinal=False).tolist() == [*numbers, 0.5]


DATE_FORMATS = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y%m%d"]
DATE_FORMATS += ["%d %b %Y", "%B %d, %Y", "%d%b%Y", "%d-%b-%Y", "%a, %d %b %Y", "%G-W%V-%u"]
DATE_FORMATS += ["%d %m %Y", "%m %d %Y", "%Y %m %d"]


@pytest.mark.parametrize("form", DATE_FORMATS)
@pytest.mark.parametrize("clock", ["", " %H:%M:%S", " %I:%M %p", " at %H:%M", "T%H:%M:%S.%f%z"])
def test_dates(form, clock):
    times = DAYS + pd.to_timedelta(37 * ROWS % 1440 * bool(clock), unit="min")
    times = times.tz_localize("Asia/Kolkata") if "%z" in clock else times
    assert list(read(list(times.strftime(form + clock))).index()) == list(times)


@pytest.mark.parametrize(
    "text", ["2020-04", "2020M04", "04/2020", "Apr 2020", "2020Q2", "Q2 2020", "2020年4月1日"]
)
def test_a_month_or_a_quarter_counts_as_its_start(text):
    assert read([text]).values[0] == np.datetime64("2020-04-01")


@pytest.mark.parametrize("text", ["2020H2", "2020-H2", "H2 2020", "2020年07月"])
def test_a_half_year_counts_as_its_start(text):
    assert read([text]).values[0] == np.datetime64("2020-07-01")


def test_times_of_day():
    found = read(["9:30", "10:00", "12:15 AM"]).labels_at(range(3))
    assert found == [datetime.time(9, 30), datetime.time(10), datetime.time(0, 15)]


def test_midnights_keep_their_dates_across_summer_time():
    days = DAYS.tz_localize("Europe/Berlin")
    found = read(days.astype(str)).index()
    assert (found == days).all()
    assert (found.date == days.date).all()


@pytest.mark.parametrize(
    ("texts", "reason"),
    [
        (["1,234", "2,500"], "could be 1234 or 1.234"),
        (["950", "1.234"], "could be 1.234 or 1234"),
        (["901.500"], "could be 901.5 or 901500"),
        (["$5", "5 €"], "in both"),
        (["01.1970"], "not certain"),
        *(([form.format(n) for n in range(1, 20)], "cannot be read") for form in QUANTITIES),
        (["1.5", "2,5"], "different decimal marks"),
        (["01067", "10115"], "a number or a code"),
        ([*map(str, range(20)), "<0.5"], "'<0.5' cannot be read"),
        ([f"{size} mm" for size in range(20)], "mm' cannot be read"),
        (["01/02/2020", "01/03/2020"], "could be 2020-02-01 or 2020-01-02"),
        (["13/01/2020", "01/13/2020"], "cannot be read"),
        (["1/31/20"], "century"),
        (["2021-02-28", "2021-02-30"], "'2021-02-30' cannot be read"),
        (["5. Oktober 2020"], "English"),
        (["2020-01-01 00:00Z", "2020-01-02 00:00"], "no time zone"),
        ([*DAYS.astype(str), "Total"], "'Total' cannot be read"),
    ],
)
def test_what_is_ambiguous_is_refused_and_the_remedy_works(texts, reason):
    with pytest.raises(TypeError, match=f"z holds .*{reason}.*categorical"):
        read(texts)
    assert read(pd.Categorical(texts)).levels == sorted(texts)


@pytest.mark.parametrize(
    "texts",
    [["1", "2", "3+"], ["10-19", "20-29"], ["May", "June"], ["1.2.3", "1.10.0"], ["NA", "EU"]],
)
def test_words_stay_levels(texts):
    assert read(texts).levels == sorted(texts)


@pytest.mark.parametrize("container", [list, np.array, pd.Series, pl.Series, pa.array])
def test_a_tree_cuts_text_as_the_values_that_it_spells(container):
    for values, texts in (DAYS, DAYS.strftime("%d %b %Y")), (ROWS * 25_000, None):
        texts = container([f"{value:,}" for value in values] if texts is None else list(texts))
        tree, expected = (cl.grow_tree(X, {"z": z}, max_leaves=2) for z in (texts, values))
        assert tree == expected
        np.testing.assert_array_equal(tree.apply({"z": texts}), expected.apply({"z": values}))


def test_groups_keep_their_text():
    groups = np.where(ROWS % 2, "01/02/2020", "007")
    assert cl.equal_tau_test(X, groups).groups == ["007", "01/02/2020"]


def test_a_level_that_spells_a_number_is_still_a_level_in_new_data():
    rooms = {"rooms": np.array(["1", "2", "3+"])[ROWS // 70]}
    found = cl.conditional_tau(X, rooms, {"rooms": ["1"]})
    assert found.tau[0, 0, 1] == pytest.approx(1)


@pytest.mark.parametrize(
    "levels", [["01/02/2020", "01/03/2020"], ["2020-01", "NA"], ["1,000", "2"]]
)
def test_a_stored_tree_that_took_such_text_as_a_category_applies_as_it_did(levels):
    rule = {"levels": {"left": [1], "right": [0]}}
    split = {"covariate": 0, "rule": rule, "pair": 0, "difference": 0.5, "score": 1.0}
    leaves = [{"n": 10, "taus": [tau], "split": None} for tau in (0.0, 0.5)]
    stored = {
        "format": "copulens.tree",
        "version": 1,
        "variables": [0, 1],
        "covariates": [{"name": "z", "kind": "categorical", "levels": levels}],
        "nodes": [{"n": 20, "taus": [0.25], "split": split | {"left": 1, "right": 2}}, *leaves],
    }
    assert cl.TauTree.from_json(json.dumps(stored)).apply({"z": levels}).tolist() == [1, 0]


@pytest.mark.parametrize("as_index", [pd.Index, pd.CategoricalIndex])
def test_an_index_of_text_holds_the_times(as_index):
    x = pd.DataFrame(X, as_index(DAYS.strftime("%d %b %Y")))[::-1]
    for table in x, pd.concat({"station": x}), dict(x.items()):
        assert (read_times(table, None).values == DAYS[::-1]).all()
    assert read_times(x.set_axis([f"id {row}" for row in ROWS]), None) is None
    with pytest.raises(TypeError, match=r"index of x holds dates as text.*century"):
        read_times(x.set_axis(DAYS.strftime("%m/%d/%y")), None)


def test_an_index_of_falling_years_gets_a_warning():
    with pytest.warns(cl.CopulensWarning, match="newest row came first"):
        assert read_times(pd.DataFrame(X, 2020 - ROWS), None) is None


def test_the_dates_of_a_file_are_no_variable_without_a_word():
    saved = pd.DataFrame(X).assign(day=DAYS.astype(str))
    with pytest.warns(cl.CopulensWarning, match="'day' holds dates as text"):
        cl.kendall_matrix(saved)
    with pytest.raises(TypeError, match=r"'day' holds dates.*pass it as times"):
        cl.change_points(saved)


@pytest.mark.parametrize("form", ["%Y_%m_%d", "%Y%m%dT%H%M%S", "%Y%m%d_%H%M", "%a %b %d %X %Y"])
def test_the_dates_of_logs_and_file_names(form):
    times = DAYS + pd.Timedelta("13h 5min") * int(form != "%Y_%m_%d")
    assert (read_column(times.strftime(form), "z").values == times.to_numpy()).all()


def test_a_few_dates_that_cannot_be_read_are_no_category():
    with pytest.raises(TypeError, match="CST' cannot be read"):
        cl.tau_regression(X, DAYS[ROWS // 50].strftime("%Y-%m-%d 09:00:00 CST"))


def test_quarters_and_currencies_as_banks_write_them():
    assert read_column(["3Q2020"], "z").values[0] == np.datetime64("2020-07-01")
    assert read_column(["R$ 1.200,50", "R$ -3,00"], "z").values.tolist() == [1200.5, -3]


@pytest.mark.parametrize(
    "index",
    [
        DAYS.strftime("%Y%m%d%H%M"),
        pd.Index([f"FY{year}" for year in 1800 + ROWS]),
        pd.Index([f"{1990 + row // 12}:{1 + row % 12}" for row in ROWS]),
        pd.MultiIndex.from_arrays([1990 + ROWS // 12, 1 + ROWS % 12]),
        pd.interval_range(DAYS[0], periods=200),
    ],
    ids=lambda index: str(index[0]),
)
def test_an_index_that_is_no_date_but_runs_backwards_draws_a_warning(index):
    table = pd.DataFrame(X, index)
    assert read_times(table, None) is None
    assert read_times(table.set_axis([f"site {row}" for row in ROWS])[::-1], None) is None
    with pytest.warns(cl.CopulensWarning, match="newest row came first"):
        read_times(table[::-1], None)


def in_words(names):
    return pd.Index([f"{names.split()[month.month - 1]} {month.year}" for month in MONTHS])


@pytest.mark.parametrize(
    "texts",
    [
        *map(MONTHS.strftime, ["%m.%Y", "%Y.%m", "%m/%y", "%m.%y", "%y-%m", "%m%Y", "%d%m%Y"]),
        *map(DAYS.strftime, ["%m%d%Y", "%d%m%y", "%d-%b", "%b %d", "%d/%m", "%d.%m.", "%Y-%j"]),
        pd.Index([f"{month.year}.{month.month}" for month in MONTHS]),
        pd.Index([f"{month.month}.{month.year}" for month in MONTHS]),
        pd.Index([f"Q{1 + row % 4} {row // 4:02}" for row in ROWS]),
        in_words("janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."),
        in_words("gen feb mar apr mag giu lug ago set ott nov dic"),
        pd.Index([f"Mai {1900 + row}" for row in ROWS]),
    ],
    ids=lambda texts: texts[0],
)
def test_dates_of_an_uncertain_format_never_pass_in_silence(texts):
    with pytest.raises(TypeError, match=r"holds dates as text.*to_datetime"):
        cl.grow_tree(X, {"z": texts})
    with pytest.raises(TypeError, match="to_datetime") as refusal:
        cl.change_points(X, texts)
    assert "categorical" not in str(refusal.value)
    with pytest.raises(TypeError, match="to_datetime"):
        cl.change_points(X, pd.Categorical(texts))
    with pytest.warns(cl.CopulensWarning, match="taken as they lie.*to_datetime"):
        cl.rolling_tau(pd.DataFrame(X, texts)[::-1], 50)


@pytest.mark.parametrize(
    "form",
    [
        "A{}",
        "type {}",
        "{}rd class",
        "{0}-{1}",
        "{}G",
        "{}B",
        "Set {}",
        "Q1_{:02}",
        "LOT {}",
        "Model 20{:02}",
        "{0:02}/{1:02}",
        "${0}-${1}",
    ],
)
def test_ordinary_labels_stay_levels_however_many(form):
    texts = [form.format(number, number + 7) for number in range(1, 41)]
    assert read(texts).levels == sorted(texts)
    assert read_times(pd.DataFrame(X[:40], texts), None) is None


@pytest.mark.parametrize(
    "texts",
    [pd.to_timedelta(3 * ROWS, "h").astype(str), pd.Index([f"{row}:30:00" for row in ROWS])],
)
def test_elapsed_times_are_sent_to_a_conversion_that_works(texts):
    with pytest.raises(TypeError, match=r"durations as text.*to_timedelta"):
        cl.change_points(pd.DataFrame(X, texts))
    assert (np.diff(read_times(X, pd.to_timedelta(texts)).values) > np.timedelta64(0)).all()


def test_an_index_of_elapsed_days_draws_a_warning():
    with pytest.warns(cl.CopulensWarning, match="to_timedelta"):
        read_times(pd.DataFrame(X, pd.to_timedelta(ROWS, "D").astype(str))[::-1], None)


def test_dates_in_the_order_of_the_alphabet_are_not_taken_in_that_order():
    assert (
        read_times(X, pd.Categorical(DAYS.strftime("%d %m %Y"), ordered=True)).values == DAYS
    ).all()
    months = MONTHS.strftime("%m/%y")
    with pytest.raises(TypeError, match="to_datetime"):
        read_times(X, pd.Categorical(months, ordered=True))
    assert read_times(X, pd.Categorical(months, months, ordered=True)).values.tolist() == [*ROWS]
