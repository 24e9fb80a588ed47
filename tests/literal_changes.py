"""The evidence of `change_points` in exchangeable rows of two variables, as it is defined."""

import numpy as np
from scipy import special, stats

PEERS = {"tau": stats.kendalltau, "spearman": stats.spearmanr, "pearson": stats.pearsonr}


def pseudo_values(x, measure):
    left_out = [PEERS[measure](*np.delete(x, row, axis=0).T).statistic for row in range(len(x))]
    return (len(x) - 1) * (np.mean(left_out) - left_out)


def candidates(rows, shortest):
    """The start, the length and the prior weight of each step and episode."""
    room = rows - 2 * shortest
    cuts = min(100, room + 1)
    yield from ((0, shortest + k * room // (cuts - 1), 0.7 / cuts) for k in range(cuts))
    lengths = [shortest]
    while (longer := int(np.ceil(1.5 * lengths[-1]))) <= rows // 2:
        lengths.append(longer)
    for length in lengths:
        starts = [0, *range(shortest, rows - length - shortest + 1, length // 5), rows - length]
        yield from ((start, length, 0.3 / len(lengths) / len(starts)) for start in starts)


def literal_evidence(scores, shortest=15):
    rows, logs = len(scores), []
    for start, length, weight in candidates(rows, shortest):
        share = length / rows
        size = rows * share * (1 - share)
        z = scores[start : start + length].sum() / np.sqrt(size * scores.var())
        skewness = stats.skew(scores) * (1 - 2 * share) / np.sqrt(size)
        square, prior = z * z / max(1 + skewness * z / 3, 0.5), 0.2**2 * size / scores.var()
        logs.append(np.log(weight) + (square * prior / (1 + prior) - np.log1p(prior)) / 2)
    return special.logsumexp(logs)
