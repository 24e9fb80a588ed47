"""Regression of Kendall's tau on covariates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._input import probability
from .._input.predictors import BlockLength, Predictors, read_paired
from .._plots.effects import Effect, Profile, chosen_covariates, plot_effects
from .._results import Result, Summary, Table
from .._results.intervals import Interval
from .._results.table import show
from .._runtime.call import context, warn_by_kind
from .._types import Data, Floats, Label, PairwisePolicy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DRAWN_ROWS = 600
_NO_INFERENCE = "penalty leaves no intervals; fit again without it"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TauRegression(Result):
    """The result of `tau_regression`."""

    table: Table
    """One row per coefficient, the intercept first: `term`, `estimate`, `standard_error`, `pvalue`,
    and the 95% interval from `low` to `high`. They are on the scale of artanh tau. With a penalty
    all but the estimates are NaN."""
    terms: Table
    """The joint test of each covariate's coefficients: `term`, the F `statistic`, its `df` and its
    `pvalue`. With a penalty it has no rows."""
    statistic: float | None
    """The F statistic of the test that all slopes are 0; None with a penalty."""
    pvalue: float | None
    """The p-value of that test; None with a penalty."""
    coefficients: Floats
    """The estimates, in the order of `table`."""
    covariance: Floats | None
    """Of the coefficients; None with a penalty."""
    df: Floats | None
    """The degrees of freedom of each coefficient's t statistic; None with a penalty."""
    mean_tau: float
    """The conditional tau averaged over the rows, as `partial_tau` gives it."""
    penalty: float
    """The lasso penalty."""
    variables: list[Label]
    """The columns of `x`, by name or else by position."""
    covariates: list[Label]
    """The columns of `z`, by name or else by position."""
    given: list[Label]
    """The columns of `given`, which are allowed for and have no row in `table`."""
    neighbors: int
    """How many nearest rows each row was paired with."""
    n_pairs: int
    """The number of pairs of rows."""
    block_length: int | None
    """The block length that was used, if any."""
    n: int
    """The number of rows used."""
    warnings: list[str]
    """What the call warned of."""
    _model: str
    _z: Predictors
    _design: Predictors | None
    _profile: Profile
    _drawn: tuple[Floats, Floats] | None
    """Some rows of `z` and of the design, if there is one."""
    _running: tuple[int | None, bool | None]

    def predict(self, z: Data = None, design: Data = None) -> Floats:
        """The conditional tau at new rows.

        Args:
            z: New rows of the covariates, matched by name if they have names. Other columns are
                ignored. A model with a design does not need them.
            design: The same rows of the design, if the model has one.

        Returns:
            One tau per row.

        Raises:
            ValueError: If a column is absent, a value is missing, or a level was not in the data.
            TypeError: If a column is of another kind than it was, such as numbers for dates.
        """
        return _core.regression.predict(context(*self._running), self._model, self._read(z, design))

    def predict_interval(
        self, z: Data = None, design: Data = None, *, confidence_level: float = 0.95
    ) -> Interval:
        """Confidence intervals for the conditional tau at new rows, each on its own.

        Args:
            z: As in `predict`.
            design: As in `predict`.
            confidence_level: Between 0 and 1.

        Returns:
            The arrays `low` and `high`, with one value per row.

        Raises:
            ValueError: If the fit has a penalty, and as in `predict`.
        """
        level = probability(confidence_level, "confidence_level")
        return Interval(*self._bounds(self._read(z, design), level))

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Student's intervals for the coefficients, each on its own.

        Args:
            confidence_level: Between 0 and 1.

        Returns:
            The arrays `low` and `high`, in the order of `table`.

        Raises:
            ValueError: If the fit has a penalty.
        """
        if self.df is None:
            raise ValueError(_NO_INFERENCE)
        level = probability(confidence_level, "confidence_level")
        errors = self.table["standard_error"]
        return Interval(*_coefficient_bounds(self.coefficients, errors, self.df, level))

    def plot(self, ax: Axes | None = None, covariates: list[Label] | None = None) -> Axes:
        """Draw tau against each covariate, with its 95% band.

        The other covariates stay at their medians, or their most frequent levels. A model with a
        design cannot be evaluated there, so its plot shows the fitted taus of the data's own rows.

        Args:
            ax: Where to draw. Several panels become its `child_axes`.
            covariates: The columns of `z` to draw; by default all.

        Returns:
            The axes.
        """
        effects = []
        for position in chosen_covariates(self._z, covariates):
            if self._drawn is None:
                z = values = self._profile.along(position)
            else:
                z, values = self._drawn
            taus = _core.regression.predict(context(*self._running), self._model, values)
            band = None if self.df is None else self._bounds(values, 0.95)
            effects.append(
                Effect(
                    self._z.names[position], self._z.scales[position], z[:, position], taus, band
                )
            )
        return plot_effects(ax, effects, are_rows=self._drawn is not None)

    def _read(self, z: Data, design: Data) -> Floats:
        if self._design is not None:
            if design is None:
                raise ValueError("the model was fitted on a design; pass its new rows as design")
            return self._design.read(design)
        if design is not None:
            raise ValueError("design does not apply: the model was fitted on z itself")
        if z is None:
            raise ValueError("z must hold the rows at which to predict")
        return self._z.read(z)

    def _bounds(self, values: Floats, level: float) -> tuple[Floats, Floats]:
        call = context(*self._running)
        ends = _core.regression.predict_intervals(call, self._model, values, level)
        return ends[:, 0], ends[:, 1]

    def _summary(self) -> Summary:
        facts: dict[str, object] = {
            "variables": self.variables if len(self.variables) <= 8 else len(self.variables),
            "given": self.given or None,
            "rows": self.n,
            "pairs of rows": self.n_pairs,
            "block length": self.block_length,
            "mean tau": self.mean_tau,
            "penalty": self.penalty or None,
            "p-value of all slopes": self.pvalue,
        }
        notes = ["Coefficients are on the scale of artanh tau."]
        predictors = self._design or self._z
        for name, scale, cycle in zip(
            predictors.names, predictors.scales, predictors.cycles, strict=True
        ):
            if cycle is not None:
                notes.append(f"{name} repeats after {cycle:g}{' days' * scale.is_time}.")
            if scale.levels is not None and cycle is None:
                notes.append(f"The reference level of {name} is {show(scale.levels[0])}.")
            elif scale.is_time or scale.origin is not None:
                start = "" if scale.origin is None else f" from {show(scale.origin_label)}"
                notes.append(f"{name} counts{' in days' * scale.is_time}{start}.")
        notes += [
            f"Joint test of {term.term}: p-value {show(term.pvalue)} on {term.df} df."
            for term in self.terms
            if term.df > 1
        ]
        return Summary("Kendall's tau regression", facts, self.table, tuple(notes))


def _coefficient_bounds(
    estimates: Floats, errors: Floats, df: Floats, level: float
) -> tuple[Floats, Floats]:
    figures = zip(estimates, errors, df, strict=True)
    low, high = np.transpose([_core.regression.interval(*own, level) for own in figures])
    return low, high


def _tables(
    found: _core.regression.Fit, predictors: Predictors
) -> tuple[Table, Table, Floats | None]:
    """The coefficients, the terms, and the coefficients' degrees of freedom."""
    errors = pvalues = low = high = np.full(len(found.coefficients), np.nan)
    df, tests = None, []
    if (inference := found.inference) is not None:
        errors, tests = inference.standard_errors, inference.terms
        pvalues = np.array([test.pvalue for test in inference.coefficients])
        df = np.array([test.denominator_df for test in inference.coefficients])
        low, high = _coefficient_bounds(found.coefficients, errors, df, 0.95)
    table = {
        "term": ["intercept", *found.slopes],
        "estimate": found.coefficients.tolist(),
        "standard_error": errors.tolist(),
        "pvalue": pvalues.tolist(),
        "low": low.tolist(),
        "high": high.tolist(),
    }
    terms: dict[str, list[object]] = {
        "term": [*predictors.terms()[0][: len(tests)]],
        "statistic": [test.statistic for test in tests],
        "df": [test.df for test in tests],
        "pvalue": [test.pvalue for test in tests],
    }
    return Table(table), Table(terms), df


def tau_regression(
    x: Data,
    z: Data,
    *,
    design: Data = None,
    given: Data = None,
    cyclic: Data = None,
    harmonics: int | None = None,
    penalty: float = 0.0,
    neighbors: int | None = None,
    adjust_margins: bool = True,
    units: Data = None,
    block_length: BlockLength = None,
    weights: Data = None,
    nan_policy: PairwisePolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> TauRegression:
    """Fit Kendall's tau as a function of covariates, and test each one given the others.

    The model is `artanh tau(z) = b0 + b'z`, where tau(z) is the tau-b of `x` given `z`. It is
    fitted to the concordance of pairs of rows that are close in `z`, so the margins may move with
    `z` in any smooth way. Near a tau of 0 a slope is the change in tau per unit of its covariate;
    elsewhere multiply it by 1 - tau².

    Args:
        x: Rows by two variables. With more, the model is for the mean tau of their pairs. Only the
            order of each column's values matters, unless `z` explains over 99% of its variance.
        z: One covariate, or rows by covariates. Text and categories get an indicator for each level
            but the first. Durations count in days, and dates in days from the earliest.
        design: Rows by the columns in which artanh tau is linear, in place of those of `z`:
            splines, interactions, or only some covariates. They must be functions of `z`, which
            still decides which rows are close. A column of ones is taken as the intercept. Columns
            named as by patsy, such as "bs(age)[0]" and "bs(age)[1]", are tested together.
        given: Further covariates, which are allowed for but are not of interest. They enter the
            pairs, the margins and the model as those of `z` do. Their slopes are neither
            reported, tested nor penalised, and predictions hold their effect at its mean.
        cyclic: The lengths of the cycles of covariates that repeat, by name, as in
            `{"month": 12, "wind": 360}`. For dates it is a number of days, or a timedelta.
            It may name columns of `z` and of `given`. December then lies next to January, and
            the covariate enters the model by a cosine and a sine, which are tested together.
        harmonics: How many such pairs stand for a cycle. By default one, and two in `given`.
        penalty: The lasso penalty on the slopes of standardised columns. A column enters about when
            one standard deviation of it moves tau by more than this, so try 0.01 to 0.1. A
            penalised fit has no standard errors and no p-values.
        neighbors: How many nearest rows each row is paired with. By default 20, or a quarter of the
            rows if that is less, and up to 250 where every row has so many with equal
            covariates. More cut the variance a little, and add bias.
        adjust_margins: Whether to take a fit of each margin's location and scale on `z` out first.
            Turn it off only if the margins do not move with `z`, as for your own models' residuals.
        units: One label per row, for rows that belong together, such as the years of one policy.
        block_length: For rows in time order: how many consecutive rows may be dependent, or "auto".
        weights: One sampling weight per row, of any scale. A row whose weight is 0 is left out.
        nan_policy: "raise"; "omit" to leave out the rows with a missing value; or "pairwise", with
            which each pair of variables uses the rows that it has, if their covariates are known.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call in a terminal.

    Returns:
        The coefficients in `table`, the test of each covariate in `terms`, the test of all in
        `pvalue`, and the methods `predict`, `predict_interval` and `plot`.

    Raises:
        ValueError: If there are under 20 rows or too few for the coefficients, under 2 variables
            vary, a covariate is constant or not finite, columns are collinear, or the fit does not
            converge.
        TypeError: If `x` is not numeric or ordered, or `z` holds ambiguous text.

    References:
        Derumigny and Fermanian (2020) regress kernel estimates of tau on the same model. The pairs
        of rows follow Derumigny and Fermanian (2019).

    Examples:
        Dependence rises with `stress`. Both means follow `trend`, which leaves it alone.

        >>> rng = np.random.default_rng(0)
        >>> stress, trend, first, noise = rng.uniform(-1, 1, (4, 3000))
        >>> x = np.c_[trend + first, trend + stress * first + noise]
        >>> fit = tau_regression(x, {"stress": stress, "trend": trend})
        >>> [(row.term, row.pvalue < 0.001) for row in fit.terms]
        [('stress', True), ('trend', False)]
        >>> fit.predict({"stress": [-0.5, 0.5], "trend": [0, 0]}).round(1).tolist()
        [-0.3, 0.3]
    """
    data = read_paired(
        x,
        z,
        design,
        units,
        block_length,
        nan_policy,
        given=given,
        cyclic=cyclic,
        weights=weights,
        pairwise=True,
    )
    predictors, values = data.design or (data.z, data.z_values)
    found = _core.regression.fit(
        context(workers, progress, data.x.names),
        data.x.values,
        data.pairing(neighbors, adjust_margins, block_length),
        None if data.design is None else (predictors.for_core(values), predictors.terms()[1]),
        [] if data.given is None else Predictors.for_core(*data.given),
        _core.regression.ModelOptions(penalty=penalty, harmonics=harmonics),
    )
    warned = warn_by_kind(found)
    table, terms, df = _tables(found, predictors)
    overall = None if found.inference is None else found.inference.overall
    drawn = slice(None, None, 1 + len(values) // _MOST_DRAWN_ROWS)
    return TauRegression(
        table=table,
        terms=terms,
        statistic=None if overall is None else overall.statistic,
        pvalue=None if overall is None else overall.pvalue,
        coefficients=found.coefficients,
        covariance=None if found.inference is None else found.inference.covariance,
        df=df,
        mean_tau=found.mean_tau,
        penalty=float(penalty),
        variables=data.x.names,
        covariates=data.z.labels,
        given=[] if data.given is None else data.given[0].labels,
        neighbors=found.neighbors,
        n_pairs=found.n_pairs,
        block_length=found.block_length,
        n=len(data.x),
        warnings=warned,
        _model=found.model,
        _z=data.z,
        _design=None if data.design is None else predictors,
        _profile=Profile.of(data.z.scales, data.z_values, data.z.cycles),
        _drawn=None if data.design is None else (data.z_values[drawn].copy(), values[drawn].copy()),
        _running=(workers, progress),
    )
