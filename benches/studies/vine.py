"""The level and power of the test of the simplifying assumption on fitted vines."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyvinecopulib as pv

import copulens as cl

from ..conditional_models import simplified_vine, vine_sample
from ..pages import Row
from ..study import measure, percent, seed, study


def fitted_vine(
    rng: np.random.Generator,
    family: str,
    tau: float,
    rows: int,
    decimals: int | None = None,
    *,
    is_moving: bool = False,
    tied_share: float = 0.0,
) -> tuple[Any, Any]:
    """The true structure, with the pair copulas fitted by inverting tau, and chosen if mixed."""
    truth = simplified_vine(family, tau)
    u = vine_sample(rng, truth, rows, is_moving=is_moving)
    u[:, 1] = np.maximum(u[:, 1], tied_share)
    u = pv.to_pseudo_obs(u if decimals is None else u.round(decimals))
    names = ["gaussian", "clayton", "gumbel", "frank"] if family == "mixed" else [family]
    kinds = [getattr(pv.BicopFamily, name) for name in names]
    controls = pv.FitControlsVinecop(family_set=kinds, parametric_method="itau")
    return pv.Vinecop.from_data(u, structure=truth.structure, controls=controls), u


@study
def vine_level() -> Iterator[Row]:
    designs: list[tuple[str, float, int, int | None]] = [
        ("gaussian", 0.5, 200, None),
        ("gaussian", 0.5, 1000, None),
        ("gaussian", 0.8, 500, None),
        ("clayton", 0.5, 500, None),
        ("mixed", 0.5, 500, None),
        ("gaussian", 0.5, 500, 1),
    ]
    for design in designs:
        family, tau, rows, decimals = design
        sampler = partial(fitted_vine, family=family, tau=tau, rows=rows, decimals=decimals)
        names = {"Families": family, "First-tree tau": tau, "Rows": rows}
        level = percent(measure(design, cl.vine_simplifying_test, sampler))
        yield {**names, "Decimals of u": decimals or "all", "Level": level}


@study
def vine_ties() -> Iterator[Row]:
    for rows in [500, 2000]:
        row: Row = {"Rows": rows}
        for share in [0.1, 0.15, 0.3]:
            sampler = partial(fitted_vine, family="gaussian", tau=0.5, rows=rows, tied_share=share)
            found = measure(("vine_ties", rows, share), cl.vine_simplifying_test, sampler, runs=500)
            row[f"{share:.0%} tied"] = percent(found)
        yield row


@study
def vine_power() -> Iterator[Row]:
    for family in ["gaussian", "mixed"]:
        rng, named, rejected = np.random.default_rng(seed("vine_power", family)), [], []
        for _ in range(100):
            data = fitted_vine(rng, family, 0.5, 1000, is_moving=True)
            test = cl.vine_simplifying_test(*data, rng=rng, workers=1)
            named.append(min(test.table, key=lambda edge: edge.pvalue).variables == (0, 2))
            rejected.append(test.pvalue <= 0.05)
        shares = {"Rejects": np.mean(rejected), "That edge has the least p-value": np.mean(named)}
        yield {"Families": family, **{name: f"{share:.1%}" for name, share in shares.items()}}
