//! Regression of Kendall's tau on covariates, from the concordance of pairs of nearby rows.

mod basis;
mod clusters;
mod concordance;
mod encoding;
mod equations;
mod graph;
mod least_squares;
mod model;
mod neighbors;
mod ordinal;
mod pairs;
mod refusals;
mod residuals;
mod sandwich;
mod skew;
mod sums;

use ndarray::{Array2, ArrayView2, Axis};

use crate::Result;
use crate::error::require;
use crate::ranks::map_in_order;
use encoding::Encoding;
use equations::{Equations, Solution};
pub use model::TauModel;
use model::{Uncertainty, check_level, two_sided_quantile};
pub use pairs::{NearbyPairs, PairOptions, nearby_pairs};
use pairs::{Pairs, encode_covariates};
use refusals::Naming;
use sandwich::Sandwich;
pub use sandwich::WaldTest;

/// The columns in which artanh tau is linear, in place of those of `z`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Design<'a> {
    /// Rows by columns, without an intercept. With no columns the model is a constant tau.
    pub values: ArrayView2<'a, f64>,
    /// The positions of the columns that hold codes of categories: 0, 1, 2, ...
    pub categorical: &'a [usize],
    /// The term of each column, numbered from 0. The columns of one term, such as a spline, are
    /// tested together. By default each column is its own term.
    pub terms: Option<&'a [usize]>,
}

impl<'a> Design<'a> {
    /// Numeric columns, each of which is its own term.
    pub fn new(values: ArrayView2<'a, f64>) -> Self {
        Self { values, categorical: &[], terms: None }
    }
}

/// Options of [`tau_regression`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct TauRegressionOptions<'a> {
    /// How rows are paired. That always depends on `z`, and never on the design.
    pub pairs: PairOptions<'a>,
    /// By default, the columns of `z`.
    pub design: Option<Design<'a>>,
    /// The lasso penalty on the slopes of standardised columns, per pair of rows. A column enters
    /// about when one standard deviation of it moves tau by more than this.
    pub penalty: f64,
    /// The names of the slopes, for messages.
    pub names: &'a [String],
}

/// The result of [`tau_regression`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TauRegression {
    /// The intercept, and then for each column its slope, or those of its levels 1, 2, ...
    pub coefficients: Vec<f64>,
    /// `None` if the fit had a penalty.
    pub inference: Option<Inference>,
    /// Predicts tau at new rows.
    pub model: TauModel,
    /// The tau-b of all the pairs: the average of the conditional tau over the rows.
    pub mean_tau: f64,
    /// The number of pairs of rows.
    pub n_pairs: usize,
    /// How many nearest rows each row was paired with.
    pub neighbors: usize,
    /// The block length, if the rows are in time order.
    pub block_length: Option<usize>,
}

/// The standard errors and tests of a [`TauRegression`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Inference {
    /// Of the coefficients.
    pub covariance: Array2<f64>,
    /// Of the coefficients.
    pub standard_errors: Vec<f64>,
    /// That each coefficient is 0. The statistic is the square of Student's t.
    pub coefficients: Vec<WaldTest>,
    /// That all the coefficients of each term are 0.
    pub terms: Vec<WaldTest>,
    /// That all the slopes are 0, if there are any.
    pub overall: Option<WaldTest>,
}

impl TauRegression {
    /// The ends of Student's confidence interval for each coefficient; `None` with a penalty.
    ///
    /// # Errors
    /// If `level` is not between 0 and 1.
    pub fn intervals(&self, level: f64) -> Result<Option<Vec<[f64; 2]>>> {
        let of = |inference: &Inference| {
            let one = |(k, test): (usize, &WaldTest)| {
                let (estimate, error) = (self.coefficients[k], inference.standard_errors[k]);
                student_interval(estimate, error, test.denominator_df, level)
            };
            inference.coefficients.iter().enumerate().map(one).collect()
        };
        self.inference.as_ref().map(of).transpose()
    }
}

/// The ends of Student's confidence interval.
#[doc(hidden)]
pub fn student_interval(estimate: f64, error: f64, df: f64, level: f64) -> Result<[f64; 2]> {
    check_level(level)?;
    let reach = two_sided_quantile(df, level) * error;
    Ok([estimate - reach, estimate + reach])
}

/// Fits `artanh τ(z) = b₀ + b'z`, where τ(z) is the conditional tau-b of the columns of `x`, or its
/// mean over their pairs.
///
/// A fit of each margin on `z` is taken out, and each row is paired with its nearest rows in `z`.
/// With y a pair's concordance, w its weight for ties and P the mean of its two design rows, the
/// coefficients solve `Σ P (y - w tanh P'b) = 0`. Their covariance is a sandwich that allows for
/// pairs that share a row, a unit or a block. The cost is O(n log n).
///
/// # Errors
/// If the shapes disagree, there are under 20 rows, `x` holds NaN or a constant column, `z` is not
/// finite, columns of the design are constant or collinear, or the fit does not converge.
///
/// ```
/// use copulens::{ndarray::Array2, smoothing::tau_regression};
///
/// // The second column follows the first where z is positive, and opposes it elsewhere.
/// let z = Array2::from_shape_fn((500, 1), |(row, _)| row as f64 / 250.0 - 1.0);
/// let x = Array2::from_shape_fn((500, 2), |(row, column)| {
///     let [first, noise] = [row * row % 101, row * row % 103].map(|value| value as f64 - 51.0);
///     if column == 0 { first } else { z[[row, 0]] * first + noise }
/// });
/// let fit = tau_regression(x.view(), z.view(), &Default::default())?;
/// assert!(fit.coefficients[1] > 0.3);
/// assert!(fit.inference.unwrap().terms[0].p_value < 1e-6);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn tau_regression(
    x: ArrayView2<f64>,
    z: ArrayView2<f64>,
    options: &TauRegressionOptions,
) -> Result<TauRegression> {
    let penalty = options.penalty;
    require!(
        penalty >= 0.0 && penalty.is_finite(),
        "penalty",
        "must be finite and at least 0, but is {penalty}"
    );
    let covariates = encode_covariates(x, z, &options.pairs)?;
    let (values, encoding, argument) = match &options.design {
        Some(Design { values, categorical, .. }) => {
            let rows = values.nrows();
            require!(rows == x.nrows(), "design", "has {rows} rows, but x has {}", x.nrows());
            (values.view(), Encoding::new(values.view(), categorical, "design")?, "design")
        }
        None => (z.view(), covariates.clone(), "z"),
    };
    let naming = Naming { argument, encoding: &encoding, names: options.names };
    naming.check_size(x.nrows())?;
    let terms = group_features(&encoding, options.design.and_then(|design| design.terms))?;
    let pairs = Pairs::new(x, z, &covariates, &options.pairs, None)?;
    let design = encoding.matrix(values, &pairs.rows)?;
    naming.refuse_collinear(&design)?;
    let equations = Equations { pairs: &pairs, design: &design };
    let totals = pairs.totals();
    let state = match equations.solve(penalty)? {
        Solution::Found(state) => state,
        Solution::Diverged(position) => return Err(naming.divergence(position, totals)),
    };
    let units = Units::new(&encoding);
    let (mut inference, mut uncertainty) = (None, None);
    if penalty == 0.0 {
        let sandwich = Sandwich::new(&equations, &state)?;
        let found = infer(&sandwich, &state.coefficients, &units, &terms)?;
        let mut df: Vec<f64> = found.coefficients.iter().map(|test| test.denominator_df).collect();
        df[0] = sandwich.degrees_of_freedom(selection(&[0], df.len()).view())?;
        let covariance = sandwich.covariance.rows().into_iter().map(|row| row.to_vec()).collect();
        (inference, uncertainty) = (Some(found), Some(Uncertainty { covariance, df }));
    }
    let coefficients = units.contrasts.dot(&ndarray::aview1(&state.coefficients)) / &units.scales;
    Ok(TauRegression {
        coefficients: coefficients.to_vec(),
        inference,
        model: TauModel { encoding, coefficients: state.coefficients, uncertainty },
        mean_tau: totals.concordance / totals.weight,
        n_pairs: pairs.graph.n_pairs(),
        neighbors: pairs.neighbors,
        block_length: pairs.block_length,
    })
}

/// A coefficient in its column's own units is a contrast of the standardised ones over a scale.
struct Units {
    contrasts: Array2<f64>,
    scales: ndarray::Array1<f64>,
}

impl Units {
    fn new(encoding: &Encoding) -> Self {
        let (mut contrasts, mut scales) = (Array2::eye(encoding.width()), vec![1.0]);
        for (k, feature) in encoding.features.iter().enumerate() {
            contrasts[[0, k + 1]] = -feature.center / feature.scale;
            scales.push(feature.scale);
        }
        Self { contrasts, scales: scales.into() }
    }
}

fn infer(
    sandwich: &Sandwich,
    standardized: &[f64],
    units: &Units,
    terms: &[Vec<usize>],
) -> Result<Inference> {
    let width = standardized.len();
    let coefficients = map_in_order(width, |k| {
        sandwich.test(units.contrasts.select(Axis(0), &[k]).view(), standardized)
    })?;
    let test = |members: &[usize]| match members {
        &[only] => Ok(coefficients[only]),
        _ => sandwich.test(selection(members, width).view(), standardized),
    };
    let slopes: Vec<usize> = (1..width).collect();
    let overall = (width > 1).then(|| test(&slopes)).transpose()?;
    let terms = map_in_order(terms.len(), |term| test(&terms[term]))?;
    let unscaled = units.contrasts.dot(&sandwich.covariance).dot(&units.contrasts.t());
    Ok(Inference {
        standard_errors: (unscaled.diag().mapv(f64::sqrt) / &units.scales).to_vec(),
        covariance: unscaled / &units.scales / units.scales.view().insert_axis(Axis(1)),
        coefficients,
        terms,
        overall,
    })
}

/// The contrasts that pick these coefficients.
fn selection(members: &[usize], width: usize) -> Array2<f64> {
    Array2::from_shape_fn((members.len(), width), |(row, k)| f64::from(members[row] == k))
}

/// The positions of each term's coefficients.
fn group_features(encoding: &Encoding, terms: Option<&[usize]>) -> Result<Vec<Vec<usize>>> {
    let columns: Vec<usize> = (0..encoding.levels.len()).collect();
    let terms = terms.unwrap_or(&columns);
    let fits = terms.len() == columns.len() && terms.iter().all(|&term| term < terms.len());
    let wrong = "must give each column of the design a term, numbered 0, 1, 2, ...";
    require!(fits, "terms", "{wrong}");
    let mut members = vec![Vec::new(); terms.iter().max().map_or(0, |last| last + 1)];
    for (k, feature) in encoding.features.iter().enumerate() {
        members[terms[feature.column]].push(k + 1);
    }
    require!(!members.contains(&Vec::new()), "terms", "{wrong}");
    Ok(members)
}
