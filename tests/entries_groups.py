"""Entries of the catalogue."""

import functools

import numpy as np
import pandas as pd

import copulens as cl
from copulens._input import read_numbers


@functools.wraps(cl.compare_taus)
def with_a_mirror_image(x, **options):
    """The catalogue's tables have two columns, so the third is the second negated."""
    numbers = read_numbers(x)
    if len(numbers.names) < 2:
        raise ValueError("x needs at least 2 columns")
    values = np.column_stack([numbers.values, -numbers.values[:, -1]])
    names = [*numbers.names, "mirror"]
    pairs = tuple(numbers.names[:2]), (names[0], "mirror")
    return cl.compare_taus(pd.DataFrame(values, columns=names), *pairs, **options)


def entries(Entry, hypothesis_test):
    return [hypothesis_test(with_a_mirror_image)]
