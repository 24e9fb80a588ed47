"""Seeds, threads, forks, Ctrl-C and progress, for every public function."""

import _thread
import multiprocessing
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from catalogue import ENTRIES, table

import copulens as cl

pytestmark = pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
each = pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)


@each
def test_one_seed_gives_the_same_bits_on_any_threads(entry):
    x = table(12_000)
    expected = entry.numbers(x, workers=1)
    with ThreadPoolExecutor(3) as threads:
        for found in threads.map(lambda workers: entry.numbers(x, workers=workers), [2, 2, 5]):
            np.testing.assert_array_equal(found, expected)


def test_a_generator_seeds_like_its_integer_and_advances():
    def replicates(rng):
        return cl.equal_tau_test(
            table(), np.arange(240) % 2, statistic="max", rng=rng
        ).null_distribution

    generator = np.random.default_rng(5)
    assert (replicates(generator) == replicates(5)).all()
    assert (replicates(generator) != replicates(5)).any()
    assert (replicates(None) == replicates(None)).all()


def all_numbers():
    return np.concatenate([entry.numbers(table()) for entry in ENTRIES])


@pytest.mark.skipif(sys.platform != "linux", reason="forking is safe only on Linux")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_calls_work_in_a_process_forked_after_use():
    expected = all_numbers()
    with multiprocessing.get_context("fork").Pool(1) as child:
        np.testing.assert_array_equal(child.apply_async(all_numbers).get(120), expected)


# For each function: rows, columns and options that keep it busy for well over a second.
MANY = {"n_resamples": 5_000_000}
LONG_CALLS = {
    "kendall_tau": (25_000_000, 2, {}),
    "kendall_test": (10_000_000, 2, {}),
    "kendall_matrix": (1000, 3000, {}),
    "kendall_matrix_test": (1000, 3000, {}),
    "correlation_matrix": (4000, 4000, {}),
    "correlation_matrix_test": (1000, 3000, {}),
    "rolling_tau": (100_000, 60, {}),
    "tau_regression": (1_000_000, 2, {}),
    "learn_tau": (1_000_000, 2, {}),
    "partial_tau": (1_000_000, 2, {}),
    "select_copula": (1_000_000, 2, {}),
    "block_kendall_matrix": (3000, 600, {"blocks": [0, 1] * 300}),
    "find_blocks": (1000, 3000, {}),
    "conditional_tau": (3000, 600, {}),
    "value_at_risk": (1000, 3000, {}),
    "forecast_dependence": (2000, 600, {"history": False}),
    "grow_tree": (100_000, 30, {}),
    "tree_test": (20_000, 2, {"n_splits": 5000}),
    "pseudo_observations": (1_000_000, 30, {}),
    "EmpiricalCopula": (1_000_000, 30, {}),
    "conditional_pseudo_observations": (1_000_000, 8, {}),
    "conditional_copula": (1_000_000, 8, {"at": np.linspace(0, 1, 500)}),
    "tail_dependence": (200_000, 30, {}),
    "joint_exceedance": (8_000_000, 2, {"block_length": "auto"}),
    "compare_taus": (8_000_000, 2, {}),
    "conditional_parameter": (100_000, 2, {"at": np.linspace(0, 1, 5000), "family": "joe"}),
    "simplifying_test": (2000, 2, {"statistic": "cvm", **MANY}),
}


def seconds_to_stop(work, after=0.3):
    """The processor time from Ctrl-C to the end of `work`, since other tests share the machine."""
    pressed = []

    def press():
        pressed.append(time.process_time())
        _thread.interrupt_main()

    timer = threading.Timer(after, press)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            work()
    finally:
        # After a failure, the press would land in the next test.
        timer.cancel()
    return time.process_time() - pressed[0]


@each
def test_ctrl_c_stops_a_call_within_a_second(entry, rng):
    rows, columns, options = LONG_CALLS.get(entry.name, (2000, 2, MANY))
    x = rng.random((columns, rows)).T
    assert seconds_to_stop(lambda: entry(x, workers=1, **options)) < 1


def test_ctrl_c_stops_a_monitor_within_a_second(rng):
    x = rng.random((10_000_000, 2))
    for after in 0.3, 1, 3:
        assert seconds_to_stop(lambda: cl.Monitor(x, workers=1), after) < 1
    monitor = cl.Monitor(x[:500], workers=1)
    before = monitor.to_json()
    assert seconds_to_stop(lambda: monitor.update(x)) < 1
    assert monitor.to_json() == before


def test_progress_is_shown_on_request_only(capsys):
    arguments = table(2000), np.arange(2000) % 2
    cl.equal_tau_test(*arguments, statistic="max", n_resamples=9999)
    assert capsys.readouterr().err == ""
    cl.equal_tau_test(*arguments, statistic="max", n_resamples=9999, progress=True)
    assert "/9999" in capsys.readouterr().err


def test_importing_loads_no_heavy_package():
    heavy = {"scipy", "pandas", "matplotlib", "narwhals", "tqdm", "pyvinecopulib"}
    code = f"import sys, copulens; sys.exit(len({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
