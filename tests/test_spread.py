import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats

import copulens as cl


def independent(rng):
    return tuple(rng.normal(size=(2, 40)))


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        yield client


def test_a_run_depends_only_on_the_seed_and_its_number():
    def test(value, rng):
        return (value + rng.random()) / 2

    study = partial(cl.rejection_rate, test, lambda rng: (rng.random(),), level=0.25, rng=3)
    long, short = study(n_runs=3000), study(n_runs=7)
    assert (long.pvalues[:7] == short.pvalues).all()
    # The two streams are independent, so the p-value is the mean of two uniform variables.
    assert stats.kstest(long.pvalues, stats.triang(0.5).cdf).pvalue > 0.01
    expected = stats.binomtest((long.pvalues <= 0.25).sum(), 3000)
    assert long.rate == expected.statistic
    assert long.confidence_interval() == pytest.approx(tuple(expected.proportion_ci()))


@pytest.mark.parametrize("test", [cl.equal_tau_test, lambda x, rng: cl.equal_tau_test(x).pvalue])
def test_the_warnings_of_all_runs_become_one(test):
    with (
        pytest.warns(cl.ReliabilityWarning, match="20 of 20") as caught,
        ThreadPoolExecutor(2) as pool,
    ):
        cl.rejection_rate(
            test, lambda rng: (list(rng.random((9, 8, 2))),), n_runs=20, executor=pool
        )
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("test", "sampler", "options", "message"),
    [
        (cl.kendall_test, independent, {"n_runs": 0}, "n_runs"),
        (cl.kendall_test, independent, {"level": 5}, "level"),
        (cl.kendall_test, independent, {"executor": 2}, "executor"),
        (cl.kendall_test, lambda rng: rng.random((2, 9)), {}, "sampler must return a tuple"),
        (lambda x, y, rng: np.nan, independent, {}, "p-value"),
        ("kendall_test", independent, {}, "test must be a function"),
    ],
)
def test_bad_studies_are_refused(test, sampler, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cl.rejection_rate(test, sampler, **options)


def test_dask_gives_the_local_results(client, rng):
    study = partial(
        cl.rejection_rate, cl.kendall_test, lambda rng: tuple(rng.random((2, 40))), n_runs=30, rng=1
    )
    assert (study(executor=client.get_executor()).pvalues == study().pvalues).all()
    x = rng.normal(size=(200, 130)).round(1)
    x[:9, 3] = np.nan
    for options in [{}, {"weights": rng.random(200), "variant": "a"}]:
        matrix = partial(cl.kendall_matrix, x, nan_policy="omit", **options)
        assert (matrix(executor=client.get_executor(), tile_size=50) == matrix()).all()


def test_an_error_in_the_sampler_keeps_its_message(client):
    def sampler(rng):
        raise LookupError("no such policy")

    with pytest.raises(LookupError, match="no such policy"):
        cl.rejection_rate(cl.kendall_test, sampler, n_runs=4, executor=client.get_executor())


def test_a_study_survives_the_loss_of_a_worker(client, tmp_path):
    marker, home = tmp_path / "died", os.getpid()

    def sampler(rng):
        if rng.random() < 0.2 and os.getpid() != home and not marker.exists():
            marker.touch(exist_ok=True)
            os._exit(1)
        return tuple(rng.normal(size=(2, 40)))

    study = partial(cl.rejection_rate, cl.kendall_test, sampler, n_runs=60, rng=1)
    assert (study(executor=client.get_executor()).pvalues == study().pvalues).all()
    assert marker.exists()
