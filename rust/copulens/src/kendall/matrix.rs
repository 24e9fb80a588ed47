//! Kendall's tau of every pair of columns.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::pair::Scratch;
use super::sign_bits::{self, SignBits};
use super::tau::{TauOptions, Variant, normalized, tau_of_ranks};
use crate::Result;
use crate::error::require;
use crate::ranks::{Ranks, Subset, contiguous, has_nan, map_in_order};
use crate::runtime::{Progress, ensure_memory};

/// The columns on a side of the square that one job counts with sign bits. Larger squares read
/// less memory, and smaller ones share out better.
const TILES: [usize; 2] = [40, 64];
/// The sign bits held at once for each side of the matrix.
const PANEL_BYTES: usize = 128 << 20;
/// With fewer columns there is too little work to share among tiles.
const FEWEST_BIT_COLUMNS: usize = 16;

/// The matrix of Kendall's taus between the columns of `x`, with 1 on its diagonal.
///
/// NaN marks a gap: each pair of columns uses the rows that both have. A pair with a constant
/// column has tau NaN.
///
/// # Errors
/// If a weight is negative or not finite, or the matrix cannot fit in memory.
///
/// ```
/// let x = ndarray::array![[1., 3.], [2., 2.], [3., 1.]];
/// let taus = copulens::kendall::matrix(x.view(), &Default::default())?;
/// assert_eq!(taus, ndarray::array![[1., -1.], [-1., 1.]]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn matrix(x: ArrayView2<f64>, options: &TauOptions) -> Result<Array2<f64>> {
    let mut taus = Filler::new(x, x.ncols(), x.ncols(), options)?.fill(None)?;
    for i in 0..x.ncols() {
        taus[[i, i]] = 1.0;
        for j in 0..i {
            taus[[i, j]] = taus[[j, i]];
        }
    }
    Ok(taus)
}

/// The taus between the first `split` columns of `x` and the rest: one tile of [`matrix`].
///
/// # Errors
/// As for [`matrix`], and if `x` has fewer than `split` columns.
pub fn cross_matrix(x: ArrayView2<f64>, split: usize, options: &TauOptions) -> Result<Array2<f64>> {
    require!(split <= x.ncols(), "split", "is {split}, but x has {} columns", x.ncols());
    Filler::new(x, split, x.ncols() - split, options)?.fill(Some(split))
}

/// The tau-b of each listed pair of columns, on the rows that both have.
pub(super) fn listed(x: ArrayView2<f64>, pairs: &[[u32; 2]]) -> Result<Vec<f64>> {
    let filler = Filler::new(x, pairs.len(), 1, &TauOptions::default())?;
    let progress = Progress::begin(pairs.len());
    let count = |scratch: &mut Scratch, &[i, j]: &[u32; 2]| {
        progress.advance(1)?;
        filler.count_pair(i as usize, j as usize, scratch)
    };
    pairs.par_iter().map_init(Scratch::default, count).collect()
}

/// A ranked column that may have gaps.
pub(super) struct GappedColumn {
    /// Gaps are ranked as infinity, and dropped pair by pair.
    pub ranks: Ranks,
    /// Which rows have a value. Empty if all do.
    present: Vec<bool>,
}

impl GappedColumn {
    pub(super) fn of_columns(x: ArrayView2<f64>) -> Result<Vec<Self>> {
        map_in_order(x.ncols(), |column| {
            let mut values = contiguous(x.column(column));
            let mut present = Vec::new();
            if has_nan(&values) {
                present = values.iter().map(|value| !value.is_nan()).collect();
                values = values.iter().map(|value| value.min(f64::INFINITY)).collect();
            }
            Ok(Self { ranks: Ranks::new(&values)?, present })
        })
    }

    /// The rows that both columns have, unless that is all of them.
    pub(super) fn shared_rows(&self, other: &Self) -> Option<Subset> {
        let has = |column: &Self, row: usize| column.present.get(row).is_none_or(|&has| has);
        let shared = (0..self.ranks.len()).map(|row| has(self, row) && has(other, row));
        (self.present.len() + other.present.len() > 0).then(|| Subset::new(shared))
    }
}

struct Filler {
    columns: Vec<GappedColumn>,
    weights: Option<Vec<f64>>,
    variant: Variant,
    shape: (usize, usize),
    rows: usize,
}

impl Filler {
    fn new(x: ArrayView2<f64>, height: usize, width: usize, options: &TauOptions) -> Result<Self> {
        let bytes = 8.0 * (height as f64 * width as f64 + x.len() as f64);
        ensure_memory("the matrix of taus", bytes)?;
        Ok(Self {
            weights: options.weights.map(|weights| normalized(weights, x.nrows())).transpose()?,
            columns: GappedColumn::of_columns(x)?,
            variant: options.variant,
            shape: (height, width),
            rows: x.nrows(),
        })
    }

    /// Entry (i, j) is the tau of columns i and `offset + j`. With no offset, only j > i is filled.
    fn fill(&self, offset: Option<usize>) -> Result<Array2<f64>> {
        let (height, width) = self.shape;
        let first = offset.unwrap_or(0);
        let entries =
            if offset.is_some() { height * width } else { height * width.saturating_sub(1) / 2 };
        let progress = Progress::begin(entries);
        let mut taus = Array2::zeros(self.shape);
        let by_bits = self.suits_bits();
        if by_bits {
            let panel =
                (PANEL_BYTES / (self.rows * self.rows / 8 + 1024)).next_multiple_of(TILES[1]);
            for left in stretches(0..height, panel) {
                let left_bits = self.bits(left.clone())?;
                let from = offset.unwrap_or(left.start);
                for right in stretches(from..first + width, panel) {
                    let own = if right == left { None } else { Some(self.bits(right.clone())?) };
                    let right_bits = own.as_deref().unwrap_or(&left_bits);
                    let sides = [(left.start, &left_bits[..]), (right.start, right_bits)];
                    self.fill_from_bits(sides, first, &mut taus, &progress)?;
                }
            }
        }
        let cells = taus.as_slice_mut().expect("a new array is contiguous").par_iter_mut();
        if !by_bits || self.columns.iter().any(|column| !column.present.is_empty()) {
            cells.enumerate().try_for_each_init(Scratch::default, |scratch, (cell, tau)| {
                let (i, j) = (cell / width, first + cell % width);
                if j <= i || (by_bits && self.are_complete(i, j)) {
                    return Ok(());
                }
                *tau = self.count_pair(i, j, scratch)?;
                progress.advance(1)
            })?;
        }
        Ok(taus)
    }

    fn suits_bits(&self) -> bool {
        let tied = self.columns.iter().filter(|column| column.ranks.has_ties()).count();
        self.weights.is_none()
            && self.shape.0.min(self.shape.1) >= FEWEST_BIT_COLUMNS
            && (2..=sign_bits::most_rows(
                self.shape.0.min(self.shape.1),
                2 * tied > self.columns.len(),
            ))
                .contains(&self.rows)
    }

    fn are_complete(&self, i: usize, j: usize) -> bool {
        self.columns[i].present.is_empty() && self.columns[j].present.is_empty()
    }

    fn bits(&self, columns: Range<usize>) -> Result<Vec<SignBits>> {
        let columns = &self.columns[columns];
        map_in_order(columns.len(), |index| Ok(SignBits::new(&columns[index].ranks)))
    }

    /// Each side is the position of its first column, and the bits of its columns.
    fn fill_from_bits(
        &self,
        [(top, left), (start, right)]: [(usize, &[SignBits]); 2],
        first: usize,
        taus: &mut Array2<f64>,
        progress: &Progress,
    ) -> Result<()> {
        let side = TILES[usize::from(left.len() * right.len() > 1 << 19)];
        let tiles: Vec<_> = stretches(0..left.len(), side)
            .flat_map(|down| {
                stretches(0..right.len(), side).map(move |across| (down.clone(), across))
            })
            .filter(|(down, across)| top + down.start < start + across.end)
            .collect();
        let count_tile = |(down, across): &(Range<usize>, Range<usize>)| {
            let (top, start, width) = (top + down.start, start + across.start, across.len());
            let wanted = |i, j| top + i < start + j && self.are_complete(top + i, start + j);
            let counts = SignBits::counts(&left[down.clone()], &right[across.clone()], wanted);
            let cells =
                counts.into_iter().enumerate().map(|(cell, c)| (cell / width, cell % width, c));
            let entries: Vec<_> = cells
                .filter(|&(i, j, _)| wanted(i, j))
                .map(|(i, j, c)| {
                    ([top + i, start + j - first], self.variant.of(c, self.rows, None))
                })
                .collect();
            progress.advance(entries.len()).map(|()| entries)
        };
        // Batches bound the memory of the results that wait to be written.
        for batch in tiles.chunks(512) {
            let counted: Vec<_> =
                batch.par_iter().with_max_len(1).map(count_tile).collect::<Result<_>>()?;
            for (cell, tau) in counted.into_iter().flatten() {
                taus[cell] = tau;
            }
        }
        Ok(())
    }

    fn count_pair(&self, i: usize, j: usize, scratch: &mut Scratch) -> Result<f64> {
        let (x, y, weights) = (&self.columns[i], &self.columns[j], self.weights.as_deref());
        let Some(shared) = x.shared_rows(y) else {
            return tau_of_ranks(&x.ranks, &y.ranks, weights, self.variant, scratch);
        };
        let weights = weights.map(|weights| shared.select(weights));
        let (x, y) = (x.ranks.restrict(&shared), y.ranks.restrict(&shared));
        tau_of_ranks(&x, &y, weights.as_deref(), self.variant, scratch)
    }
}

fn stretches(range: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(length).map(move |start| start..end.min(start + length))
}
