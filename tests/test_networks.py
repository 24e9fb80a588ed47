"""compare_networks: its statistic, its inputs, its error rates and its pictures."""

import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from itertools import combinations
from multiprocessing import get_context

import anndata
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import sparse, stats

import copulens as cl
from benches import datasets
from benches.studies import networks as designs

GROUPS = np.repeat(["a", "b"], 150)
PEERS = {"tau": stats.kendalltau, "spearman": stats.spearmanr, "pearson": stats.pearsonr}
compare = partial(cl.compare_networks, n_resamples=99)
every_edge = partial(cl.compare_networks, n_resamples=19, adjust=None, level=1 - 1e-12)
needs_data = pytest.mark.skipif(not datasets.FOLDER.exists(), reason="COPULENS_DATA is absent")


def planted():
    """Each of the first five pairs of variables changes in its own way, and four are noise."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(300, 14))
    for pair, slopes in enumerate([(0, 1.5), (1.5, 0), (1, -1), (0.7, 4), (-4, -0.7)]):
        x[:, 2 * pair + 1] += np.repeat(slopes, 150) * x[:, 2 * pair]
    return pd.DataFrame(x).add_prefix("v")


def counts():
    return np.random.default_rng(1).poisson(0.4 * np.exp(planted().clip(-2, 2)))


def figures(result):
    return result.pvalue, *(
        own.to_dict() for own in (result.edges, result.variables, result.modules)
    )


def literal_statistic(samples, measure):
    """The statistic of the edge between the two columns of each sample."""
    estimates, precisions, heaviness = [], [], []
    for sample in samples:
        factor, heavy = 1, 1
        for column in sample.T:
            values = column[~np.isnan(column)]
            n, ties = len(values), np.unique(values, return_counts=True)[1]
            if measure == "tau":
                triples = 1 - (ties * (ties - 1) * (ties - 2)).sum() / (n * (n - 1) * (n - 2))
                ratio = triples / (1 - (ties * (ties - 1)).sum() / (n * (n - 1)))
                factor *= np.sqrt(4 / 9 * ratio**2 * (n - 2) / n + 2 / n)
            scores = values if measure == "pearson" else stats.rankdata(values)
            heavy *= np.sqrt(max(stats.kurtosis(scores, fisher=False) - 4, 0))
        shared = sample[~np.isnan(sample).any(axis=1)]
        estimates.append(PEERS[measure](*shared.T)[0])
        precisions.append((len(shared) - 1) / factor)
        heaviness.append(heavy)
    middle = (max(estimates) + min(estimates)) / 2
    squares = precisions @ (estimates - np.average(estimates, weights=precisions)) ** 2
    heavy = np.average(heaviness, weights=[1 / len(sample) for sample in samples])
    scale = (1 - 0.99 * middle**2) ** 2 * (1 + abs(middle) * heavy)
    return squares / scale / (len(samples) - 1), estimates


@pytest.mark.parametrize("measure", PEERS)
def test_the_statistics_are_the_literal_ones(measure):
    rng = np.random.default_rng(2)
    x = np.column_stack([planted().iloc[:, :2], counts()[:, 2:4], rng.poisson(0.2, (300, 2))])
    x[:, 1::2][rng.random((300, 3)) < 0.1] = np.nan
    groups = np.digitize(np.arange(300), [70, 150])
    found = every_edge(x, groups, measure=measure, modules={"m": [0, 1, 4]})
    expected = {
        pair: literal_statistic([x[groups == own][:, pair] for own in range(3)], measure)
        for pair in combinations(range(6), 2)
    }
    assert len(found.edges) == found.n_edges == 15
    for edge in found.edges:
        estimates = expected[edge.first, edge.second][1]
        assert [edge[f"{measure}_{own}"] for own in range(3)] == pytest.approx(estimates)
        assert edge.difference == pytest.approx(
            estimates[edge.to_group] - estimates[edge.from_group]
        )
    for row in found.variables:
        own = [value for pair, (value, _) in expected.items() if row.variable in pair]
        assert row.statistic == pytest.approx(np.mean(own), rel=1e-5)
    within = [expected[pair][0] for pair in combinations([0, 1, 4], 2)]
    assert found.modules[0].statistic == pytest.approx(np.mean(within), rel=1e-5)


def test_weights_enter_the_estimates():
    x, weights = planted(), np.random.default_rng(3).integers(0, 4, 300)
    edge = compare(x, GROUPS, measure="pearson", weights=weights).edges[0]
    repeated = x[[edge.first, edge.second]][:150].to_numpy().repeat(weights[:150], axis=0)
    assert edge.pearson_a == pytest.approx(np.corrcoef(repeated.T)[0, 1])


def test_each_kind_of_change_is_named():
    found = cl.compare_networks(planted(), GROUPS, adjust="holm", level=0.01)
    kinds = {edge.first: edge.kind for edge in found.edges}
    assert kinds == {
        "v0": "gained",
        "v2": "lost",
        "v4": "reversed",
        "v6": "stronger",
        "v8": "weaker",
    }
    assert found.pvalue == 0.001
    assert {*found.variables["variable"][-4:]} == {"v10", "v11", "v12", "v13"}
    assert found.table is found.edges
    assert figures(pickle.loads(pickle.dumps(found))) == figures(found)


def test_a_tail_is_a_measure_too():
    found = compare(planted(), GROUPS, measure="lower_tail", q=0.25)
    gained = next(edge for edge in found.edges if (edge.first, edge.second) == ("v0", "v1"))
    assert gained.kind == "gained"
    assert gained.lower_tail_b > 0.5 > gained.lower_tail_a


@pytest.mark.parametrize(
    ("adjust", "method"), [("fdr", "fdr_bh"), ("fdr_by", "fdr_by"), ("holm", "holm")]
)
def test_the_adjustment_is_over_all_edges(adjust, method):
    from statsmodels.stats.multitest import multipletests

    listed = every_edge(planted(), GROUPS, n_resamples=99).edges["pvalue"]
    pvalues = np.r_[listed, np.ones(91 - len(listed))]
    expected = multipletests(pvalues, method=method)[1]
    found = compare(planted(), GROUPS, adjust=adjust, level=0.3).edges["adjusted_pvalue"]
    np.testing.assert_allclose(found, expected[expected <= 0.3])


def test_no_edge_is_lost_when_a_tile_holds_thousands():
    x = np.random.default_rng(4).normal(size=(60, 130))
    x[30:] += 9 * np.linspace(-1, 1, 30)[:, None]
    found = compare(x, np.arange(60) < 30, measure="pearson", adjust=None)
    assert len(found.edges) > 0.99 * found.n_edges > 8000
    assert found.variables["edges"].sum() == 2 * len(found.edges)


@pytest.mark.parametrize("paired", [False, True])
def test_the_order_of_rows_and_the_sign_of_a_column_do_not_matter(paired):
    x, depth = np.column_stack([planted(), counts()[:, :4]]), np.random.default_rng(5).random(300)
    order = np.random.default_rng(6).permutation(150)
    order = np.r_[order, 150 + (order if paired else order[::-1])]
    call = partial(compare, groups=GROUPS, paired=paired, n_resamples=39)
    found = call(x, given=depth)
    assert figures(call(x[order], given=depth[order])) == figures(found)
    flipped = call(x * np.where(np.arange(18) % 3, 1, -1), given=depth)
    assert flipped.pvalue == found.pvalue
    assert flipped.variables["statistic"] == pytest.approx(found.variables["statistic"], rel=1e-4)


def test_sparse_matrices_and_anndata_give_the_dense_result():
    x, depth, scales = counts(), np.arange(300) % 7, np.arange(14) // 4
    names = [f"v{column}" for column in range(14)]
    expected = compare(pd.DataFrame(x, columns=names), GROUPS, given=depth, modules=scales)
    cells = anndata.AnnData(sparse.csr_matrix(x), layers={"raw": x})
    cells.var_names, cells.var["scale"] = names, scales
    cells.obs["arm"], cells.obs["depth"] = GROUPS, depth
    for layer in None, "raw":
        found = compare(cells, "arm", given=["depth"], modules="scale", layer=layer)
        assert figures(found) == figures(expected)
    assert figures(compare(sparse.coo_array(x), GROUPS)) == figures(compare(x, GROUPS))
    with pytest.raises(ValueError, match=r"groups names 'type', but x.obs has only \['arm'"):
        compare(cells, "type")
    with pytest.raises(ValueError, match="layer 'log'"):
        compare(cells, "arm", layer="log")


def test_an_executor_gives_the_same_result():
    x = np.random.default_rng(7).normal(size=(120, 1030))
    x[60:, 1029] += 20 * x[60:, 0]
    call = partial(cl.compare_networks, x, np.arange(120) < 60, measure="pearson", n_resamples=21)
    expected = call()
    assert (expected.edges[0].first, expected.edges[0].second) == (0, 1029)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert figures(call(executor=executor, workers=1)) == figures(expected)


def test_permutations_that_each_cover_a_share_of_the_edges():
    x = np.random.default_rng(8).normal(size=(500, 1300))
    x[250:, 100:1300:100] += x[250:, :1]
    with ThreadPoolExecutor(1) as executor:
        found = cl.compare_networks(x, np.arange(500) < 250, measure="pearson", executor=executor)
    assert found.coverage == 0.5
    assert found.pvalue <= 0.02
    assert found.n_edges == 1300 * 1299 / 2
    assert {*found.variables["variable"][:3]} <= {*range(0, 1300, 100)}
    is_true = (found.edges["first"] % 100 == 0) & (found.edges["second"] % 100 == 0)
    assert is_true.sum() > 40
    assert is_true.mean() > 0.75
    assert 0.02 < np.mean(found.variables["pvalue"] < 0.05) < 0.11


def test_modules_by_label_by_name_and_overlapping():
    x, labels = planted(), ["changed"] * 10 + ["noise"] * 3 + [None]
    named = {"changed": list(x)[:10], "noise": ["v10", "v11", "v12"]}
    found = compare(x, GROUPS, modules=labels).modules
    assert found.to_dict() == compare(x, GROUPS, modules=named).modules.to_dict()
    reordered = pd.Series(labels, x.columns)[::-1]
    assert found.to_dict() == compare(x, GROUPS, modules=reordered).modules.to_dict()
    assert (found[0].module, found[0].size) == ("changed", 10)
    assert found[0].adjusted_pvalue < 0.05
    found = compare(x, GROUPS, modules={"a": ["v0", "v1"], "b": ["v1", "v2", "v3"], "c": ["v5"]})
    assert found.modules["edges"].tolist() == [1, 1, 0]
    assert np.isnan(found.modules[2].pvalue)


def test_variables_without_variation_get_nan_and_one_warning():
    x = planted().assign(flat=1.0, empty=np.nan, silent=np.r_[np.zeros(150), np.arange(150)])
    with pytest.warns(cl.CopulensWarning, match="'flat', 'empty', 'silent'") as caught:
        found = compare(x, GROUPS)
    assert [str(warning.message) for warning in caught] == found.warnings
    assert len(caught) == 1
    assert np.isnan(found.variables["pvalue"][-3:]).all()
    assert found.n_edges == 91
    assert {"v0", "v2", "v4", "v6", "v8"} <= {*found.edges["first"]}


def test_a_variable_that_is_constant_in_one_of_three_groups_is_compared_in_the_others():
    x = planted()
    x.loc[:49, "v0"] = 0
    edges = compare(x, np.digitize(np.arange(300), [50, 150])).edges
    edge = next(edge for edge in edges if (edge.first, edge.second) == ("v0", "v1"))
    assert np.isnan(edge.tau_0)
    assert (edge.from_group, edge.to_group, edge.kind) == (1, 2, "gained")


def test_too_few_units_are_reported():
    with pytest.warns(cl.ReliabilityWarning, match="only 20 ways"):
        compare(planted(), GROUPS, units=np.arange(300) // 50)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"groups": np.where(np.arange(300) < 3, "rare", "rest")}, ValueError, "'rare' has 3 rows"),
        (
            {"groups": np.arange(300) < 100, "paired": True},
            ValueError,
            "paired needs groups of one",
        ),
        ({"units": np.arange(300) % 151, "paired": True}, ValueError, "do not match"),
        ({"units": GROUPS}, ValueError, "only one unit in group 'a'"),
        ({"modules": {"m": ["v1", "TP53"]}}, ValueError, r"module 'm'.*\['TP53'\]"),
        ({"modules": [0, 1]}, ValueError, "2 labels, but x has 14"),
        ({"given": np.arange(300).astype(str).astype(object) + "x"}, ValueError, "are needed"),
        ({"weights": -np.ones(300)}, ValueError, "weights"),
        ({"layer": "raw"}, ValueError, "AnnData"),
        ({"level": 5}, ValueError, "level must be between"),
        ({"n_resamples": 10**12}, cl.TooLargeError, "permutations"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        compare(planted(), **{"groups": GROUPS} | options)


@pytest.mark.parametrize(
    "design",
    [
        designs.counts,
        designs.shifted_counts,
        designs.unlike_depths,
        designs.in_units,
        designs.in_pairs,
    ],
)
def test_the_level(design):
    def narrow(rng):
        arguments = design(rng)
        return arguments | {"x": arguments["x"][:, ::3]}

    found = designs.levels(designs.results("test", narrow, 60))
    assert max(float(found[name]) for name in ("Overall", "Any edge", "Any variable")) <= 20


def test_a_dominant_unit_keeps_the_level():
    found = designs.levels(designs.results("test", partial(designs.dominated, largest=150), 1000))
    assert max(float(found[name]) for name in ("Overall", "Any edge", "Any variable")) <= 8


def test_a_dominant_unit_is_thinned_whatever_the_order_of_the_rows():
    given = designs.dominated(np.random.default_rng(0), 300, slope=1)
    order = np.random.default_rng(1).permutation(450)
    shuffled = {name: own[order] for name, own in given.items() if own is not None}
    with pytest.warns(cl.CopulensWarning, match="leaves out 296 of the 450 rows"):
        found, again = every_edge(**given), every_edge(**shuffled)
    assert found.sizes.tolist() == [79, 75]
    assert again.edges["difference"] == pytest.approx(found.edges["difference"])


def test_depth_makes_edges_differ_unless_it_is_given():
    arguments = designs.unlike_depths(np.random.default_rng(9))
    assert len(compare(**arguments | {"given": None}).edges) > 100
    assert len(compare(**arguments).edges) < 5


def test_a_hub_shows_in_the_variables_before_it_does_in_its_edges():
    found = designs.results("test", partial(designs.hub, correlation=0.16), 12)
    assert sum(own.variables[0].variable == 0 for own in found) >= 10
    assert np.mean([len(own.edges) for own in found]) < 3


@needs_data
@pytest.mark.parametrize(("gene", "least", "precision"), [("ADR1", 105, 0.8), ("UME6", 42, 0.65)])
def test_a_knockdown(gene, least, precision):
    hits, found, _ = designs.knockdown(gene, "pearson")
    assert hits >= max(least, precision * found)


@needs_data
def test_a_survey_uses_every_row():
    answers = datasets.read("bfi")
    found = compare(answers.iloc[:, :25], answers.gender)
    assert (found.n, found.sizes.tolist()) == (2800, [919, 1881])


def test_the_graph():
    found = compare(planted(), GROUPS)
    graph = found.to_networkx()
    assert (len(graph), graph.number_of_edges()) == (14, len(found.edges))
    assert graph.edges["v2", "v3"]["kind"] == "lost"
    assert graph.edges["v2", "v3"]["weight"] == -graph.edges["v2", "v3"]["difference"]
    assert graph.nodes["v0"]["edges"] == graph.degree["v0"]


def test_the_pictures():
    found = compare(planted(), GROUPS, modules=np.arange(14) % 2)
    graph, heat_map = found.plot(Figure().subplots()).child_axes
    assert {"gained", "lost"} <= {text.get_text() for text in graph.get_legend().texts}
    names = [label.get_text() for label in heat_map.get_yticklabels()]
    rows = dict(zip(names, heat_map.get_yticks().astype(int), strict=True))
    assert {rows[f"v{column}"] for column in range(0, 14, 2)} == {*range(7)}
    edge, image = found.edges[0], heat_map.images[0].get_array()
    assert image[rows[edge.first], rows[edge.second]] == edge.difference
    assert image[rows["v11"], rows["v10"]] == 0 != image[rows["v10"], rows["v11"]]
    nothing = compare(planted()[["v10", "v11"]], GROUPS, level=0.001)
    nothing.plot(Figure().subplots()).figure.draw_without_rendering()
