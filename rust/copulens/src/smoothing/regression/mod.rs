//! Regression of Kendall's tau on covariates, from the concordance of pairs of nearby rows.

mod basis;
mod clusters;
mod concordance;
mod encoding;
mod equations;
mod graph;
mod inference;
mod learning;
mod least_squares;
mod margins;
mod model;
mod neighbors;
mod ordinal;
mod pairs;
mod pairwise;
mod refusals;
mod reliability;
mod residuals;
mod sandwich;
mod skew;
mod splines;
mod sums;
mod transformation;
mod variables;
mod weighting;

use ndarray::ArrayView2;

use crate::covariate::{Covariate, MatrixColumns};
use crate::error::require;
use crate::infer::{mostly_tied_caution, student_interval};
use crate::measure::Varying;
use crate::{Caution, Result};
use encoding::{Encoded, Encoding};
use equations::{Equations, Solution};
pub use inference::Inference;
use inference::Rescaling;
pub use learning::{NearbyPairs, nearby_pairs, nearby_pairs_on};
pub(crate) use margins::margin_residuals;
pub use model::TauModel;
pub(crate) use ordinal::{matching_cuts, truncated_moments};
pub use pairs::PairOptions;
use pairs::{Pairs, Purpose, encode_covariates};
use refusals::Naming;
use sandwich::Sandwich;
pub use sandwich::WaldTest;

/// A cycle that is only allowed for gets at least this many harmonics, since what it leaves could
/// pass for the effect of another covariate.
const GIVEN_HARMONICS: usize = 2;

/// The columns in which artanh tau is linear, in place of those of `z`.
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct Design<'a> {
    /// Rows by columns, without an intercept. With no columns the model is a constant tau.
    pub values: ArrayView2<'a, f64>,
    /// The positions of the columns that hold codes of categories: 0, 1, 2, ...
    pub categorical: &'a [usize],
    /// The term of each column, numbered from 0. The columns of one term, such as a spline, are
    /// tested together. By default each column is its own term.
    pub terms: Option<&'a [usize]>,
    /// The same columns as named covariates, in place of `values` and `categorical`.
    #[setters(skip)]
    covariates: Option<&'a [Covariate<'a>]>,
}

impl<'a> Design<'a> {
    /// Numeric columns, each of which is its own term.
    pub fn new(values: ArrayView2<'a, f64>) -> Self {
        Self { values, categorical: &[], terms: None, covariates: None }
    }

    /// Named columns of any kind, each of which is its own term.
    pub fn of_covariates(covariates: &'a [Covariate<'a>]) -> Self {
        let none = ArrayView2::from_shape((0, 0), &[]).expect("it is empty");
        Self { covariates: Some(covariates), ..Self::new(none) }
    }

    fn encode(&self, rows: usize, harmonics: usize) -> Result<Encoded> {
        if let Some(covariates) = self.covariates {
            return Encoded::new(covariates, rows, harmonics, "design");
        }
        let given = self.values.nrows();
        require!(given == rows, "design", "has {given} rows, but x has {rows}");
        let columns = MatrixColumns::of_codes(self.values, self.categorical, "design")?;
        Encoded::new(&columns.covariates(), rows, harmonics, "design")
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
    /// The names of the slopes, in place of those that follow from the covariates.
    pub names: &'a [String],
    /// Covariates that are allowed for, in the pairs, the margins and the model, but are not of
    /// interest. Their slopes are neither reported, tested nor penalised, and the intercept and the
    /// predictions hold them at their means.
    pub given: &'a [Covariate<'a>],
    /// How many pairs of a cosine and a sine stand for a cyclic covariate; by default one.
    pub harmonics: Option<usize>,
}

/// The result of [`tau_regression`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TauRegression {
    /// The intercept, and then for each column its slope, those of its levels 1, 2, ..., or those
    /// of the cosine and the sine of each of its harmonics.
    pub coefficients: Vec<f64>,
    /// The names of the coefficients after the intercept.
    pub slopes: Vec<String>,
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
    /// Warnings about the estimates and the p-values. Show them to the user.
    pub cautions: Vec<Caution>,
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

/// Fits `artanh τ(z) = b₀ + b'z`, where τ(z) is the conditional tau-b of the columns of `x`, or its
/// mean over their pairs.
///
/// A fit of each margin on `z` is taken out, and each row is paired with its nearest rows in `z`.
/// With y a pair's concordance, w its weight for ties and P the mean of its two design rows, the
/// coefficients solve `Σ P (y - w tanh P'b) = 0`. Their covariance is a sandwich that allows for
/// pairs that share a row, a unit or a block. The cost is O(n log n).
///
/// # Errors
/// If the shapes disagree, there are under 20 rows, under two columns of `x` vary, `x` holds NaN
/// without `pairwise`, `z` is not finite, columns of the design are constant or collinear, or the
/// fit does not converge.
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
    let z = MatrixColumns::of_codes(z, options.pairs.categorical, "z")?;
    tau_regression_on(x, &z.covariates(), &options.with_pairs(options.pairs.with_categorical(&[])))
}

/// [`tau_regression`] on named covariates of any kind. One with a cycle enters by its harmonics,
/// and the end of its cycle lies next to the start.
///
/// # Errors
/// As for [`tau_regression`], and if `harmonics` is 0, or is set where nothing has a cycle.
///
/// ```
/// use copulens::covariate::{Covariate, Values};
/// use copulens::{ndarray::Array2, smoothing::tau_regression_on};
///
/// // The second column follows the first in winter, and opposes it in summer.
/// let month: Vec<i64> = (0..600).map(|row| row % 12).collect();
/// let x = Array2::from_shape_fn((600, 2), |(row, column)| {
///     let [first, noise] = [row * row % 101, row * row % 103].map(|value| value as f64 - 51.0);
///     let season = (month[row] as f64 * std::f64::consts::TAU / 12.0).cos();
///     if column == 0 { first } else { season * first + noise }
/// });
/// let z = [Covariate::new("month", Values::Integer(&month)).with_cycle(12.0)];
/// let fit = tau_regression_on(x.view(), &z, &Default::default())?;
/// assert_eq!(fit.slopes, ["month[cos 1]", "month[sin 1]"]);
/// assert!(fit.coefficients[1] > 0.3);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn tau_regression_on(
    x: ArrayView2<f64>,
    z: &[Covariate],
    options: &TauRegressionOptions,
) -> Result<TauRegression> {
    let varying = Varying::among_many(x);
    let mut found = varying.ask(x, |x| fit(x, z, options))?;
    varying.report(&mut found.cautions);
    found.cautions.extend(mostly_tied_caution(x.into(), None)?);
    Ok(found)
}

fn fit(
    x: ArrayView2<f64>,
    z: &[Covariate],
    options: &TauRegressionOptions,
) -> Result<TauRegression> {
    let (rows, penalty, harmonics) = (x.nrows(), options.penalty, options.checked_harmonics(z)?);
    require!(
        penalty >= 0.0 && penalty.is_finite(),
        "penalty",
        "must be finite and at least 0, but is {penalty}"
    );
    let near = encode_covariates(x, z, &options.pairs)?;
    let mut columns = match &options.design {
        Some(design) => design.encode(rows, harmonics)?,
        None if harmonics == 1 => near.clone(),
        None => Encoded::new(z, rows, harmonics, "z")?,
    };
    let features = columns.encoding.features.iter_mut();
    features.zip(options.names).for_each(|(feature, name)| feature.name.clone_from(name));
    let reported = columns.encoding.clone();
    let given = |harmonics: usize| Encoded::new(options.given, rows, harmonics, "given");
    let columns = columns.beside(given(harmonics.max(GIVEN_HARMONICS))?);
    let naming = Naming(&columns);
    naming.check_size(rows)?;
    let terms = group_features(&reported, options.design.and_then(|design| design.terms))?;
    let pairs = Pairs::new(x, near.beside(given(1)?), &options.pairs, Purpose::Inference)?;
    let design = columns.matrix(&pairs.rows)?;
    naming.refuse_collinear(&design)?;
    let (equations, totals) = (Equations { pairs: &pairs, design: &design }, pairs.totals());
    let state = match equations.solve(penalty, reported.width())? {
        Solution::Found(state) => state,
        Solution::Diverged(position) => return Err(naming.divergence(position, totals)),
    };
    let (rescaling, found) = (Rescaling::new(&reported, design.ncols()), &state.coefficients);
    let infer = || rescaling.infer(&Sandwich::new(&equations, &state)?, found, &terms);
    let (inference, uncertainty) = (penalty == 0.0).then(infer).transpose()?.unzip();
    let slope_caution = pairs.slope_caution.filter(|_| !reported.features.is_empty());
    let coefficients = found[..reported.width()].to_vec();
    Ok(TauRegression {
        coefficients: rescaling.coefficients(found),
        slopes: reported.features.iter().map(|feature| feature.name.clone()).collect(),
        inference,
        model: TauModel { encoding: reported, coefficients, uncertainty },
        mean_tau: totals.concordance / totals.weight,
        n_pairs: pairs.graph.n_pairs(),
        neighbors: pairs.neighbors,
        block_length: pairs.block_length,
        cautions: pairs.cautions.into_iter().chain(slope_caution).collect(),
    })
}

impl TauRegressionOptions<'_> {
    fn checked_harmonics(&self, z: &[Covariate]) -> Result<usize> {
        let Some(count) = self.harmonics else { return Ok(1) };
        require!(count >= 1, "harmonics", "must be at least 1");
        let modelled = self.design.map_or(z, |design| design.covariates.unwrap_or(&[]));
        let has_cycle = modelled.iter().chain(self.given).any(|own| own.cycle.is_some());
        require!(has_cycle, "harmonics", "applies only if the model has a cyclic covariate");
        Ok(count)
    }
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
