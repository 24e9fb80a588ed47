"""Blocks of columns, and the options of averaging between them."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from .. import _core
from .._types import Codes, Data, Label
from .names import by_column
from .numbers import Numbers
from .sources import read_column

Averaging: TypeAlias = Literal["block", "row", "diagonal", "random"]


@dataclass(frozen=True)
class Blocking:
    codes: Codes
    """The position in `labels` of each column's block."""
    labels: list[Label]
    pairs: list[tuple[int, int]] | None

    def for_core(
        self, averaging: str, n_pairs: int | None, seed: int
    ) -> tuple[Codes, _core.blocks.Options]:
        return self.codes, _core.blocks.Options(
            block_pairs=self.pairs, averaging=averaging, n_pairs=n_pairs, seed=seed
        )


def read_blocks(blocks: Data, x: Numbers, block_pairs: Any = None) -> Blocking:
    column = read_column(by_column(blocks, "blocks", x.names, x.argument), "blocks", as_text=True)
    if column.missing.any():
        raise ValueError("blocks has missing values; give every column a label")
    codes, labels = column.factorize()
    if block_pairs is None:
        return Blocking(codes, labels, None)
    code = {label: position for position, label in enumerate(labels)}
    try:
        if any(isinstance(pair, str) for pair in block_pairs):
            raise TypeError
        pairs = [(code[first], code[second]) for first, second in block_pairs]
    except KeyError as error:
        raise ValueError(f"block_pairs names {error}, which is not among {labels}") from None
    except (TypeError, ValueError):
        raise TypeError("block_pairs must be a list of pairs of block labels") from None
    return Blocking(codes, labels, pairs)


def read_optional_blocks(
    blocks: Data, x: Numbers, averaging: object, n_pairs: object, block_pairs: Any = None
) -> Blocking | None:
    if blocks is not None:
        return read_blocks(blocks, x, block_pairs)
    is_default = isinstance(averaging, str) and averaging == "block"
    if not is_default or n_pairs is not None or block_pairs is not None:
        raise ValueError("averaging, n_pairs and block_pairs apply only with blocks; pass blocks")
    return None
