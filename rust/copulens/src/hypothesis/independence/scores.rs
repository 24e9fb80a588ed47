//! The test of one pair of columns from the scores of its measure.

use super::marginal::Marginal;
use super::{CorrelationTestOptions, KendallTest, shuffle};
use crate::error::require;
use crate::infer::Outcome;
use crate::kendall::{Variant, normalized};
use crate::measure::{Estimator, Variables};
use crate::numeric::distributions::normal_cdf;
use crate::numeric::{StudentDistribution, dot, effective_size};
use crate::ranks::{RankedColumn, gather, map_in_order};
use crate::resample::Method;
use crate::rows::{Dependence, Pooling, RowModel, automatic_block_length};
use crate::runtime::{checkpoint, ensure_memory};
use crate::{DataView, Result};

/// With fewer degrees of freedom than this, one unit or one weight is all the data.
const FEWEST_DEGREES_OF_FREEDOM: f64 = 0.01;

/// What the pairs of one call share.
pub(super) struct ScoreTest<'a> {
    pub estimator: &'a dyn Estimator,
    pub options: &'a CorrelationTestOptions<'a>,
    weights: Option<Vec<f64>>,
    /// `None` if each pair chooses its block length.
    model: Option<RowModel>,
}

pub(super) struct PairTest {
    pub p_value: f64,
    pub method: Method,
    pub precision: Option<Precision>,
}

/// The fields of [`KendallTest`] that its interval needs.
pub(super) struct Precision {
    standard_error: f64,
    null_deviation: f64,
    informative_rows: f64,
    degrees_of_freedom: f64,
    block_length: Option<usize>,
}

impl Precision {
    pub(super) fn of(self, outcome: Outcome) -> KendallTest {
        KendallTest {
            outcome,
            standard_error: self.standard_error,
            null_deviation: self.null_deviation,
            informative_rows: self.informative_rows,
            degrees_of_freedom: self.degrees_of_freedom,
            block_length: self.block_length,
            cautions: Vec::new(),
        }
    }
}

impl<'a> ScoreTest<'a> {
    pub(super) fn new(
        estimator: &'a dyn Estimator,
        options: &'a CorrelationTestOptions,
        rows: usize,
    ) -> Result<Self> {
        let test = &options.test;
        let only = "applies only to tau, on rows without units, block_length or weights";
        require!(test.variant == Variant::B, "variant", "{only}");
        require!(test.method != Some(Method::Exact), "method", "'exact' {only}");
        test.check()?;
        require!(
            options.has_plain_rows() || test.method != Some(Method::Permutation),
            "method",
            "'permutation' needs rows without units, block_length or weights; leave it out"
        );
        let mut is_automatic = false;
        let model = options.dependence.model(rows, || {
            is_automatic = true;
            Ok(1)
        })?;
        let is_one_unit = matches!(model, RowModel::Units { count: 1, .. });
        require!(!is_one_unit, "units", "has only one unit, but a test needs many");
        let weights = options.weights.map(|weights| normalized(weights, rows)).transpose()?;
        Ok(Self { estimator, options, weights, model: (!is_automatic).then_some(model) })
    }

    /// The columns of two tables, side by side.
    pub(super) fn variables(&self, [x, y]: [DataView; 2]) -> Result<Variables> {
        ensure_memory("the ranks and scores", 32.0 * (x.n_entries() + y.n_entries()) as f64)?;
        let read = |values: &[f64]| {
            RankedColumn::with_values(values.to_vec(), !self.estimator.is_ordinal())
        };
        let mut columns = x.map_dense(read)?;
        columns.extend(y.map_dense(read)?);
        Ok(Variables { columns, weights: self.weights.clone() })
    }

    /// The marginal of each column on all its rows, for the pairs that lose none.
    pub(super) fn marginals(&self, variables: &Variables) -> Result<Vec<Marginal>> {
        map_in_order(variables.columns.len(), |at| {
            let weights = variables.weights_of((at, at));
            Marginal::new(self.estimator, variables.columns[at].column(), weights.as_deref())
        })
    }

    /// The test of a pair whose `estimate` is defined. `marginals` may be empty.
    pub(super) fn pair(
        &self,
        variables: &Variables,
        marginals: &[Marginal],
        pair: (usize, usize),
        estimate: f64,
        wants_precision: bool,
    ) -> Result<PairTest> {
        let (columns, weights) = (&variables.columns, variables.weights_of(pair));
        let [first, second] = [(pair.0, pair.1), (pair.1, pair.0)].map(|(at, other)| {
            let is_known = at < marginals.len() && columns[other].is_complete();
            let new = || Marginal::new(self.estimator, columns[at].column(), weights.as_deref());
            checkpoint().and_then(|()| (!is_known).then(new).transpose())
        });
        let own = [first?, second?];
        let x = own[0].as_ref().unwrap_or_else(|| &marginals[pair.0]);
        let y = own[1].as_ref().unwrap_or_else(|| &marginals[pair.1]);
        let precision = || self.precision(variables, pair, [x, y], weights.as_deref());
        if self.options.has_plain_rows() {
            let (p_value, method) = self.of_plain_rows(x, y, estimate)?;
            return Ok(PairTest {
                p_value,
                method,
                precision: wants_precision.then(precision).transpose()?,
            });
        }
        let precision = precision()?;
        // An estimate that rests on one row is as uncertain as it is large.
        let error = Some(precision.standard_error).filter(|error| !error.is_nan());
        let score = estimate / error.unwrap_or(estimate.abs());
        let alternative = self.options.test.alternative;
        let null_score = self.weighted_null_score(x, y, weights.as_deref());
        let null_score = null_score.unwrap_or(estimate / precision.null_deviation);
        let by_null = alternative.tails() * normal_cdf(-alternative.orient(null_score));
        let p_value = self.student_p_value(score, precision.degrees_of_freedom).max(by_null);
        Ok(PairTest { p_value, method: Method::Asymptotic, precision: Some(precision) })
    }

    /// The self-normalised sum of independent rows, where a few large values make the standard
    /// deviation under independence a poor guide to the sample at hand.
    fn weighted_null_score(
        &self,
        x: &Marginal,
        y: &Marginal,
        weights: Option<&[f64]>,
    ) -> Option<f64> {
        let is_independent = matches!(self.options.dependence, Dependence::Independent);
        let all = weights.filter(|_| is_independent && !self.estimator.is_ordinal())?;
        let weights = Vec::from_iter(all.iter().copied().filter(|&weight| weight > 0.0));
        let share = effective_size(&weights) / weights.len() as f64;
        let score = (!x.is_sparse_with(y, share)).then(|| x.self_normalized(y, Some(&weights)));
        score.filter(|score| !score.is_nan())
    }

    fn student_p_value(&self, score: f64, degrees_of_freedom: f64) -> f64 {
        let alternative = self.options.test.alternative;
        if score.is_nan() || degrees_of_freedom < FEWEST_DEGREES_OF_FREEDOM {
            return 1.0;
        }
        let bounded = alternative.orient(score).clamp(-1e100, 1e100);
        alternative.tails() * StudentDistribution::new(degrees_of_freedom).cdf(-bounded)
    }

    /// The measure is then the correlation of the marginal scores.
    fn of_plain_rows(&self, x: &Marginal, y: &Marginal, estimate: f64) -> Result<(f64, Method)> {
        let (test, df) = (&self.options.test, x.scores.len() as f64 - 2.0);
        let is_studentized = !self.estimator.is_ordinal();
        // Over all orders of one column, a correlation has the mean and variance that normal data
        // give it.
        let student =
            |correlation: f64| correlation * (df / (1.0 - correlation * correlation)).sqrt();
        let normal = student(estimate);
        if test
            .method
            .map_or_else(|| !x.is_sparse_with(y, 1.0), |method| method == Method::Asymptotic)
        {
            // Both scores also hold if the columns are uncorrelated but dependent. On few rows the
            // first is too large and the second too small (the study `correlation_level`).
            let robust = || {
                let of_products = student(x.self_normalized(y, None) / (df + 2.0).sqrt());
                (x.fisher_score(y, estimate) + of_products) / 2.0
            };
            let score = is_studentized.then(robust).filter(|score| !score.is_nan());
            return Ok((self.student_p_value(score.unwrap_or(normal), df), Method::Asymptotic));
        }
        let drawn = shuffle::p_value(x, y, is_studentized, test)?;
        // Where no replicate comes near, the limit of the self-normalised sum, which errs on the
        // safe side, gives the small p-values that an adjustment for many pairs needs.
        let is_extended = drawn.is_least && test.method.is_none();
        let smaller = |robust: f64| if robust.abs() < normal.abs() { robust } else { normal };
        let limit = if is_extended {
            self.student_p_value(smaller(x.self_normalized(y, None)), df)
        } else {
            1.0
        };
        Ok(if limit < drawn.p_value {
            (limit, Method::Asymptotic)
        } else {
            (drawn.p_value, Method::Permutation)
        })
    }

    fn precision(
        &self,
        variables: &Variables,
        pair: (usize, usize),
        [x, y]: [&Marginal; 2],
        weights: Option<&[f64]>,
    ) -> Result<Precision> {
        let all = variables.n_rows();
        let is_used = |row: &u32| weights.is_none_or(|weights| weights[*row as usize] > 0.0);
        let rows = Vec::from_iter((0..all as u32).filter(is_used));
        let mut scores = vec![0.0; all];
        checkpoint()?;
        let has_scores = variables.scores(self.estimator, pair, &mut scores).is_some();
        checkpoint()?;
        let series = [gather(&scores, &rows)];
        let automatic = || Ok(if has_scores { automatic_block_length(&series) } else { 1 });
        let chosen = self.model.is_none().then(|| self.options.dependence.model(all, automatic));
        let chosen = chosen.transpose()?;
        let model = self.model.as_ref().or(chosen.as_ref()).expect("one of the two is there");
        let weights =
            weights.map_or_else(|| vec![1.0; rows.len()], |weights| gather(weights, &rows));
        let pooling =
            Pooling::new(&rows, model).weighted(self.weights.as_ref().map(|_| &weights[..]));
        checkpoint()?;
        // How much the links between rows add to the variance of a weighted sum, as a share.
        let excess = |values: Option<&[f64]>| {
            let term =
                |(at, weight): (usize, &f64)| weight * values.map_or(1.0, |values| values[at]);
            let terms = Vec::from_iter(weights.iter().enumerate().map(term));
            checkpoint().map(|()| pooling.variance(&terms) / dot(&terms, &terms) - 1.0)
        };
        // Under independence, linked rows' products correlate as the two columns do, multiplied.
        let linked =
            excess(Some(&x.scores))?.max(0.0) * excess(Some(&y.scores))?.max(0.0) / excess(None)?;
        let design_effect = 1.0 + if linked.is_finite() { linked } else { 0.0 };
        let effective_rows = effective_size(&weights) / design_effect;
        Ok(Precision {
            standard_error: if has_scores { pooling.variance(&series[0]).sqrt() } else { f64::NAN },
            null_deviation: x.scale * y.scale / effective_rows.sqrt(),
            informative_rows: (x.off_mode * y.off_mode).sqrt() * effective_rows / rows.len() as f64,
            degrees_of_freedom: pooling.df,
            block_length: model.block_length(self.options.dependence),
        })
    }
}
