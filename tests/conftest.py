import json
import os

import numpy as np
import pytest
from hypothesis import settings

from benches import datasets

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def data():
    if not datasets.FOLDER.is_dir():
        pytest.skip(f"the data folder {datasets.FOLDER} is absent; set COPULENS_DATA")
    return datasets


@pytest.fixture(scope="session")
def reference(data):
    return json.loads((data.FOLDER.parent / "reference.json").read_text())
