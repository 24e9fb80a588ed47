//! How many series of scores carry the information of one (Satterthwaite, 1946).

use crate::measure::precision;
use crate::numeric::variance_about;

/// The pairs of rows on which the correlation between the series is estimated.
const ROW_PAIRS: usize = 4096;

/// The sum of a series' squared correlations with all, on average. For two independent rows of
/// standardised scores, it is their mean squared inner product over the number of series.
///
/// Each series comes with its mean, and has at least two values.
pub(crate) fn redundancy<V: AsRef<[f64]>>(series: impl Iterator<Item = (V, f64)>) -> f64 {
    let (mut products, mut count) = (vec![0.0; ROW_PAIRS], 0.0);
    for (values, mean) in series {
        let values = values.as_ref();
        let (half, weight) = (values.len() / 2, precision(variance_about(values, mean)));
        let (early, late) = values.split_at(half);
        for (shift, products) in products.chunks_mut(half).enumerate() {
            let (wrapped, first) = late.split_at(shift % half);
            let (head, tail) = products.split_at_mut(first.len().min(products.len()));
            let rest = &early[head.len()..];
            for (products, early, late) in [(head, early, first), (tail, rest, wrapped)] {
                for ((product, a), b) in products.iter_mut().zip(early).zip(late) {
                    *product += (a - mean) * (b - mean) * weight;
                }
            }
        }
        count += 1.0;
    }
    (variance_about(&products, 0.0) / count).clamp(1.0, count)
}
