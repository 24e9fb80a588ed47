//! The covariance of all taus, as sums of products of independent terms.

use std::borrow::Cow;
use std::collections::BTreeMap;

use ndarray::Array2;

use crate::Result;
use crate::numeric::dot;
use crate::runtime::{checkpoint, ensure_memory};

/// The independent terms whose sum is the error of one group's taus.
pub(super) struct Terms<'a> {
    /// The row, unit or time that each term comes from; increasing, if groups share any.
    pub sources: &'a [u32],
    /// The terms of each pair of variables.
    pub values: Vec<Vec<f64>>,
}

impl Terms<'_> {
    /// The values of both groups at the sources that they share.
    pub(super) fn shared<'a>(&'a self, other: &'a Self) -> [Cow<'a, [Vec<f64>]>; 2] {
        if self.sources == other.sources {
            return [Cow::Borrowed(&self.values), Cow::Borrowed(&other.values)];
        }
        let (mut here, mut there, mut next) = (Vec::new(), Vec::new(), 0);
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
        [gather(self, &here), gather(other, &there)]
    }
}

/// Every two groups that share a source, the earlier one first, found without trying all others.
pub(super) fn linked(terms: &[Terms]) -> Result<Vec<(usize, usize)>> {
    if terms.iter().all(|own| own.sources == terms[0].sources) {
        ensure_memory("the covariances of the groups", 64.0 * (terms.len() as f64).powi(2))?;
        return Ok(crate::kendall::pairs(terms.len()).collect());
    }
    let last = terms.iter().filter_map(|own| own.sources.last()).max().map_or(0, |&last| last);
    // Each source has a chain of visits: a group, and the position of the visit before it.
    let (mut latest, mut visits) = (vec![usize::MAX; last as usize + 1], Vec::new());
    let (mut found, mut linked_to) = (Vec::new(), vec![usize::MAX; terms.len()]);
    for (group, own) in terms.iter().enumerate() {
        checkpoint()?;
        let all_linked = found.len() + group;
        for &source in own.sources {
            let mut next = std::mem::replace(&mut latest[source as usize], visits.len());
            visits.push((group, next));
            while let Some(&(earlier, before)) =
                visits.get(next).filter(|_| found.len() < all_linked)
            {
                if std::mem::replace(&mut linked_to[earlier], group) != group {
                    found.push((earlier, group));
                }
                next = before;
            }
        }
    }
    Ok(found)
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
        let links = if is_separate { Vec::new() } else { linked(terms)? };
        let per_link = 128.0 + 8.0 * (terms[0].values.len() as f64).powi(2);
        ensure_memory("the covariances of the groups", per_link * links.len() as f64)?;
        let block = |(first, second): (usize, usize)| {
            let [left, right] = terms[first].shared(&terms[second]);
            Ok(((first, second), products(&left, &right)?))
        };
        let between = links.into_iter().map(block).collect::<Result<_>>()?;
        Ok(Self { within: within.collect::<Result<_>>()?, between })
    }

    /// Its product with `values`, which are by group and pair.
    pub(super) fn times(&self, values: &Array2<f64>) -> Array2<f64> {
        let mut found = Array2::zeros(values.dim());
        let within = self.within.iter().enumerate().map(|(group, block)| ((group, group), block));
        for ((k, l), block) in within.chain(self.between.iter().map(|(&at, block)| (at, block))) {
            for ((p, q), entry) in block.indexed_iter() {
                found[[k, p]] += entry * values[[l, q]];
                if k != l {
                    found[[l, q]] += entry * values[[k, p]];
                }
            }
        }
        found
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
