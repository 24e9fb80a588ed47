//! Does a copula's parameter differ between groups? After Derumigny and Fermanian (2017).

use std::borrow::Cow;

use ndarray::ArrayView2;
use rand::RngExt;

use super::{Outcome, block_length_within, misfit, ranked_groups};
use crate::copula::{Copula, Family, Observations, RankIntervals, require_pair};
use crate::error::require;
use crate::numeric::dot;
use crate::numeric::quadrature::symmetric_square;
use crate::ranks::{Groups, Ranks, gather};
use crate::resample::{Method, Resampling, Stream};
use crate::rows::{Dependence, RowModel, Weights, balancing_factors, draw_weights};
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// A bootstrap of dependent or weighted rows needs groups that are worth this many independent
/// rows: see the study `equal_parameter_rows`.
const FEWEST_PIECES: f64 = 5.0;

/// How the `m` groups' fits `θₖ` are compared with the fit `θ` to all `n` rows.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    strum::EnumString,
    strum::VariantNames,
    strum::Display,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum ParameterStatistic {
    /// `n Σ (θₖ - θ)² / m`.
    #[default]
    ParameterL2,
    /// `√n max |θₖ - θ|`.
    ParameterMax,
    /// `Σ ∫ (C(θₖ) - C(θ))² / m`, on 10 Gauss-Legendre nodes per axis.
    CopulaDistance,
}

impl ParameterStatistic {
    /// The methods that apply to it, its default first.
    pub fn methods(self) -> &'static [Method] {
        Method::BOOTSTRAPS
    }
}

/// Options of [`equal_parameter_test`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct EqualParameterOptions {
    /// The family of every group's copula. Unknown degrees of freedom are fitted once, to all rows.
    pub family: Family,
    /// The statistic.
    pub statistic: ParameterStatistic,
    /// Any parametric or pseudo scheme, Efron's or the conditional one. The default is
    /// [`Method::ParametricIndependent`].
    pub method: Option<Method>,
    /// The replicates.
    pub resampling: Resampling,
}

/// The result of [`equal_parameter_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EqualParameter {
    /// The test.
    pub outcome: Outcome,
    /// The fit to each group.
    pub copulas: Vec<Copula>,
    /// The fit to all groups' pseudo-observations together.
    pub pooled: Copula,
    /// The block length that was used, if rows are in time order.
    pub block_length: Option<usize>,
}

/// Tests that the copula of the two columns of `x`, from a given family, is the same in all groups.
///
/// Each fit treats the ties of its group as [`Copula::fit`] does.
///
/// # Errors
/// Unless `x` has two columns and the groups are disjoint, each with at least 4 rows and no
/// constant column; or if the family cannot fit the pooled rows.
///
/// ```
/// use copulens::copula::{Copula, Family};
/// use copulens::{Groups, hypothesis::equal_parameter_test, ndarray};
///
/// let draw = |rho, seed| Copula::new(Family::Gaussian, rho)?.sample(100, 2, seed);
/// let x = ndarray::concatenate![ndarray::Axis(0), draw(0.1, 1)?, draw(0.8, 2)?];
/// let groups = Groups::from_labels(&[[0; 100], [1; 100]].concat(), 2)?;
/// assert!(equal_parameter_test(x.view(), &groups, &Default::default())?.outcome.p_value < 0.01);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn equal_parameter_test(
    x: ArrayView2<f64>,
    groups: &Groups,
    options: &EqualParameterOptions,
) -> Result<EqualParameter> {
    equal_parameter_test_with(x, groups, Dependence::Independent, None, options)
}

/// [`equal_parameter_test`] on rows that may depend on each other, or have sampling `weights`.
///
/// Only a bootstrap of the rows themselves keeps their dependence and their weights, so the method
/// is then [`Method::Efron`]. Weights count within each group, and a row of weight 0 is left out.
/// A unit that dominates a group is weighted down, in the fits too.
///
/// ```
/// use copulens::copula::{Copula, Family};
/// use copulens::hypothesis::{Dependence, equal_parameter_test_with};
///
/// let x = Copula::new(Family::Gaussian, 0.5)?.sample(200, 2, 0)?;
/// let groups = copulens::Groups::from_labels(&[[0; 100], [1; 100]].concat(), 2)?;
/// let in_time = Dependence::Serial(Some(3));
/// let test = equal_parameter_test_with(x.view(), &groups, in_time, None, &Default::default())?;
/// assert_eq!(test.outcome.method, copulens::resample::Method::Efron);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// As for that function, and if another method is asked for on such rows.
pub fn equal_parameter_test_with(
    x: ArrayView2<f64>,
    groups: &Groups,
    dependence: Dependence,
    weights: Option<&[f64]>,
    options: &EqualParameterOptions,
) -> Result<EqualParameter> {
    let mut method =
        Method::choose(options.method, options.statistic.methods(), options.statistic)?;
    if weights.is_some() || !matches!(dependence, Dependence::Independent) {
        require!(
            options.method.is_none() || matches!(method, Method::Efron | Method::PseudoEfron),
            "method",
            "'{method}' cannot be combined with units, block_length or weights; use method 'efron'"
        );
        method = options.method.unwrap_or(Method::Efron);
    }
    require_pair(x.ncols())?;
    require!(groups.are_disjoint(), "groups", "overlap, which only equal_tau_test allows");
    let weights = weights.map(|all| crate::kendall::normalized(all, x.nrows())).transpose()?;
    let groups = &groups.for_test(x.dim(), weights.as_deref())?;
    let (ranks, members) = (groups.rank_for_test(x)?, groups.members());
    let row_model = dependence
        .model(x.nrows(), || block_length_within(groups, &ranks).map(ranked_groups::whole_block))?;
    let factors = balancing_factors(&Vec::from_iter(members.iter().map(Vec::as_slice)), &row_model);
    let both = Weights { sampling: weights.as_deref(), copies: factors.as_deref() };
    let weights = both.totals().map(Cow::into_owned);
    let sizes = ranked_groups::effective_sizes(groups, &row_model, weights.as_deref())?;
    let u: Vec<[f64; 2]> = ranks.iter().flat_map(|columns| pseudo_pairs(columns)).collect();
    options.family.check()?;
    let as_observed = |(columns, rows): (&Vec<Ranks>, &Vec<u32>)| {
        let weighted = |all: &Vec<f64>| Drawn::of_counts(columns, &Weights::about_one(all, rows));
        weights
            .as_ref()
            .and_then(weighted)
            .unwrap_or_else(|| Drawn::plain(pseudo_pairs(columns)))
            .observe(columns)
    };
    let observed = ranks.iter().zip(members).map(as_observed).collect::<Result<Vec<_>>>()?;
    let pooled = Observations::pooled(&observed).fit(options.family, None)?;
    if let Some(reason) = pooled.limit_reached() {
        return Err(Error::invalid("family", format!("does not suit the pooled rows: {reason}")));
    }
    let test = Test { ranks, u, pooled, statistic: options.statistic, nodes: symmetric_square(10) };
    let (copulas, differences) = test.compare(&observed)?;

    let is_plain = weights.is_none() && matches!(row_model, RowModel::Independent);
    let replicate = |stream: &mut Stream, (): &mut ()| {
        let drawn = if is_plain {
            test.draw(method, &copulas, stream)?
        } else {
            test.resample(groups, (&row_model, weights.as_deref()), stream)
        };
        let Some(drawn) = drawn else { return Ok(None) };
        let drawn =
            drawn.into_iter().zip(&test.ranks).map(|(drawn, columns)| drawn.observe(columns));
        let mut drawn_differences = test.compare(&drawn.collect::<Result<Vec<_>>>()?)?.1;
        if !method.imposes_null() {
            drawn_differences
                .iter_mut()
                .zip(&differences)
                .for_each(|(drawn, observed)| *drawn -= observed);
        }
        Ok(Some(test.measure(&drawn_differences)))
    };
    let replicates = options.resampling.replicate(|| (), replicate)?;
    let outcome = Outcome::resampled(test.measure(&differences), method, test.u.len(), replicates);
    // Each group is held against its own fit, or groups that differ would pass for a wrong family.
    let terms = copulas.iter().zip(&observed).flat_map(|(fit, sample)| {
        let terms =
            misfit::models_around(fit.family(), fit.parameter()).map(|model| sample.terms(&*model));
        let cells = sample.weights().iter().enumerate();
        cells.map(move |(cell, &count)| (terms.each_ref().map(|terms| terms[cell]), count))
    });
    let is_squared = options.statistic != ParameterStatistic::ParameterMax;
    let warning = misfit::warning_from_terms(pooled.family(), terms, &outcome, is_squared);
    let smallest = sizes.into_iter().fold(f64::INFINITY, f64::min);
    let too_few = (!is_plain && smallest < FEWEST_PIECES).then(|| {
        format!(
            "the smallest group is worth about {smallest:.0} independent rows, units or blocks, \
             under {FEWEST_PIECES}; use larger groups, or equal_tau_test"
        )
    });
    let outcome = outcome.with_warning(warning).with_warning(too_few);
    Ok(EqualParameter {
        outcome,
        copulas,
        pooled,
        block_length: row_model.block_length(dependence),
    })
}

fn pseudo_pairs(columns: &[Ranks]) -> Vec<[f64; 2]> {
    let (u, v) = (columns[0].pseudo_observations(), columns[1].pseudo_observations());
    u.into_iter().zip(v).map(<[f64; 2]>::from).collect()
}

/// The pseudo-observations of one group, and how often each was drawn.
struct Drawn {
    u: Vec<[f64; 2]>,
    counts: Vec<f64>,
}

impl Drawn {
    fn plain(u: Vec<[f64; 2]>) -> Self {
        Self { counts: vec![1.0; u.len()], u }
    }

    /// As a likelihood sees them, for a group with these columns.
    fn observe(self, columns: &[Ranks]) -> Result<Observations> {
        Observations::of_counts(
            &self.u,
            self.counts,
            [0, 1].map(|k| RankIntervals::is_discrete(&columns[k])),
        )
    }

    /// Ranks the rows again, each as often as it was drawn. `None` if a column is constant.
    fn of_counts(columns: &[Ranks], counts: &[f64]) -> Option<Self> {
        let [u, v] = [0, 1].map(|column| columns[column].counted_pseudo_observations(counts));
        let drawn = (0..counts.len()).filter(|&row| counts[row] > 0.0);
        let (u, counts): (Vec<_>, _) = drawn.map(|row| ([u[row], v[row]], counts[row])).unzip();
        let varies = |column: usize| u.iter().any(|point| point[column] != u[0][column]);
        (varies(0) && varies(1)).then_some(Self { u, counts })
    }

    /// Gives fresh points the group's own margins, ties included, in the order of their ranks.
    fn with_margins(columns: &[Ranks], mut points: Vec<[f64; 2]>) -> Result<Self> {
        for (column, own) in columns.iter().enumerate() {
            let fresh = Ranks::new(&points.iter().map(|point| point[column]).collect::<Vec<_>>())?;
            for span in own.spans() {
                let rank = own.pseudo_observation(&span);
                fresh.order()[span].iter().for_each(|&row| points[row as usize][column] = rank);
            }
        }
        Ok(Self::plain(points))
    }
}

struct Test {
    ranks: Vec<Vec<Ranks>>,
    /// The pseudo-observations of all groups, one after the other.
    u: Vec<[f64; 2]>,
    pooled: Copula,
    statistic: ParameterStatistic,
    /// Where a distance between copulas is measured, with the weights.
    nodes: Vec<((f64, f64), f64)>,
}

impl Test {
    /// The fit to each group, and the terms of their differences from the pooled fit.
    fn compare(&self, groups: &[Observations]) -> Result<(Vec<Copula>, Vec<f64>)> {
        let fit = |sample: &Observations| sample.fit(self.pooled.family(), Some(&self.pooled));
        let copulas = groups.iter().map(fit).collect::<Result<Vec<_>>>()?;
        let common = self.terms(&fit(&Observations::pooled(groups))?);
        let differences =
            |copula| self.terms(copula).into_iter().zip(&common).map(|(own, all)| own - all);
        let differences = copulas.iter().flat_map(differences).collect();
        checkpoint().map(|()| (copulas, differences))
    }

    /// The coordinates of a fit, in which the statistic is a norm.
    fn terms(&self, copula: &Copula) -> Vec<f64> {
        if self.statistic != ParameterStatistic::CopulaDistance {
            return vec![copula.parameter() * (self.u.len() as f64).sqrt()];
        }
        // The nodes suit an exchangeable copula, and a rotation changes no distance.
        let model = copula.unrotated().model();
        self.nodes.iter().map(|&((u, v), weight)| weight.sqrt() * model.cdf(u, v)).collect()
    }

    fn measure(&self, differences: &[f64]) -> f64 {
        match self.statistic {
            ParameterStatistic::ParameterMax => {
                differences.iter().fold(0.0, |most, one| one.abs().max(most))
            }
            _ => dot(differences, differences) / self.ranks.len() as f64,
        }
    }

    /// One replicate of whole units or blocks, in which each row keeps its weight.
    fn resample(
        &self,
        groups: &Groups,
        (row_model, sampling): (&RowModel, Option<&[f64]>),
        stream: &mut Stream,
    ) -> Option<Vec<Drawn>> {
        let mut copies = vec![0.0; groups.n_rows()];
        draw_weights(Method::Efron, row_model, stream, &mut copies);
        let one_group = |(columns, rows): (&Vec<Ranks>, &Vec<u32>)| {
            let mut counts = gather(&copies, rows);
            let weights = sampling.into_iter().flat_map(|all| Weights::about_one(all, rows));
            counts.iter_mut().zip(weights).for_each(|(count, weight)| *count *= weight);
            Drawn::of_counts(columns, &counts)
        };
        self.ranks.iter().zip(groups.members()).map(one_group).collect()
    }

    /// One replicate of all groups. Every scheme ranks again, as the observed statistic did.
    fn draw(
        &self,
        method: Method,
        fits: &[Copula],
        stream: &mut Stream,
    ) -> Result<Option<Vec<Drawn>>> {
        let mut counts = vec![0.0; self.u.len()];
        if matches!(method, Method::Efron | Method::PseudoEfron) {
            draw_weights(Method::Efron, &RowModel::Independent, stream, &mut counts);
        }
        let mut rest = &mut counts[..];
        let one_group = |(columns, fit): (&Vec<Ranks>, &Copula)| {
            let counts = rest.split_off_mut(..columns[0].len()).expect("one count per row");
            let mut points = vec![[0.0; 2]; counts.len()];
            match method {
                Method::Efron | Method::PseudoEfron => {
                    return Ok(Drawn::of_counts(columns, counts));
                }
                Method::Conditional => {
                    draw_weights(Method::Efron, &RowModel::Independent, stream, counts);
                    return Ok(Drawn::of_counts(columns, counts));
                }
                Method::PseudoIndependent => {
                    points.fill_with(|| self.u[stream.random_range(0..self.u.len())]);
                }
                _ => {
                    let source =
                        if method == Method::ParametricConditional { fit } else { &self.pooled };
                    let model = source.model();
                    points.iter_mut().for_each(|point| model.draw(stream, point));
                }
            }
            Drawn::with_margins(columns, points).map(Some)
        };
        self.ranks.iter().zip(fits).map(one_group).collect()
    }
}
