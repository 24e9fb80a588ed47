"""The input layer: whatever the user passes becomes checked NumPy arrays here, once."""

from .column import Column
from .covariates import covariate_for_core, storable
from .groups import Grouped, read_grouped, read_labels, read_units
from .numbers import Numbers, read_constants, read_numbers, read_points, read_vector
from .rows import complete_rows
from .sources import is_pandas, is_table, read_columns

__all__ = [
    "Column",
    "Grouped",
    "Numbers",
    "complete_rows",
    "covariate_for_core",
    "is_pandas",
    "is_table",
    "read_columns",
    "read_constants",
    "read_grouped",
    "read_labels",
    "read_numbers",
    "read_points",
    "read_units",
    "read_vector",
    "storable",
]
