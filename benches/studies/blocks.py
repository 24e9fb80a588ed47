"""Block estimators, conditional taus and value at risk (van der Spek and Derumigny, 2025)."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import copulens as cl

from ..block_models import block_sample, exact_value_at_risk, labels_of, with_moving_margins
from ..pages import Row
from ..study import seed, study

AVERAGINGS: list[Any] = ["block", "diagonal", "random", "row"]


def streams(runs: int, *design: object) -> Iterator[np.random.Generator]:
    return (np.random.default_rng([seed(design), run]) for run in range(runs))


def covers(interval: Any, cell: Any, tau: float = 0.3) -> Any:
    return (interval.low[cell] <= tau) & (tau <= interval.high[cell])


@study
def block_errors() -> Iterator[Row]:
    """Section 4.1.1: two blocks of 32, with tau 0.5 within and 0.3 between."""
    labels = labels_of([32, 32])
    for rows in [8, 16, 32, 64, 128, 256]:
        errors = []
        for rng in streams(3000, "errors", rows):
            x = block_sample(rng, rows, labels)
            found = [
                cl.block_kendall_matrix(x, labels, averaging=name, rng=rng, workers=1).between[0, 1]
                for name in AVERAGINGS
            ]
            errors.append(np.array([*found, cl.kendall_tau(x[:, 0], x[:, 32])]) - 0.3)
        scaled = rows * np.mean(np.square(errors), axis=0)
        cells = zip([*AVERAGINGS, "no averaging"], scaled, strict=True)
        yield {"rows": rows, **{name: f"{value:.3f}" for name, value in cells}}


@study
def block_coverage() -> Iterator[Row]:
    labels = labels_of([5, 8])
    for name in AVERAGINGS:
        plain, local, estimates = [], [], []
        for rng in streams(2000, "coverage", name):
            x = block_sample(rng, 500, labels)
            options: dict[str, Any] = {"blocks": labels, "averaging": name, "rng": rng}
            found = cl.block_kendall_matrix(x, workers=1, **options)
            plain.append(covers(found.confidence_interval(), (0, 1)))
            estimates.append([found.between[0, 1], found.standard_errors[0, 1]])
            moving = cl.conditional_tau(*with_moving_margins(rng, x), 0.5, workers=1, **options)
            local.append(covers(moving.confidence_interval(), (0, 0, 1)))
        taus, errors = np.transpose(estimates)
        yield {
            "averaging": name,
            "standard error / true": f"{errors.mean() / taus.std():.3f}",
            "coverage, %": f"{100 * np.mean(plain):.1f}",
            "conditional at z = 0.5, %": f"{100 * np.mean(local):.1f}",
        }


@study
def conditional_coverage() -> Iterator[Row]:
    at = [0.0, 0.25, 0.5, 1.0]
    kernels: list[Any] = ["epanechnikov", "gaussian", "triangular", "uniform"]
    ample = block_sample(np.random.default_rng(0), 4_000_000, [0, 1])
    rounded_tau = cl.kendall_tau(*ample.round().T)
    for kernel, step in [*((kernel, 0) for kernel in kernels), (kernels[0], 1)]:
        hits = []
        for rng in streams(2000, "conditional", kernel, step):
            x, tau = block_sample(rng, 500, [0, 1]), 0.3
            if step:
                x, tau = x.round(), rounded_tau
                z = rng.random(500)
            else:
                x, z = with_moving_margins(rng, x)
            found = cl.conditional_tau(x, z, at, kernel=kernel, workers=1)
            hits.append(covers(found.confidence_interval(), np.s_[:, 0, 1], tau))
        cells = zip(at, np.mean(hits, axis=0), strict=True)
        design = {"kernel": kernel, "x": "rounded" if step else "moving margins"}
        yield {**design, **{f"z = {point:g}": f"{100 * share:.1f}" for point, share in cells}}


@study
def conditional_bandwidths() -> Iterator[Row]:
    at = np.linspace(0, 1, 21)
    for waves in [0, 1, 3]:
        errors, widths = [], []
        for rng in streams(100, "bandwidths", waves):
            z, first, noise = rng.random(2000), *rng.normal(size=(2, 2000))
            angle = np.pi / 2 * (0.3 + 0.3 * np.sin(2 * np.pi * waves * z))
            x = np.c_[first, np.sin(angle) * first + np.cos(angle) * noise]
            found = [cl.conditional_tau(x, z, at, bandwidth=way, workers=1) for way in (None, "cv")]
            truth = 0.3 + 0.3 * np.sin(2 * np.pi * waves * at)
            errors.append([np.mean((one.tau[:, 0, 1] - truth) ** 2) for one in found])
            widths.append([one.bandwidth[0] for one in found])
        cells = zip(np.sqrt(np.mean(errors, axis=0)), np.median(widths, axis=0), strict=True)
        texts = [f"{error:.3f} (bandwidth {width:.2f})" for error, width in cells]
        yield {"waves of tau": waves, "rule of thumb": texts[0], "cross-validated": texts[1]}


@study
def block_recovery() -> Iterator[Row]:
    designs: list[tuple[list[int], int, float | None]] = [
        ([6, 12, 18, 24], 500, None),
        ([3, 7, 20, 30], 500, None),
        ([6, 12, 18, 24], 500, 4),
        ([6, 12, 18, 24], 200, None),
        ([6, 12, 18, 24], 100, None),
        ([60], 500, None),
        ([2, 3, 4], 500, None),
    ]
    for sizes, rows, df in designs:
        exact = []
        for rng in streams(200, "recovery", sizes, rows, df):
            labels = rng.permutation(labels_of(sizes))
            found = cl.find_blocks(block_sample(rng, rows, labels, df=df), workers=1)
            exact.append((np.equal.outer(found, found) == np.equal.outer(labels, labels)).all())
        design = {
            "block sizes": ", ".join(map(str, sizes)),
            "rows": rows,
            "distribution": distribution(df),
        }
        yield {**design, "recovered exactly, %": f"{100 * np.mean(exact):.1f}"}


def distribution(df: float | None) -> str:
    return "Gaussian" if df is None else f"Student({df})"


@study
def risk_errors() -> Iterator[Row]:
    labels = labels_of([40, 50, 70, 80])
    designs = [(5000, 20, True), (250, 100, True), (250, 100, False), (100, 100, False)]
    for rows, runs, is_blocked in designs:
        for df in [None, 5, 3]:
            found = []
            for rng in streams(runs, "risk", rows, df):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", cl.CopulensWarning)
                    x = block_sample(rng, rows, labels, df=df)
                    found.append(cl.value_at_risk(x, blocks=labels if is_blocked else None))
            errors = np.array([risk.value for risk in found]) / exact_value_at_risk(labels, df) - 1
            yield {
                "rows": rows,
                "blocks": "4" if is_blocked else "none",
                "distribution": distribution(df),
                "runs": runs,
                "median error": f"{np.median(errors):+.1%}",
                "median size": f"{np.median(np.abs(errors)):.1%}",
                "largest size": f"{np.abs(errors).max():.1%}",
                "median radius_scale": f"{np.median([risk.radius_scale for risk in found]):.2f}",
                "repaired": f"{np.mean([risk.shrinkage > 0 for risk in found]):.0%}",
            }


@study
def block_times() -> Iterator[Row]:
    for size in [32, 128, 512, 2048]:
        labels = labels_of([size, size])
        x, row = block_sample(np.random.default_rng(0), 1000, labels), {}
        for name in AVERAGINGS[size > 128 : 2]:
            times = []
            for _ in range(5):
                start = time.process_time()
                cl.block_kendall_matrix(x, labels, averaging=name, workers=1)
                times.append(time.process_time() - start)
            row[f"{name}, ms"] = f"{1000 * min(times):.1f}"
        yield {"block size": size, **row}
