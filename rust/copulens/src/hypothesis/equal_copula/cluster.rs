//! Clusters of groups that share a copula: section 6 of Ngounou Bakam and Pommeret.

use ndarray::{Array2, ArrayView2};

use super::{CopulaComparison, EqualCopulaOptions};
use crate::error::require;
use crate::kendall::pairs;
use crate::ranks::{Groups, map_in_order};
use crate::resample::Method;
use crate::rows::Dependence;
use crate::runtime::{Progress, ensure_memory};
use crate::{Caution, Result};

/// One attempt to add a group to a cluster.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ClusterStep {
    /// The members of the cluster so far.
    pub cluster: Vec<usize>,
    /// The group that is closest to one of them.
    pub candidate: usize,
    /// The p-value of the test that all of these have one copula.
    pub p_value: f64,
    /// Whether the candidate joined.
    pub joined: bool,
}

/// The result of [`cluster_copulas`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Clusters {
    /// The groups of each cluster, in increasing order, as are the clusters.
    pub clusters: Vec<Vec<usize>>,
    /// The two-sample statistics that decide which group is closest.
    pub distances: Array2<f64>,
    /// The tests, in the order in which they were run.
    pub steps: Vec<ClusterStep>,
    /// The distinct warnings of those tests.
    pub cautions: Vec<Caution>,
}

/// Sorts the groups into clusters within which equal copulas are not rejected at `level`.
///
/// The closest two groups start a cluster. The group closest to it joins unless the test of all
/// its members rejects, and else starts the next cluster. If even the closest two are rejected,
/// every group is alone.
///
/// ```
/// use copulens::hypothesis::cluster_copulas;
/// use copulens::{Groups, ndarray::Array2};
///
/// // The columns move apart in the middle group, and rise together in the others.
/// let x = Array2::from_shape_fn((300, 2), |(row, column)| {
///     let noise = ((row * (7 + 30 * column)) % 41) as f64;
///     if column == 1 && row / 100 == 1 { noise - row as f64 } else { noise + row as f64 }
/// });
/// let labels: Vec<u32> = (0..300).map(|row| row / 100).collect();
/// let found = cluster_copulas(x.view(), &Groups::from_labels(&labels, 3)?, 0.05, &Default::default())?;
/// assert_eq!(found.clusters, [vec![0, 2], vec![1]]);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// As [`equal_copula_test`](super::equal_copula_test) does, or if `level` is outside (0, 1) or
/// below any p-value that the replicates can give.
pub fn cluster_copulas(
    x: ArrayView2<f64>,
    groups: &Groups,
    level: f64,
    options: &EqualCopulaOptions,
) -> Result<Clusters> {
    CopulaComparison::new(x, groups, Dependence::Independent, options)?.clusters(level)
}

impl CopulaComparison<'_> {
    /// Sorts the groups into clusters, as [`cluster_copulas`] does.
    ///
    /// # Errors
    /// As for that function.
    pub fn clusters(&self, level: f64) -> Result<Clusters> {
        let (groups, options) = (&self.groups, &self.options);
        require!(level > 0.0 && level < 1.0, "level", "must be between 0 and 1, but is {level}");
        let least = 1.0 / (options.resampling.n_resamples as f64 + 1.0);
        require!(
            options.method == Some(Method::Asymptotic) || least <= level,
            "n_resamples",
            "is too small for any test to reject at level {level}; raise it"
        );
        let count = groups.count();
        ensure_memory("the distances of the groups", 64.0 * count as f64 * count as f64)?;
        let all: Vec<_> = pairs(count).collect();
        let differences = map_in_order(all.len(), |pair| self.distance(all[pair].0, all[pair].1))?;
        let mut distances = Array2::zeros((count, count));
        for (&(first, second), difference) in all.iter().zip(differences) {
            (distances[[first, second]], distances[[second, first]]) = (difference, difference);
        }
        let nearer =
            |a: &(usize, usize), b: &(usize, usize)| distances[*a].total_cmp(&distances[*b]);

        let (first, _) = all.into_iter().min_by(nearer).expect("there are at least two groups");
        let mut left: Vec<usize> = (0..count).filter(|&group| group != first).collect();
        let (mut clusters, mut open) = (Vec::new(), vec![first]);
        let (mut steps, mut cautions, progress) =
            (Vec::new(), Vec::new(), Progress::begin(count - 1));
        while let Some((_, candidate)) =
            open.iter().flat_map(|&a| left.iter().map(move |&b| (a, b))).min_by(nearer)
        {
            left.retain(|&group| group != candidate);
            // In the given order: the paper's statistic has no power if it starts from the closest two.
            let mut members = [&open[..], &[candidate]].concat();
            members.sort_unstable();
            let test = self.test_some(&members, None)?;
            let (p_value, joined) = (test.p_value, test.p_value > level);
            for caution in test.cautions {
                if !cautions.contains(&caution) {
                    cautions.push(caution);
                }
            }
            steps.push(ClusterStep { cluster: open.clone(), candidate, p_value, joined });
            if !joined {
                clusters.push(std::mem::take(&mut open));
                if steps.len() == 1 {
                    clusters.extend(left.drain(..).map(|group| vec![group]));
                }
            }
            open.push(candidate);
            progress.advance(1)?;
        }
        clusters.push(open);
        clusters.iter_mut().for_each(|cluster| cluster.sort_unstable());
        clusters.sort_unstable();
        Ok(Clusters { clusters, distances, steps, cautions })
    }
}
