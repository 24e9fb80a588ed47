//! Finds blocks of columns that have the same taus with all other columns.

use ndarray::{Array2, ArrayView2, Axis};

use crate::error::require;
use crate::kendall::matrix;
use crate::numeric::dot;
use crate::ranks::{RankedColumn, hash_rows, map_in_order, select_rows};
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Caution, DataView, Error, Result};

/// How many ways the rows are halved to measure the sampling noise.
const HALVINGS: usize = 6;
/// Halves of fewer rows say too little about the noise.
const FEWEST_ROWS: usize = 20;
/// A cluster of b columns splits if it scatters over 1 + this / sqrt(b - 1) times as much as noise.
const NOISE_MARGIN: f64 = 4.0;
/// The rows of the tau matrix that stay in the cache while the others pass by.
const TILE: usize = 16;

/// Options of [`find_blocks_with`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct FindBlocksOptions {
    /// The number of blocks of the columns that vary. By default it follows from the noise.
    pub n_blocks: Option<usize>,
    /// Whether only the sizes of the taus count, so that a reversed variable joins its block.
    pub absolute: bool,
}

/// The result of [`find_blocks_with`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FoundBlocks {
    /// The block of each column. Columns that do not vary form one more block, which is the last.
    pub labels: Vec<u32>,
    /// Which columns do not vary. Show it to the user.
    pub cautions: Vec<Caution>,
}

/// One block label per column, numbered in the order in which the blocks first appear.
///
/// Ward's method clusters the rows of the tau matrix. Without `n_blocks`, clusters are split from
/// the top for as long as their columns' taus differ by more than sampling noise explains.
///
/// # Errors
/// If a column holds NaN or under two columns vary, if `n_blocks` is 0 or exceeds the columns, or if it is
/// to be chosen from under 20 rows.
///
/// ```
/// let x = ndarray::Array2::from_shape_fn((101, 4), |(row, column)| {
///     (row * [1, 37][column % 2] % 101 * 10 + row * (column + 3) % 17) as f64
/// });
/// assert_eq!(copulens::blocks::find_blocks(x.view(), Some(2))?, [0, 1, 0, 1]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn find_blocks(x: ArrayView2<f64>, n_blocks: Option<usize>) -> Result<Vec<u32>> {
    if let Some(column) = x.columns().into_iter().position(|own| own.iter().any(|v| v.is_nan())) {
        return Err(Error::MissingValue { column });
    }
    Ok(find_blocks_with(x, &FindBlocksOptions { n_blocks, absolute: false })?.labels)
}

/// [`find_blocks`] with options. NaN marks a missing value, and each pair of columns uses the rows
/// that both have.
///
/// # Errors
/// As for [`find_blocks`], but for NaN.
///
/// ```
/// use copulens::blocks::{FindBlocksOptions, find_blocks_with};
///
/// let x = ndarray::Array2::from_shape_fn((101, 4), |(row, column)| {
///     let value = (row * [1, 37][column % 2] % 101 * 10 + row * (column + 3) % 17) as f64;
///     if column == 2 { -value } else { value }
/// });
/// let options = FindBlocksOptions::default().with_n_blocks(2).with_absolute(true);
/// assert_eq!(find_blocks_with(x.view(), &options)?.labels, [0, 1, 0, 1]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn find_blocks_with(x: ArrayView2<f64>, options: &FindBlocksOptions) -> Result<FoundBlocks> {
    let (rows, columns) = x.dim();
    require!(columns >= 2, "x", "needs at least 2 columns, but has {columns}");
    let needed = if options.n_blocks.is_some() { 2 } else { FEWEST_ROWS };
    if rows < needed {
        return Err(Error::TooFewRows { group: None, rows, needed });
    }
    let faults = DataView::from(x).faults()?;
    if faults.is_empty() {
        return Ok(FoundBlocks { labels: cluster(x, options)?, cautions: Vec::new() });
    }
    let varies = |column: &usize| faults.binary_search_by_key(column, |fault| fault.0).is_err();
    let kept = Vec::from_iter((0..columns).filter(varies));
    if kept.len() < 2 {
        return Err(Error::ConstantColumn { column: faults[0].0, group: None });
    }
    let found = cluster(x.select(Axis(1), &kept).view(), options)?;
    let mut labels = vec![found.iter().max().map_or(0, |last| last + 1); columns];
    kept.into_iter().zip(found).for_each(|(column, label)| labels[column] = label);
    let caution = Caution::of_faults(x.into(), "the last block is set aside for that", "")?;
    Ok(FoundBlocks { labels, cautions: vec![caution] })
}

/// The blocks of columns that all vary.
fn cluster(x: ArrayView2<f64>, options: &FindBlocksOptions) -> Result<Vec<u32>> {
    let (FindBlocksOptions { n_blocks, absolute }, columns) = (*options, x.ncols());
    let valid = n_blocks.is_none_or(|count| (1..=columns).contains(&count));
    require!(valid, "n_blocks", "must be from 1 to the number of columns, {columns}");
    ensure_memory("the clustering", 40.0 * (columns as f64).powi(2))?;
    // Two columns that never vary together show no dependence.
    let taus =
        matrix(x, &Default::default())?.mapv_into(|tau| if tau.is_nan() { 0.0 } else { tau });
    let signs = absolute.then(|| taus.mapv(|tau| if tau == 0.0 { 0.0 } else { tau.signum() }));
    let taus = if absolute { taus.mapv_into(f64::abs) } else { taus };
    let merges = ward(&taus)?;
    let splits: Vec<bool> = match n_blocks {
        Some(count) => (0..merges.len()).map(|step| step + count >= columns).collect(),
        None => {
            let noise = noise_scatter(x, signs.as_ref(), &merges)?;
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
    // A cluster's sums replace the row of its first member.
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
fn noise_scatter(
    x: ArrayView2<f64>,
    signs: Option<&Array2<f64>>,
    merges: &[Merge],
) -> Result<Vec<f64>> {
    let keys = halving_keys(x, signs)?;
    let mut mean = vec![0.0; merges.len()];
    for bit in 0..HALVINGS {
        let half = |side: u64| {
            let is_inside = |&row: &u32| keys[row as usize] >> bit & 1 == side;
            let rows = Vec::from_iter((0..keys.len() as u32).filter(is_inside));
            matrix(select_rows(x, &rows)?.view(), &Default::default())
        };
        let noise =
            (half(0)? - half(1)?).mapv_into(|twice| if twice.is_nan() { 0.0 } else { twice / 2.0 });
        let found = scatter(if let Some(signs) = signs { noise * signs } else { noise }, merges)?;
        mean.iter_mut().zip(found).for_each(|(mean, one)| *mean += one / HALVINGS as f64);
    }
    Ok(mean)
}

/// A hash of each row's ranks. With the `signs` of the taus, no column's own sign changes it.
fn halving_keys(x: ArrayView2<f64>, signs: Option<&Array2<f64>>) -> Result<Vec<u64>> {
    let columns = RankedColumn::of_columns(x)?;
    let level = |column: usize, row: usize| columns[column].ranks.levels()[row];
    let centred = |column: usize, row: usize| {
        let (own, span) =
            (&columns[column], columns[column].ranks.span(level(column, row) as usize));
        if own.has(row) { (span.start + span.end) as i64 - own.n_values() as i64 } else { 0 }
    };
    hash_rows(x.dim(), |row, column| match signs {
        None => level(column, row).into(),
        Some(signs) => match centred(0, row).signum() * signs[[0, column]] as i64 {
            0 => centred(column, row).unsigned_abs(),
            side => (side * centred(column, row)) as u64,
        },
    })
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
