"""Slow definitions of tau and its jackknife, which the fast code must equal."""

from itertools import combinations

import numpy as np


def signs(values):
    values = np.asarray(values)
    return 1.0 * (values[:, None] > values) - (values[:, None] < values)


def dense_ranks(values):
    """For SciPy 1.10, which finds NaN by a sum, and so takes opposite infinities for one."""
    return np.unique(values, return_inverse=True)[1]


def tau(x, y, weights=None, variant="b"):
    weights = np.ones(len(x)) if weights is None else np.asarray(weights, float)
    both, a, b = np.outer(weights, weights), signs(x), signs(y)
    np.fill_diagonal(both, 0)
    scale = np.sqrt((both * abs(a)).sum() * (both * abs(b)).sum())
    if scale == 0:
        return np.nan
    return (both * a * b).sum() / (scale if variant == "b" else both.sum())


def influence(x, y):
    n = len(x)
    left_out = np.array([tau(np.delete(x, row), np.delete(y, row)) for row in range(n)])
    return np.sqrt((n - 1) / n) * (left_out - left_out.mean())


def weighted_jackknife(x, y, weights):
    """Tau, and its variance from leaving out one unit of each row's weight."""
    a, b = signs(x), signs(y)
    by_row = np.array([(a * b) @ weights, abs(a) @ weights, abs(b) @ weights])
    totals, n = by_row @ weights, weights.sum()
    rest = totals[:, None] - 2 * by_row
    left_out = rest[0] / np.sqrt(rest[1] * rest[2])
    spread = weights @ (left_out - weights @ left_out / n) ** 2
    return totals[0] / np.sqrt(totals[1] * totals[2]), (n - 1) / n * spread


def taus_and_influence(x, membership):
    """All taus in row-major order of groups by pairs, and the rows-by-taus influence."""
    taus, terms = [], []
    for inside in membership.T:
        for first, second in combinations(x[inside].T, 2):
            taus.append(tau(first, second))
            terms.append(np.zeros(len(x)))
            terms[-1][inside] = influence(first, second)
    return np.array(taus), np.column_stack(terms)
