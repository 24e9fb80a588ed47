"""The compiled core, with one submodule per file of the bindings."""

from collections.abc import Sequence
from typing import final

from .._runtime.progress import Bar
from .._types import Floats, Label
from . import asymmetry as asymmetry
from . import blocks as blocks
from . import changes as changes
from . import compare_taus as compare_taus
from . import conditional_copula as conditional_copula
from . import conditional_tau as conditional_tau
from . import correlation as correlation
from . import empirical as empirical
from . import equal_copula as equal_copula
from . import equal_parameter as equal_parameter
from . import equal_tau as equal_tau
from . import exceedance as exceedance
from . import families as families
from . import goodness_of_fit as goodness_of_fit
from . import kendall as kendall
from . import kendall_test as kendall_test
from . import learning as learning
from . import monitor as monitor
from . import multivariate as multivariate
from . import networks as networks
from . import partial_tau as partial_tau
from . import radial_symmetry as radial_symmetry
from . import regression as regression
from . import risk as risk
from . import rolling as rolling
from . import scan as scan
from . import select_copula as select_copula
from . import simplifying as simplifying
from . import tails as tails
from . import tree as tree
from . import tree_test as tree_test
from . import vine as vine

__version__: str

@final
class Context:
    def __new__(
        cls,
        *,
        workers: int | None,
        bar: Bar,
        column_names: Sequence[Label],
        group_names: Sequence[Label],
    ) -> Context: ...

@final
class Outcome:
    statistic: float
    pvalue: float
    method: str
    n: int
    null_distribution: Floats | None
    warnings: list[str]
    reliability_warnings: list[str]

def vector_instructions() -> str: ...
def default_options() -> dict[str, str]: ...
def proportion_interval(successes: int, trials: int, level: float) -> tuple[float, float]: ...
def ensure_address_space(bytes: float) -> None: ...
def ensure_result_fits(bytes: float) -> None: ...
