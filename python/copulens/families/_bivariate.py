"""What all bivariate models share."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from .. import _core
from .._input import read_points
from .._results.table import plain
from .._runtime.call import context
from .._types import Data


class Bivariate:
    def _model(self) -> _core.families.Model:
        """The model in the core, which refuses parameters that are out of range."""
        raise NotImplementedError

    @property
    def tau(self) -> float:
        """Kendall's tau."""
        return self._model().tau(context())

    def cdf(self, u: Data, *, workers: int | None = None) -> Any:
        """The distribution function at each row of `u`, or a float at one pair."""
        return self._evaluate(u, True, workers)

    def logpdf(self, u: Data, *, workers: int | None = None) -> Any:
        """The log-density at each row of `u`, or a float at one pair. The edges have none."""
        return self._evaluate(u, False, workers)

    def _evaluate(self, u: Data, is_cdf: bool, workers: int | None) -> Any:
        points, is_single = read_points(u, "u")
        values = self._model().evaluate(context(workers), points, is_cdf)
        return float(values[0]) if is_single else values

    def to_dict(self) -> dict[str, Any]:
        """The name of the model and its parameters."""
        values = {field.name: plain(getattr(self, field.name)) for field in fields(self)}  # type: ignore[arg-type]
        return {"family": type(self).__name__.lower(), **values}
