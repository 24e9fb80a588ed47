//! The rows of one group, and what each pair of its columns gives in each tail.

use ndarray::ArrayView2;

use super::Tail;
use crate::copula::{Copula, Family};
use crate::measure::{Column, Measure};
use crate::numeric::effective_size;
use crate::ranks::{FEWEST_ROWS, RankedColumn, Ranks, gather, select_rows};
use crate::rows::Weights;
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// From this size of a tie at the boundary of a tail, as a share of that tail, intervals and tests
/// lose their level: see the study `equal_tail_level` in docs/calibration/tails.md.
const HARMFUL_TIE: f64 = 0.75;

pub(super) struct Group {
    /// Its rows among all, without those that have no weight.
    pub rows: Vec<u32>,
    pub columns: Vec<RankedColumn>,
    pub weights: Option<Vec<f64>>,
}

/// Two columns on the rows that both have.
pub(super) struct Pair<'a> {
    ranks: [std::borrow::Cow<'a, Ranks>; 2],
    weights: Option<Vec<f64>>,
    /// The positions of those rows in the group, unless they are all, and the size of the group.
    shared: Option<(Vec<u32>, usize)>,
}

impl Group {
    /// `group` is its position, for errors. Missing values are refused unless `is_pairwise`.
    pub(super) fn new(
        x: ArrayView2<f64>,
        (members, group): (&[u32], Option<usize>),
        weights: Option<&[f64]>,
        is_pairwise: bool,
    ) -> Result<Self> {
        let has_weight = |&row: &u32| weights.is_none_or(|weights| weights[row as usize] > 0.0);
        let rows: Vec<u32> = members.iter().copied().filter(has_weight).collect();
        if rows.len() < FEWEST_ROWS {
            return Err(Error::TooFewRows { group, rows: rows.len(), needed: FEWEST_ROWS });
        }
        let columns = if rows.len() == x.nrows() {
            RankedColumn::of_columns(x)?
        } else {
            RankedColumn::of_columns(select_rows(x, &rows)?.view())?
        };
        if let Some(column) = columns.iter().position(|one| !(is_pairwise || one.is_complete())) {
            return Err(Error::MissingValue { column });
        }
        let found = Self { weights: weights.map(|weights| gather(weights, &rows)), rows, columns };
        let constant = found.constant_columns();
        if found.columns.len() - constant.len() < 2 {
            return Err(Error::ConstantColumn { column: constant[0], group });
        }
        Ok(found)
    }

    /// The columns that are constant, or are so but for one row.
    pub(super) fn constant_columns(&self) -> Vec<usize> {
        let is_constant = |own: &RankedColumn| own.on_own_rows().is_nearly_constant();
        (0..self.columns.len()).filter(|&column| is_constant(&self.columns[column])).collect()
    }

    /// `None` if the two columns share too few rows, or one is constant on those.
    pub(super) fn pair(&self, (first, second): (usize, usize)) -> Option<Pair<'_>> {
        let (first, second, subset) = self.columns[first].on_shared_rows(&self.columns[second]);
        if first.len() < FEWEST_ROWS || first.is_nearly_constant() || second.is_nearly_constant() {
            return None;
        }
        let size = self.rows.len();
        let shared = subset.map(|kept| (kept.select(&Vec::from_iter(0..size as u32)), size));
        let on_shared = |all: &Vec<f64>| match &shared {
            Some((positions, _)) => gather(all, positions),
            None => all.clone(),
        };
        Some(Pair { ranks: [first, second], weights: self.weights.as_ref().map(on_shared), shared })
    }

    /// Whether the boundary of a tail falls within a large tie of a column that varies.
    pub(super) fn is_tied_at(&self, tail: Tail, q: f64) -> bool {
        let is_tied = |column: usize| {
            let Some(Pair { ranks: [ranks, _], weights, .. }) = self.pair((column, column)) else {
                return false;
            };
            let weight = |&row: &u32| weights.as_ref().map_or(1.0, |all| all[row as usize]);
            let mass = |rows: &[u32]| rows.iter().map(weight).sum::<f64>();
            let (order, total) = (ranks.order(), mass(ranks.order()));
            let depth = q * (1.0 - 1e-9);
            let mut left = total * if tail == Tail::Lower { depth } else { 1.0 - depth };
            let boundary = ranks.spans().map(|span| &order[span]).find(|rows| {
                left -= mass(rows);
                left <= 0.0
            });
            boundary.is_some_and(|rows| rows.len() > 1 && mass(rows) > HARMFUL_TIE * q * total)
        };
        (0..self.columns.len())
            .any(|column| self.columns[column].ranks.has_ties() && is_tied(column))
    }
}

impl Pair<'_> {
    /// The number of its rows. With weights it is the effective number (Kish, 1965).
    pub(super) fn size(&self) -> f64 {
        self.weights.as_deref().map_or(self.ranks[0].len() as f64, effective_size)
    }

    pub(super) fn tail(&self, tail: Tail, q: f64) -> Result<(f64, Vec<f64>)> {
        let measure = if tail == Tail::Lower { Measure::LowerTail } else { Measure::UpperTail };
        self.scores(measure, Some(q))
    }

    /// A measure's estimate, and the score of each row of the group.
    pub(super) fn scores(&self, measure: Measure, q: Option<f64>) -> Result<(f64, Vec<f64>)> {
        checkpoint()?;
        let [x, y] = [0, 1].map(|k| Column { values: &[], ranks: &self.ranks[k] });
        let (weights, mut scores) =
            (Weights::sampling(self.weights.as_deref()), vec![0.0; x.ranks.len()]);
        let estimate =
            measure.estimator(q)?.scores(x, y, weights, &mut scores).ok_or_else(|| {
                Error::invalid("weights", "are so uneven that a column is in effect constant")
            })?;
        let Some((positions, size)) = &self.shared else { return Ok((estimate, scores)) };
        let mut all = vec![0.0; *size];
        positions.iter().zip(scores).for_each(|(&position, score)| all[position as usize] = score);
        Ok((estimate, all))
    }
}

/// The tail dependence at `q` of the Gaussian copula with this tau, and its slope in tau.
pub(super) fn benchmark(tau: f64, q: f64) -> Result<(f64, f64)> {
    const STEP: f64 = 1e-3;
    let at = |tau: f64| {
        Copula::from_tau(Family::Gaussian, tau.clamp(-0.999, 0.999))?
            .tail_dependence(Tail::Lower, q)
    };
    Ok((
        if tau == 1.0 { 1.0 } else { at(tau)? },
        (at(tau + STEP)? - at(tau - STEP)?) / (2.0 * STEP),
    ))
}
