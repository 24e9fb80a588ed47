"""Other programs that compute Kendall's tau, each called on the data of one of our calls."""

import inspect
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .workloads import Work


def scipy(work: Any) -> Work:
    from scipy import stats

    return partial(stats.kendalltau, *work.args, **work.keywords)


def scipy_along(work: Any, columns: int) -> Work:
    """The first `columns` taus."""
    from scipy import stats

    if "axis" not in inspect.signature(stats.kendalltau).parameters:
        raise ImportError("this version has no axis")
    return partial(stats.kendalltau, *(x[:, :columns] for x in work.args), axis=0)


def scipy_rolling(work: Any, windows: int) -> Work:
    """The first `windows` full windows."""
    x, size = work.args
    views = np.lib.stride_tricks.sliding_window_view(x, size, axis=0).transpose(1, 2, 0)
    return scipy_along(partial(work.func, *views), windows)


def wdm(work: Any) -> Work:
    import pyvinecopulib as pv

    return partial(pv.utils.wdm, *work.args, "kendall", *work.keywords.values())


def hyper_corr(work: Any) -> Work:
    from hyper_corr import kendalltau

    return partial(kendalltau, *work.args)


def pandas(work: Any, columns: int) -> Work:
    """The matrix of the first `columns` columns."""
    import pandas as pd

    return partial(pd.DataFrame(work.args[0][:, :columns]).corr, "kendall")


def rcopula(work: Any, columns: int) -> Work:
    """The matrix of the first `columns` columns."""
    import rcopula

    return partial(rcopula.cor_kendall, work.args[0][:, :columns])


def cor_fk(work: Any, columns: int | None = None) -> Work:
    """`pcaPP::cor.fk`, in an R process that has read the data and computes on each request.

    The process ends when its input is closed, with this one.
    """
    if shutil.which("Rscript") is None:
        raise ImportError("it needs R with the package pcaPP")
    x = np.column_stack(work.args)[:, :columns]
    with tempfile.TemporaryDirectory() as folder:
        x.T.tofile(Path(folder, "x"))
        script = (
            f"library(pcaPP); x <- matrix(readBin('x', 'double', {x.size}), {len(x)});"
            "requests <- file('stdin', 'r');"
            "repeat { cat('ready\\n'); if (!length(readLines(requests, 1))) break; cor.fk(x) }"
        )
        pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
        process = subprocess.Popen(
            ["Rscript", "-e", script], cwd=folder, stdin=pipe, stdout=pipe, stderr=nowhere
        )
        requests, answers = process.stdin, process.stdout
        if requests is None or answers is None or not answers.readline():
            raise ImportError("it needs the R package pcaPP")

    def request() -> None:
        requests.write(b"\n")
        requests.flush()
        if not answers.readline():
            raise RuntimeError("R ended without an answer")

    return request
