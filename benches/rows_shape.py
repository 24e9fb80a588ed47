"""Benchmark rows of the choice of a family, and of the tests of shape."""

from functools import partial
from typing import Any

import copulens as cl

from .workloads import Peer, Work, at_scale, beside_peers, minerals

SHARED_FAMILIES = ["independence", "gaussian", "student", "clayton", "gumbel", "frank", "joe"]


def pyvinecopulib_selection(ours: Any) -> Work:
    import pyvinecopulib as pv

    names = ["indep", *SHARED_FAMILIES[1:]]
    controls = pv.FitControlsBicop(
        family_set=[getattr(pv.BicopFamily, name) for name in names],
        selection_criterion="aic",
        preselect_families=False,
    )
    x = ours.args[0].to_numpy()
    return lambda: pv.Bicop.from_data(pv.to_pseudo_obs(x), controls=controls)


WORKLOADS = [
    beside_peers(
        "select_copula, 737 rows",
        lambda: minerals(cl.select_copula, families=SHARED_FAMILIES),
        Peer("pyvinecopulib", pyvinecopulib_selection, 3),
    ),
    at_scale(
        "radial_symmetry_test, 737 rows",
        0.15,
        None,
        partial(minerals, cl.radial_symmetry_test),
    ),
    at_scale(
        "goodness_of_fit_test, Clayton, 737 rows",
        0.6,
        None,
        partial(minerals, cl.goodness_of_fit_test, family="clayton"),
    ),
]
