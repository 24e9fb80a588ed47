import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import copulens as cl
from benches.regression_models import Model, correlated


class Literal:
    """The estimating equations and the sandwich, pair by pair, for untied and unadjusted x."""

    def __init__(self, x, z, design, neighbors, clusters, are_linked):
        scaled = z / z.std(axis=0)
        distances = np.where(are_linked, np.inf, ((scaled[:, None] - scaled) ** 2).sum(axis=2))
        is_near = distances <= np.sort(distances)[:, [neighbors - 1]]
        self.i, self.j = np.nonzero(np.triu(is_near | is_near.T))
        signs = np.sign(x[self.i] - x[self.j])
        first, second = np.triu_indices(x.shape[1], 1)
        self.y = (signs[:, first] * signs[:, second]).mean(axis=1)
        self.p = np.c_[np.ones(len(self.y)), (design[self.i] + design[self.j]) / 2]
        self.clusters = clusters

    def scores(self, b):
        return self.p * (self.y - np.tanh(self.p @ b))[:, None]

    def solve(self):
        start = np.zeros(self.p.shape[1])
        return optimize.root(lambda b: self.scores(b).sum(axis=0), start, tol=1e-13).x

    def covariance(self, b, block_length):
        scores, weighted = self.scores(b), self.p * (1 - np.tanh(self.p @ b) ** 2)[:, None]
        information, rows = weighted.T @ self.p, len(self.clusters)
        inverse, by_row = np.linalg.inv(information), np.zeros((rows, len(b)))
        for end in self.i, self.j:
            np.add.at(by_row, end, scores @ inverse)
        ends = np.sort([self.clusters[self.i], self.clusters[self.j]], axis=0)
        for cluster in np.unique(self.clusters):
            own, members = (ends == cluster).any(axis=0), self.clusters == cluster
            leverage = inverse @ weighted[own].T @ self.p[own]
            by_row[members] += (leverage + leverage @ leverage) @ by_row[members].mean(axis=0)
        pooling = np.equal.outer(np.unique(self.clusters), self.clusters)
        if block_length:
            lags = np.subtract.outer(np.arange(rows + 2 * block_length - 2), np.arange(rows))
            triangle = np.maximum(block_length - abs(lags - block_length + 1), 0)
            pooling = triangle / np.linalg.norm(triangle[:, 0])
            share = np.sum(pooling.sum(axis=1) ** 2) / rows**2
            pooling *= np.sqrt((1 - 1 / rows) / (1 - share))
        terms = pooling @ by_row
        shared = pd.DataFrame(scores).groupby(list(ends)).sum().to_numpy() @ inverse
        total, mean = terms.T @ terms - shared.T @ shared, information[0]
        carrying = np.sum((terms @ mean) ** 2) ** 2 / np.sum((terms @ mean) ** 4)
        share = max(0, (1 - 6 * carrying / len(terms)) * 50 / (50 + carrying))
        return (1 - share) * total + share * (mean @ total @ mean) / mean[0] * inverse


@settings(max_examples=25)
@given(
    st.integers(0, 999),
    st.integers(2, 4),
    st.integers(1, 4),
    st.integers(6, 30),
    st.sampled_from(["rows", "units", "blocks", "design"]),
)
def test_the_fit_follows_its_equations(seed, variables, covariates, neighbors, kind):
    rng, rows = np.random.default_rng(seed), np.arange(240)
    z = rng.normal(5, 1, (240, covariates)) * 3.0 ** np.arange(covariates)
    x = rng.normal(size=(240, variables)) + rng.normal(size=(240, 1))
    design = np.c_[z[:, 0], np.cos(z[:, 0])] if kind == "design" else z
    units, lags = rng.permutation(rows) // 3, abs(np.subtract.outer(rows, rows))
    options, clusters, are_linked = {
        "rows": ({}, rows, lags == 0),
        "design": ({"design": design}, rows, lags == 0),
        "units": ({"units": units}, units, np.equal.outer(units, units)),
        "blocks": ({"block_length": 4}, rows // 4, lags < 4),
    }[kind]
    fit = cl.tau_regression(x, z, neighbors=neighbors, adjust_margins=False, **options)
    literal = Literal(x, z, design, neighbors, clusters, are_linked)
    assert fit.n_pairs == len(literal.y)
    assert fit.mean_tau == pytest.approx(literal.y.mean())
    assert_allclose(fit.coefficients, literal.solve(), atol=1e-9)
    covariance = literal.covariance(literal.solve(), options.get("block_length"))
    assert_allclose(fit.covariance, covariance, rtol=1e-4, atol=1e-9)
    t = stats.t(fit.df, fit.coefficients, np.sqrt(np.diag(fit.covariance)))
    assert_allclose(fit.table["pvalue"], 2 * np.minimum(t.cdf(0), t.sf(0)), rtol=1e-6)
    assert_allclose([fit.table["low"], fit.table["high"]], t.interval(0.95), atol=1e-8)
    assert_allclose(fit.confidence_interval(0.8), t.interval(0.8), atol=1e-8)


def test_all_the_pairs_within_levels_give_each_levels_tau_b(rng):
    level = np.repeat(["a", "b", "c"], 60)
    x = correlated(rng.normal(size=(180, 2)), np.repeat([-0.3, 0.2, 0.8], 60))
    # The amount of ties differs between the columns, and between the levels.
    x = np.c_[np.maximum(x[:, 0], np.repeat([0.7, -0.5, 0], 60)), x[:, 1].round()]
    fit = cl.tau_regression(x, level, neighbors=59, adjust_margins=False)
    expected = [stats.kendalltau(*x[level == own].T).statistic for own in "abc"]
    assert_allclose(fit.predict(list("abc")), expected, atol=1e-9)
    assert fit.table["term"].tolist() == ["intercept", "z[b]", "z[c]"]
    wald = fit.coefficients[1:] @ np.linalg.solve(fit.covariance[1:, 1:], fit.coefficients[1:])
    assert fit.terms[0].statistic == pytest.approx(wald / 2, rel=0.03)
    assert (fit.terms[0].df, fit.terms[0].pvalue) == (2, fit.pvalue)


@pytest.mark.parametrize("penalty", [0.02, 0.08, 5])
def test_the_lasso_meets_its_optimality_conditions(rng, penalty):
    x, z, _ = Model(400, 5, "fixed").draw(rng)
    fit = cl.tau_regression(x, z * 7, penalty=penalty, adjust_margins=False)
    literal = Literal(x, z, z * 7, 20, None, np.eye(400, dtype=bool))
    pulls = literal.scores(fit.coefficients).mean(axis=0) / np.r_[1, 7 * z.std(axis=0, ddof=1)]
    is_used = np.r_[False, fit.coefficients[1:] != 0]
    assert_allclose(pulls[is_used], penalty * np.sign(fit.coefficients[is_used]), atol=1e-7)
    assert pulls[0] == pytest.approx(0, abs=1e-7)
    assert (abs(pulls) <= penalty + 1e-7).all()
    assert (fit.pvalue, len(fit.terms)) == (None, 0)
    assert np.isnan(fit.table["pvalue"]).all()
    for call in fit.confidence_interval, lambda: fit.predict_interval(z):
        with pytest.raises(ValueError, match="penalty"):
            call()
    pyplot.close(fit.plot().figure)


@pytest.mark.parametrize(
    "model",
    [
        Model(300, 3, "square", correlation=0.7),
        Model(300, 2, "linear", rounded=True),
        Model(300, 2, "scale", unit_rows=4),
        Model(300, 2, memory=0.6, trend=True),
    ],
    ids=["square", "rounded", "units", "serial"],
)
def test_intervals_cover(rng, model):
    covered = []
    for _ in range(120):
        x, z, options = model.draw(rng)
        low, high = cl.tau_regression(x, z, workers=1, **options).confidence_interval()
        covered.append((low < model.coefficients) & (model.coefficients < high))
    assert np.mean(covered, axis=0).min() > 0.83
    assert 0.9 < np.mean(covered) < 0.995


def test_the_fit_of_the_margins_removes_what_neighbors_leave(rng):
    model = Model(3000, 6, "square")
    x, z, _ = model.draw(rng)
    assert_allclose(cl.tau_regression(x, z).coefficients, model.coefficients, atol=0.07)
    with pytest.warns(cl.ReliabilityWarning, match="still move"):
        unadjusted = cl.tau_regression(x, z, adjust_margins=False)
    assert unadjusted.coefficients[0] > model.intercept + 0.1


@pytest.mark.parametrize("decimals", [0, 9])
def test_only_the_data_matter_and_not_their_order_or_units(rng, decimals):
    x, z, _ = Model(400, 2).draw(rng)
    x, z, units = x.round(decimals), z.round(decimals), np.arange(400) // 2
    expected, order = cl.tau_regression(x, z, units=units), rng.permutation(400)
    shuffled = cl.tau_regression(np.exp(x[order]), z[order], units=units[order])
    assert_array_equal(shuffled.table["pvalue"], expected.table["pvalue"])
    if decimals:
        moved = cl.tau_regression(x[:, ::-1], 1e9 + z[:, ::-1] * 100, units=units)
        assert_allclose(moved.coefficients[:0:-1] * 100, expected.coefficients[1:], atol=1e-7)
        assert_allclose(
            moved.predict_interval(1e9 + z[:5, ::-1] * 100),
            expected.predict_interval(z[:5]),
            atol=1e-6,
        )


def test_rows_with_equal_covariates_spread_their_pairs(rng):
    x = (correlated(rng.normal(size=(4000, 2)), 0.5) > 0).astype(int)
    fit = cl.tau_regression(x, np.arange(4000) % 2 == 0)
    assert_allclose(fit.predict([False, True]), 1 / 3, atol=0.09)
    # The standard error of a phi coefficient of 1/3.
    assert fit.table[0].standard_error * 8 / 9 == pytest.approx((8 / 9 / 2000) ** 0.5, rel=0.12)


@pytest.fixture
def frame(rng):
    z = pd.DataFrame(
        {
            "day": pd.date_range("2001-03-01", periods=900, tz="Europe/Paris"),
            "kind": pd.Categorical(
                rng.choice(["low", "mid", "top"], 900), ["top", "unused", "low", "mid"]
            ),
            "size": rng.normal(size=900),
        }
    )
    tau = np.tanh(0.2 + 0.3 * z["size"] + 0.4 * (z.kind == "mid")).to_numpy()
    return correlated(rng.normal(size=(900, 2)), np.sin(np.pi / 2 * tau)), z, tau


def test_dates_and_categories_are_named_and_predicted(frame):
    x, z, tau = frame
    fit = pickle.loads(pickle.dumps(cl.tau_regression(x, z)))
    assert fit.table["term"].tolist() == ["intercept", "day", "kind[low]", "kind[mid]", "size"]
    assert [(term.term, term.df) for term in fit.terms] == [("day", 1), ("kind", 2), ("size", 1)]
    assert "reference level of kind is top" in repr(fit)
    days = (z.day - z.day[0]) / pd.Timedelta("1D")
    linear = np.c_[np.ones(900), days, z.kind == "low", z.kind == "mid", z["size"]]
    assert_allclose(fit.predict(z), np.tanh(linear @ fit.coefficients), atol=1e-12)
    assert np.std(fit.predict(z) - tau) < 0.1
    low, high = np.arctanh(fit.predict_interval(z))
    assert_allclose((high - low) / 3.92, np.sqrt(np.diag(linear @ fit.covariance @ linear.T)), 0.02)
    for new in (
        z.iloc[:1, ::-1].assign(more="text"),
        pl.from_pandas(z[:1]),
        z.iloc[0],
        dict(z.iloc[0]),
    ):
        assert_allclose(fit.predict(new), fit.predict(z)[:1])
    assert len(fit.predict(z[:0])) == len(fit.predict_interval(z[:0]).low) == 0
    assert [panel.get_xlabel() for panel in fit.plot().child_axes] == list(z)
    places, taus = fit.plot(covariates=["size"]).lines[0].get_data()
    assert_allclose(np.diff(np.arctanh(taus)) / np.diff(places), fit.coefficients[-1])
    pyplot.close("all")


def test_new_rows_that_do_not_fit_are_named(frame):
    fit, z = cl.tau_regression(*frame[:2]), frame[1][:2]
    for new, error, message in [
        (
            z.assign(kind=["low", "unused"]),
            ValueError,
            r"'kind' has the unseen levels \['unused'\]",
        ),
        (z.drop(columns="size"), ValueError, "size"),
        (z.assign(size=np.nan), ValueError, "'size' has missing"),
        (z.assign(size=np.inf), ValueError, "'size' must be finite"),
        (z.assign(day=3), TypeError, "'day' must hold dates"),
        (z.assign(day=z.day.dt.tz_localize(None)), TypeError, "zone"),
    ]:
        with pytest.raises(error, match=message):
            fit.predict(new)
    with pytest.raises(ValueError, match="design does not apply"):
        fit.predict(z, design=z)


def test_a_design_from_a_formula_is_tested_by_term(frame):
    from patsy import build_design_matrices, dmatrix

    x, z = frame[0], frame[1].astype({"kind": str})
    design = dmatrix("bs(size, df=4) + kind", z)
    fit = cl.tau_regression(x, z, design=design)
    assert {term.term: term.df for term in fit.terms} == {"kind": 2, "bs(size, df=4)": 4}
    (new,) = build_design_matrices([design.design_info], z[:3])
    assert_allclose(fit.predict(z[:3], design=new), np.tanh(new @ fit.coefficients))
    plain = cl.tau_regression(x, z, design=np.asarray(design)[:, 1:])
    assert_allclose(plain.coefficients, fit.coefficients)
    with pytest.raises(ValueError, match="pass its new rows as design"):
        fit.predict(z)
    pyplot.close(fit.plot().figure)


def test_large_integers_keep_their_differences(rng):
    x, z = rng.normal(size=(200, 2)), rng.permutation(200).astype(np.uint64)
    small, large = cl.tau_regression(x, z), cl.tau_regression(x, z + np.uint64(2**63))
    assert_allclose(large.predict([2**63 + 7]), small.predict([7]))


def test_designs_that_cannot_be_fitted_are_named(rng):
    x, (a, b, c) = rng.normal(size=(300, 2)), rng.normal(size=(3, 300))
    kind = np.repeat(["usual", "locked"], 150)
    locked = np.where((kind == "locked")[:, None], x[:, :1], x)
    for data, z, options, message in [
        (x, {"a": a, "c": c, "b": b, "sum": a + b}, {}, "collinear.*'sum'.* of 'a', 'b';"),
        (x, a, {"design": {"a": a, "twice": 2 * a}}, "design has collinear.*'twice'.*'a'"),
        (x, {"kind": kind, "flag": kind == "usual"}, {}, r"collinear.*'flag'.*'kind\[usual\]'"),
        (x, {"a": a, "two": np.full(300, 2)}, {}, "constant column, 'two'"),
        (x, {"a": a, "one": ["same"] * 300}, {}, "'one' is constant"),
        (x, {"a": a, "copy": -x[:, 1]}, {}, "repeats a variable"),
        (x, [f"id{row}" for row in range(300)], {}, "300 coefficients"),
        (locked, {"kind": kind}, {"adjust_margins": False}, r"not converge.*'kind\[usual\]'"),
        (locked, {"kind": kind}, {}, r"not converge.*'kind\[usual\]'"),
        (x[:, [0, 0]], a, {}, "perfectly dependent"),
        (x, a, {"units": kind}, "units gives 2 units"),
        (x, a, {"units": np.ones(300)}, "only one unit"),
        (x, a, {"block_length": 75}, "block_length gives 4 blocks"),
        (x, a, {"neighbors": 300}, "neighbors must be from 1 to 299"),
        (x, a, {"design": np.ones(300)}, "only an intercept"),
    ]:
        with pytest.raises(ValueError, match=message):
            cl.tau_regression(data, z, **options)
    # The remedy that the message names.
    assert cl.tau_regression(locked, kind, penalty=0.01).predict(["locked"]) > 0.9


@pytest.mark.parametrize("with_number", [False, True])
def test_the_order_of_the_levels_does_not_change_the_test(rng, with_number):
    kind = rng.choice(list("abc"), 900, p=[0.1, 0.3, 0.6])
    x, statistics = correlated(rng.normal(size=(900, 2)), 0.4 + 0.1 * (kind == "a")), []
    others = {"dose": rng.integers(0, 3, 900)} if with_number else {}
    for order in "abc", "cab", "bca":
        z = {"kind": pd.Categorical(kind, list(order)), **others}
        statistics.append(cl.tau_regression(x, z).terms[0].statistic)
    assert_allclose(statistics, statistics[0], rtol=0.05)


def test_levels_of_one_size_use_all_their_pairs_by_default(rng):
    fit = cl.tau_regression(rng.normal(size=(150, 2)), np.repeat(list("abc"), 50))
    assert fit.n_pairs == 3 * 50 * 49 // 2


@pytest.mark.parametrize("kind", ["plain", "rounded", "explained", "coarse z", "skewed z", "gaps"])
def test_the_sign_of_a_variable_or_a_covariate_only_changes_signs(rng, kind):
    x, z, _ = Model(260, 2, rounded=kind == "rounded", skew=kind == "skewed z").draw(rng)
    x = z.sum(axis=1, keepdims=True) + 0.01 * rng.normal(size=x.shape) if kind == "explained" else x
    z = z.round() if kind == "coarse z" else z
    if kind == "gaps":
        x = np.where(rng.random((260, 3)) < 0.1, np.nan, np.c_[x, rng.normal(size=260)])

    def fit(x, z):
        return cl.tau_regression(x, z, nan_policy="pairwise").table

    expected = fit(x, z)
    cases = [(fit(-x, z), 1), (fit(x, z * [-1, 1]), [1, -1, 1]), (fit(x, -z), [1, -1, -1])]
    for found, signs in cases + ([] if kind == "gaps" else [(fit(x * [1, -1], z), -1)]):
        assert_allclose(found["estimate"] * signs, expected["estimate"], 1e-9, 1e-12)
        assert_allclose(found["pvalue"], expected["pvalue"], 1e-9, 1e-12)
