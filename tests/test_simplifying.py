import json
import pickle
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from literal_conditional import Literal, at_or_below, equal_bins, lattice
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import copulens as cl
from benches import designs
from benches.conditional_models import conditional_sample

COPULAS = ["cvm", "ks", "cvm_empirical", "cvm_pointwise"]
PAIRWISE = ["pairwise_cvm", "pairwise_ks", "pairwise_cvm_empirical"]
INDEPENDENCE = ["independence_ks", "independence_l2", "independence_cvm"]
PARAMETRIC = ["parameter_l2", "parameter_max", "copula_distance", "density_distance"]
SCHEMES = ["parametric_independent", "parametric_conditional", "pseudo_independent"]
SCHEMES += ["pseudo_efron", "efron", "conditional"]
METHODS = {
    "tau": ["asymptotic", "efron", "multiplier", "permutation"],
    **dict.fromkeys(COPULAS + PAIRWISE, SCHEMES[4:]),
    **dict.fromkeys(["chi2", *INDEPENDENCE], SCHEMES[2:]),
    **dict.fromkeys(PARAMETRIC, SCHEMES),
}
# Designs: variables, continuous covariates, strata, the decimals kept, and the bandwidth.
DESIGNS = [(2, 1, 1, 9, None), (3, 1, 2, 1, 0.2), (2, 2, 1, 1, 0.27), (2, 0, 3, 1, None)]

may_warn = pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")


@cache
def literal_case(design):
    (dim, covariates, n_strata, decimals, h), rng = design, np.random.default_rng(0)
    x, z = conditional_sample(rng, 160, covariates=covariates or 1, dim=dim, slope=0.3)
    x, z = x.round(decimals), z[:, :covariates].round(decimals)
    strata = rng.integers(n_strata, size=160)
    test = partial(cl.simplifying_test, x, np.c_[z, strata], rank_bandwidth=h, n_resamples=1, rng=0)
    return Literal(x, z, h, strata=strata), test


def family_for(statistic):
    return {"family": "gaussian"} if statistic in PARAMETRIC else {}


@may_warn
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("name", COPULAS + PAIRWISE + INDEPENDENCE)
def test_statistics_equal_their_formulas(name, design):
    literal, test = literal_case(design)
    formula = literal.of_independence if name in INDEPENDENCE else literal.between_copulas
    size = 10 if design == DESIGNS[0] else 4
    is_summed = name.endswith(("empirical", "pointwise", "independence_cvm"))
    options = {} if is_summed else {"grid_size": size}
    default = "ecdf" if name in INDEPENDENCE else "average"
    for kind in [None] if name in PAIRWISE else [None, *{"average", "ecdf", "copula"} - {default}]:
        found = test(statistic=name, partial=kind, **options).statistic
        assert found == pytest.approx(formula(name, kind or default, size), rel=1e-9)


@may_warn
@pytest.mark.parametrize("design", DESIGNS)
def test_chi2_is_pearsons(design):
    literal, test = literal_case(design)
    expected = literal.of_independence("chi2", "ecdf", 3)
    assert test(statistic="chi2", n_bins=3).statistic == pytest.approx(expected)


@may_warn
@pytest.mark.parametrize("design", [DESIGNS[0], DESIGNS[2], DESIGNS[3]])
@pytest.mark.parametrize("name", PARAMETRIC)
def test_parametric_statistics_equal_their_formulas(name, design):
    (literal, test), family = (
        literal_case(design),
        [cl.families.Gaussian, cl.families.Gumbel][design[1] % 2],
    )
    has_grid = design[1] or not name.startswith("parameter")
    found = test(statistic=name, family=family, **({"grid_size": 3} if has_grid else {})).statistic
    assert found == pytest.approx(literal.parametric(name, family, 3), rel=2e-4)


def test_the_default_is_the_equal_tau_test_on_bins(rng):
    x, z = conditional_sample(rng, 600, dim=3)
    literal, found = Literal(x, z), cl.simplifying_test(x, z, n_bins=3)
    bins = equal_bins(z[literal.inside, 0], 3)
    expected = cl.equal_tau_test(literal.u[literal.inside], bins)
    assert found.statistic == pytest.approx(expected.statistic)
    assert found.between.pvalue == pytest.approx(expected.pvalue)
    assert_array_equal(found.row_groups[literal.inside], bins)
    assert (found.n, found.interior_rows, found.df) == (600, literal.inside.sum(), 6)
    assert cl.simplifying_test(np.exp(x[::-1]), z[::-1] ** 3, n_bins=3).pvalue == pytest.approx(
        found.pvalue
    )


@pytest.mark.parametrize("levels", [[0.5, 2, 7], [False, True], list("abcdefghijkl")])
def test_a_discrete_covariate_is_groups(rng, levels):
    x, z = rng.normal(size=(900, 2)).round(1), rng.choice(levels, 900)
    found = cl.simplifying_test(x, z)
    assert found.statistic == pytest.approx(cl.equal_tau_test(x, z).statistic)
    assert found.groups[0] == f"z = {levels[0]}"


@pytest.mark.parametrize("option", [{"units": np.arange(900) // 3}, {"block_length": 4}])
def test_dependent_rows_reach_the_test_between_the_bins(option, rng):
    x, z = conditional_sample(rng, 900)
    literal, found = Literal(x, z), cl.simplifying_test(x, z, n_bins=3, **option)
    inside = literal.inside
    kept = {name: own[inside] if name == "units" else own for name, own in option.items()}
    expected = cl.equal_tau_test(literal.u[inside], equal_bins(z[inside, 0], 3), **kept)
    assert found.statistic == pytest.approx(expected.statistic)
    assert found.between.pvalue == pytest.approx(expected.pvalue)
    with pytest.raises(ValueError, match=f"{next(iter(option))} does not apply"):
        cl.simplifying_test(x, z, statistic="cvm", **option)


def test_dependent_rows_are_not_taken_for_margins_that_jump(rng):
    x, z = designs.panel(100, 2, True)(rng)
    assert not cl.simplifying_test(x, z[:, 0], units=np.arange(2000) // 5).warnings


def test_leaves_hold_enough_units(rng):
    units = np.arange(2000) // 5
    for _ in range(10):
        x, z = designs.panel(100, 2, True)(rng)
        found = cl.simplifying_test(x, z[:, :2], units=units, rng=rng)
        # About 140 units grow the tree, so it has no room for five leaves of 40.
        assert len(found.groups) < 5


def test_effect_sizes_measure_the_change_and_not_the_noise(rng):
    x, z = conditional_sample(rng, 20_000, taus=(0.3, 0.7))
    found = cl.simplifying_test(x, z)
    shares, taus = found.between.sizes / found.interior_rows, found.taus[:, 0]
    noise = shares * (1 - shares) @ found.standard_errors[:, 0] ** 2
    effect = found.effect_sizes[0]
    assert (effect.mean, effect.range) == pytest.approx((shares @ taus, np.ptp(taus)))
    assert effect.standard_deviation**2 == pytest.approx(shares @ (taus - effect.mean) ** 2 - noise)
    # Tau is uniform on 92% of its range of 0.4, and five bins keep 96% of that variance.
    assert effect.standard_deviation == pytest.approx(0.4 * 0.92 * (0.96 / 12) ** 0.5, abs=0.015)
    assert "Effect size" in repr(found)
    constant = cl.simplifying_test(*conditional_sample(rng, 20_000))
    assert constant.effect_sizes[0].standard_deviation < 0.02

    default, other = (
        cl.simplifying_test(x[:500], z[:500], statistic=name, n_resamples=1)
        for name in ("tau", "ks")
    )
    assert_allclose(other.effect_sizes["range"], default.effect_sizes["range"])


def test_groups_have_distinct_names(rng):
    x, z = rng.random((800, 2)), rng.random(800)
    names = cl.simplifying_test(x, 1.7e9 + 1000 * z).groups
    ends = [float(word) for name in names for word in name.split()[2::2]]
    assert len(ends) == 10
    assert (np.diff(ends) > 0).all()
    assert cl.simplifying_test(x, 1 + 1e-9 * (z > 0.5)).groups == ["z = 1", "z = 1.000000001"]


def test_too_many_covariates_point_to_the_functions_that_take_them(rng):
    with pytest.raises(ValueError, match="smoothing") as caught:
        cl.simplifying_test(rng.random((200, 2)), rng.random((200, 4)))
    for name in "scan_test", "tau_regression", "learn_tau", "partial_tau":
        assert name in str(caught.value)


def test_one_warning_hides_no_other(rng):
    z = np.arange(2400) % 12
    with pytest.warns(cl.ReliabilityWarning) as caught:
        cl.simplifying_test(rng.normal(size=(2400, 2)).round(), z, statistic="ks", n_resamples=1)
    assert "so tied" in str(caught[0].message)
    assert "categorical" in str(caught[-1].message)


def test_a_tree_finds_the_covariate_that_matters(rng):
    x, z = conditional_sample(rng, 3000, taus=(0.1, 0.7), covariates=2)
    frame = pd.DataFrame({"<age>": z[:, 0], "size": z[:, 1], "kind": rng.choice(["a", "b"], 3000)})
    found = pickle.loads(pickle.dumps(cl.simplifying_test(x, frame, n_bins=2, rng=0)))
    assert found.pvalue < 1e-6
    assert [name.split()[0] for name in found.groups] == ["<age>", "<age>"]
    assert found.taus[0] < found.taus[1]
    assert "&lt;age&gt;" in found._repr_html_()
    assert json.loads(json.dumps(found.to_dict()))["df"] == 1
    assert len(found.plot().get_yticks()) == 2
    assert_array_equal(found.to_frame()["tau"], found.taus.ravel())


@may_warn
@pytest.mark.parametrize(("name", "method"), [(s, m) for s in METHODS for m in METHODS[s]])
def test_every_scheme_rejects_a_jump_but_not_a_constant_copula(name, method):
    def pvalue(seed, has_jump):
        rng = np.random.default_rng(seed)
        z, (first, noise) = rng.random(400), rng.normal(size=(2, 400))
        second = np.sign(z - 0.5) * first + 0.4 * noise if has_jump else first + noise
        options = {"statistic": name, "method": method, "n_resamples": 19, **family_for(name)}
        found = cl.simplifying_test(np.c_[z + first, second], z, rng=rng, **options)
        assert found.method == method
        return found.pvalue

    # One sample can mislead a valid test. Four in a row do so once in 160,000 times.
    assert any(pvalue(seed, True) <= 0.05 for seed in range(8))
    assert any(pvalue(seed, False) > 0.05 for seed in range(4))


@may_warn
@pytest.mark.parametrize("name", METHODS)
def test_defaults_invalid_methods_and_threads(rng, name):
    x, z = conditional_sample(rng, 150, covariates=2)
    test = partial(
        cl.simplifying_test, x, z, statistic=name, n_resamples=6, rng=1, **family_for(name)
    )
    one, many = (test(rank_bandwidth=0.25, workers=count) for count in (1, 3))
    assert one.method == METHODS[name][0] or name == "tau"
    assert one.pvalue == many.pvalue
    assert_array_equal(one.null_distribution, many.null_distribution)
    with pytest.raises(ValueError, match=f"use one of '{METHODS[name][0]}'"):
        test(method="conditional" if name == "tau" else "permutation")


@pytest.mark.parametrize("method", ["efron", "pseudo_efron", "conditional", "pseudo_independent"])
def test_replicates_have_the_distribution_of_their_literal_scheme(rng, method):
    x, z = conditional_sample(rng, 120, slope=0.3)
    seen, (points, across) = Literal(x, z, 0.25), lattice(2, 2)
    (nodes, down), weights = seen.nodes(2), seen.kernel((seen.v - seen.v.T) / 0.25)

    def differences(x, z):
        literal = Literal(x, z, 0.25)
        of_u = at_or_below(literal.u[literal.inside], points)
        of_z = at_or_below(literal.v[literal.inside], np.array([node for _, node in nodes]))
        return 1.0 * of_z @ of_u.T / of_u.shape[1] - np.outer(of_z.mean(1), of_u.mean(1))

    def replicate():
        if method == "pseudo_independent":
            drawn = rng.choice(seen.u[seen.inside], 120)
            for rows in np.split(z[:, 0].argsort(), [17, 34, 51, 68, 85, 102]):
                places = drawn[rows].argsort(axis=0, kind="stable").argsort(axis=0)
                drawn[rows] = np.take_along_axis(np.sort(x[rows], axis=0), places, axis=0)
            return differences(drawn, z)
        if method == "conditional":
            return differences(x[rng.gumbel(np.log(weights + 1e-300)).argmax(axis=1)], z) - observed
        rows = rng.integers(120, size=120)
        return differences((x if method == "efron" else seen.u)[rows], z[rows]) - observed

    observed = differences(x, z)
    expected = [down @ replicate() ** 2 @ across for _ in range(400)]
    options = {"method": method, "grid_size": 2, "rank_bandwidth": 0.25, "rng": 0}
    found = cl.simplifying_test(x, z, statistic="independence_l2", **options).null_distribution
    assert stats.ks_2samp(found, expected).pvalue > 0.001


def test_efron_replicates_are_the_centred_statistic_of_resampled_rows(rng):
    x, z = conditional_sample(rng, 120, slope=0)
    u = np.array(
        [[a, b] for a in (0.2113248654, 0.7886751346) for b in (0.2113248654, 0.7886751346)]
    )

    def differences(rows):
        literal = Literal(x[rows], z[rows], 0.25)
        copulas = [literal.copula(node, u) for node in literal.nodes(2)[0]]
        return copulas - literal.common(u, "ecdf")

    observed = differences(np.arange(120))
    expected = [
        0.5 * np.mean((differences(rng.integers(120, size=120)) - observed) ** 2)
        for _ in range(400)
    ]
    options = {"partial": "ecdf", "grid_size": 2, "rank_bandwidth": 0.25, "rng": 0}
    found = cl.simplifying_test(x, z, statistic="cvm", **options).null_distribution
    assert_allclose(np.quantile(found, [0.3, 0.8]), np.quantile(expected, [0.3, 0.8]), rtol=0.2)


@may_warn
def test_level_and_power():
    default = partial(cl.simplifying_test, n_resamples=39, workers=1)
    level = cl.rejection_rate(default, partial(conditional_sample, rows=300), n_runs=1500, rng=0)
    # Three standard errors on each side. A level of 2% or of 8.5% fails in 19 of 20 seeds.
    assert 0.031 < level.rate < 0.069
    # The bulk of the p-values shows a wrong variance sooner than their tail does.
    assert np.mean(level.pvalues <= 0.5) == pytest.approx(0.5, abs=0.05)
    assert level.warned.mean() < 0.02
    moving = partial(conditional_sample, taus=(0.35, 0.65))
    assert cl.rejection_rate(default, moving, n_runs=200, rng=0).rate > 0.48
    fitted = partial(
        cl.simplifying_test, statistic="parameter_l2", family="gaussian", n_resamples=19
    )
    level = cl.rejection_rate(fitted, conditional_sample, n_runs=200, rng=0)
    assert level.rate < 0.1
    assert np.mean(level.pvalues <= 0.5) == pytest.approx(0.5, abs=0.12)


def test_sparse_windows_warn(rng):
    with pytest.warns(cl.ReliabilityWarning, match="effective sample size"):
        cl.simplifying_test(*conditional_sample(rng, covariates=3), rng=0)


def test_a_wrong_family_warns_but_a_moving_parameter_does_not(rng):
    test = partial(cl.simplifying_test, statistic="parameter_l2", family="gaussian", n_resamples=9)
    assert not test(*conditional_sample(rng, 2000, taus=(0.1, 0.7))).warnings
    with pytest.warns(cl.ReliabilityWarning, match="vary more than the gaussian"):
        test(*conditional_sample(rng, 2000, "clayton"))


def test_small_samples_show_a_jump_and_tell_it_from_a_slope(rng):
    x, z = conditional_sample(rng, 500, slope=0)
    assert not cl.simplifying_test(x[:200] + 4 * z[:200], z[:200]).warnings
    with pytest.warns(cl.ReliabilityWarning, match="jump"):
        cl.simplifying_test(x + 3 * (z > 0), z)


def test_groups_warn_only_if_they_are_tied_differently(rng):
    x, z = conditional_sample(rng, 900, slope=0)[0], rng.integers(3, size=(900, 1))
    assert not cl.simplifying_test(np.maximum(x, 0), z).warnings
    with pytest.warns(cl.ReliabilityWarning, match="more ties for some"):
        cl.simplifying_test(np.maximum(x + z - 1, 0), z)


def test_a_value_at_an_edge_is_tested_or_else_warns(rng):
    test = partial(cl.simplifying_test, rng.random((1200, 2)), np.arange(1200) % 12)
    assert test().edges.groups == ["z = 0", "z from 1 to 10", "z = 11"]
    with pytest.warns(cl.ReliabilityWarning, match="categorical"):
        test(statistic="ks", n_resamples=1)


def test_centred_schemes_warn_of_small_cells(rng):
    test = partial(cl.simplifying_test, *conditional_sample(rng), statistic="chi2", n_resamples=1)
    assert not test(method="efron", n_bins=3).warnings
    with pytest.warns(cl.ReliabilityWarning, match="little power"):
        test(method="efron")


def test_a_bin_that_a_tie_leaves_nearly_empty_joins_the_next(rng):
    # The interior is rows 72 to 927, so the second bin of five ends at row 413.
    found = cl.simplifying_test(rng.random((1000, 2)), np.maximum(np.arange(1000), 411))
    assert np.bincount(found.row_groups[found.row_groups >= 0]).min() > 100
    assert len(found.groups) == 4


@pytest.mark.parametrize("name", ["cvm_pointwise", "cvm_empirical"])
def test_sums_over_some_of_the_rows_ignore_their_order(rng, name):
    x, z, order = rng.random((1100, 2)), rng.integers(3, size=1100), rng.permutation(1100)
    test = partial(cl.simplifying_test, statistic=name, n_resamples=1)
    assert test(x, z).statistic == pytest.approx(test(x[order], z[order]).statistic, rel=1e-9)


def test_several_splits_and_constant_covariates(rng):
    x, z = conditional_sample(rng, 1000, covariates=2)
    assert cl.simplifying_test(x, np.c_[np.ones(1000), z[:, 0]]).pvalue == pytest.approx(
        cl.simplifying_test(x, z[:, 0]).pvalue
    )
    # The test takes the rows in the order of the first covariate.
    x, z = (part[z[:, 0].argsort()] for part in (x, z))
    literal, options = Literal(x, z), {"n_splits": 3, "rng": 0}
    arguments = literal.u[literal.inside], z[literal.inside]
    expected = cl.tree_test(*arguments, min_size=60, max_leaves=5, **options)
    assert cl.simplifying_test(x, z, **options).statistic == pytest.approx(expected.statistic)


def test_a_jump_in_the_margins_warns_but_light_rounding_does_not(rng):
    x, z = conditional_sample(rng, 5000)
    assert not cl.simplifying_test(x.round(1), z.round(1)).warnings
    with pytest.warns(cl.ReliabilityWarning, match="jump"):
        cl.simplifying_test(x + 3 * (z > 0), z)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "t"}, "statistic must be one of"),
        ({"statistic": "parameter_l2"}, "family is needed"),
        ({"family": "gaussian"}, "family does not apply"),
        ({"partial": "ecdf"}, "partial does not apply"),
        ({"statistic": "cvm", "n_bins": 3}, "n_bins does not apply"),
        ({"statistic": "cvm", "grid_size": 1}, "grid_size must be from 2"),
        ({"z": [0, 1] * 50, "n_bins": 3}, "n_bins does not apply: z is categorical"),
        ({"z": [0, 1] * 50, "kernel": "uniform"}, "kernel does not apply"),
        ({"n_splits": 2}, "n_splits applies only"),
        ({"rank_bandwidth": 25}, "a share of the rows"),
        ({"method": "efrn"}, "one of 'asymptotic', 'efron', 'multiplier', 'permutation', but"),
        ({"n_bins": 50}, "cannot give each bin 4"),
        ({"rank_bandwidth": 0.5}, "rank_bandwidth leaves 0 rows"),
        ({"rank_bandwidth": 1e-4}, "rank_bandwidth"),
        ({"z": np.ones(100)}, "z is constant"),
        ({"z": ["a"] * 98 + ["b"] * 2}, "group 'b' has 2 rows"),
        ({"z": np.arange(400).reshape(100, 4)}, "smoothing fails"),
        ({"x": np.c_[range(100), np.ones(100)]}, "column 1 is constant"),
        ({"x": np.arange(2000).reshape(100, 20) % 7, "statistic": "cvm"}, "GB of memory"),
    ],
)
def test_bad_input_is_named(rng, options, message):
    with pytest.raises(ValueError, match=message):
        cl.simplifying_test(**{"x": rng.random((100, 2)), "z": rng.random(100), **options})
