"""Type aliases that the package shares."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, ForwardRef, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Data: TypeAlias = Any
"""An array, a sequence, or a column or table of pandas, polars, Arrow, Dask or xarray."""
Label: TypeAlias = Hashable
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Codes: TypeAlias = NDArray[np.uint32]
Rows: TypeAlias = Mask | NDArray[np.intp] | slice
if TYPE_CHECKING:
    Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
else:
    # Loading numpy.random would nearly double the package's own time to import.
    Seed = ForwardRef("int | np.random.Generator | np.random.SeedSequence | None", module=__name__)
NanPolicy: TypeAlias = Literal["raise", "omit"]
PairwisePolicy: TypeAlias = Literal["raise", "omit", "pairwise"]
Adjust: TypeAlias = (
    Literal["fdr", "fdr_bh", "fdr_by", "holm", "bonferroni", "BH", "BY", "bonf"] | None
)
Kernel: TypeAlias = Literal["epanechnikov", "gaussian", "triangular", "uniform"]
Grouping: TypeAlias = tuple[Codes, int] | Mask
"""One code per row with the number of groups, or a matrix of rows by groups."""
Covariates: TypeAlias = list[Any]
"""The name, the values and perhaps the cycle of each covariate, as in `covariates_for_core`."""
Windows: TypeAlias = tuple[Floats | None, Kernel, Floats | None]
"""The bandwidths of smoothing over ranks, its kernel, and the weight of each row."""
Conditioning: TypeAlias = tuple[Floats, list[int], Windows]
"""Covariates, the positions of the categorical ones, and their windows."""
