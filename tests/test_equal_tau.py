import time
from functools import partial

import literal
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulens as cl
from benches import designs

pytestmark = pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")


@pytest.fixture
def sample(rng):
    x = (rng.normal(size=(120, 3)) + rng.normal(size=(120, 1))).round(1)
    return x, rng.integers(3, size=120)


def against_first(groups):
    return np.kron(np.column_stack([np.ones(groups - 1), -np.eye(groups - 1)]), np.eye(3))


def wald(differences, covariance):
    return differences @ np.linalg.solve(covariance, differences)


@pytest.mark.parametrize(
    "case", ["insurance_by_year", "insurance_by_type", "insurance_overlapping"]
)
def test_insurance_reference(case, data, reference):
    policies, expected = data.insurance(), reference[case]
    year, kind = policies["Year"], policies["Type"]
    sets = zip(expected["groups"], [year <= 2008, year >= 2008, kind == "City"], strict=False)
    groups = {"year": year, "type": kind, "overlapping": pd.DataFrame(dict(sets))}[
        case.split("_")[-1]
    ]
    test = partial(cl.equal_tau_test, policies[data.COVERAGES], groups, n_resamples=9)
    result = test(method="asymptotic")
    assert (result.groups, result.df) == (expected["groups"], expected["df"])
    np.testing.assert_allclose(result.taus, expected["taus"], atol=1e-9, rtol=0)
    np.testing.assert_allclose(
        result.standard_errors, expected["standard_errors"], atol=1e-9, rtol=0
    )
    assert result.pvalue == pytest.approx(expected["wald_pvalue"], rel=1e-9, abs=0)
    for statistic in ("wald", "max", "sum_squares"):
        assert test(statistic=statistic).statistic == pytest.approx(expected[statistic], rel=1e-9)


@pytest.mark.parametrize(("statistic", "published"), [("max", 0.573), ("sum_squares", 0.267)])
def test_insurance_bootstrap_meets_the_paper(statistic, published, data):
    policies = data.insurance()
    options = {"statistic": statistic, "n_resamples": 9999, "rng": 0}
    result = cl.equal_tau_test(policies[data.COVERAGES], policies["Year"], **options)
    assert result.pvalue == pytest.approx(published, abs=0.04)
    assert result.pvalue == (1 + (result.null_distribution >= result.statistic).sum()) / 10_000


@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("width", [None, 3, 9])
def test_statistics_follow_their_formulas(overlap, width, sample, rng):
    x, labels = sample
    membership = rng.random((120, 3)) < 0.4 if overlap else labels[:, None] == range(3)
    taus, terms = literal.taus_and_influence(x, membership)
    given = None if width is None else rng.normal(size=(2, width))
    contrast = against_first(3) if given is None else np.kron(given, np.eye(9 // width))
    differences, n = contrast @ taus, membership.any(axis=1).sum()
    expected = {
        "wald": wald(differences, contrast @ terms.T @ terms @ contrast.T),
        "max": n**0.5 * abs(differences).max(),
        "sum_squares": n * differences @ differences,
    }
    for statistic, value in expected.items():
        result = cl.equal_tau_test(
            x, membership, statistic=statistic, contrast=given, n_resamples=9
        )
        assert (result.n, result.df) == (n, len(differences))
        assert result.statistic == pytest.approx(value, rel=1e-10)

    table = result.pairwise()
    steps = [np.kron(np.eye(3)[a] - np.eye(3)[b], np.eye(3)) for a, b in [(0, 1), (0, 2), (1, 2)]]
    differences, errors = (
        np.vstack(steps) @ taus,
        np.linalg.norm(terms @ np.vstack(steps).T, axis=0),
    )
    pvalues = 2 * stats.norm.sf(abs(differences) / errors)
    holm = [max(min(1, q * (pvalues >= q).sum()) for q in pvalues if q <= p) for p in pvalues]
    for name, column in {
        "difference": differences,
        "pvalue": pvalues,
        "adjusted_pvalue": holm,
    }.items():
        np.testing.assert_allclose(table[name], column, rtol=1e-9)
    assert (table[5].first, table[5].second, table[5].pair) == (0, 2, (1, 2))


def test_units_sum_the_influence_within_each_unit(sample, rng):
    (x, labels), units = sample, rng.integers(60, size=120)
    taus, terms = literal.taus_and_influence(x, labels[:, None] == range(3))
    pooled = (np.arange(60)[:, None] == units) @ terms @ against_first(3).T
    result = cl.equal_tau_test(x, labels, units=units)
    assert result.statistic == pytest.approx(wald(against_first(3) @ taus, pooled.T @ pooled))
    assert stats.chi2.sf(result.statistic, 6) < result.pvalue


def test_block_length_tapers_the_long_run_covariance(sample):
    x, labels = sample
    membership = labels[:, None] == range(3)
    taus, terms = literal.taus_and_influence(x, membership)
    triangle = np.convolve(np.ones(4), np.ones(4))
    window = np.convolve(triangle, triangle)[6:] / (triangle @ triangle)
    taper = np.pad(window, (0, 120))[abs(np.subtract.outer(range(120), range(120)))]
    sizes, linked = membership.sum(0), np.diag(membership.T @ taper @ membership)
    terms = terms * np.repeat(np.sqrt((1 - 1 / sizes) / (1 - linked / sizes**2)), 3)
    covariance = against_first(3) @ terms.T @ taper @ terms @ against_first(3).T
    result = cl.equal_tau_test(x, labels, block_length=4)
    assert result.statistic == pytest.approx(wald(against_first(3) @ taus, covariance))


@pytest.mark.parametrize("columns", [2, 3])
@pytest.mark.parametrize("kind", ["neighbours", "scattered", "panel", "series"])
def test_many_linked_groups_give_the_statistic_of_an_explicit_contrast(kind, columns, rng):
    rows = np.arange(110 * (400 if kind == "panel" else 40))
    units = {"neighbours": (rows + 1) // 2, "scattered": rng.permutation(rows) // 2}
    units = units.get(kind, rows % 400)
    x = rng.normal(size=(len(rows), columns)) + rng.normal(size=(len(rows), columns))[units]
    option = {"block_length": 3} if kind == "series" else {"units": units}
    test = partial(cl.equal_tau_test, x, 110 * rows // len(rows), method="asymptotic", **option)
    found, expected = test(), test(contrast=np.diff(np.eye(110), axis=0))
    assert found.statistic == pytest.approx(expected.statistic, rel=1e-9)
    assert found.denominator_df == pytest.approx(expected.denominator_df, rel=0.01)
    assert found.pvalue == pytest.approx(expected.pvalue, abs=0.005)


def test_more_groups_than_shared_units_are_refused(rng):
    rows = np.arange(120 * 100)
    with pytest.raises(ValueError, match="singular"):
        cl.equal_tau_test(rng.normal(size=(len(rows), 2)), rows // 100, units=rows % 100)


def test_the_time_of_linked_groups_grows_about_as_their_number(rng):
    def seconds(groups):
        rows = np.arange(24 * groups)
        x, start = rng.normal(size=(len(rows), 2)), time.process_time()
        cl.equal_tau_test(x, rows // 24, units=(rows + 1) // 2, workers=1)
        return time.process_time() - start

    assert min(seconds(3000) for _ in range(3)) < 40 * np.median([seconds(300) for _ in range(5)])


def test_the_automatic_block_length_does_not_grow_with_a_change(rng):
    # The groups alternate, so the change in tau half way through lies within each of them.
    x = rng.normal(size=(200, 3000, 2))
    x[:, 1500:, 1] += 3 * x[:, 1500:, 0]
    # Taken for persistence, it would always ask for the longest blocks, of 54 rows.
    tests = [cl.equal_tau_test(one, np.arange(3000) % 3, block_length="auto") for one in x]
    assert np.mean([test.block_length > 27 for test in tests]) < 0.4
    assert 0.005 <= np.mean([test.pvalue <= 0.05 for test in tests]) <= 0.11


def test_the_automatic_block_length_leaves_a_short_series_its_power():
    def sampler(rng):
        return designs.correlated(rng, 400, 2, np.repeat([0.2, 0.5], 200)), np.arange(400) // 200

    test = partial(cl.equal_tau_test, block_length="auto")
    assert cl.rejection_rate(test, sampler, n_runs=200, rng=0).rate > 0.93


def test_the_automatic_block_length_sees_a_slow_drift():
    def rate(sampler, **options):
        test = partial(cl.equal_tau_test, **options)
        return cl.rejection_rate(test, sampler, n_runs=600, rng=0).rate

    assert rate(designs.drift(0.95, 0.1)) > 0.22
    # The calibration has 12.4%, and the bound is three standard errors above that. The level
    # itself needs longer blocks than the data can show the need for.
    assert rate(designs.drift(0.95, 0.1), block_length="auto") < 0.165
    assert rate(designs.drift(0.95, 0.1), block_length=88) < 0.08
    assert 0.02 <= rate(designs.drift(0.95, 0), block_length="auto") <= 0.085


@pytest.mark.parametrize("statistic", ["wald", "max", "sum_squares"])
@pytest.mark.parametrize("method", ["efron", "multiplier"])
def test_replicates_have_the_distribution_of_their_literal_scheme(statistic, method, sample, rng):
    x, labels = sample[0][:, :2], sample[1] > 0

    def difference_and_variance(weights):
        parts = [(x[labels == side], weights[labels == side]) for side in (0, 1)]
        first, second = (literal.weighted_jackknife(*own.T, w) for own, w in parts)
        return first[0] - second[0], first[1] + second[1]

    def replicate():
        counts = rng.multinomial(120, [1 / 120] * 120)
        difference, variance = difference_and_variance(
            counts if method == "efron" else rng.exponential(size=120)
        )
        square = (difference - observed) ** 2
        return {"wald": square / variance, "max": (120 * square) ** 0.5}.get(
            statistic, 120 * square
        )

    observed = difference_and_variance(np.ones(120))[0]
    found = cl.equal_tau_test(x, labels, statistic=statistic, method=method, rng=0)
    assert stats.ks_2samp(found.null_distribution, [replicate() for _ in range(500)]).pvalue > 0.001


def test_ways_of_giving_the_same_groups_agree(sample, rng):
    x, labels = sample
    expected, order = cl.equal_tau_test(x, labels).pvalue, rng.permutation(120)
    frames = {k: pd.DataFrame(x[labels == k], columns=list("abc")) for k in (2, 0, 1)}
    frames[0] = frames[0][["c", "a", "b"]]
    for result in [
        cl.equal_tau_test([x[labels == k] for k in range(3)]),
        cl.equal_tau_test(frames),
        cl.equal_tau_test(x[order], labels[order]),
        cl.equal_tau_test(x, labels, units=range(120)),
        cl.equal_tau_test(x, labels, block_length=1),
    ]:
        assert result.pvalue == pytest.approx(expected, rel=1e-10)
    named = pd.Categorical.from_codes(labels, ["low", "mid", "high", "unused"])
    assert cl.equal_tau_test(x, named).groups == ["low", "mid", "high"]
    assert cl.equal_tau_test(x, np.array(named)).groups == ["high", "low", "mid"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "max", "method": "asymptotic"}, "'efron', 'multiplier'"),
        ({"statistic": "max", "method": "permutation"}, "'efron', 'multiplier'"),
        ({"statistic": "mean", "method": "asymptotic"}, "'permutation', 'efron'"),
        ({"method": "permutation", "contrast": [1, -1, 0]}, "use method 'efron'"),
        ({"method": "permutation", "block_length": 3}, "use method 'efron'"),
        ({"statistic": "total", "contrast": [1, -1, 0]}, "contrast does not apply"),
        ({"contrast": [[1, -1]]}, "contrast is 1 x 2"),
        ({"contrast": [[1, -1, 0], [2, -2, 0]]}, "linearly dependent"),
        ({"contrast": [[0, 0, 0]]}, "zeros"),
        ({"block_length": 0}, "block_length"),
        ({"block_length": 100}, "block_length"),
        ({"block_length": "long"}, "'auto'"),
        ({"block_length": 2, "units": range(120)}, "cannot be combined"),
        ({"units": [0] * 120}, "one unit in group 0"),
        ({"block_length": 30, "statistic": "wald"}, "too few independent"),
    ],
)
def test_bad_options_are_refused(options, message, sample):
    with pytest.raises(ValueError, match=message):
        cl.equal_tau_test(*sample, **options)


def test_singular_covariances_are_refused(sample):
    x, labels = sample
    for arguments in [
        (x[:, [0, 0]], labels),
        (x, np.ones((120, 2), bool)),
    ]:
        with pytest.raises(ValueError, match="singular"):
            cl.equal_tau_test(*arguments)


def test_undefined_replicates_warn_and_then_raise(rng):
    x = rng.normal(size=(100, 2))
    with pytest.warns(cl.ReliabilityWarning) as caught:
        cl.equal_tau_test(x, np.arange(100) < 5, statistic="max", rng=0)
    assert any("drawn again" in str(warning.message) for warning in caught)
    with pytest.raises(ValueError, match="20%"):
        cl.equal_tau_test(x, np.arange(100) // 4, statistic="max", rng=0)


@pytest.mark.parametrize("statistic", ["wald", "max", "sum_squares"])
@pytest.mark.parametrize("method", ["efron", "multiplier"])
def test_level_and_power_of_the_bootstraps(statistic, method):
    test = partial(cl.equal_tau_test, statistic=statistic, method=method, n_resamples=39)
    assert (
        0.02
        <= cl.rejection_rate(test, designs.samples([80] * 3, 0.4), n_runs=500, rng=0).rate
        <= 0.08
    )
    assert (
        cl.rejection_rate(test, designs.samples([80] * 3, [0.2, 0.4, 0.6]), n_runs=50, rng=0).rate
        > 0.8
    )


@pytest.mark.parametrize(
    ("sampler", "options"),
    [
        (designs.panel(100), {"units": np.repeat(np.arange(400), 5)}),
        (designs.series(2000), {"block_length": "auto"}),
    ],
)
def test_dependent_rows_break_the_plain_test_but_not_the_option(sampler, options):
    assert cl.rejection_rate(cl.equal_tau_test, sampler, n_runs=200, rng=0).rate > 0.2
    study = cl.rejection_rate(partial(cl.equal_tau_test, **options), sampler, n_runs=1000, rng=0)
    assert 0.03 <= study.rate <= 0.075
