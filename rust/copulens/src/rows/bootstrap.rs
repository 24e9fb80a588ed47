//! Bootstraps as weights on the rows, which need no copying and no sorting.

use rand::RngExt;
use rand_distr::{Distribution, Exp1, Gamma, Uniform};

use super::RowModel;
use crate::resample::{Method, Stream};

/// Fills `weights` with counts of draws for [`Method::Efron`], and else with positive multipliers
/// of mean and variance 1.
pub(crate) fn draw_weights(
    method: Method,
    row_model: &RowModel,
    stream: &mut Stream,
    weights: &mut [f64],
) {
    let rows = weights.len();
    match (row_model, method) {
        (RowModel::Units { labels, count }, _) => {
            let mut by_unit = vec![0.0; *count];
            draw_weights(method, &RowModel::Independent, stream, &mut by_unit);
            weights.iter_mut().zip(labels).for_each(|(w, &unit)| *w = by_unit[unit as usize]);
        }
        (RowModel::Independent, Method::Efron) => {
            weights.fill(0.0);
            let any_row = Uniform::new(0, rows.max(1) as u32).expect("the range is not empty");
            for _ in 0..rows {
                weights[any_row.sample(stream) as usize] += 1.0;
            }
        }
        (RowModel::Independent, _) => weights.fill_with(|| Exp1.sample(stream)),
        // Blocks wrap round the end, so that every row is as likely to be drawn.
        (&RowModel::Blocks(length), Method::Efron) => {
            weights.fill(0.0);
            for drawn in (0..rows).step_by(length) {
                let start = stream.random_range(0..rows);
                (start..start + length.min(rows - drawn))
                    .for_each(|row| weights[row % rows] += 1.0);
            }
        }
        // A moving sum of gamma variables is exponential, with correlations that fall linearly.
        (&RowModel::Blocks(length), _) => {
            let gamma = Gamma::new(1.0 / length as f64, 1.0).expect("the shape is positive");
            let steps: Vec<f64> = gamma.sample_iter(stream).take(rows + length - 1).collect();
            let mut sum: f64 = steps[..length - 1].iter().sum();
            for (row, weight) in weights.iter_mut().enumerate() {
                sum += steps[row + length - 1];
                *weight = sum.max(0.0);
                sum -= steps[row];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resample::stream;

    #[test]
    fn weights_have_unit_moments_and_link_neighbours() {
        const ROWS: usize = 200_000;
        let labels = (0..ROWS as u32).map(|row| row / 2).collect();
        let units = RowModel::Units { labels, count: ROWS / 2 };
        for (row_model, expected) in
            [(RowModel::Independent, 0.0), (units, 0.5), (RowModel::Blocks(4), 0.75)]
        {
            for method in [Method::Efron, Method::Multiplier] {
                let mut weights = vec![0.0; ROWS];
                draw_weights(method, &row_model, &mut stream(0, 0), &mut weights);
                let lagged = |lag: usize| {
                    let products = weights.iter().zip(&weights[lag..]);
                    products.map(|(a, b)| (a - 1.0) * (b - 1.0)).sum::<f64>() / ROWS as f64
                };
                assert!((weights.iter().sum::<f64>() / ROWS as f64 - 1.0).abs() < 0.02);
                assert!((lagged(0) - 1.0).abs() < 0.05 && (lagged(1) - expected).abs() < 0.05);
            }
        }
    }
}
