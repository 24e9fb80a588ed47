//! The chance that all, or any, of several variables pass their thresholds.

mod counted;
mod elliptical;
mod modelled;

use ndarray::ArrayView2;

use crate::copula::{Copula, Family, Khoudraji, positive_weights};
use crate::error::require;
use crate::ranks::Ranks;
use crate::rows::{Dependence, SampleRows, automatic_block_length};
use crate::runtime::ensure_memory;
use crate::{Caution, Result};
use counted::{Counted, Event};
use modelled::JointModel;

/// Where the dependence between the exceedances comes from.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub enum ExceedanceModel<'a> {
    /// The rows themselves, which are counted.
    #[default]
    Data,
    /// The member of a bivariate family that fits the rows best.
    Family(Family),
    /// A bivariate copula as it is. A [`Copula`] becomes one by `into`.
    Copula(Khoudraji),
    /// A Gaussian copula of any dimension, or with degrees of freedom a Student one.
    Elliptical(ArrayView2<'a, f64>, Option<f64>),
}

/// Options of [`joint_exceedance`].
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct ExceedanceOptions<'a> {
    /// By default the data.
    pub model: ExceedanceModel<'a>,
    /// The number of rows in a year. Without it, return periods are in rows.
    pub per_year: Option<f64>,
    /// How the rows depend on each other.
    pub dependence: Dependence<'a>,
    /// One sampling weight per row. Only their proportions matter.
    pub weights: Option<&'a [f64]>,
    /// That of the intervals; 0.95 by default.
    pub confidence_level: f64,
}

impl Default for ExceedanceOptions<'_> {
    fn default() -> Self {
        let (model, per_year, dependence, weights) = Default::default();
        Self { model, per_year, dependence, weights, confidence_level: 0.95 }
    }
}

/// The chance of one event in a row.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Chance {
    /// The rows in which it happened.
    pub count: usize,
    /// Its estimate.
    pub probability: f64,
    /// Its confidence interval.
    pub interval: (f64, f64),
    /// What it would be if the variables were independent.
    pub independent: f64,
    /// The years, or else the rows, per row with the event. It is infinite at probability 0.
    pub return_period: f64,
    /// The confidence interval of the return period.
    pub return_period_interval: (f64, f64),
}

/// The result of [`joint_exceedance`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct JointExceedance {
    /// That all variables exceed their thresholds.
    pub all: Chance,
    /// That at least one does.
    pub any: Chance,
    /// That each one does.
    pub margins: Vec<Chance>,
    /// The fit, if the model was a family.
    pub fitted: Option<Copula>,
    /// The block length that was used, if the rows are in time order.
    pub block_length: Option<usize>,
    /// Why a figure may mislead. Show them to the user.
    pub cautions: Vec<Caution>,
}

/// The chance that all columns of `x` are above their `thresholds` in one row, and that any is.
///
/// From the data, the interval is that of Clopper and Pearson at the effective number of rows (Korn
/// and Graubard, 1998), so it holds without any event too. A copula joins the columns' own shares
/// of exceedances. Its interval allows for those, and for the copula being a fit to these rows.
///
/// ```
/// use copulens::copula::{Copula, Family};
/// use copulens::exceedance::{ExceedanceModel, ExceedanceOptions, joint_exceedance};
///
/// let x = Copula::new(Family::Gumbel, 2.0)?.sample(5000, 2, 0)?;
/// let options = ExceedanceOptions::default().with_model(ExceedanceModel::Family(Family::Gumbel));
/// let found = joint_exceedance(x.view(), &[0.99, 0.99], &options)?;
/// assert!(found.all.interval.0 > 20.0 * found.all.independent);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// Unless `x` has at least two columns, 4 rows and no NaN, with one threshold per column; if a
/// copula has another dimension than `x`, or a column is then constant; or if an option is invalid.
pub fn joint_exceedance(
    x: ArrayView2<f64>,
    thresholds: &[f64],
    options: &ExceedanceOptions,
) -> Result<JointExceedance> {
    check(x, thresholds, options)?;
    let is_modelled = !matches!(options.model, ExceedanceModel::Data);
    let columns = if is_modelled { Ranks::for_test(x)? } else { Ranks::of_columns(x)? };
    let (weights, rows) = positive_weights(options.weights, x.nrows())?;
    let margins: Vec<Event> = (0..x.ncols())
        .map(|k| Event::of_column(x.column(k), &columns[k], thresholds[k]))
        .collect::<Result<_>>()?;
    let joint = [Event::all_of(&margins), Event::any_of(&margins)];
    let automatic = || {
        // Rare events hardly show their own persistence, but the ranks do.
        let ranks = columns.iter().map(Ranks::pseudo_observations);
        Ok(automatic_block_length(&Vec::from_iter(ranks.chain(joint.iter().map(Event::widened)))))
    };
    require!(rows.len() >= 2, "weights", "must be positive in at least 2 rows");
    let every_row: Vec<u32> = (0..x.nrows() as u32).collect();
    let sample_rows =
        SampleRows::new(options.dependence, x.nrows(), (&every_row, Some(&weights)), automatic)?;
    let count = |event: &Event| event.count(&weights, &sample_rows, options.confidence_level);
    let margins: Vec<Counted> = margins.iter().map(count).collect::<Result<_>>()?;
    let counted = [count(&joint[0])?, count(&joint[1])?];

    let mut reasons = Vec::from_iter(sample_rows.warning().map(|why| Caution::Estimate {
        column: None,
        reason: format!("the intervals may be wrong: {why}"),
    }));
    let model = JointModel::new(&columns, options)?;
    let mut found = counted.each_ref().map(|one| (one.share, one.interval));
    if let Some(model) = &model {
        found = model.chances(&margins, &sample_rows, options.confidence_level)?;
        reasons.extend(model.cautions(&margins, &counted[0], found[0].1));
    }
    let period = |probability: f64| (probability * options.per_year.unwrap_or(1.0)).recip();
    let chance = |count, (probability, interval): (f64, (f64, f64)), independent| Chance {
        count,
        probability,
        interval,
        independent,
        return_period: period(probability),
        return_period_interval: (period(interval.1), period(interval.0)),
    };
    let shares = || margins.iter().map(|one| one.share);
    let none = shares().map(|share| (-share).ln_1p()).sum::<f64>();
    Ok(JointExceedance {
        all: chance(counted[0].count, found[0], shares().product()),
        any: chance(counted[1].count, found[1], none.exp_m1().abs()),
        margins: margins.iter().map(|m| chance(m.count, (m.share, m.interval), m.share)).collect(),
        fitted: model.and_then(|model| model.fitted),
        block_length: sample_rows.block_length,
        cautions: reasons,
    })
}

fn check(x: ArrayView2<f64>, thresholds: &[f64], options: &ExceedanceOptions) -> Result<()> {
    let (rows, columns) = x.dim();
    require!(columns >= 2, "x", "needs at least 2 columns, but has {columns}");
    if rows < 4 {
        return Err(crate::Error::TooFewRows { group: None, rows, needed: 4 });
    }
    let given = thresholds.len();
    require!(given == columns, "thresholds", "has {given} values, but x has {columns} columns");
    require!(!thresholds.iter().any(|one| one.is_nan()), "thresholds", "has missing values");
    if let Some(per_year) = options.per_year {
        let is_valid = per_year > 0.0 && per_year.is_finite();
        require!(is_valid, "per_year", "must be a positive number of rows, but is {per_year}");
    }
    ensure_memory("the exceedances", 64.0 * rows as f64 * (columns + 3) as f64)
}
