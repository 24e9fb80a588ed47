"""The scan's scores and statistic, written as they are defined, over all pairs of rows."""

import numpy as np
from scipy import special, stats


def neighbourhoods(z, window, ranked=True):
    """Who is in each row's neighbourhood, with and without the row itself."""
    ranks = stats.rankdata(z) if ranked else z
    within = np.abs(ranks[:, None] - ranks) <= window
    return within, within & ~np.eye(len(z), dtype=bool)


def filled(values):
    return np.where(np.isfinite(values), values, values[np.isfinite(values)].mean())


@np.errstate(all="ignore")
def literal_scores(x, z, window, ranked=True):
    """Each row's score for tau, and the variance of their sums."""
    within, near = neighbourhoods(z, window, ranked)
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


@np.errstate(all="ignore")
def literal_product_scores(x, z, window, measure):
    within, near = neighbourhoods(z, window)
    if measure == "spearman":
        ranks = np.array([(np.sign(own[:, None] - own) * near).sum(1) / near.sum(1) for own in x.T])
        a, b = ranks / np.sqrt(np.nanmean(ranks**2, axis=1, keepdims=True))
    else:
        each = zip(x, within, strict=True)
        a, b = np.array([(own - x[rows].mean(0)) / x[rows].std(0) for own, rows in each]).T
    both = np.isfinite(a * b)
    r = a[both] @ b[both] / np.sqrt((a[both] @ a[both]) * (b[both] @ b[both]))
    scores = filled(r + a * b - r * (a * a + b * b) / 2)
    return scores, scores.var()


def literal_evidence(series, variances, z, min_size):
    """The mean likelihood ratio over the cuts and ranges of `z` and over `series`."""
    rows, order = len(z), np.argsort(z)
    ends = np.cumsum(np.unique(z, return_counts=True)[1])
    if len(ends) > 128:
        ends = np.unique([ends[np.abs(ends - j * rows / 128).argmin()] for j in range(1, 129)])
    grid = np.r_[0, ends]
    if len(ends) > 24:
        grid = np.unique([grid[24 * grid >= j * rows][0] for j in range(24)])
    steps = [(0, end) for end in ends if min_size <= end <= rows - min_size]
    ranges = [(a, b) for a in grid for b in grid if min(a, b - a, rows - b) >= min_size]
    weights = [(0.8 if ranges else 1) / len(steps)] * len(steps) + [
        0.2 / len(ranges) for _ in ranges
    ]

    def log_ratio(scores, variance, start, end):
        size = (end - start) * (rows - end + start) / rows
        square = (scores[order][start:end] - scores.mean()).sum() ** 2 / (size * variance)
        prior = 0.2**2 * size / 0.35
        return (square * prior / (1 + prior) - np.log1p(prior)) / 2

    each = zip(series, variances, strict=True)
    logs = [[log_ratio(*own, *bounds) for bounds in steps + ranges] for own in each]
    return np.logaddexp(0, special.logsumexp(logs, b=np.divide(weights, len(series)))) / np.log(10)
