"""What all bivariate models share."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from .. import _core
from .._input import read_points
from .._results.table import plain
from .._runtime.call import run
from .._types import Data, Fields


class Bivariate:
    def _options(self) -> Fields:
        """The core's description of the model: `family`, `df`, `parameter` and `beta`."""
        raise NotImplementedError

    @property
    def tau(self) -> float:
        """Kendall's tau."""
        return run(_core.copula_tau, **self._options())

    def cdf(self, u: Data, *, workers: int | None = None) -> Any:
        """The distribution function at each row of `u`, or a float at one pair."""
        return self._evaluate(u, True, workers)

    def logpdf(self, u: Data, *, workers: int | None = None) -> Any:
        """The log-density at each row of `u`, or a float at one pair. The edges have none."""
        return self._evaluate(u, False, workers)

    def _evaluate(self, u: Data, is_cdf: bool, workers: int | None) -> Any:
        points, is_single = read_points(u, "u")
        values = run(_core.copula_values, points, is_cdf, workers=workers, **self._options())
        return float(values[0]) if is_single else values

    def to_dict(self) -> dict[str, Any]:
        """The name of the model and its parameters."""
        values = {field.name: plain(getattr(self, field.name)) for field in fields(self)}  # type: ignore[arg-type]
        return {"family": type(self).__name__.lower(), **values}
