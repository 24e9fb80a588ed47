"""Every public function, through each rule about its input that applies to it."""

import re
import warnings

import numpy as np
import option_table
import pandas as pd
import pytest
from catalogue import ENTRIES, ROWS, VINE, Entry, flatten, table
from numpy.testing import assert_allclose

import copulens as cl

pytestmark = pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
X = pd.DataFrame(table(), columns=["wind", "rain"])
WIDE = pd.DataFrame(table(columns=4), columns=["wind", "rain", "sun", "snow"])
ORDER = np.random.default_rng(0).permutation(ROWS)
DAYS = pd.date_range("2020-01-01", periods=ROWS)
# In UTC, each of these midnights is at 15:00 on the day before.
TOKYO = DAYS.tz_localize("Asia/Tokyo")
BY_ROW = {
    "units": np.arange(ROWS) // 2,
    "weights": 1.0 + np.arange(ROWS) % 2,
    "given": np.arange(ROWS) * 7 % 31,
    "times": DAYS,
}


def companion(entry, rows=slice(None)):
    return entry.other(ROWS)[rows] if entry.takes in ("groups", "z") else None


def with_warnings(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, [str(w.message) for w in caught if issubclass(w.category, cl.CopulensWarning)]


def figures(entry, result):
    """A resampled p-value may move within its Monte Carlo error, as it does with the seed."""
    if getattr(result, "null_distribution", None) is not None:
        return np.array([result.statistic])
    # Figures of single rows move with their rows.
    return flatten([result.tau] if entry.name == "rolling_tau" else entry.figures(result))


def shuffled_rows(entry):
    """Rows that have times carry them along."""
    x = X.set_axis(DAYS) if "times" in entry.parameters else X
    results = [entry(x.iloc[rows], companion(entry, rows)) for rows in (ORDER, slice(None))]
    if getattr(results[0], "null_distribution", None) is not None:
        if entry.name == "equal_tau_test":  # A bootstrap that is asked for draws the rows as given.
            results = [
                entry(x.iloc[r], companion(entry, r), method=None) for r in (ORDER, ORDER[::-1])
            ]
        assert_allclose(*(result.null_distribution for result in results), 1e-6, 1e-9)
    assert_allclose(*(np.sort(figures(entry, result)) for result in results), 1e-6, 1e-9)


def flipped_sign(entry):
    found, *flipped = (
        np.sort(abs(figures(entry, entry(X * signs)))) for signs in ([1, 1], [1, -1], [-1, 1])
    )
    # The monitor works in single precision, and a search for a maximum stops at half the digits.
    tolerance = {"Monitor": 1e-5, "equal_parameter_test": 1e-6}.get(entry.name, 1e-9)
    assert_allclose(flipped, [found, found], tolerance, 1e-12)


def disagreeing_indexes(entry):
    def backwards(values):
        return pd.Series(np.asarray(values), X.index[::-1])

    def check(function, *arguments, **options):
        result, messages = with_warnings(function, *arguments, **options)
        (message,) = [text for text in messages if "disagree" in text]
        if not isinstance(result, cl.EmpiricalCopula | cl.Monitor):
            assert message in getattr(result, "warnings", [message])

    columns = {"wind": X.wind, "rain": backwards(X.rain)}
    if entry.takes == "y":
        check(entry.function, *columns.values())
    else:
        check(entry, columns, companion(entry))
    if entry.takes in ("groups", "z"):
        check(entry, X, backwards(companion(entry)))
    for name in BY_ROW.keys() & entry.parameters.keys():
        is_serial = name == "units" and "block_length" in entry.parameters
        options = {name: backwards(BY_ROW[name])} | ({"block_length": None} if is_serial else {})
        check(entry, X, **options)


def zoned_times(entry):
    """As groups, as a covariate or as the index, they give the same figures, on the same days."""

    def call(days):
        if entry.takes == "groups":
            return entry(X, days[np.arange(ROWS) % 3])
        at = {"at": days[[80, 160]]} if "at" in entry.parameters else {}
        return entry(X, {"t": days}, **at) if entry.takes == "z" else entry(X.set_axis(days))

    def days_shown(result):
        frame = result.to_frame().to_csv() if hasattr(result, "to_frame") else ""
        return re.findall(r"\d{4}-\d\d-\d\d", repr(result) + frame)

    found, expected = call(TOKYO), call(DAYS)
    if entry.name != "cluster_copulas":  # Its figures are the labels.
        assert_allclose(figures(entry, found), figures(entry, expected), 1e-9, 1e-12)
    assert days_shown(found) == days_shown(expected)


def constant_column(entry):
    """Among many, it gets one warning, and neither stops the call nor decides the answer."""
    blocks = {"blocks": [0, 0, 1, 1, 1]} if "blocks" in entry.options else {}
    found, messages = with_warnings(entry, WIDE.assign(flat=1.0), **blocks)
    assert len([text for text in messages if "flat" in text]) == 1
    # The statistic of compare_networks is itself resampled.
    if np.isscalar(getattr(found, "statistic", None)) and entry.name != "compare_networks":
        assert found.statistic == pytest.approx(entry(WIDE).statistic)


RULES = [shuffled_rows, flipped_sign, disagreeing_indexes, zoned_times, constant_column]
# Each reason, with the rules that it lifts.
PAIR = {constant_column: "it takes two variables"}
DIRECTED = {flipped_sign: "its question tells high values from low ones"}
MARGINS = DIRECTED | {constant_column: "a constant has ranks, and a constant return is cash"}
EXEMPTIONS = {
    "backtest_risk": MARGINS | {shuffled_rows: "its rows are in time order"},
    "block_kendall_matrix": {},
    "change_points": {},
    "cluster_copulas": {},
    "compare_networks": {},
    "compare_taus": {
        constant_column: "it reads only the columns of its two pairs",
        disagreeing_indexes: "the catalogue builds its table; see the test below",
    },
    "conditional_copula": MARGINS,
    "conditional_parameter": PAIR,
    "conditional_pseudo_observations": MARGINS,
    "conditional_tau": {},
    "correlation_matrix": {},
    "correlation_matrix_test": {},
    "EmpiricalCopula": MARGINS,
    "equal_copula_test": {},
    "equal_parameter_test": PAIR,
    "equal_tail_test": DIRECTED,
    "equal_tau_test": {},
    "find_blocks": {},
    "forecast_dependence": {shuffled_rows: "its rows are in time order"},
    "goodness_of_fit_test": PAIR | DIRECTED,
    "grow_tree": {},
    "joint_exceedance": MARGINS,
    "kendall_matrix": {},
    "kendall_matrix_test": {},
    "kendall_tau": PAIR,
    "kendall_test": PAIR,
    "khoudraji_test": PAIR | DIRECTED,
    "learn_tau": {},
    "Monitor": {shuffled_rows: "it refuses times that go backwards"},
    "partial_tau": {},
    "pseudo_observations": MARGINS,
    "radial_symmetry_test": DIRECTED,
    "rejection_rate": dict.fromkeys(RULES, "it takes functions, and no data"),
    "rolling_tau": {},
    "scan_test": {},
    "select_copula": PAIR | DIRECTED,
    "select_khoudraji": PAIR | DIRECTED,
    "simplifying_test": {},
    "symmetry_test": PAIR | DIRECTED,
    "tail_dependence": DIRECTED,
    "tau_regression": {},
    "tree_test": {},
    "value_at_risk": MARGINS,
    "vine_simplifying_test": dict.fromkeys(RULES, "its vine fixes its columns; see the test below"),
}
RUN = [
    *ENTRIES,
    Entry(cl.Monitor, "", {"horizon": 20, "n_resamples": 199}, lambda own: [own.threshold]),
]
CASES = [
    pytest.param(entry, rule, id=f"{entry.name}-{rule.__name__}")
    for entry in RUN
    for rule in RULES
    if rule not in EXEMPTIONS.get(entry.name, ())
]


def test_every_public_function_is_listed_and_run():
    assert EXEMPTIONS.keys() == option_table.functions().keys()
    to_run = {name for name, exempt in EXEMPTIONS.items() if len(exempt) < len(RULES)}
    assert to_run <= {entry.name for entry in RUN}


@pytest.mark.parametrize(("entry", "rule"), CASES)
def test_rule(entry, rule):
    rule(entry)


def test_the_functions_that_the_catalogue_cannot_call_with_any_table():
    u = pd.DataFrame(cl.families.Gaussian(0.5).sample(ROWS, dim=3, rng=2))
    calls = [
        lambda x: cl.vine_simplifying_test(VINE, x, n_resamples=19).table["statistic"],
        lambda x: cl.compare_taus(x, (0, 1), (0, 2)).statistic,
    ]
    for call in calls:
        assert_allclose(call(u.iloc[ORDER]), call(u))
        assert_allclose(call(u.set_axis(TOKYO)), call(u))
        with pytest.warns(cl.CopulensWarning, match="disagree"):
            call({0: u[0], 1: u[1], 2: u[2][::-1]})


def test_the_manual_shows_which_function_takes_which_option():
    shown = option_table.TABLE.search(option_table.PAGE.read_text("utf-8"))[0]
    assert shown == option_table.table(), "run `python tests/option_table.py`"
