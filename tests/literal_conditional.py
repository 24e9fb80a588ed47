"""Section 2 of Derumigny and Fermanian (2017), with a rows-by-rows matrix of weights."""

from itertools import product

import numpy as np
from scipy import optimize, stats

KERNELS = {
    "epanechnikov": lambda t: np.maximum(1 - t**2, 0),
    "gaussian": lambda t: np.exp(-(t**2) / 2),
    "triangular": lambda t: np.maximum(1 - abs(t), 0),
    "uniform": lambda t: 1.0 * (abs(t) <= 1),
}


def ranks(x):
    return stats.rankdata(x, axis=0) / (len(x) + 1)


def lattice(dimension, size):
    nodes, weights = np.polynomial.legendre.leggauss(size)
    index = np.array(list(product(range(size), repeat=dimension)), int)
    return (nodes[index] + 1) / 2, (weights[index] / 2).prod(axis=1)


def at_or_below(rows, points):
    return np.all([a <= b[:, None] for a, b in zip(rows.T, points.T, strict=True)], axis=0)


def equal_bins(column, count):
    return ((stats.rankdata(column) - 0.5) * count / len(column)).astype(int)


class Literal:
    def __init__(self, x, z, h=None, kernel="epanechnikov", strata=None):
        self.x, self.v, self.kernel = x, ranks(z), KERNELS[kernel]
        self.strata = np.zeros(len(x), int) if strata is None else strata
        self.h = len(x) ** (-1 / (z.shape[1] + 4)) / np.sqrt(12) if h is None else h
        self.inside = ((self.v > self.h) & (self.v < 1 - self.h)).all(axis=1)
        self.rows = list(zip(self.strata[self.inside], self.v[self.inside], strict=True))
        weights = np.array([self.weights(*row) for row in zip(self.strata, self.v, strict=True)])
        below = (x < x[:, None]) + 0.5 * (x == x[:, None])
        self.u = (np.einsum("ij,ijk->ik", weights, below) / weights.sum(axis=1)[:, None]).round(12)

    def weights(self, stratum, point):
        return self.kernel((self.v - point) / self.h).prod(axis=1) * (self.strata == stratum)

    def copula(self, location, u):
        w = self.weights(*location)
        x, w = self.x[w > 0], w[w > 0]
        quantiles = np.empty_like(u)
        for column, values in enumerate(x.T):
            reached = (values <= values[:, None]) @ w / w.sum() >= u[:, [column]] - 1e-12
            quantiles[:, column] = np.where(reached, values, np.inf).min(axis=1)
        return at_or_below(x, quantiles) @ w / w.sum()

    def interior(self, partial):
        return ranks(self.u[self.inside]) if partial == "copula" else self.u[self.inside]

    def common(self, u, partial):
        if partial == "average":
            return np.mean([self.copula(row, u) for row in self.rows], axis=0)
        return at_or_below(self.interior(partial), u).mean(axis=1)

    def nodes(self, size):
        points, weights = lattice(self.v.shape[1], size)
        weights = weights * (1 - 2 * self.h) ** self.v.shape[1]
        shares = np.bincount(self.strata[self.inside]) / self.inside.sum()
        points = self.h + (1 - 2 * self.h) * points
        return list(product(range(len(shares)), points)), np.outer(shares, weights).ravel()

    def between_copulas(self, name, partial, size):
        if name == "cvm_pointwise":
            u = self.interior("ecdf")
            own = [
                self.copula(row, point[None])[0] for row, point in zip(self.rows, u, strict=True)
            ]
            return np.mean((own - self.common(u, partial)) ** 2)
        if "empirical" in name:
            u, locations = ranks(self.x)[self.inside], self.rows
            across = down = np.full(len(u), 1 / len(u))
        else:
            (u, across), (locations, down) = lattice(self.x.shape[1], size), self.nodes(size)
        copulas = np.array([self.copula(location, u) for location in locations])
        if "pairwise" in name:
            differences = copulas - copulas[:, None]
            return (
                abs(differences).max() if "ks" in name else down @ (differences**2 @ across) @ down
            )
        differences = copulas - self.common(u, partial)
        return abs(differences).max() if name == "ks" else down @ differences**2 @ across

    def of_independence(self, name, partial, size):
        u, v, strata = self.interior(partial), self.v[self.inside], self.strata[self.inside]
        if name == "chi2":
            sides = [
                [equal_bins(c, size) for c in u.T],
                [strata, *(equal_bins(c, size) for c in v.T)],
            ]
            cells = [np.unique(side, axis=1, return_inverse=True)[1].ravel() for side in sides]
            return stats.chi2_contingency(stats.contingency.crosstab(*cells).count, False).statistic
        points, across = (u, None) if name == "independence_cvm" else lattice(u.shape[1], size)
        locations, down = (self.rows, None) if name == "independence_cvm" else self.nodes(size)
        of_z = np.array([(strata == s) & (v <= point).all(axis=1) for s, point in locations])
        differences = 1.0 * of_z @ at_or_below(u, points).T / len(u)
        differences -= np.outer(of_z.mean(axis=1), self.common(points, partial))
        if name == "independence_cvm":
            return np.mean(differences.diagonal() ** 2)
        return (
            abs(differences).max() if name == "independence_ks" else down @ differences**2 @ across
        )

    def fit(self, family, weights):
        def loss(tau):
            return -weights @ family.from_tau(tau).logpdf(self.u)

        options = {"bounds": (0, 0.95), "options": {"xatol": 1e-9}}
        return family.from_tau(optimize.minimize_scalar(loss, **options).x)

    def parametric(self, name, family, size):
        (locations, down), (u, across) = self.nodes(size), lattice(2, size)
        measure, across = {
            "copula_distance": (lambda copula: copula.cdf(u), across),
            "density_distance": (lambda copula: np.exp(copula.logpdf(u)), across),
        }.get(name, (lambda copula: [parameter_of(copula)], [1]))
        fits = [self.fit(family, self.weights(*location) * self.inside) for location in locations]
        differences = np.array([measure(fit) for fit in fits]) - measure(
            self.fit(family, 1.0 * self.inside)
        )
        return abs(differences).max() if name == "parameter_max" else down @ differences**2 @ across


def parameter_of(copula):
    return copula.rho if hasattr(copula, "rho") else copula.theta
