//! Pearson's r.

use ndarray::{Array2, ArrayView2, Axis};

use super::estimator::{checked_weights, pair_by_pair};
use super::local::standardise;
use super::product_moment::{self, Products, products, stacked};
use super::window::{self, WindowRow};
use super::{Column, Estimator, LocalScores, MatrixOptions, Neighbours, Pool, Visit, all_pairs};
use crate::kendall::Bounds;
use crate::numeric::dot;
use crate::numeric::lanes::Lanes;
use crate::ranks::gather;
use crate::rows::Weights;
use crate::runtime::ensure_memory;
use crate::{DataView, Result};

/// Where centring on the shared rows leaves less than this share of a sum of squares, too many
/// digits are lost, and the pair is computed on its own.
const LEAST_CENTRED_SHARE: f64 = 0.01;

pub(super) struct Pearson;

impl Estimator for Pearson {
    fn effects(&self, x: Column, y: Column, weights: Weights, effects: &mut [f64]) -> f64 {
        let totals = weights.totals();
        let [x, y] = [x, y].map(|column| centred(column.values, totals.as_deref()));
        let products = Products::of(&x, &y, totals.as_deref());
        let total = totals.map_or(x.len() as f64, |totals| totals.iter().sum());
        let estimate = products.correlation();
        for (row, ((effect, x), y)) in effects.iter_mut().zip(x).zip(y).enumerate() {
            // The means move too, which makes the loss a little more than the row's own products.
            let own = weights.of_one_copy(row);
            let lost = [x * y, x * x, y * y].map(|product| product * own * total / (total - own));
            *effect = estimate - products.correlation_without(lost);
        }
        estimate
    }

    fn window_vector(&self, window: &[WindowRow], vector: &mut Vec<Lanes>) {
        window::centred_values(window, vector);
    }

    fn local_scores(&self, rows: Neighbours, scores: &mut LocalScores) -> Result<()> {
        rows.near.count(rows.data, false, &mut scores.counts)?;
        scores.fill_products(rows, |_, variable| {
            let values = gather(&rows.data.columns[variable].values, rows.data.order);
            let largest =
                values.iter().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
            standardise(values.into_iter().map(|value| value / largest).collect(), rows)
        })
    }

    fn matrix(
        &self,
        x: ArrayView2<f64>,
        y: Option<ArrayView2<f64>>,
        options: MatrixOptions,
    ) -> Result<Array2<f64>> {
        let has_gaps = |table: &ArrayView2<f64>| table.fold(false, |seen, v| seen | v.is_nan());
        if has_gaps(&x) || y.as_ref().is_some_and(has_gaps) {
            return matrix_with_gaps(x, y, options);
        }
        product_moment::matrix(
            self,
            |values, weights| Ok(centred(values, weights)),
            (x, y),
            options,
        )
    }

    fn all_pairs(&self, pool: &Pool, rows: &[u32], visit: Visit) -> Result<()> {
        let Some(mut columns) = pool.plain_values(rows) else {
            return all_pairs::pair_by_pair(self, pool, rows, visit);
        };
        columns.iter_mut().for_each(|column| *column = centred(column, None));
        let more = rows.len() as f64 / (rows.len() - 1) as f64;
        let products = |(a, b): (usize, usize), lost: &mut [f64]| {
            let both = columns[a].iter().zip(&columns[b]);
            lost.iter_mut().zip(both).for_each(|(lost, (x, y))| *lost = more * x * y);
            dot(&columns[a], &columns[b])
        };
        all_pairs::of_correlations((rows.len(), columns.len()), products, visit)
    }

    /// A window is the tail of some older rows and all of the newer ones. Their moments are joined
    /// and never subtracted, so a row that has left leaves no rounding error behind.
    fn in_windows(&self, x: Column, y: Column, windows: &[Bounds]) -> Result<Vec<f64>> {
        // Powers of two change no digit, and keep the squares of any values within range.
        let scales = [x, y].map(|column| {
            let largest = column.values.iter().fold(1e-300, |most, value| value.abs().max(most));
            (-largest.log2().ceil()).exp2()
        });
        let of_row = |row: usize| Moments {
            rows: 1.0,
            means: [x.values[row] * scales[0], y.values[row] * scales[1]],
            products: [0.0; 3],
        };
        let (mut tails, mut newer, mut split, mut end) =
            (vec![Moments::default()], Moments::default(), 0, 0);
        let estimate = |window: &Bounds| {
            let [first, last] = window.map(|row| row as usize);
            if first > split {
                tails.truncate(1);
                (first..last)
                    .rev()
                    .for_each(|row| tails.push(tails[tails.len() - 1].join(of_row(row))));
                (newer, split, end) = (Moments::default(), last, last);
            }
            newer = (end..last).map(of_row).fold(newer, Moments::join);
            end = last;
            Products(tails[split - first].join(newer).products).correlation()
        };
        Ok(windows.iter().map(estimate).collect())
    }

    fn marginal_scores(&self, x: Column, weights: Option<&[f64]>) -> Vec<f64> {
        super::centred::standardized(centred(x.values, weights), weights)
    }

    fn is_ordinal(&self) -> bool {
        false
    }
}

/// The matrix of tables with missing values. Each sum over the rows that two columns share is a
/// product of matrices, in which a missing value is 0.
fn matrix_with_gaps(
    x: ArrayView2<f64>,
    y: Option<ArrayView2<f64>>,
    options: MatrixOptions,
) -> Result<Array2<f64>> {
    let weights = checked_weights(x, y, options)?;
    let across = y.as_ref().map_or(x.view(), |y| y.view());
    let cells = x.ncols() as f64 * across.ncols() as f64 + (x.len() + across.len()) as f64;
    ensure_memory("the matrix of estimates", 60.0 * cells)?;
    // The powers 0, 1 and 2 of the centred values, times the roots of the weights.
    let powers = |table: ArrayView2<f64>| -> Result<[Array2<f64>; 3]> {
        let columns = DataView::from(table).map_dense(|values| {
            let weight = |row: usize| weights.as_ref().map_or(1.0, |weights| weights[row]);
            let own = |(row, value): (usize, &f64)| if value.is_nan() { 0.0 } else { weight(row) };
            let own = Vec::from_iter(values.iter().enumerate().map(own));
            let values = centred(values, Some(&own));
            let terms = |power| values.iter().zip(&own).map(move |(v, w)| w.sqrt() * v.powi(power));
            Ok([0, 1, 2].map(|power| Vec::from_iter(terms(power))))
        })?;
        let of = |power: usize| Vec::from_iter(columns.iter().map(|own| &own[power][..]));
        Ok([0, 1, 2].map(|power| stacked(&of(power), table.nrows())))
    };
    let (left, right) = (powers(x)?, y.map(powers).transpose()?);
    let sum = |a: usize, b: usize| match &right {
        Some(right) => products(&left[a], Some(&right[b])),
        None => products(&left[a], (a != b).then_some(&left[b])),
    };
    let (total, of_x, of_xx, mut matrix) = (sum(0, 0)?, sum(1, 0)?, sum(2, 0)?, sum(1, 1)?);
    let of_y =
        right.as_ref().map(|_| Ok::<_, crate::Error>([sum(0, 1)?, sum(0, 2)?])).transpose()?;
    let [of_y, of_yy] =
        of_y.as_ref().map_or([of_x.t(), of_xx.t()], |own| [own[0].view(), own[1].view()]);
    let rows = DataView::from(x).shared_rows(y.map(Into::into))?;
    for ((i, j), entry) in matrix.indexed_iter_mut() {
        let (at, squares) = ([i, j], [of_xx[[i, j]], of_yy[[i, j]]]);
        let lost =
            [of_x[at] * of_y[at], of_x[at].powi(2), of_y[at].powi(2)].map(|sum| sum / total[at]);
        let keeps_digits =
            |side: usize| lost[side + 1] <= (1.0 - LEAST_CENTRED_SHARE) * squares[side];
        *entry = if (rows[at] as usize) < options.min_periods {
            f64::NAN
        } else if y.is_none() && i == j {
            1.0
        } else if squares.contains(&0.0) || (keeps_digits(0) && keeps_digits(1)) {
            Products([*entry, squares[0], squares[1]]).correlation_without(lost)
        } else {
            crate::runtime::checkpoint()?;
            let [first, second] = [(x.view(), i), (across.view(), j)]
                .map(|(table, at)| table.slice_axis_move(Axis(1), (at..at + 1).into()));
            pair_by_pair(&Pearson, first, Some(second), options)?[[0, 0]]
        };
    }
    Ok(matrix)
}

/// The means of some rows, and their [`Products`].
#[derive(Clone, Copy, Default)]
struct Moments {
    rows: f64,
    means: [f64; 2],
    products: [f64; 3],
}

impl Moments {
    /// By the formula of Chan, Golub and LeVeque (1983).
    fn join(self, other: Self) -> Self {
        let rows = self.rows + other.rows;
        let [dx, dy] = [0, 1].map(|side| other.means[side] - self.means[side]);
        let (share, between) = (other.rows / rows.max(1.0), [dx * dy, dx * dx, dy * dy]);
        let product =
            |at: usize| self.products[at] + other.products[at] + between[at] * self.rows * share;
        let means = [self.means[0] + dx * share, self.means[1] + dy * share];
        Self { rows, means, products: std::array::from_fn(product) }
    }
}

/// The values about their mean, on a scale at which no square overflows. A constant gives zeros.
fn centred(values: &[f64], weights: Option<&[f64]>) -> Vec<f64> {
    let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
    let counted = || values.iter().enumerate().filter(|&(row, _)| weight(row) > 0.0);
    let origin = counted().next().map_or(0.0, |(_, value)| value / 2.0);
    let gap = |value: &f64| value / 2.0 - origin;
    let scale = counted().fold(f64::MIN_POSITIVE, |most, (_, value)| most.max(gap(value).abs()));
    let add =
        |(sum, total), (row, value)| (sum + weight(row) * gap(value) / scale, total + weight(row));
    let (sum, total) = counted().fold((0.0, 0.0), add);
    let centre =
        |(row, value)| if weight(row) > 0.0 { gap(value) / scale - sum / total } else { 0.0 };
    values.iter().enumerate().map(centre).collect()
}
