import sys

import numpy as np
import pandas as pd
import pytest
import sklearn
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cluster import KMeans
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import ExtraTreesRegressor, IsolationForest
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder

import copulens as cl
from benches.regression_models import Model, correlated, exclusive_or
from copulens._core import learning
from copulens._runtime.call import context


def test_it_learns_an_exclusive_or(rng):
    (x, z, _), (_, new, tau) = (exclusive_or(rng, 5000, (0.2, 0.6)) for _ in range(2))
    found = cl.learn_tau(x, z, rng=rng)
    assert np.sqrt(np.mean((found.predict(new) - tau) ** 2)) < 0.15
    assert found.score > 2 * found.score_standard_error
    assert set(np.argsort(found.importances)[-2:]) == {0, 1}


@pytest.mark.parametrize(
    "estimator", [None, KNeighborsRegressor(10)], ids=["default", "memorising"]
)
def test_margins_that_move_give_no_score(rng, estimator):
    x, z, _ = Model(600, 3, "square", slope=0).draw(rng)
    found = cl.learn_tau(x, z, estimator=estimator, rng=rng)
    assert found.score < 0.01
    assert "not predict clearly better" in repr(found)


class Spy(DummyRegressor):
    """Predicts 1 for a pair of units of which it saw either, given one indicator per unit."""

    def fit(self, features, targets):
        self.seen_ = features.any(axis=0)
        return super().fit(features, targets)

    def predict(self, features):
        return np.where(features[:, self.seen_].any(axis=1), 1, super().predict(features))


def test_no_unit_or_run_is_in_both_training_and_test_pairs(rng):
    x, units = rng.normal(size=(600, 2)), np.arange(600) // 20
    z, options = pd.Categorical(units), {"estimator": Spy(), "neighbors": 30, "rng": rng}
    assert cl.learn_tau(x, z, **options).score < -0.5
    assert cl.learn_tau(x, z, units=units, **options).score == pytest.approx(0)
    assert cl.learn_tau(x, z, block_length=2, **options).score == pytest.approx(0)


def test_a_constant_scores_zero(rng):
    x, z, _ = Model(300).draw(rng)
    found = cl.learn_tau(x, z, estimator=DummyRegressor(), rng=rng)
    assert_allclose([found.score, *found.importances], 0, atol=1e-12)
    assert_allclose([found.mean_tau, *found.predict(z[:1])], cl.partial_tau(x, z).tau)


def test_a_regressor_without_weights_learns_tau_b_by_level(rng):
    z = pd.DataFrame({"kind": np.repeat(["a", "b"], 2000), "noise": rng.random(4000)})
    x = np.maximum(correlated(rng.normal(size=(4000, 2)), np.repeat([0, 0.8], 2000)), [0.5, -1])
    found = cl.learn_tau(x, z, estimator=make_pipeline(LinearRegression()), rng=rng)
    expected = [cl.kendall_tau(*half.T) for half in np.split(x, 2)]
    assert_allclose(found.predict({"noise": [0.5, 0.5], "kind": ["a", "b"]}), expected, atol=0.04)
    assert found.table["covariate"].tolist() == ["kind", "noise"]
    assert found.tau_spread == pytest.approx(np.std(expected), abs=0.06)
    with pytest.raises(ValueError, match=r"unseen levels.*'c'"):
        found.predict({"kind": "c", "noise": 0.5})
    assert len(found.plot_effects().child_axes) == 2
    pyplot.close("all")


def test_the_seed_fixes_a_random_estimator_and_leaves_it_alone(rng):
    (x, z, _), forest = Model(200).draw(rng), ExtraTreesRegressor(2, min_samples_leaf=100)
    first, second = (cl.learn_tau(x, z, estimator=forest, rng=1, workers=w) for w in (1, 3))
    assert_array_equal(first.predict(z), second.predict(z))
    assert first.score == second.score
    assert forest.random_state is None
    assert not hasattr(forest, "estimators_")


def test_bad_input_is_named(rng, monkeypatch):
    x, z, _ = Model(100).draw(rng)
    for estimator in LogisticRegression(), LinearRegression, "forest":
        with pytest.raises(TypeError, match="estimator must be a scikit-learn regressor"):
            cl.learn_tau(x, z, estimator=estimator)
    with pytest.raises(ValueError, match="n_folds=11 needs 110"):
        cl.learn_tau(x, z, n_folds=11)
    with pytest.raises(ValueError, match="units has 4 units"):
        cl.learn_tau(x, z, units=np.arange(100) % 4)
    monkeypatch.setitem(sys.modules, "sklearn", None)
    with pytest.raises(ImportError, match="'learn' extra"):
        cl.learn_tau(x, z)


def test_the_score_and_its_error_follow_their_definitions(rng):
    rows = np.c_[np.arange(58), np.arange(2, 60)].astype("u4")
    targets, taus = rng.choice([-1.0, 1.0], 58), rng.uniform(-1, 1, 58)
    pairs = learning.Examples(rows, targets, np.ones(58), np.zeros(58))
    folds = learning.Folds(60, None, None, 2, np.arange(60, dtype="u4"))
    validation = learning.CrossValidation(context(), pairs, pairs, folds)
    found = validation.score(context(), [[taus[fold::2].copy()] for fold in (0, 1)])
    constants = np.tile([targets[1::2].mean(), targets[::2].mean()], 29)
    baseline = np.mean((targets - constants) ** 2)
    gains = ((targets - constants) ** 2 - (targets - taus) ** 2) / baseline
    effects = [(gains - gains.mean())[(rows == row).any(axis=1)].sum() / 58 for row in range(60)]
    assert_allclose([found.score, found.standard_error], [gains.mean(), np.linalg.norm(effects)])


def named(rng):
    x, z, _ = Model(200).draw(rng)
    return x, {"depth": z[:, 0], "soil": rng.choice(["clay", "sand"], 200)}


def test_a_pipeline_finds_its_features_by_name_and_an_array_still_serves(rng):
    x, z = named(rng)
    steps = [
        make_column_transformer(("passthrough", ["depth", "soil_sand"])),
        FunctionTransformer(lambda features: features[:, [0, 2]]),
    ]
    by_name, by_position = (
        cl.learn_tau(x, z, estimator=make_pipeline(step, LinearRegression())) for step in steps
    )
    assert list(by_name.estimator.feature_names_in_) == ["depth", "soil_clay", "soil_sand"]
    assert_allclose(by_name.predict(z), by_position.predict(z))


def test_every_thread_sees_the_configuration_of_scikit_learn(rng):
    seen = set()

    class Watched(DummyRegressor):
        def predict(self, features):
            seen.add(sklearn.get_config()["working_memory"])
            return super().predict(features)

    with sklearn.config_context(working_memory=3):
        cl.learn_tau(*named(rng), estimator=Watched(), workers=2)
    assert seen == {3}


def test_lightgbm_keeps_to_one_thread_and_takes_any_names(rng, capfd):
    model = pytest.importorskip("lightgbm").LGBMRegressor(n_estimators=2, verbose=-1)
    x, z = named(rng)
    found = cl.learn_tau(x, z | {"ratio [a:b]": rng.random(200)}, estimator=model)
    assert (found.estimator.n_jobs, model.n_jobs) == (1, None)
    assert "Fatal" not in "".join(capfd.readouterr())


@pytest.mark.skipif(sys.version_info < (3, 11), reason="exceptions have no notes")
def test_an_encoder_is_told_that_categories_are_encoded(rng):
    model = make_pipeline(make_column_transformer((OneHotEncoder(), ["soil"])), LinearRegression())
    with pytest.raises(ValueError, match=r"soil_clay.*no encoder"):
        cl.learn_tau(*named(rng), estimator=model)


@pytest.mark.parametrize("model", [KMeans(2), make_pipeline(GaussianMixture()), IsolationForest()])
def test_what_predicts_no_number_is_refused(rng, model):
    with pytest.raises(TypeError, match="regressor"):
        cl.learn_tau(*named(rng), estimator=model)
