"""Type aliases that the package shares."""

from collections.abc import Hashable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Data: TypeAlias = Any
"""An array, a sequence, or a pandas, polars or Arrow column or table."""
Label: TypeAlias = Hashable
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Codes: TypeAlias = NDArray[np.uint32]
Rows: TypeAlias = Mask | slice
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
NanPolicy: TypeAlias = Literal["raise", "omit"]
Kernel: TypeAlias = Literal["epanechnikov", "gaussian", "triangular", "uniform"]
Fields: TypeAlias = dict[str, Any]
