"""What a row of `make bench` is, and the data that rows share.

Each module `benches/rows_*.py` has a list `WORKLOADS`, made with `beside_peers` and
`at_scale`. Targets without a peer are in units of Y, the time of `scipy.stats.kendalltau` on
1,000,000 normal pairs.
"""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from . import datasets

Work = Callable[[], object]


@dataclass(frozen=True)
class Peer:
    """Another program that does a row's work on the same data."""

    name: str
    prepare: Callable[[Any], Work]
    """Takes our call, a `functools.partial` with the data in its `args`, and gives the peer's.
    Raises `ImportError` if the peer is absent."""
    least_ratio: float | None = None
    """The target for the peer's time over ours."""
    share: float = 1.0
    """The share of the work that a slow peer's call does; its time is divided by this."""


@dataclass(frozen=True)
class Workload:
    name: str
    prepare: Callable[[], Work]
    """Makes the data, and gives the call that is timed."""
    peers: tuple[Peer, ...] = ()
    most_time: float | None = None
    """The target, in Y."""
    most_gigabytes: float | None = None


def beside_peers(name: str, prepare: Callable[[], Work], *peers: Peer) -> Workload:
    return Workload(name, prepare, peers)


def at_scale(
    name: str, most: float, gigabytes: float | None, prepare: Callable[[], Work]
) -> Workload:
    return Workload(name, prepare, most_time=most, most_gigabytes=gigabytes)


def all_workloads() -> list[Workload]:
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = [f"{__package__}.{name}" for name in sorted(names) if name.startswith("rows_")]
    return [row for module in modules for row in importlib.import_module(module).WORKLOADS]


def normal(rows: int, columns: int) -> Any:
    """Normal columns with correlation one half."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, columns))
    x += rng.normal(size=(rows, 1))
    return x


def uniform(*shape: int) -> Any:
    return np.random.default_rng(1).random(shape)


def pair(rows: int) -> list[Any]:
    return list(normal(rows, 2).T.copy())


def minerals(test: Callable[..., object], **options: Any) -> Work:
    """The call of `test` on the calcium and iron of the nutrient data, 737 rows."""
    return partial(test, datasets.read("nutrient")[["calcium", "iron"]], **options)
