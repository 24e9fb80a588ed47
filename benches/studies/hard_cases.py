"""The level of many tests where one unit holds most rows, or most values are 0."""

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import copulens as cl

from ..hard_cases import Draw, dominant_unit, rare_excesses
from ..pages import Row
from ..study import study
from .conditional_hard_cases import Sampler, results
from .regression import share as percentage

RUNS = 200


def in_units(rng: np.random.Generator, share: float) -> Draw:
    """Three exchangeable variables that are independent, and a covariate."""
    (x, z, options), (more, _, _) = (dominant_unit(rng, 600, share) for _ in range(2))
    return np.c_[x, more[:, 0]], z, options | {"rng": rng}


def rare(rng: np.random.Generator, rows: int, share: float, common: float) -> Draw:
    return rare_excesses(rng, rows, 3, share, common), rng.normal(size=(rows, 1)), {"rng": rng}


def groups(x: Any, options: dict[str, Any], count: int = 2) -> Any:
    return options.get("units", np.arange(len(x))) % count


def of_pair(test: Callable[..., Any], *arguments: Any) -> Callable[..., Any]:
    return lambda x, z, **options: test(x[:, :2], *arguments, n_resamples=39, **options)


def of_groups(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x, z, **options: test(x[:, :2], groups(x, options), n_resamples=39, **options)


def along(test: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x, z, **options: test(x[:, :2], z, n_resamples=39, **options)


def two_taus(x: Any, z: Any, rng: np.random.Generator, **options: Any) -> Any:
    return cl.compare_taus(x, (0, 1), (0, 2), **options)


def clusters(x: Any, z: Any, **options: Any) -> Any:
    """More than one cluster counts as a rejection."""
    found = cl.cluster_copulas(x[:, :2], groups(x, options, 3), n_resamples=39, **options)
    return SimpleNamespace(pvalue=float(len(found.clusters) == 1), warnings=found.warnings)


def matrix(x: Any, z: Any, **options: Any) -> Any:
    """Two variables against a third, whose rare values are moved to other rows."""
    third = x[:, 2:] if "units" in options else options["rng"].permutation(x[:, 2:])
    found = cl.correlation_matrix_test(x[:, :2], third, n_resamples=199, **options)
    return SimpleNamespace(pvalue=found.table[0].adjusted_pvalue, warnings=found.warnings)


def independence(x: Any, z: Any, **options: Any) -> Any:
    return cl.kendall_test(x[:, 0], x[:, 1], n_resamples=199, **options)


ANY_ROWS: dict[str, Callable[..., Any]] = {
    "tree_test": along(cl.tree_test),
    "equal_copula_test": of_groups(cl.equal_copula_test),
    "equal_parameter_test": of_groups(cl.equal_parameter_test),
    "equal_tail_test": of_groups(cl.equal_tail_test),
    "compare_taus": two_taus,
    "cluster_copulas": clusters,
    "goodness_of_fit_test": of_pair(cl.goodness_of_fit_test, "gaussian"),
    "radial_symmetry_test": of_pair(cl.radial_symmetry_test),
    "correlation_matrix_test": matrix,
}
UNITS_ONLY: dict[str, Callable[..., Any]] = {
    "symmetry_test": of_pair(cl.symmetry_test),
    "scan_test": along(cl.scan_test),
    "kendall_test": independence,
}
DOMINATED: dict[str, Sampler] = {
    f"Unit of {share:.0%}": partial(in_units, share=share) for share in (0.5, 0.8)
}
RARE: dict[str, Sampler] = {
    f"{100 * share:g}%{', together' * (common > 0)}": partial(
        rare, rows=rows, share=share, common=common
    )
    for share, rows in ((0.005, 3000), (0.012, 1000), (0.05, 600))
    for common in (0, 0.4)
}


def cell(name: str, test: Callable[..., Any], sampler: Sampler) -> str:
    """Of the calls that answered, those that reject without a warning, and all that reject."""
    found = [own for own in results(name, test, sampler, RUNS) if own is not None]
    rejected = np.array([own.pvalue <= 0.05 for own in found])
    warned = np.array([any("p-value" in message for message in own.warnings) for own in found])
    notes = [f"({percentage(rejected)}, ⚠ {warned.mean():.0%})"] if warned.any() else []
    notes += [f"refuses {1 - len(found) / RUNS:.0%}"] * (len(found) < 0.99 * RUNS)
    return " ".join([percentage(rejected & ~warned), *notes])


@study
def hard_cases() -> Iterator[Row]:
    for name, test in (ANY_ROWS | UNITS_ONLY).items():
        designs = DOMINATED | RARE if name in ANY_ROWS else DOMINATED
        cells = {key: cell(f"{name}, {key}", test, own) for key, own in designs.items()}
        yield {"Function": f"`{name}`", **cells}
