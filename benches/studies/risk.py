"""Forecasts against DCC, backtests on real and simulated returns, and the multivariate fit."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import copulens as cl
from copulens.families import MultivariateStudent

from .. import datasets, markets
from ..dcc import fit_dcc, least_volatility, log_loss
from ..pages import Row
from ..study import seed, study

TESTS = ("Count", "Clustering", "Shortfall")


def against_dcc(clean: Any, start: int, *, seen: Any = None, volatility: Any = None) -> list[float]:
    """Our log loss and DCC's, then the two least volatilities.

    Both learn from the returns that are `seen`, and are judged on the `clean` ones.
    """
    seen = clean if seen is None else seen
    forecast = cl.forecast_dependence(seen, volatility)
    # The first rows have no volatility yet.
    scales, judged = forecast.volatilities[50:], slice(start - 50, None)
    both = [forecast.correlations[start:], fit_dcc(seen[50:] / scales, start - 50)[judged]]
    returns, scales = clean[start:], scales[judged]
    return [log_loss(returns / scales, own) for own in both] + [
        least_volatility(returns, scales, own) for own in both
    ]


def compared(name: str, volatilities: str, runs: list[list[float]]) -> Row:
    ours, peers, least, peers_least = np.transpose(runs)
    return {
        "Data": name,
        "Volatilities": volatilities,
        "Runs": len(runs),
        "Log loss": f"{ours.mean():.3f}",
        "DCC's": f"{peers.mean():.3f}",
        "Runs with the lower loss": int((ours < peers).sum()),
        "Least volatility over DCC's": f"{(least / peers_least).mean() - 1:+.2%}",
    }


@study
def forecast_against_dcc() -> Iterator[Row]:
    frame = markets.stock_returns()
    stocks, start = frame.to_numpy(), len(frame[:"2004"])
    weighted = markets.weighted_volatilities(stocks)
    yield compared("20 stocks", "built in", [against_dcc(stocks, start)])
    yield compared("20 stocks", "weighted", [against_dcc(stocks, start, volatility=weighted)])
    seen = markets.with_outliers(np.random.default_rng(seed("outliers")), stocks)
    yield compared("20 stocks, 1% outliers", "built in", [against_dcc(stocks, start, seen=seen)])
    indices = datasets.read("indices").iloc[:, 1:].dropna().pct_change().iloc[1:].to_numpy()
    yield compared("2 indices", "built in", [against_dcc(indices, 500)])
    for name, simulate, assets, has_outliers in [
        ("regimes, 3 assets", markets.regimes, 3, False),
        ("regimes, 10 assets", markets.regimes, 10, False),
        ("regimes, 10 assets, 1% outliers", markets.regimes, 10, True),
        ("DCC itself, 10 assets", markets.following_dcc, 10, False),
    ]:
        rng, runs = np.random.default_rng(seed(name)), []
        for _ in range(10):
            clean = simulate(rng, 3000, assets).returns
            seen = markets.with_outliers(rng, clean) if has_outliers else None
            runs.append(against_dcc(clean, 500, seen=seen))
        yield compared(name, "built in", runs)


@study
def backtest_on_stocks() -> Iterator[Row]:
    returns, rng = markets.stock_returns(), np.random.default_rng(seed("portfolios"))
    portfolios = {
        "equal": [None],
        "10 random, long": rng.dirichlet(np.ones(20), 10),
        "10 random, long and short": rng.normal(size=(10, 20)),
    }

    def span(values: Any, form: str) -> str:
        return " to ".join(dict.fromkeys(format(end, form) for end in (min(values), max(values))))

    for name, holdings in portfolios.items():
        for alpha in 0.01, 0.05:
            tests = [cl.backtest_risk(returns, held, alpha, "2005") for held in holdings]
            least = np.min([test.table["pvalue"] for test in tests], axis=0)
            ratios = [t.losses[t.exceeded].mean() / t.shortfalls[t.exceeded].mean() for t in tests]
            yield {
                "Holdings": name,
                "alpha": f"{alpha:.0%}",
                "Exceedances": span([test.exceedances for test in tests], "d"),
                "Expected": f"{tests[0].expected:.0f}",
                "Losses over shortfall": span(ratios, ".2f"),
                **{f"Least p, {n.lower()}": f"{p:.3f}" for n, p in zip(TESTS, least, strict=True)},
            }


def rejections(model: str, df: float, rows: int, alpha: float, runs: int) -> Row:
    """`rows` are tested, after 500 more. Each run is one column of a simulated market."""
    rng = np.random.default_rng(seed(model, df, rows, alpha))
    market = markets.with_garch(markets.student_shocks(rng, (500 + rows, runs), df))
    tail = markets.student_tail(1e6 if model == "normal tails" else df, alpha)
    pvalues, counts = [], []
    for returns, scales in zip(market.returns.T, market.volatilities.T, strict=True):
        scale = 0.01 if model == "constant" else scales
        given = (
            {}
            if model == "filtered"
            else {"values": tail[0] * scale, "shortfalls": tail[1] * scale}
        )
        test = cl.backtest_risk(
            returns, None, alpha, 500, n_resamples=199, rng=rng, workers=1, **given
        )
        pvalues.append(test.table["pvalue"])
        counts.append(test.exceedances / test.expected)
    rates = 100 * (np.array(pvalues) <= 0.05).mean(axis=0)
    design: Row = {"Model": model, "df": df, "Rows": rows, "alpha": f"{alpha:.0%}", "Runs": runs}
    design["Exceedances over expected"] = f"{np.mean(counts):.2f}"
    return design | {name: f"{rate:.1f}" for name, rate in zip(TESTS, rates, strict=True)}


@study
def backtest_level() -> Iterator[Row]:
    for df in 4, 8, 100:
        for rows, alpha in (1000, 0.01), (1000, 0.05), (4500, 0.01):
            yield rejections("true", df, rows, alpha, 2000)
    for rows, alpha in (250, 0.01), (250, 0.05), (4500, 0.05):
        yield rejections("true", 8, rows, alpha, 2000)
    for rows, alpha in (1000, 0.01), (1000, 0.05), (4500, 0.01), (4500, 0.05):
        yield rejections("filtered", 6, rows, alpha, 1000)


@study
def backtest_power() -> Iterator[Row]:
    for model in "normal tails", "constant":
        for rows, alpha in (1000, 0.01), (1000, 0.05), (4500, 0.01):
            yield rejections(model, 5, rows, alpha, 300)


@study
def risk_of_fire_losses() -> Iterator[Row]:
    claims = datasets.read("danish")[["Building", "Contents", "Profits"]]
    total = claims.sum(axis=1)
    for alpha in 0.05, 0.01, 0.001:
        value = total.quantile(1 - alpha)
        row: Row = {
            "alpha": f"{alpha:.1%}",
            "Data": f"{value:.1f}, {total[total > value].mean():.1f}",
        }
        for method in "filtered", "elliptical":
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", cl.CopulensWarning)
                risk = cl.value_at_risk(-claims, method=method, holdings=[1, 1, 1], alpha=alpha)
            mark = " ⚠" if risk.warnings else ""
            row[method.title()] = f"{risk.value:.1f}, {risk.expected_shortfall:.1f}{mark}"
        yield row


@study
def multivariate_student_fit() -> Iterator[Row]:
    for rows, variables, df in (2000, 20, 5), (2000, 20, 10), (500, 5, 5):
        rng = np.random.default_rng(seed(rows, variables, df))
        loadings = rng.uniform(0.3, 0.8, variables)
        model = MultivariateStudent(np.outer(loadings, loadings) + np.diag(1 - loadings**2), df)
        samples = (cl.pseudo_observations(model.sample(rows, rng=rng)) for _ in range(100))
        fitted = [MultivariateStudent.fit(u).df for u in samples]
        yield {
            "Rows": rows,
            "Variables": variables,
            "True df": df,
            "Mean fitted": f"{np.mean(fitted):.2f}",
            "Range": f"{min(fitted):.2f} to {max(fitted):.2f}",
        }
