//! The rows of one sample as its tests and intervals see them: alone, in units or in blocks.

use super::pooling::centring_factor;
use super::{Dependence, Pooling, RowModel, automatic_block_length, draw_weights};
use crate::Result;
use crate::error::require;
use crate::ranks::Ranks;
use crate::resample::{Method, Stream};

/// With fewer effective units or blocks, intervals and tests lose their level: see the studies
/// `tail_coverage` and `equal_tail_level` in docs/calibration/tails.md.
const FEWEST_CLUSTERS: f64 = 15.0;

/// A model of the rows of one sample, with its degrees of freedom.
pub(crate) struct SampleRows {
    pub model: RowModel,
    pooling: Pooling,
    n_rows: usize,
    /// The block length to report.
    pub block_length: Option<usize>,
}

impl SampleRows {
    /// For the `rows` that count, among `n_rows`, with their sampling weights.
    pub(crate) fn new(
        dependence: Dependence,
        n_rows: usize,
        (rows, weights): (&[u32], Option<&[f64]>),
        automatic: impl FnOnce() -> Result<usize>,
    ) -> Result<Self> {
        let model = dependence.model(n_rows, automatic)?;
        let pooling = Pooling::new(rows, &model).weighted(weights);
        require!(
            pooling.df > 1e-9,
            "units",
            "has only one unit of any weight, but many are needed"
        );
        Ok(Self { block_length: model.block_length(dependence), model, pooling, n_rows })
    }

    /// For a statistic of the whole copula. The automatic block length follows the low moments of
    /// the rows' ranks, along the diagonal and across it.
    pub(crate) fn of_ranks(columns: &[Ranks], dependence: Dependence) -> Result<Self> {
        let size = columns[0].len();
        let automatic = || {
            let mut series = vec![Vec::new(); 5];
            for row in 0..size {
                let centred = |ranks: &Ranks| {
                    ranks.pseudo_observation(&ranks.span(ranks.levels()[row] as usize)) - 0.5
                };
                let along: f64 = columns.iter().map(centred).sum();
                let across = centred(&columns[0]) - centred(&columns[columns.len() - 1]);
                let moments = [along, along.powi(2), across, across.powi(2), along * across];
                series.iter_mut().zip(moments).for_each(|(series, moment)| series.push(moment));
            }
            Ok(automatic_block_length(&series))
        };
        Self::new(dependence, size, (&Vec::from_iter(0..size as u32), None), automatic)
    }

    pub(crate) fn are_rows(&self) -> bool {
        matches!(self.model, RowModel::Independent)
    }

    /// The degrees of freedom of a variance. Independent rows have infinitely many.
    pub(crate) fn df(&self) -> f64 {
        if self.are_rows() { f64::INFINITY } else { self.pooling.df.max(1.0) }
    }

    /// Nearly independent terms, whose products sum to the covariance of sums of `scores`.
    pub(crate) fn terms(&self, scores: Vec<f64>) -> Vec<f64> {
        self.pooling.unbiased_terms(scores)
    }

    pub(crate) fn variance(&self, scores: &[f64]) -> f64 {
        self.pooling.variance(scores)
    }

    /// As [`draw_multipliers`], with one weight per unit or weights that are correlated in time.
    pub(crate) fn draw_multipliers(&self, stream: &mut Stream) -> Vec<f64> {
        if self.are_rows() {
            return draw_multipliers(self.n_rows, stream);
        }
        let (mut weights, rows) = (vec![0.0; self.n_rows], self.n_rows as f64);
        draw_weights(Method::Multiplier, &self.model, stream, &mut weights);
        let unbiased = centring_factor(self.df()).sqrt();
        let (mean, scale) = (weights.iter().sum::<f64>() / rows, unbiased / rows);
        weights.iter_mut().for_each(|weight| *weight = (*weight - mean) * scale);
        weights
    }

    pub(crate) fn warning(&self) -> Option<String> {
        few_clusters_warning("the sample", self.df())
    }
}

/// The change that exponential weights make to each row's share of 1 / n. They sum to 0.
pub(crate) fn draw_multipliers(rows: usize, stream: &mut Stream) -> Vec<f64> {
    let mut weights = vec![0.0; rows];
    draw_weights(Method::Multiplier, &RowModel::Independent, stream, &mut weights);
    let (scale, share) = (weights.iter().sum::<f64>().recip(), 1.0 / rows as f64);
    weights.iter_mut().for_each(|weight| *weight = *weight * scale - share);
    weights
}

/// Why `subject`, whose variance has `df` degrees of freedom, is too small, if it is.
pub(crate) fn few_clusters_warning(subject: &str, df: f64) -> Option<String> {
    (df + 1.0 < FEWEST_CLUSTERS - 1e-9).then(|| {
        format!(
            "{subject} has in effect {:.0} independent units or blocks, and needs \
             {FEWEST_CLUSTERS}; use more data",
            df + 1.0
        )
    })
}
