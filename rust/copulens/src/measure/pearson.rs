//! Pearson's r.

use ndarray::{Array2, ArrayView2};

use super::product_moment::{self, Products};
use super::{Column, Estimator, LocalScores, MatrixOptions, Neighbours, Pool, Visit, all_pairs};
use crate::Result;
use crate::numeric::dot;
use crate::ranks::gather;
use crate::rows::Weights;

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

    fn local_scores(&self, rows: Neighbours, scores: &mut LocalScores) -> Result<()> {
        rows.near.count(rows.data, false, &mut scores.counts)?;
        scores.fill_products(rows, |_, variable| {
            let values = gather(&rows.data.values[variable], rows.data.order);
            let largest =
                values.iter().fold(f64::MIN_POSITIVE, |most, value| value.abs().max(most));
            values.into_iter().map(|value| value / largest).collect()
        })
    }

    fn matrix(
        &self,
        x: ArrayView2<f64>,
        y: Option<ArrayView2<f64>>,
        options: MatrixOptions,
    ) -> Result<Array2<f64>> {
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

    fn is_ordinal(&self) -> bool {
        false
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
