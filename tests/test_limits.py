"""The limits of the process: its address space and its threads."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

# Each call runs in a fork of one interpreter, with only `room` bytes left to map.
UNDER_A_LIMIT = """
import os, resource, signal, warnings
import numpy as np
import copulens as cl

warnings.simplefilter("ignore")

def outcome(call, room, limit=resource.RLIMIT_AS, used="VmSize", seconds=20):
    if not (child := os.fork()):
        line = next(line for line in open("/proc/self/status") if line.startswith(used))
        resource.setrlimit(limit, (1024 * int(line.split()[1]) + int(room),) * 2)
        signal.signal(signal.SIGALRM, lambda *_: os._exit(0))
        signal.setitimer(signal.ITIMER_REAL, seconds)
        try:
            call()
        except BaseException as error:
            os._exit(1 if isinstance(error, MemoryError) else 2)
        os._exit(0)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return {0: "ran", 1: "refused", 2: "raised"}.get(code, "aborted")
"""


def printed(code, **variables):
    environment = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    environment |= {"OPENBLAS_NUM_THREADS": "1", **variables}
    path = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
    command = [sys.executable, "-c", path + code]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.split()


def test_a_result_beyond_the_limit_is_refused_and_a_smaller_one_is_not():
    code = """
x = np.random.default_rng(0).random((8, 9000))
for limit in [(resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")]:
    for width in (9000, 1000):
        print(outcome(lambda: cl.kendall_matrix(x[:, :width]), 400e6, *limit))
print(outcome(lambda: cl.kendall_matrix(x[:, :1000], workers=200), 400e6))
"""
    assert printed(UNDER_A_LIMIT + code) == ["refused", "ran", "refused", "ran", "ran"]


def test_no_function_aborts_when_its_working_copies_do_not_fit():
    code = """
from catalogue import ENTRIES

x = np.random.default_rng(0).random((1_000_000, 2))
for entry in ENTRIES:
    other = entry.other(len(x)) if entry.takes in ("groups", "z") else None
    print(f"{entry.name}:{outcome(lambda: entry(x, other), 70e6, seconds=0.5)}")
"""
    outcomes = printed(UNDER_A_LIMIT + code)
    assert outcomes
    assert [text for text in outcomes if not text.endswith((":ran", ":refused"))] == []


COUNT_THREADS = """
import os
import numpy as np
import copulens as cl

x = np.random.default_rng(0).random((500, 60))
for workers in (None, 3):
    before = len(os.listdir("/proc/self/task"))
    cl.kendall_matrix(x, workers=workers)
    print(len(os.listdir("/proc/self/task")) - before)
"""


@pytest.mark.parametrize(
    "variables", [{"OMP_NUM_THREADS": "1"}, {"OMP_NUM_THREADS": "2", "RAYON_NUM_THREADS": "1"}]
)
def test_the_environment_limits_the_threads_unless_workers_is_given(variables):
    assert printed(COUNT_THREADS, **variables) == ["1", "3"]
