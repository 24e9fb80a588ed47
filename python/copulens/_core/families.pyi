"""Parametric copulas."""

from collections.abc import Sequence
from typing import final

from .._types import Codes, Floats
from . import Context

@final
class Kind:
    def __new__(cls, *, family: str, df: float | None, degrees: int) -> Kind: ...

@final
class Member:
    family: str
    parameter: float
    df: float | None
    degrees: int

@final
class KhoudrajiEstimate:
    base: Member
    beta: float
    loglik: float
    beta_standard_error: float
    parameter_standard_error: float
    degrees_of_freedom: float
    block_length: int | None
    warnings: list[str]

@final
class Model:
    def __new__(cls, kind: Kind, parameter: float, beta: float) -> Model: ...
    def tau(self, call: Context) -> float: ...
    def tail_dependence(self, call: Context, q: float) -> tuple[float, float]: ...
    def evaluate(self, call: Context, u: Floats, is_cdf: bool) -> Floats: ...
    def conditional(self, call: Context, u: Floats, given: int, is_cdf: bool) -> Floats: ...
    def sample(self, call: Context, n: int, dim: int | None, seed: int) -> Floats: ...

@final
class Radius:
    def __new__(cls, *, radial: str, radial_shape: float) -> Radius: ...

@final
class Liouville:
    def __new__(cls, call: Context, shapes: Sequence[float], radius: Radius) -> Liouville: ...
    def sample(self, call: Context, n: int, seed: int) -> Floats: ...

def from_tau(call: Context, kind: Kind, tau: float, beta: float) -> Member: ...
def fit(
    call: Context, kind: Kind, u: Floats, weights: Floats | None
) -> tuple[Member, list[str]]: ...
def fit_khoudraji(
    call: Context,
    kind: Kind,
    u: Floats,
    weights: Floats | None,
    units: Codes | None,
    block_length: int | str | None,
) -> KhoudrajiEstimate: ...
def beta_interval(
    beta: float, standard_error: float, df: float, confidence_level: float
) -> tuple[float, float]: ...
