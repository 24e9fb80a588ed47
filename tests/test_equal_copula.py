import itertools
import json
import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats
from statsmodels.datasets import fair

import copulens as cl
from benches import designs
from copulens.families import Clayton, Frank, Gaussian, Gumbel

quiet = pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
METHODS = [("smooth", "permutation"), ("smooth", "asymptotic")] + [
    (statistic, method)
    for statistic in ("cvm", "ks")
    for method in ("permutation", "multiplier", "efron")
]


def ranks(x):
    return stats.rankdata(x, axis=0) / (len(x) + 1)


def draw(rng, sizes, columns=3, levels=None):
    """Samples with unlike dependence. With `levels`, all have the same ties."""
    mixes = rng.normal(size=(len(sizes), columns, columns))
    samples = [rng.normal(size=(n, columns)) @ mix for n, mix in zip(sizes, mixes, strict=True)]
    return [np.floor(levels * ranks(x)) if levels else x for x in samples]


def indices(columns, max_degree):
    every = itertools.product(range(max_degree), repeat=columns)
    valid = [j for j in every if sum(j) <= max_degree and np.count_nonzero(j) >= 2]
    return np.array(sorted(sorted(valid, reverse=True), key=sum))


def coefficients(x, terms):
    values = special.eval_sh_legendre(terms, ranks(x)[:, None]) * np.sqrt(2 * terms + 1)
    return values.prod(axis=2).mean(axis=0)


def select(values, cost):
    sums = np.cumsum(values)
    return sums[np.argmax(sums - cost * np.arange(1, len(sums) + 1))]


def selected_pairs(samples, max_degree=4, penalty=1, paired=False, by_size=True):
    terms = indices(samples[0].shape[1], max_degree)
    for a, b in itertools.combinations(samples, 2):
        size = len(a) * len(b) / (len(a) + len(b))
        squares = size * (1 + paired) * (coefficients(a, terms) - coefficients(b, terms)) ** 2
        order = np.lexsort((-squares, terms.sum(axis=1))) if by_size else slice(None)
        yield select(squares[order], penalty * np.log(2 * size))


def influences(x):
    u = ranks(x)[:, :2]
    linear = np.sqrt(3) * (2 * u - 1)
    shifts = [((u[:, [c]] <= u[:, c]) - u[:, c]) @ linear[:, 1 - c] for c in (0, 1)]
    return linear.prod(axis=1) + 2 * np.sqrt(3) * sum(shifts) / len(x)


def literal_asymptotic(samples, max_degree, penalty, paired):
    sizes, count = np.array([len(x) for x in samples], float), len(samples)
    cost = penalty * np.log((count / sizes.sum()) ** (count - 1) * sizes.prod())
    total = select(list(selected_pairs(samples, max_degree, penalty, paired, by_size=False)), cost)
    a, b, share = influences(samples[0]), influences(samples[1]), sizes[0] / sizes[:2].sum()
    return total / (np.var(a - b) if paired else (1 - share) * a.var() + share * b.var())


def literal_distance(samples, statistic):
    scaled = [ranks(x) for x in samples]
    pooled, found = np.vstack(scaled), []
    for a, b in itertools.combinations(scaled, 2):
        size, rows = len(a) * len(b) / (len(a) + len(b)), np.vstack([a, b])
        signs = np.repeat([1 / len(a), -1 / len(b)], [len(a), len(b)])
        if statistic == "cvm":
            found.append(size * signs @ (1 - np.maximum(rows, rows[:, None])).prod(axis=2) @ signs)
        else:
            found.append(
                np.sqrt(size) * np.abs((rows <= pooled[:, None]).all(axis=2) @ signs).max()
            )
    return sum(found) if statistic == "cvm" else max(found)


@quiet
@given(
    sizes=st.lists(st.sampled_from([9, 24, 70, 203]), min_size=2, max_size=4),
    columns=st.integers(2, 4),
    max_degree=st.integers(2, 6),
    penalty=st.sampled_from([0.05, 1, 3]),
    paired=st.booleans(),
    levels=st.sampled_from([None, 5]),
)
def test_smooth_statistics_follow_their_definitions(
    sizes, columns, max_degree, penalty, paired, levels
):
    rng = np.random.default_rng([*sizes, columns])
    samples = draw(rng, [sizes[0]] * len(sizes) if paired else sizes, columns, levels)
    options = {"max_degree": max_degree, "penalty": penalty, "paired": paired}
    paper = cl.equal_copula_test(samples, method="asymptotic", **options)
    assert_array_equal(paper.indices, indices(columns, max_degree))
    expected = [coefficients(x, indices(columns, max_degree)) for x in samples]
    assert_allclose(paper.coefficients, expected, atol=1e-12)
    assert_allclose(paper.statistic, literal_asymptotic(samples, **options), 1e-9, 1e-12)
    assert_allclose(paper.pvalue, stats.chi2.sf(paper.statistic, 1), 1e-8, 1e-300)
    if paired or not levels:
        default = cl.equal_copula_test(samples, n_resamples=1, **options)
        assert_allclose(default.statistic, sum(selected_pairs(samples, **options)), 1e-9, 1e-12)


@pytest.mark.parametrize("statistic", ["cvm", "ks"])
@pytest.mark.parametrize(
    ("sizes", "columns", "levels"),
    [((5, 40, 33), 2, None), ((700, 500), 2, None), ((800, 800), 3, 4), ((30, 30, 30), 7, 6)],
)
def test_distances_follow_their_definitions(statistic, sizes, columns, levels, rng):
    samples = draw(rng, sizes, columns, levels)
    found = cl.equal_copula_test(samples, statistic=statistic, n_resamples=1)
    assert_allclose(found.statistic, literal_distance(samples, statistic), 1e-9)


@quiet
@pytest.mark.parametrize("paired", [False, True])
def test_replicates_are_the_statistics_of_rows_permuted_and_ranked_again(paired, rng):
    samples = draw(rng, (4, 4), 2) if paired else draw(rng, (4, 6), 2)
    found = cl.equal_copula_test(samples, statistic="cvm", paired=paired, rng=0)
    size, possible = sum(map(len, samples)), []
    choices = [list(rows) for rows in itertools.combinations(range(size), 4)]
    choices = [rows for rows in choices if not paired or len({row % 4 for row in rows}) == 4]
    pooled = np.vstack([ranks(x) for x in samples])
    # Equal sizes tie across samples, but a paired permutation needs some way to break those ties.
    for nudges in itertools.product([-1e-9, 1e-9], repeat=8 * paired):
        nudged = pooled + (
            np.vstack([np.reshape(nudges, (4, 2)), np.zeros((4, 2))]) if paired else 0
        )
        halves = [(nudged[rows], np.delete(nudged, rows, 0)) for rows in choices]
        possible.append({round(literal_distance(half, "cvm"), 10) for half in halves})
        if set(found.null_distribution.round(10)) <= possible[-1]:
            break
    assert set(found.null_distribution.round(10)) <= possible[-1]
    assert len(set(found.null_distribution.round(10))) >= 0.9 * len(possible[-1])


@quiet
def test_iris(iris):
    # From the definitions in NumPy. The two-sample statistics equal those of Kcop 1.0.0.
    x, species = iris
    found = cl.equal_copula_test(x, species, method="asymptotic")
    assert_allclose(found.statistic, 38.2615287204, atol=1e-8, rtol=0)
    expected = [15.1620614859, 19.8725247661, 0.301049655088]
    assert_allclose(found.pairwise()["statistic"], expected, atol=1e-8, rtol=0)
    clusters = cl.cluster_copulas(x, species, method="asymptotic").clusters
    assert clusters == [["setosa"], ["versicolor", "virginica"]]


def test_the_default_statistic_ignores_all_order_and_the_margins(rng):
    samples = draw(rng, (40, 55, 70), 4)
    shuffled = [np.exp(rng.permutation(samples[k])[:, [2, 0, 3, 1]]) for k in (2, 0, 1)]
    first, second = (cl.equal_copula_test(x, n_resamples=1).statistic for x in (samples, shuffled))
    assert_allclose(first, second, 1e-12)


@quiet
@pytest.mark.parametrize(("statistic", "method"), METHODS)
def test_each_method_finds_a_difference_with_the_same_bits_on_any_threads(statistic, method, rng):
    samples = [Frank.from_tau(tau).sample(150, rng=rng).round(2) for tau in (0.0, 0.6, 0.6)]
    options = {"statistic": statistic, "method": method, "n_resamples": 99, "rng": 1}
    one, three = (cl.equal_copula_test(samples, workers=n, **options) for n in (1, 3))
    assert one.to_dict() == three.to_dict()
    assert one.pvalue <= 0.01
    table = one.pairwise()
    assert table[2].pvalue == cl.equal_copula_test(samples[1:], **options).pvalue
    assert table["adjusted_pvalue"].min() == 3 * table["pvalue"].min()


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("method", ["multiplier", "efron", "permutation"])
def test_cvm_replicates_have_the_mean_of_the_limit_under_independence(method, paired, rng):
    # The limit is a Brownian pillow, whose integrated variance is 1/36. Paired twins cancel it.
    first, second = rng.random((2, 1000, 2))
    samples = [first, first if paired else second]
    options = {"method": method, "paired": paired, "n_resamples": 200, "rng": 0}
    mean = cl.equal_copula_test(samples, statistic="cvm", **options).null_distribution.mean()
    assert mean == pytest.approx(0 if paired else 1 / 36, abs=0.004)


def test_level_with_unlike_rounding_and_power_against_other_tails():
    def rounded(rng):
        x = stats.norm.ppf(Gaussian.from_tau(0.5).sample(240, rng=rng))
        return ([x[:100].round(), (3 * x[100:]).round()],)

    def tails(rng):
        return ([family.from_tau(0.5).sample(300, rng=rng) for family in (Clayton, Gumbel)],)

    test = partial(cl.equal_copula_test, n_resamples=99, workers=1)
    assert cl.rejection_rate(test, rounded, n_runs=300, rng=0).rate <= 0.08
    assert cl.rejection_rate(test, tails, n_runs=100, rng=0).rate >= 0.85


@pytest.mark.parametrize(
    ("rows", "columns", "steps", "options", "message"),
    [
        (30, 2, None, {"method": "asymptotic", "penalty": "auto"}, "only 30 rows"),
        (100, 2, None, {"method": "asymptotic"}, "rejects too often"),
        (1000, 2, (3, 99), {"method": "asymptotic"}, "heavier ties"),
        (100, 9, None, {"statistic": "cvm", "method": "multiplier"}, "at most 4 columns"),
        (500, 2, (3, 4), {}, "ties in different places"),
    ],
)
def test_known_failures_warn(rows, columns, steps, options, message, rng):
    x = Gaussian(0.9).sample(2 * rows, dim=columns, rng=rng).reshape(2, rows, -1)
    samples = np.floor(x * np.reshape(steps, (2, 1, 1))) if steps else x
    with pytest.warns(cl.ReliabilityWarning) as caught:
        cl.equal_copula_test(list(samples), n_resamples=9, **options)
    assert any(message in str(warning.message) for warning in caught)


def test_units_that_are_not_exchangeable_warn(rng):
    first, other = rng.normal(size=(2, 100, 2))
    with pytest.warns(cl.ReliabilityWarning, match="more alike than others"):
        cl.equal_copula_test([first, first + other / 3, other], paired=True, n_resamples=9)


def test_survey_answers_have_one_statistic_and_show_as_counts():
    survey = fair.load_pandas().data
    x, groups = survey[["rate_marriage", "religious"]], survey["affairs"] > 0
    test = partial(cl.equal_copula_test, n_resamples=9)
    found = test(x, groups, rng=0)
    assert found.statistic == test(x, groups, rng=1).statistic
    # Other rows meet other draws, of which the mean over the breakings leaves little.
    assert test(x[::-1], groups[::-1]).statistic == pytest.approx(found.statistic, rel=0.3)
    panel, counts = found.plot().child_axes[0], x[~groups].value_counts()
    areas = np.sort(panel.collections[0].get_sizes())[-5:]
    assert_allclose(areas / areas[-1], np.sort(counts)[-5:] / counts.max())
    assert str(counts.max()) in [text.get_text() for text in panel.texts]


@quiet
@pytest.mark.parametrize("method", ["permutation", "asymptotic"])
def test_the_terms_make_up_the_statistic(method, rng):
    first, second = draw(rng, (200, 300))
    found = cl.equal_copula_test({"a": first, "b": second}, method=method, n_resamples=1)
    total = next(selected_pairs([first, second], by_size=method == "permutation"))
    terms, frame = found.terms, found.to_frame().set_index("group")
    assert_allclose(terms["share"] * total, 120 * terms["difference"] ** 2)
    assert terms["share"].sum() == pytest.approx(1)
    for row in terms:
        assert frame[row.term][row.highest] - frame[row.term][row.lowest] == pytest.approx(
            row.difference
        )


def test_the_terms_are_put_into_words(rng):
    a, b, c = rng.normal(size=(3, 1000))
    samples = {"calm": {"a": a, "b": b}, "wild": {"a": c, "b": b * np.exp(c)}}
    found = cl.equal_copula_test(samples, n_resamples=1)
    assert "tendency of b to be extreme when a is high" in found.terms[0].meaning
    assert f"{found.terms[0].meaning} is highest in group wild" in repr(found)


@quiet
@pytest.mark.parametrize(
    ("sampler", "options"),
    [
        (designs.panel(25), {"units": np.arange(500) // 5}),
        (designs.series(600), {"block_length": "auto"}),
    ],
)
def test_dependent_rows_break_the_plain_test_but_not_the_option(sampler, options):
    test = partial(cl.equal_copula_test, n_resamples=19, workers=1)
    assert cl.rejection_rate(test, sampler, n_runs=100, rng=0).rate > 0.15
    assert (
        0.015 < cl.rejection_rate(partial(test, **options), sampler, n_runs=500, rng=0).rate < 0.11
    )


def test_units_reach_the_pairwise_tests_and_the_clusters(rng):
    samples, units = draw(rng, (40, 40, 40), 2), np.arange(120) // 2
    found = cl.equal_copula_test(samples, units=units, rng=0)
    assert found.n_units.tolist() == [20] * 3
    alone = cl.equal_copula_test(samples[1:], units=units[40:], rng=0).pvalue
    assert found.pairwise()[2].pvalue == alone
    assert cl.cluster_copulas(samples[1:], units=units[40:], rng=0).steps[0].pvalue == alone
    with pytest.raises(ValueError, match="paired needs each of the units in every group"):
        cl.equal_copula_test(samples, units=units, paired=True)


def test_units_of_unlike_size_and_few_units_both_warn(rng):
    units = np.r_[np.arange(40) // 10, 4 + np.arange(200)]
    with pytest.warns(cl.ReliabilityWarning) as caught:
        cl.equal_copula_test(draw(rng, (40, 200)), units=units, n_resamples=9)
    assert "about 4 units" in str(caught[0].message)
    assert "far larger" in str(caught[1].message)


def test_the_tuned_penalty_follows_the_variance_of_the_coefficients(rng):
    def tuned(tau):
        samples = [Gaussian.from_tau(tau).sample(100, dim=3, rng=rng) for _ in range(3)]
        found = cl.equal_copula_test(samples, method="asymptotic", penalty="auto", rng=0)
        expected = literal_asymptotic(samples, 4, found.penalty, False)
        assert_allclose(found.statistic, expected, 1e-9)
        return found.penalty

    assert tuned(0.0) > 1 > tuned(0.8) > 0


def test_omit_drops_whole_units_when_paired(rng):
    x, groups = rng.random((60, 2)), np.tile(["a", "b"], 30)
    complete = cl.equal_copula_test(x[2:-2], groups[2:-2], paired=True, rng=0)
    x[0, 1] = x[-1, 0] = np.nan
    omitted = cl.equal_copula_test(x, groups, paired=True, nan_policy="omit", rng=0)
    assert omitted.to_dict() == complete.to_dict()


def test_rows_in_no_group_are_left_out(rng):
    x, membership = rng.random((90, 2)), np.repeat(np.eye(3, dtype=bool), 30, axis=0)[:, :2]
    found, expected = (
        cl.equal_copula_test(*a, rng=0) for a in [(x, membership), ([x[:30], x[30:60]],)]
    )
    assert found.to_dict() == expected.to_dict()
    assert found.pairwise().to_dict() == expected.pairwise().to_dict()


def test_twenty_variables(rng):
    samples = [Gaussian.from_tau(tau).sample(100, dim=20, rng=rng) for tau in (0.1, 0.5)]
    found = cl.equal_copula_test(samples, n_resamples=99, rng=0)
    assert found.coefficients.shape == (2, special.comb(24, 4) - 1 - 80)
    assert found.pvalue == 0.01
    with pytest.raises(ValueError, match=r"max_degree 30 gives 4\.7e13 coefficients"):
        cl.equal_copula_test(samples, max_degree=30)


def test_clusters_grow_by_the_closest_group(rng):
    taus = {"a": 0.1, "b": 0.8, "c": 0.45, "d": 0.8, "e": 0.1}
    samples = {name: Frank.from_tau(tau).sample(400, rng=rng) for name, tau in taus.items()}
    found = cl.cluster_copulas(samples, level=0.01, rng=0)
    assert found.clusters == [["a", "e"], ["b", "d"], ["c"]]
    assert_allclose(
        found.distances[np.triu_indices(5, 1)], list(selected_pairs([*samples.values()]))
    )
    for step in found.steps:
        members = [samples[name] for name in sorted([*step.cluster, step.candidate])]
        assert step.pvalue == cl.equal_copula_test(members, rng=0).pvalue
    apart = cl.cluster_copulas({name: samples[name] for name in "abc"}, rng=0)
    assert (apart.clusters, len(apart.steps)) == ([["a"], ["b"], ["c"]], 1)


@pytest.mark.parametrize("function", [cl.equal_copula_test, cl.cluster_copulas])
def test_results_print_pickle_and_plot(function, rng):
    samples = dict(zip(["<b>", "$x$", "c"], draw(rng, (30, 40, 50)), strict=True))
    found = pickle.loads(pickle.dumps(function(samples, rng=0)))
    assert "<b>" in repr(found)
    assert "&lt;b&gt;" in found._repr_html_()
    assert json.loads(json.dumps(found.to_dict()))["groups"] == [*samples]
    assert sorted(found.to_frame()["group"]) == sorted(samples)
    panels = found.plot(variables=(2, 0)).child_axes
    assert_allclose(panels[0].collections[0].get_offsets(), ranks(samples["<b>"])[:, [2, 0]])
    assert len(panels) == 3


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "efron"}, ValueError, "'permutation', 'asymptotic'"),
        ({"statistic": "ks", "method": "asymptotic"}, ValueError, "'multiplier', 'efron'"),
        ({"statistic": "cvm", "penalty": "auto"}, ValueError, "penalty applies to 'smooth'"),
        ({"statistic": "ks", "max_degree": 3}, ValueError, "max_degree applies to 'smooth'"),
        ({"max_degree": 1}, ValueError, "max_degree must be at least 2"),
        ({"max_degree": 10**9}, ValueError, "max_degree must not exceed the 20 rows"),
        ({"penalty": np.nan}, ValueError, "penalty must be positive"),
        ({"penalty": "best"}, ValueError, "a number or 'auto'"),
        ({"paired": True}, ValueError, "groups of one size"),
        ({"paired": "yes"}, TypeError, "paired must be True or False"),
        ({"units": np.arange(50) // 2, "method": "asymptotic"}, ValueError, "'permutation'"),
        ({"units": np.arange(50) // 20}, ValueError, "one unit in group 0"),
        ({"block_length": 20}, ValueError, "block_length must be"),
        ({"level": 1.5}, ValueError, "level must be between"),
        ({"level": 1e-4}, ValueError, "n_resamples is too small"),
    ],
)
def test_bad_options_are_named(options, error, message, rng):
    function = cl.cluster_copulas if "level" in options else cl.equal_copula_test
    with pytest.raises(error, match=message):
        function(draw(rng, (20, 30)), **options)


def test_a_column_that_is_constant_in_one_group_is_left_out(rng):
    x, groups = rng.normal(size=(120, 3)), np.repeat([0, 1, 2], 40)
    x[:39, 1] = 2.0
    expected = cl.equal_copula_test(x[:, [0, 2]], groups, n_resamples=99)
    with pytest.warns(cl.CopulensWarning, match="column 1 is constant .* in a group") as caught:
        found = cl.equal_copula_test(x, groups, n_resamples=99)
    assert [warning.category for warning in caught] == [cl.CopulensWarning]
    assert (found.statistic, found.pvalue) == (expected.statistic, expected.pvalue)
    assert found.terms["term"] == [term.replace("(1)", "(2)") for term in expected.terms["term"]]
    with pytest.raises(ValueError, match="column 1 is constant in group 0"):
        cl.equal_copula_test(x[:, :2], groups)


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
@pytest.mark.parametrize("statistic", ["smooth", "cvm", "ks"])
def test_groups_whose_rare_values_never_coincide_are_not_judged_by_rounding(statistic, rng):
    for _ in range(10):
        x = np.zeros((900, 2))
        rows = rng.choice(900, (2, 40), replace=False)
        x[rows[0], 0], x[rows[1], 1] = rng.random((2, 40))
        found = cl.equal_copula_test(x, np.arange(900) % 3, statistic=statistic, n_resamples=39)
        assert (found.statistic, found.pvalue) == (0, 1)
