//! The covariance of all taus, as sums of products of independent terms.

use std::collections::BTreeMap;

use ndarray::Array2;

use crate::Result;
use crate::numeric::dot;
use crate::runtime::checkpoint;

/// The independent terms whose sum is the error of one group's taus.
pub(super) struct Terms<'a> {
    /// The row, unit or time that each term comes from; increasing, if groups share any.
    pub sources: &'a [u32],
    /// The terms of each pair of variables.
    pub values: Vec<Vec<f64>>,
}

impl Terms<'_> {
    /// The values of both groups at the sources that they share, unless there are none.
    pub(super) fn shared(&self, other: &Self) -> Option<[Vec<Vec<f64>>; 2]> {
        let (mut here, mut there, mut next) = (Vec::new(), Vec::new(), 0);
        if self.sources.last() < other.sources.first() {
            return None;
        }
        for (index, source) in self.sources.iter().enumerate() {
            next += other.sources[next..].iter().take_while(|&earlier| earlier < source).count();
            if other.sources.get(next) == Some(source) {
                here.push(index);
                there.push(next);
            }
        }
        let gather = |terms: &Self, at: &[usize]| {
            terms.values.iter().map(|values| at.iter().map(|&i| values[i]).collect()).collect()
        };
        (!here.is_empty()).then(|| [gather(self, &here), gather(other, &there)])
    }
}

/// A symmetric matrix in blocks of pairs by pairs, of which most are often zero.
pub(super) struct Covariance {
    pub within: Vec<Array2<f64>>,
    /// The non-zero blocks of an earlier group with a later one.
    pub between: BTreeMap<(usize, usize), Array2<f64>>,
}

impl Covariance {
    /// `is_separate` promises that no two groups share a source.
    pub(super) fn of(terms: &[Terms], is_separate: bool) -> Result<Self> {
        let within = terms.iter().map(|group| products(&group.values, &group.values));
        let mut between = BTreeMap::new();
        for (first, second) in crate::kendall::pairs(if is_separate { 0 } else { terms.len() }) {
            checkpoint()?;
            if let Some([left, right]) = terms[first].shared(&terms[second]) {
                between.insert((first, second), products(&left, &right)?);
            }
        }
        Ok(Self { within: within.collect::<Result<_>>()?, between })
    }

    /// The covariance of two taus, each given by its group and its pair of variables.
    pub(super) fn entry(&self, a: (usize, usize), b: (usize, usize)) -> f64 {
        let (a, b) = (a.min(b), a.max(b));
        let block = if a.0 == b.0 { self.within.get(a.0) } else { self.between.get(&(a.0, b.0)) };
        block.map_or(0.0, |block| block[[a.1, b.1]])
    }
}

fn products(left: &[Vec<f64>], right: &[Vec<f64>]) -> Result<Array2<f64>> {
    let mut block = Array2::zeros((left.len(), right.len()));
    let is_symmetric = std::ptr::eq(left, right);
    for (i, a) in left.iter().enumerate() {
        checkpoint()?;
        for (j, b) in right.iter().enumerate() {
            block[[i, j]] = if is_symmetric && j < i { block[[j, i]] } else { dot(a, b) };
        }
    }
    Ok(block)
}
