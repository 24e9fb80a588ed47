"""The real data sets, which are read from `COPULENS_DATA` and are not part of the project."""

import os
from pathlib import Path
from typing import Any

FOLDER = Path(os.environ.get("COPULENS_DATA", Path(__file__).parents[2] / "shared" / "data"))
COVERAGES = ["CoveragePN", "CoveragePO", "CoverageIM"]


def read(name: str) -> Any:
    # Imported here, so that it adds nothing to the memory of benchmarks that need no file.
    import pandas as pd

    return pd.read_csv(FOLDER / f"{name}.csv")


def insurance() -> Any:
    """The 1,435 rows that Derumigny, Fermanian and Min (2022) study."""
    policies = read("lgpif")
    return policies[(policies[COVERAGES] > 0).all(axis=1) & (policies["Type"] != "Misc")]
