import multiprocessing
import os
import tempfile
import threading
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats

import copulens as cl
from copulens._runtime.executors import Shared, spread


def independent(rng):
    return tuple(rng.normal(size=(2, 40)))


@pytest.fixture(scope="module")
def client():
    from distributed import Client, LocalCluster

    # With no dashboard Dask still takes port 8787, which another pytest worker may hold.
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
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


def test_a_shutdown_that_cancels_the_tasks_ends_the_call():
    pool, is_full = ThreadPoolExecutor(1), threading.Event()

    def task(number):
        is_full.wait(10)
        pool.shutdown(wait=False, cancel_futures=True)

    class Last:
        """The last task is read only once all others wait in the queue."""

        def __iter__(self):
            threading.Timer(0.05, is_full.set).start()
            return iter([9])

    with pytest.raises(CancelledError, match="of 10 tasks"):
        list(spread(pool, task, [*((n,) for n in range(9)), Last()], False))


def test_closing_the_client_ends_the_call(client):
    from distributed import Client

    def task():
        threading.Event().wait(0.2)

    with Client(client.scheduler.address, set_as_default=False) as own:
        ended = spread(own.get_executor(), task, [()] * 50, False)
        next(ended)
        own.close()
        with pytest.raises(CancelledError, match="cancelled or closed"):
            list(ended)


def test_dask_runs_equal_tasks_each_on_its_own(client):
    drawn = dict(spread(client.get_executor(), os.urandom, [(16,)] * 5, False))
    assert len(set(drawn.values())) == 5


def test_dask_tells_a_matrix_from_its_transpose(client, rng):
    for x in rng.normal(size=(8, 12, 12)):
        for table in (x, x.T):
            found = cl.kendall_matrix(table, executor=client.get_executor())
            np.testing.assert_array_equal(found, cl.kendall_matrix(table))


class Counted:
    """Arrives as an array, and counts how often it was sent."""

    def __init__(self, size):
        self.nbytes, self.sent = 8 * size, 0

    def __reduce__(self):
        self.sent += 1
        return np.asarray, (np.arange(self.nbytes / 8),)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("kind", ["dask", "processes"])
def test_shared_data_is_sent_once(kind, client, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    data = Shared(Counted(1_500_000))
    tasks = [(data, place) for place in range(6)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        executor = client.get_executor() if kind == "dask" else pool
        assert dict(spread(executor, np.take, tasks, False)) == {n: n for n in range(6)}
    assert data.value.sent == 1
    assert not list(tmp_path.glob("copulens-*"))
