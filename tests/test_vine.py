import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from literal_conditional import equal_bins
from numpy.testing import assert_allclose
from scipy import stats

import copulens as cl
from benches.conditional_models import pair_copula, simplified_vine, vine_sample
from benches.studies.vine import fitted_vine
from copulens._input.vine import conditional_edges


def random_vine(rng, n_trees):
    def edge():
        return pair_copula("clayton", rng.uniform(0.1, 0.5), rng.choice([0, 90, 180, 270]))

    copulas = [[edge() for _ in range(5 - tree)] for tree in range(n_trees)]
    structure = pv.RVineStructure.sample(6, seeds=[int(rng.integers(999))])
    structure.truncate(n_trees)
    return pv.Vinecop.from_structure(structure=structure, pair_copulas=copulas)


@pytest.mark.filterwarnings("ignore:the vine has no conditional edge")
@pytest.mark.parametrize("n_trees", [1, 2, 3, 5])
def test_edges_of_rotated_and_truncated_vines_give_the_vines_own_density(rng, n_trees):
    vine = random_vine(rng, n_trees)
    u = vine.inverse_rosenblatt(rng.random((600, 6)))
    first_tree = pv.Vinecop.from_json(vine.to_json())
    first_tree.truncate(1)
    density, edges = first_tree.pdf(u), list(conditional_edges(vine, u, n_trees))
    places = [(tree, place) for tree in range(1, n_trees) for place in range(5 - tree)]
    for place, edge in zip(places, edges, strict=True):
        density = density * vine.get_pair_copula(*place).pdf(edge.pseudo_observations)
    assert_allclose(density, vine.pdf(u), rtol=1e-8)
    found = cl.vine_simplifying_test(vine, u, rng=0)
    assert list(found.table["tree"]) == [tree + 1 for tree, _ in places]
    assert found.pvalue == pytest.approx(min([1, *(len(places) * found.table["pvalue"])]))


def test_a_moving_edge_is_named_and_is_the_equal_tau_test_on_h_functions(rng):
    vine = simplified_vine("mixed", 0.5)
    u = vine_sample(rng, vine, 1000, is_moving=True)
    found = cl.vine_simplifying_test(vine, pd.DataFrame(u, columns=list("a<cde")), rng=0)
    edge = min(pickle.loads(pickle.dumps(found)).table, key=lambda edge: edge.pvalue)
    assert (edge.variables, edge.conditioning) == (("a", "c"), ("<",))
    first, second = (vine.get_pair_copula(0, place) for place in (0, 1))
    pair = np.c_[first.hfunc2(u[:, :2]), second.hfunc1(u[:, 1:3])]
    assert found.statistic == pytest.approx(
        cl.equal_tau_test(pair, equal_bins(u[:, 1], 5)).statistic
    )
    assert found.pvalue == edge.adjusted_pvalue < 1e-6
    assert "&lt;" in found._repr_html_()
    assert found.plot().get_yticklabels()[0].get_text() == "a, c | <"


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
def test_level_on_fitted_vines():
    sampler = partial(fitted_vine, family="clayton", tau=0.5, rows=500)
    assert cl.rejection_rate(cl.vine_simplifying_test, sampler, n_runs=150, rng=0).rate < 0.1


def test_a_pile_of_ties_and_a_vine_without_conditions_warn(rng):
    vine, u = simplified_vine("gaussian", 0.5), rng.random((1000, 5))
    with pytest.warns(cl.ReliabilityWarning, match="one value"):
        cl.vine_simplifying_test(vine, np.maximum(u, 0.3), rng=0)
    with pytest.warns(cl.ReliabilityWarning, match="nothing was tested"):
        assert cl.vine_simplifying_test(pv.Vinecop(5), u).pvalue == 1


@pytest.mark.parametrize(
    "option", ["method", "n_bins", "n_splits", "n_resamples", "nan_policy", "rng", "workers"]
)
def test_options_are_checked_even_without_an_edge(rng, option):
    with pytest.raises((TypeError, ValueError), match=option):
        cl.vine_simplifying_test(pv.Vinecop(3), rng.random((50, 3)), **{option: "odd"})


def test_missing_values_text_and_constant_columns(rng):
    vine = simplified_vine("gaussian", 0.5)
    u = pd.DataFrame(vine_sample(rng, vine, 1000), columns=list("abcde"))
    test, incomplete = partial(cl.vine_simplifying_test, vine, rng=0), u.assign(b=u.b[1:])
    assert test(incomplete, nan_policy="omit").statistic == test(u[1:].to_numpy(">f8")).statistic
    for odd, message in [
        (incomplete, "missing"),
        (u.assign(b="high"), "text"),
        (u.assign(b=0.5), ""),
    ]:
        with pytest.raises((TypeError, ValueError), match=f"column 'b'.*{message}"):
            test(odd)


def test_a_vinedist_takes_its_data_on_either_scale_and_by_name(rng):
    vine, names = simplified_vine("mixed", 0.5), list("abcde")
    u = vine_sample(rng, vine, 1000, is_moving=True)
    expected = cl.vine_simplifying_test(vine, pd.DataFrame(u, columns=names), rng=0).table
    # The second margin's values lie between 0 and 1, as pseudo-observations do.
    for margin in stats.norm(3, 2), stats.beta(2, 5):
        model = pv.Vinedist(vine, [margin] * 5)
        model.var_names = names
        x = pd.DataFrame(margin.ppf(u), columns=names)
        for data in x, x[list("dbeca")], x.to_numpy(), u:
            found = cl.vine_simplifying_test(model, data, rng=0).table
            assert list(found["variables"]) == list(expected["variables"])
            assert_allclose(found["statistic"], expected["statistic"], rtol=1e-6)
    with pytest.raises(ValueError, match=r"lacks \['a'\]"):
        cl.vine_simplifying_test(model, x.rename(columns={"a": "f"}))


def test_a_vine_whose_pair_copulas_need_more_than_their_pair_is_refused(rng):
    simple = simplified_vine("gaussian", 0.5)

    class Hosted(pv.core.VinecopBase):
        def __init__(self, context):
            self._bind_vine(simple.structure, context)

        def get_pair_copula(self, tree, edge):
            return simple.get_pair_copula(tree, edge)

    test = partial(cl.vine_simplifying_test, u=vine_sample(rng, simple, 1000), rng=0)
    hosted = Hosted(pv.core.SimplifiedContext())
    assert test(hosted).pvalue == test(simple).pvalue
    with pytest.raises(ValueError, match="non-simplified context"):
        test(Hosted(pv.core.NonSimplifiedContext()))
    hosted.supports_covariates = True
    with pytest.raises(ValueError, match="external covariates"):
        test(hosted)


def test_bad_input_is_named(rng):
    vine, u = simplified_vine("gaussian", 0.5), rng.random((300, 5))
    with pytest.raises(TypeError, match="Vinecop"):
        cl.vine_simplifying_test("vine", u)
    with pytest.raises(ValueError, match="u has 4 columns"):
        cl.vine_simplifying_test(vine, u[:, :4])
    with pytest.raises(ValueError, match="between 0 and 1"):
        cl.vine_simplifying_test(vine, 2 * u)
    with pytest.raises(ValueError, match=r"on edge 0, 2 \| 1: n_bins is 5"):
        cl.vine_simplifying_test(vine, u[:12])
    discrete = pv.Vinecop.from_structure(structure=vine.structure, var_types=list("dcccc"))
    with pytest.raises(ValueError, match="discrete"):
        cl.vine_simplifying_test(discrete, u)
