"""The coefficients of the smooth statistic, as symbols and in words."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._plots.axes import variable_name
from .._types import Label

# By the degrees in decreasing order. Each phrase names what a higher coefficient has more of.
_MEANINGS = {
    (1, 1): "rank correlation of {0} and {1}",
    (2, 1): "tendency of {0} to be extreme when {1} is high rather than low",
    (2, 2): "tendency of {0} and {1} to be extreme together, in either direction",
    (3, 1): "dependence of {1} on the tails of {0} rather than on its middle",
    (1, 1, 1): "rise in the rank correlation of {0} and {1} with {2}",
    (2, 1, 1): "rise in the rank correlation of {1} and {2} when {0} is extreme",
}


def term_symbol(degrees: NDArray[Any], variables: Sequence[Label]) -> str:
    return " ".join(
        f"L{degrees[column]}({variables[column]})" for column in np.flatnonzero(degrees).tolist()
    )


def term_meaning(degrees: NDArray[Any], variables: Sequence[Label]) -> str:
    columns = sorted(np.flatnonzero(degrees).tolist(), key=lambda column: -int(degrees[column]))
    names = [variable_name(variables[column]) for column in columns]
    if phrase := _MEANINGS.get(tuple(int(degrees[column]) for column in columns)):
        return phrase.format(*names)
    return f"joint rank moment of degree {degrees.sum()} in {', '.join(names[:-1])} and {names[-1]}"
