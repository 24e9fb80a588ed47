//! Measures of dependence. Each gives an estimate, and one *score* per row: the row's first-order
//! effect on that estimate.
//!
//! A question contrasts scores and never names a measure, so a new measure is one file here and one
//! line in the list below.

mod all_pairs;
mod centred;
mod column;
mod estimator;
mod leave_two_out;
mod local;
mod mean;
mod pair;
mod pair_scores;
mod pearson;
mod product_moment;
mod spearman;
mod tail;
mod tau;
mod variables;
mod varying;
pub(crate) mod window;

use std::sync::Arc;

pub(crate) use all_pairs::{Pool, Summary, Visit};
pub(crate) use column::Column;
pub(crate) use estimator::{Estimator, MatrixOptions};
pub(crate) use local::{LocalScores, Neighbours, precision};
pub(crate) use pair::{Pair, Prepared};
pub(crate) use pair_scores::PairScores;
pub(crate) use variables::Variables;
pub(crate) use varying::Varying;

use crate::Result;
use crate::error::require;

macro_rules! measures {
    ($($(#[$attribute:meta])* $name:ident => $make:expr,)+) => {
        /// A measure of the dependence between two variables.
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
        #[derive(strum::EnumString, strum::VariantNames, strum::Display)]
        #[strum(serialize_all = "snake_case")]
        #[non_exhaustive]
        pub enum Measure {
            $($(#[$attribute])* $name,)+
        }

        impl Measure {
            fn make(self, q: f64) -> Arc<dyn Estimator> {
                match self {
                    $(Self::$name => Arc::new($make(q)),)+
                }
            }
        }
    };
}

measures! {
    /// Kendall's tau-b.
    #[default]
    Tau => |_| tau::Tau,
    /// The chance that one variable is in its lowest share `q`, given that the other is.
    LowerTail => tail::Tail::lower,
    /// The same for the highest share `q`.
    UpperTail => tail::Tail::upper,
    /// Spearman's rho: Pearson's r of the average ranks.
    Spearman => |_| spearman::Spearman,
    /// Pearson's r. No inference on it assumes normal data.
    Pearson => |_| pearson::Pearson,
}

/// The share of the rows in a tail, unless the caller gives one.
const DEFAULT_TAIL_SHARE: f64 = 0.1;

impl Measure {
    /// Whether only the order of a column's values matters to it.
    pub fn is_ordinal(self) -> bool {
        self.make(DEFAULT_TAIL_SHARE).is_ordinal()
    }

    /// What computes this measure. `q` is the share of the rows in a tail, for the tails only.
    pub(crate) fn estimator(self, q: Option<f64>) -> Result<Arc<dyn Estimator>> {
        let share = q.unwrap_or(DEFAULT_TAIL_SHARE);
        let estimator = self.make(share);
        let is_used = q.is_none() || estimator.tail_share().is_some();
        require!(is_used, "q", "applies only to the measures 'lower_tail' and 'upper_tail'");
        require!(
            share > 0.0 && share <= 0.5,
            "q",
            "must be above 0 and at most 0.5, but is {share}"
        );
        Ok(estimator)
    }

    /// The same for a question that takes only the measures that run from -1 to 1.
    pub(crate) fn correlation(self) -> Result<Arc<dyn Estimator>> {
        let estimator = self.estimator(None)?;
        require!(
            estimator.tail_share().is_none(),
            "measure",
            "must be a correlation, such as 'tau', but is '{self}'; see tail_dependence and \
             equal_tail_test"
        );
        Ok(estimator)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::rows::Weights;
    use crate::testing::{seeded, weighted_pair};

    /// Daniels' (1944) coefficient: the correlation of what a measure makes of each pair of rows.
    fn literal(measure: Measure, x: &[f64], y: &[f64], weights: &[f64]) -> f64 {
        let (rows, sign) =
            (0..x.len(), |gap: f64| f64::from(i8::from(gap > 0.0) - i8::from(gap < 0.0)));
        let [x, y] = [x, y].map(|column| {
            let rank = |own: f64| rows.clone().map(|j| weights[j] * sign(own - column[j])).sum();
            let value = |&own: &f64| if measure == Measure::Spearman { rank(own) } else { own };
            column.iter().map(value).collect::<Vec<f64>>()
        });
        let contrast = |gap: f64| if measure == Measure::Tau { sign(gap) } else { gap };
        let sum = |a: &[f64], b: &[f64]| {
            let term = |i: usize, j: usize| {
                weights[i] * weights[j] * contrast(a[i] - a[j]) * contrast(b[i] - b[j])
            };
            rows.clone().flat_map(|i| (0..i).map(move |j| term(i, j))).sum::<f64>()
        };
        sum(&x, &y) / (sum(&x, &x) * sum(&y, &y)).sqrt()
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn effects_are_those_of_leaving_a_row_out([x, y, given] in weighted_pair(25), kind in 0..3) {
            let table = ndarray::Array2::from_shape_fn((x.len(), 2), |(i, j)| [x[i], y[i]][j]);
            let columns = crate::ranks::RankedColumn::keeping(vec![x.clone(), y.clone()]).unwrap();
            let (sampling, copies) = ((kind == 1).then_some(&given[..]), (kind == 2).then_some(&given[..]));
            let weights = Weights { sampling, copies };
            let totals = weights.totals().map_or(vec![1.0; x.len()], |totals| totals.to_vec());
            for measure in [Measure::Tau, Measure::Spearman, Measure::Pearson] {
                let (estimator, mut effects) = (measure.estimator(None).unwrap(), vec![0.0; x.len()]);
                let found = estimator.effects(columns[0].column(), columns[1].column(), weights, &mut effects);
                let expected = literal(measure, &x, &y, &totals);
                let agree = |a: f64, b: f64| (a - b).abs() < 1e-8 || (a.is_nan() && b.is_nan());
                prop_assert!(agree(found, expected), "{measure}: {found} for {expected}");
                let options = MatrixOptions { weights: Some(&totals), min_periods: 0 };
                if let Ok(matrix) = estimator.matrix(table.view(), None, options) {
                    prop_assert!(agree(matrix[[0, 1]], expected));
                }
                for row in (0..x.len()).filter(|&row| totals[row] > 0.0) {
                    let mut fewer = totals.clone();
                    fewer[row] -= weights.of_one_copy(row);
                    let effect = expected - literal(measure, &x, &y, &fewer);
                    prop_assert!(agree(effects[row], effect), "{measure}: {} for {effect}", effects[row]);
                }
            }
        }
    }
}
