import json
import os
import signal

import numpy as np
import pytest
from hypothesis import settings

from benches import datasets

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_raises():
    """A background job starts with SIGINT ignored, and Python then installs no handler."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(autouse=True)
def _repeatable_entropy(monkeypatch):
    """Calls without a seed still differ from each other, but not from one run to the next."""
    default_rng, entropy = np.random.default_rng, np.random.SeedSequence(0)

    def seeded(seed=None):
        return default_rng(entropy.spawn(1)[0] if seed is None else seed)

    monkeypatch.setattr(np.random, "default_rng", seeded)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def iris():
    """The four measurements and the species. scikit-learn has Fisher's values since 0.20."""
    from sklearn.datasets import load_iris

    found = load_iris(as_frame=True)
    return found.data, found.target_names[found.target]


@pytest.fixture(scope="session")
def data():
    if not datasets.FOLDER.is_dir():
        pytest.skip(
            "needs data that is not in the repository; see COPULENS_DATA in docs/contributing.md"
        )
    return datasets


@pytest.fixture(scope="session")
def reference(data):
    return json.loads((data.FOLDER.parent / "reference.json").read_text())
