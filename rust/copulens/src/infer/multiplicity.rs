//! The adjustment of p-values for multiple testing.

/// Holm's (1979) adjusted p-values, which bound the chance of any false rejection.
///
/// ```
/// assert_eq!(copulens::infer::holm(&[0.25, 0.0625, 0.125]), [0.25, 0.1875, 0.25]);
/// ```
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let (mut adjusted, mut floor) = (vec![0.0; p_values.len()], 0.0_f64);
    for (done, index) in ascending(p_values).into_iter().enumerate() {
        floor = floor.max((p_values.len() - done) as f64 * p_values[index]);
        adjusted[index] = floor.min(1.0);
    }
    adjusted
}

/// Benjamini and Hochberg's (1995) adjusted p-values, which bound the false discovery rate.
///
/// ```
/// let adjusted = copulens::infer::benjamini_hochberg(&[0.5, 0.125, 0.0625, 0.75]);
/// assert_eq!(adjusted, [2.0 / 3.0, 0.25, 0.25, 0.75]);
/// ```
pub fn benjamini_hochberg(p_values: &[f64]) -> Vec<f64> {
    let (mut adjusted, mut ceiling) = (vec![0.0; p_values.len()], 1.0_f64);
    for (below, index) in ascending(p_values).into_iter().enumerate().rev() {
        ceiling = ceiling.min(p_values.len() as f64 * p_values[index] / (below + 1) as f64);
        adjusted[index] = ceiling;
    }
    adjusted
}

fn ascending(p_values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    order
}

/// How p-values are adjusted for multiple testing. The names in R and pingouin parse too.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, strum::EnumString, strum::VariantNames, strum::Display,
)]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
#[non_exhaustive]
pub enum Adjustment {
    /// By [`holm`], for the family-wise error rate.
    Holm,
    /// By [`benjamini_hochberg`], for the false discovery rate.
    #[strum(to_string = "fdr", serialize = "fdr_bh", serialize = "bh")]
    Fdr,
    /// By the number of tests, for the family-wise error rate.
    #[strum(to_string = "bonferroni", serialize = "bonf")]
    Bonferroni,
    /// By Benjamini and Yekutieli (2001), for the false discovery rate under any dependence.
    #[strum(to_string = "fdr_by", serialize = "by")]
    FdrBy,
    /// Not at all.
    #[strum(serialize = "none")]
    Unadjusted,
}

impl Adjustment {
    /// The adjusted p-values, in the order given. NaN is no test, and stays.
    pub fn apply(self, p_values: &[f64]) -> Vec<f64> {
        let tested: Vec<f64> = p_values.iter().copied().filter(|p| !p.is_nan()).collect();
        let mut adjusted = self.of_tests(&tested).into_iter();
        let next = |p: &f64| if p.is_nan() { None } else { adjusted.next() }.unwrap_or(f64::NAN);
        p_values.iter().map(next).collect()
    }

    fn of_tests(self, p_values: &[f64]) -> Vec<f64> {
        let times = |factor: f64, p_values: &[f64]| {
            p_values.iter().map(|p_value| (factor * p_value).min(1.0)).collect()
        };
        match self {
            Self::Holm => holm(p_values),
            Self::Fdr => benjamini_hochberg(p_values),
            Self::Bonferroni => times(p_values.len() as f64, p_values),
            Self::FdrBy => {
                let harmonic = (1..=p_values.len()).map(|rank| (rank as f64).recip()).sum();
                times(harmonic, &benjamini_hochberg(p_values))
            }
            Self::Unadjusted => p_values.to_vec(),
        }
    }
}
