//! Which terms make up the smooth statistic.

/// A coefficient that the smooth statistic selected.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SelectedTerm {
    /// Its position in [`CopulaCoefficients`](super::CopulaCoefficients).
    pub term: usize,
    /// Its share of the statistic.
    pub share: f64,
    /// The group in which it is highest.
    pub highest: usize,
    /// The group in which it is lowest.
    pub lowest: usize,
    /// The difference between those two, once all groups have the same ties.
    pub difference: f64,
}

/// Sums over the breakings of the ties.
#[derive(Default)]
pub(super) struct Tally {
    count: usize,
    /// By sample and term.
    coefficients: Vec<Vec<f64>>,
    /// What each term adds to the statistic.
    pub contributions: Vec<f64>,
}

impl Tally {
    pub(super) fn add(&mut self, coefficients: &[Vec<f64>]) {
        self.count += 1;
        self.contributions.resize(coefficients[0].len(), 0.0);
        self.coefficients.resize(coefficients.len(), vec![0.0; coefficients[0].len()]);
        for (sums, values) in self.coefficients.iter_mut().zip(coefficients) {
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        }
    }

    /// The terms that add anything, the largest first.
    pub(super) fn selected(&self) -> Vec<SelectedTerm> {
        let total: f64 = self.contributions.iter().sum();
        let describe = |(term, contribution): (usize, &f64)| {
            let value = |group: usize| self.coefficients[group][term] / self.count as f64;
            let order = |a: &usize, b: &usize| value(*a).total_cmp(&value(*b));
            let groups = 0..self.coefficients.len();
            let (highest, lowest) = (groups.clone().max_by(order)?, groups.min_by(order)?);
            let (share, difference) = (contribution / total, value(highest) - value(lowest));
            (share > 0.0).then_some(SelectedTerm { term, share, highest, lowest, difference })
        };
        let mut found: Vec<_> =
            self.contributions.iter().enumerate().filter_map(describe).collect();
        found.sort_by(|a, b| b.share.total_cmp(&a.share));
        found
    }
}
