"""The input layer: whatever the user passes becomes checked NumPy arrays here, once."""

from .blocks import Averaging, Blocking, read_blocks, read_optional_blocks
from .column import Column
from .conditioning import is_discrete, read_conditioned
from .containers import column_labels, is_flat, is_pandas, is_table, row_labels
from .covariates import covariate_for_core, storable
from .groups import Grouped, read_grouped, read_labels, read_units
from .kinds import check_same_kind, joined_values
from .names import by_column, in_order, in_order_if_named, listed, point_as_table, select_columns
from .numbers import Numbers, read_complete, read_constants, read_numbers, read_vector
from .points import read_at, read_points, read_widths
from .rows import complete_rows
from .scalars import as_float, positive_count, probability
from .series import read_series, read_times, time_index
from .sources import read_column, read_columns
from .together import together

__all__ = [
    "Averaging",
    "Blocking",
    "Column",
    "Grouped",
    "Numbers",
    "as_float",
    "by_column",
    "check_same_kind",
    "column_labels",
    "complete_rows",
    "covariate_for_core",
    "in_order",
    "in_order_if_named",
    "is_discrete",
    "is_flat",
    "is_pandas",
    "is_table",
    "joined_values",
    "listed",
    "point_as_table",
    "positive_count",
    "probability",
    "read_at",
    "read_blocks",
    "read_column",
    "read_columns",
    "read_complete",
    "read_conditioned",
    "read_constants",
    "read_grouped",
    "read_labels",
    "read_numbers",
    "read_optional_blocks",
    "read_points",
    "read_series",
    "read_times",
    "read_units",
    "read_vector",
    "read_widths",
    "row_labels",
    "select_columns",
    "storable",
    "time_index",
    "together",
]
