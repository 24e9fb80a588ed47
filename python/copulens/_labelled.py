"""Arrays that remember the labels of the input from which they were computed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def import_pandas() -> Any:
    """pandas, which only the conversions to its own types need."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError("this conversion needs pandas; install it first") from error
    return pandas


class LabelledArray(np.ndarray[Any, np.dtype[Any]]):
    """A NumPy array that also holds the labels of its rows and columns.

    It indexes, prints and computes as a plain array, and whatever is derived from it, apart from
    a copy, has no labels. Passed back to this package, it is matched by its labels.

    Examples:
        >>> from copulens import grow_tree
        >>> time = np.arange(100)
        >>> tree = grow_tree({"a": time, "b": abs(time - 49.5)}, {"time": time})
        >>> taus = tree.predict({"time": [10, 90]})
        >>> taus.tolist(), taus.column_labels
        ([[-1.0], [1.0]], ['tau(a, b)'])
    """

    row_labels: Sequence[Any] | None = None
    """One label per row (per entry, for a vector), or None."""
    column_labels: Sequence[Any] | None = None
    """One label per column, or None."""

    def to_pandas(self) -> Any:
        """The values with their labels: a pandas Series for a vector, and else a DataFrame."""
        pandas = import_pandas()
        if self.ndim == 1:
            return pandas.Series(np.array(self), self.row_labels)
        return pandas.DataFrame(np.array(self), self.row_labels, self.column_labels)

    def to_frame(self) -> Any:
        """The values with their labels as a pandas DataFrame."""
        labelled = self.to_pandas()
        return labelled.to_frame() if self.ndim == 1 else labelled

    def copy(self, order: Any = "C") -> Any:
        """A copy with the same labels."""
        return with_labels(np.asarray(self).copy(order), self.row_labels, self.column_labels)

    def sort(self, *arguments: Any, **options: Any) -> None:
        """Sort in place, which parts the values from their labels."""
        self.row_labels = self.column_labels = None
        super().sort(*arguments, **options)

    def partition(self, *arguments: Any, **options: Any) -> None:
        """Partition in place, which parts the values from their labels."""
        self.row_labels = self.column_labels = None
        super().partition(*arguments, **options)

    def __copy__(self) -> Any:
        return self.copy("K")

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy("K")

    def __reduce__(self) -> tuple[Any, ...]:
        return with_labels, (np.asarray(self), self.row_labels, self.column_labels)

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if array is self:  # An operation in place.
            return self
        return np.asarray(array)[()] if array.ndim == 0 else np.asarray(array)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def with_labels(
    values: NDArray[Any], rows: Sequence[Any] | None = None, columns: Sequence[Any] | None = None
) -> NDArray[Any]:
    """`values` as a `LabelledArray`, without a copy; or as they are if there are no labels."""
    if rows is None and columns is None:
        return values
    labelled = values.view(LabelledArray)
    labelled.row_labels, labelled.column_labels = rows, columns
    return labelled
