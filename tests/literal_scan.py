"""The scan's scores and statistic, written as they are defined, over all pairs of rows."""

import numpy as np
from scipy import stats


def neighbourhoods(z, window):
    """Who is in each row's neighbourhood, with and without the row itself."""
    ranks = stats.rankdata(z)
    within = np.abs(ranks[:, None] - ranks) <= window
    return within, within & ~np.eye(len(z), dtype=bool)


def filled(values):
    return np.where(np.isfinite(values), values, values[np.isfinite(values)].mean())


@np.errstate(all="ignore")
def literal_scores(x, z, window):
    """Each row's score for tau, and the variance of their sums."""
    within, near = neighbourhoods(z, window)
    a, b = (np.sign(column[:, None] - column) * near for column in x.T)
    count, concordance, untied_a, untied_b = (terms.sum(1) for terms in (near, a * b, a * a, b * b))
    share_a, share_b = (within @ untied / (within @ count) for untied in (untied_a, untied_b))
    local = within @ concordance / np.sqrt((within @ untied_a) * (within @ untied_b))
    effect = concordance / np.sqrt(share_a * share_b)
    effect = (effect - local / 2 * (untied_a / share_a + untied_b / share_b)) / count
    own = filled(local + effect)
    ties = count.sum() / untied_a.sum() + count.sum() / untied_b.sum()
    one_pair = np.isfinite(effect).mean() * max(1 + own.mean() ** 2 * (0.5 - 0.75 * ties), 0)
    variance = 4 * own.var() - 2 * one_pair * np.where(count > 0, 1 / count, 0).mean()
    return filled(local + 2 * effect), max(variance, 2 * own.var())


def literal_tail_scores(x, z, window, q):
    within, near = neighbourhoods(z, window)

    def inside(column, share):
        lower, equal = (within & (column < column[:, None])), (within & (column == column[:, None]))
        return np.clip((share * within.sum(1) - lower.sum(1)) / equal.sum(1), 0, 1)

    a, b = (inside(column, q) for column in x.T)
    border_a, border_b = (inside(column, 1.5 * q) - inside(column, 0.5 * q) for column in x.T)
    slope_a, slope_b = np.average(b, weights=border_a), np.average(a, weights=border_b)
    scores = (a * b - slope_a * (a - q) - slope_b * (b - q)) / q
    scores = filled(np.where(near.any(1), scores, np.nan))
    return scores, scores.var()


def literal_evidence(series, variances, z, min_size):
    """The statistic of the largest change over the cuts of `z` and over `series`."""
    rows, order = len(z), np.argsort(z)
    sizes = np.cumsum(np.unique(z, return_counts=True)[1])
    if len(sizes) > 128:
        sizes = np.unique([sizes[np.abs(sizes - j * rows / 128).argmin()] for j in range(1, 129)])
    sizes = sizes[(sizes >= min_size) & (sizes <= rows - min_size)]
    largest = max(
        (scores[order][:k] - scores.mean()).sum() ** 2 * rows / (k * (rows - k) * variance)
        for scores, variance in zip(series, variances, strict=True)
        for k in sizes
    )
    rates = 5 * np.diff(np.log(sizes / (rows - sizes)))
    tests = len(series) * (1 + (rates / (1 + 0.82 * np.sqrt(rates) + rates)).sum())
    return -np.log10(-np.expm1(tests * stats.chi2.logcdf(largest, 1)))
