"""Fits to censored, weighted and dependent rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import copulens as cl
from benches import copula_designs as designs
from copulens.families import Clayton, Gumbel, Khoudraji


def literal_loglik(model, x, censored):
    """Shih and Louis's likelihood over that of independence, on SciPy's Kaplan-Meier margins."""
    n, u = len(x), np.empty_like(x)
    for k in range(2):
        values = stats.CensoredData.right_censored(x[:, k], censored[:, k])
        at, before = stats.ecdf(values).cdf.evaluate([x[:, k], np.nextafter(x[:, k], -np.inf)])
        share = np.where(censored[:, k], at, (at + before) / 2)
        u[:, k] = np.where(at == 0, 0, (n * share + 0.5) / (n + 1))
    first, second = censored.T
    beyond = np.select(
        [first & second, first, second],
        [
            1 - u.sum(axis=1) + model.cdf(u),
            1 - model.conditional_cdf(u, given=1),
            1 - model.conditional_cdf(u, given=0),
        ],
        np.exp(model.logpdf(u.clip(1e-9))),
    )
    return np.log(beyond / np.where(censored, 1 - u, 1).prod(axis=1)).sum()


@pytest.mark.parametrize("family", [Gumbel, Clayton])
@pytest.mark.parametrize("digits", [3, 12])
@pytest.mark.skipif(not hasattr(stats, "ecdf"), reason="the reference needs SciPy 1.11")
def test_the_fit_maximises_the_literal_likelihood(family, digits, rng):
    x, censored = designs.censored(family(2.0), 300, rng)
    x = x.round(digits)
    row = cl.select_copula(x, censored=censored, families=family, rotations=False).table[0]
    best = optimize.minimize_scalar(
        lambda theta: -literal_loglik(family(theta), x, censored), bounds=(1.1, 5)
    )
    assert_allclose([row.parameter, row.loglik], [best.x, -best.fun], rtol=1e-4)


@pytest.mark.parametrize("levels", [10**12, 8])
def test_the_standard_error_is_that_of_moving_each_weight(levels, rng):
    x, censored = designs.censored(Gumbel(2.0), 200, rng)
    x = np.floor(levels * x)

    def fit(weights=None):
        options = {"families": "frank", "censored": censored, "weights": weights}
        return cl.select_copula(x, **options).table[0]

    slopes = [(fit(1 + step).parameter - fit(1 - step).parameter) / 0.4 for step in np.eye(200) / 5]
    assert fit().standard_error == pytest.approx(np.linalg.norm(slopes), rel=0.03)


def test_no_censoring_and_equal_weights_change_nothing(rng):
    for x in Gumbel(2.0).sample(300, rng=rng), np.floor(5 * Gumbel(2.0).sample(300, rng=rng)):
        plain = cl.select_copula(x).table
        same = cl.select_copula(x, censored=np.zeros((300, 2), bool), weights=np.full(300, 3)).table
        for name in "parameter", "standard_error", "bic":
            assert_allclose(same[name], plain[name], rtol=1e-3)


@pytest.mark.parametrize("design", [designs.censored, designs.capped, designs.oversampled])
def test_the_fit_is_unbiased_and_its_interval_covers(design, rng):
    name = "weights" if design is designs.oversampled else "censored"

    def fit():
        x, extra = design(Gumbel(1.45), 500, rng)
        return cl.select_copula(x, families="gumbel", rotations=False, **{name: extra}).table[0]

    rows = [fit() for _ in range(150)]
    assert abs(np.mean([row.tau for row in rows]) - Gumbel(1.45).tau) < 0.02
    assert np.mean([row.low < 1.45 < row.high for row in rows]) >= 0.87


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
def test_capping_groups_alike_removes_a_false_difference(rng):
    def rate(test, cap, runs):
        def draw(rng):
            samples = [designs.capped(Gumbel(2.0), 1500, rng, share)[0] for share in (0.05, 0.4)]
            return ([np.minimum(x, np.quantile(x, cap, axis=0)) for x in samples],)

        return cl.rejection_rate(test, draw, n_runs=runs, rng=rng).rate

    assert rate(cl.equal_tail_test, cap=1, runs=5) == 1
    assert rate(cl.equal_tau_test, cap=0.5, runs=150) <= 0.12


def test_the_claims_of_frees_and_valdez(data):
    claims = data.read("loss")
    found = cl.select_copula(claims[["loss", "alae"]], censored={"loss": claims["censored"]})
    assert isinstance(found.best, Gumbel)
    assert 1.42 <= found.best.theta <= 1.47
    assert found.censored == [34, 0]


def test_flags_are_matched_by_name_and_follow_dropped_rows(rng):
    x, censored = designs.censored(Gumbel(2.0), 300, rng)
    expected = cl.select_copula(x[1:], censored=censored[1:], families="frank").best
    x[0, 0] = np.nan
    table, flags = (pd.DataFrame(values, columns=["a", "b"]) for values in (x, censored))
    options = {"families": "frank", "nan_policy": "omit"}
    assert cl.select_copula(table, censored=flags[["b", "a"]], **options).best == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"censored": np.zeros(50, bool)}, "does not say which"),
        ({"censored": np.full((50, 2), 2)}, "must hold True"),
        ({"censored": np.zeros((40, 2), bool)}, "censored has 40 rows"),
        ({"censored": np.ones((50, 2), bool)}, "first column fewer than two"),
        ({"weights": -np.ones(50)}, "not negative"),
        ({"units": np.zeros(50)}, "only one unit"),
    ],
)
def test_bad_input_is_named(options, message, rng):
    with pytest.raises(ValueError, match=message):
        cl.select_copula(rng.random((50, 2)), **options)


def test_rows_without_weight_are_left_out(rng):
    x, weights = Khoudraji(Gumbel(3.0), 0.3).sample(400, rng=rng), np.arange(400) % 4 > 0
    found = cl.select_copula(x, weights=weights, families="frank").table[0]
    expected = cl.select_copula(x[weights], families="frank").table[0]
    assert_allclose([found.standard_error, found.bic], [expected.standard_error, expected.bic])
    assert Khoudraji.fit(x, "gumbel", weights=weights) == Khoudraji.fit(x[weights], "gumbel")


def test_copies_of_a_row_add_nothing_as_one_unit_or_block(rng):
    u = cl.pseudo_observations(Khoudraji(Gumbel(3.0), 0.3).sample(600, rng=rng))
    copies = cl.pseudo_observations(u.repeat(4, axis=0) + 1e-9 * rng.random((2400, 2)))

    def errors(u, **options):
        chosen = cl.select_copula(u, families="frank", **options).table[0]
        return chosen.standard_error, Khoudraji.fit(u, "gumbel", **options).beta_standard_error

    assert_allclose(errors(copies, units=np.arange(2400) // 4), errors(u), rtol=0.1)
    assert_allclose(errors(copies, block_length="auto"), errors(u), rtol=0.25)
    assert_allclose(errors(copies), np.divide(errors(u), 2), rtol=0.1)
