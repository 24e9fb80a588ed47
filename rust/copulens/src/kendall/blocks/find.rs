//! Finds blocks of columns that have the same taus with all other columns.

use ndarray::{Array2, ArrayView2, Axis};

use crate::error::require;
use crate::kendall::matrix;
use crate::numeric::dot;
use crate::ranks::{Ranks, map_in_order, row_keys};
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Error, Result};

/// How many ways the rows are halved to measure the sampling noise.
const HALVINGS: usize = 6;
/// Halves of fewer rows say too little about the noise.
const FEWEST_ROWS: usize = 20;
/// A cluster of b columns splits if it scatters over 1 + this / sqrt(b - 1) times as much as noise.
const NOISE_MARGIN: f64 = 4.0;
/// The rows of the tau matrix that stay in the cache while the others pass by.
const TILE: usize = 16;

/// One block label per column, numbered in the order in which the blocks first appear.
///
/// Ward's method clusters the rows of the tau matrix. Without `n_blocks`, clusters are split from
/// the top for as long as their columns' taus differ by more than sampling noise explains.
///
/// # Errors
/// If a column is constant or holds NaN, if `n_blocks` is 0 or exceeds the columns, or if it is
/// to be chosen from under 20 rows.
///
/// ```
/// let x = ndarray::Array2::from_shape_fn((101, 4), |(row, column)| {
///     (row * [1, 37][column % 2] % 101 * 10 + row * (column + 3) % 17) as f64
/// });
/// assert_eq!(copulens::kendall::find_blocks(x.view(), Some(2))?, [0, 1, 0, 1]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn find_blocks(x: ArrayView2<f64>, n_blocks: Option<usize>) -> Result<Vec<u32>> {
    let (rows, columns) = x.dim();
    require!(columns >= 2, "x", "needs at least 2 columns, but has {columns}");
    let valid = n_blocks.is_none_or(|count| (1..=columns).contains(&count));
    require!(valid, "n_blocks", "must be from 1 to the number of columns, {columns}");
    let needed = if n_blocks.is_some() { 2 } else { FEWEST_ROWS };
    if rows < needed {
        return Err(Error::TooFewRows { group: None, rows, needed });
    }
    ensure_memory("the clustering", 32.0 * (columns as f64).powi(2))?;
    let ranks = Ranks::of_columns(x)?;
    if let Some(column) = ranks.iter().position(|ranks| ranks.n_levels() < 2) {
        return Err(Error::ConstantColumn { column, group: None });
    }
    let taus = matrix(x, &Default::default())?;
    let merges = ward(&taus)?;
    let splits: Vec<bool> = match n_blocks {
        Some(count) => (0..merges.len()).map(|step| step + count >= columns).collect(),
        None => {
            let noise = noise_scatter(x, &row_keys(&ranks), &merges)?;
            let steps = scatter(taus, &merges)?.into_iter().zip(noise).zip(&merges);
            let bound = |size: usize| 1.0 + NOISE_MARGIN / (size as f64 - 1.0).sqrt();
            steps.map(|((seen, noise), merge)| seen > 1e-9 + bound(merge.size) * noise).collect()
        }
    };
    Ok(cut(&merges, &splits))
}

/// Step s joins two clusters into cluster `columns + s`; the columns are the first clusters.
type Merge = kodama::Step<f64>;

fn ward(taus: &Array2<f64>) -> Result<Vec<Merge>> {
    let columns = taus.nrows();
    let rows: Vec<&[f64]> = taus.as_slice().expect("it is new").chunks(columns).collect();
    let squares: Vec<f64> = rows.iter().map(|row| dot(row, row)).collect();
    let tiles = map_in_order(columns.div_ceil(TILE), |tile| {
        let mut distances = vec![Vec::new(); TILE];
        for j in tile * TILE..columns {
            for (i, found) in (tile * TILE..j).zip(&mut distances) {
                found.push((squares[i] + squares[j] - 2.0 * dot(rows[i], rows[j])).max(0.0).sqrt());
            }
        }
        Ok(distances.concat())
    })?;
    Ok(kodama::linkage(&mut tiles.concat(), columns, kodama::Method::Ward).steps().to_vec())
}

/// For each merged cluster, the sum of squares of its rows about their mean, off the diagonal.
fn scatter(mut entries: Array2<f64>, merges: &[Merge]) -> Result<Vec<f64>> {
    let columns = entries.nrows();
    entries.diag_mut().fill(0.0);
    let mut squares: Vec<f64> = entries.rows().into_iter().map(|row| row.dot(&row)).collect();
    // A cluster's sums take the place of the row of its first member.
    let mut members: Vec<Vec<usize>> = (0..columns).map(|column| vec![column]).collect();
    let step = |merge: &Merge| {
        checkpoint()?;
        let [first, second] =
            [merge.cluster1, merge.cluster2].map(|cluster| std::mem::take(&mut members[cluster]));
        let sums = &entries.row(first[0]) + &entries.row(second[0]);
        entries.row_mut(first[0]).assign(&sums);
        let (joined, size) = ([first, second].concat(), merge.size as f64);
        let inside: f64 = joined.iter().map(|&column| sums[column].powi(2)).sum();
        let total = squares[merge.cluster1] + squares[merge.cluster2];
        squares.push(total);
        members.push(joined);
        Ok(total - (sums.dot(&sums) - inside) / size - inside / (size - 1.0))
    };
    merges.iter().map(step).collect()
}

/// Half the difference between the taus of two halves has the noise of the whole, and no signal.
fn noise_scatter(x: ArrayView2<f64>, keys: &[u64], merges: &[Merge]) -> Result<Vec<f64>> {
    let mut mean = vec![0.0; merges.len()];
    for bit in 0..HALVINGS {
        let half = |side: u64| {
            let rows: Vec<_> = (0..keys.len()).filter(|&r| keys[r] >> bit & 1 == side).collect();
            matrix(x.select(Axis(0), &rows).view(), &Default::default())
        };
        let noise =
            (half(0)? - half(1)?).mapv_into(|twice| if twice.is_nan() { 0.0 } else { twice / 2.0 });
        let found = scatter(noise, merges)?;
        mean.iter_mut().zip(found).for_each(|(mean, one)| *mean += one / HALVINGS as f64);
    }
    Ok(mean)
}

/// Labels the columns by the largest cluster above them that does not split.
fn cut(merges: &[Merge], splits: &[bool]) -> Vec<u32> {
    let columns = merges.len() + 1;
    let mut owners: Vec<usize> = (0..columns + merges.len()).collect();
    for (step, merge) in merges.iter().enumerate().rev() {
        let owner = owners[columns + step];
        if owner != columns + step || !splits[step] {
            (owners[merge.cluster1], owners[merge.cluster2]) = (owner, owner);
        }
    }
    let mut labels = std::collections::HashMap::new();
    let label = |owner| {
        let next = labels.len() as u32;
        *labels.entry(owner).or_insert(next)
    };
    owners[..columns].iter().map(label).collect()
}
