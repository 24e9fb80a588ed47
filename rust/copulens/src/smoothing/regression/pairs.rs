//! Joins rows that are close in the covariates, and scores the concordance of each pair.

use std::collections::HashMap;

use ndarray::ArrayView2;
use rand::RngExt;

use super::basis::Basis;
use super::clusters::{Clusters, choose_block_length};
use super::concordance::{Response, responses};
use super::encoding::Encoding;
use super::graph::Graph;
use super::neighbors::{Axis, Exclusion, KdTree, OUT_OF_REACH};
use super::residuals::{self, MarginModel};
use super::skew::scores_of_skewed;
use crate::error::require;
use crate::ranks::{Ranks, contiguous, gather, map_in_order, row_keys};
use crate::resample::stream;
use crate::rows::{Dependence, RowModel};
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Error, Result};

const FEWEST_ROWS: usize = 20;
/// More neighbours would cut the variance by at most a sixth at a tau of 0, and add bias.
const NEIGHBORS: usize = 20;
/// Where all rows have many with equal covariates, the default grows up to this many neighbours,
/// and up to this many in all, which bounds the time and the memory.
const MOST_EQUAL_NEIGHBORS: usize = 250;
const MOST_EQUAL_LINKS: usize = 2_000_000;
/// Two levels of a category are as far apart as this many standard deviations of a number.
const LEVEL_DISTANCE: f64 = 3.0;
/// The length of the axis that spreads rows with equal covariates, so that they do not all choose
/// the same neighbours.
const SPREAD: f64 = 1e-4;

/// How rows are paired.
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct PairOptions<'a> {
    /// The positions of the columns of `z` that hold codes of categories: 0, 1, 2, ...
    pub categorical: &'a [usize],
    /// How many nearest rows each row is paired with. By default 20, or a quarter of the rows if
    /// that is less. A regression takes up to 250 where every row has so many with equal covariates.
    pub neighbors: Option<usize>,
    /// Whether a fit of each margin's location and scale on `z` is taken out first. On by default.
    pub adjust_margins: bool,
    /// Rows that may be dependent are not paired, and standard errors allow for them.
    pub dependence: Dependence<'a>,
}

impl Default for PairOptions<'_> {
    fn default() -> Self {
        let dependence = Dependence::Independent;
        Self { categorical: &[], neighbors: None, adjust_margins: true, dependence }
    }
}

/// Pairs of nearby rows. Rows are arranged so that neighbours are close in memory, and a row's
/// index in that arrangement is its *place*.
pub(super) struct Pairs {
    /// The row at each place.
    pub rows: Vec<u32>,
    pub graph: Graph,
    /// By link.
    pub responses: Vec<Response>,
    pub clusters: Clusters,
    pub block_length: Option<usize>,
    pub neighbors: usize,
    /// The factor by which variances grow, since the fit of the margins uses up rows.
    pub inflation: f64,
}

impl Pairs {
    /// `folds` gives each row a label, and confines its pairs to the rows that share it.
    pub(super) fn new(
        x: ArrayView2<f64>,
        z: ArrayView2<f64>,
        encoding: &Encoding,
        options: &PairOptions,
        folds: Option<&[u32]>,
    ) -> Result<Self> {
        let mut neighbors = count_neighbors(x.nrows(), options.neighbors)?;
        let by_row = 50.0 * neighbors as f64 + 60.0 * x.ncols() as f64 + 40.0 * z.ncols() as f64;
        ensure_memory("the pairs of neighbors", x.nrows() as f64 * (by_row + 1200.0))?;
        let x = Ranks::of_columns(x)?;
        let ranks = map_in_order(z.ncols(), |column| Ranks::new(&contiguous(z.column(column))))?;
        refuse_redundant(&x, &ranks)?;
        let order = match options.dependence {
            Dependence::Serial(_) => (0..z.nrows() as u32).collect(),
            Dependence::Units(units) => canonical_order(&x, &ranks, encoding, units)?,
            _ => canonical_order(&x, &ranks, encoding, &[])?,
        };
        let scores = scores_of_skewed(z, &ranks, encoding)?;
        let tree = KdTree::new(axes(z, &ranks, &scores, encoding, &order, folds), order)?;
        let basis = Basis::new(z, &ranks, &scores, encoding, &tree.rows)?;
        drop(scores);
        let (residuals, slopes) = if options.adjust_margins {
            let model = MarginModel::new(&basis)?;
            let fit = |column: usize| model.residuals(&x[column], &tree.rows);
            let (residuals, slopes): (Vec<_>, Vec<_>) =
                map_in_order(x.len(), fit)?.into_iter().unzip();
            (residuals, slopes.iter().sum::<f64>() / x.len() as f64)
        } else {
            (x.iter().map(|column| residuals::unadjusted(column, &tree.rows)).collect(), 0.0)
        };
        let automatic = || choose_block_length(&residuals, &basis, &tree.rows);
        let row_model = options.dependence.model(z.nrows(), automatic)?;
        let exclusion = match &row_model {
            RowModel::Units { labels, .. } => {
                Exclusion { labels: gather(labels, &tree.rows), separation: 1 }
            }
            RowModel::Blocks(length) => {
                Exclusion { labels: tree.rows.clone(), separation: *length as u32 }
            }
            RowModel::Independent => Exclusion { labels: tree.rows.clone(), separation: 1 },
        };
        if options.neighbors.is_none() && ranks.iter().all(Ranks::has_ties) {
            neighbors = neighbors.max(count_equal_rows(&ranks, &row_model));
        }
        let graph = Graph::new(&tree.nearest(neighbors, &exclusion)?, neighbors)?;
        require!(graph.n_pairs() > 0, "units", "has only one unit, but many are needed");
        let responses = responses(&residuals, x.iter().any(Ranks::has_ties), &graph, &basis)?;
        let clusters = Clusters::new(&row_model, &tree.rows)?;
        let used =
            if slopes > 0.0 { slopes * clusters.design_effect(&residuals, &basis)? } else { 0.0 };
        let block_length = match (row_model, options.dependence) {
            (RowModel::Blocks(length), _) => Some(length),
            (_, Dependence::Serial(_)) => Some(1),
            _ => None,
        };
        let inflation = 1.0 / (1.0 - used / z.nrows() as f64).max(0.5);
        Ok(Self { rows: tree.rows, graph, responses, clusters, block_length, neighbors, inflation })
    }

    /// The sums of the concordances and of the weights, over the pairs.
    pub(super) fn totals(&self) -> Response {
        let add = |[y, w]: [f64; 2], own: &Response| [y + own.concordance, w + own.weight];
        let [concordance, weight] = self.responses.iter().fold([0.0; 2], add).map(|sum| sum / 2.0);
        Response { concordance, weight }
    }
}

/// Checks the shapes, and reads the kinds and scales of the covariates.
pub(super) fn encode_covariates(
    x: ArrayView2<f64>,
    z: ArrayView2<f64>,
    options: &PairOptions,
) -> Result<Encoding> {
    let (rows, columns) = x.dim();
    require!(columns >= 2, "x", "needs at least 2 columns, but has {columns}");
    require!(z.nrows() == rows, "z", "has {} rows, but x has {rows}", z.nrows());
    require!(z.ncols() >= 1, "z", "has no columns");
    if rows < FEWEST_ROWS {
        return Err(Error::TooFewRows { group: None, rows, needed: FEWEST_ROWS });
    }
    Encoding::new(z, options.categorical, "z")
}

fn count_neighbors(rows: usize, given: Option<usize>) -> Result<usize> {
    let count = given.unwrap_or(NEIGHBORS.min(rows / 4));
    require!(
        (1..rows).contains(&count),
        "neighbors",
        "must be from 1 to {}, the number of other rows, but is {count}",
        rows - 1
    );
    Ok(count)
}

/// How many independent rows with exactly its own covariates every row has, up to a limit. Such
/// pairs add no bias, and with few of them the result would hang on which ones are chosen.
fn count_equal_rows(z: &[Ranks], row_model: &RowModel) -> usize {
    let rows = z[0].len();
    let most = MOST_EQUAL_NEIGHBORS.min(MOST_EQUAL_LINKS / rows);
    if most <= NEIGHBORS {
        return 0;
    }
    let cell = |row: usize| z.iter().map(|column| column.levels()[row]).collect::<Vec<_>>();
    let mut cells: HashMap<Vec<u32>, Vec<usize>> = HashMap::new();
    (0..rows).for_each(|row| cells.entry(cell(row)).or_default().push(row));
    let partners = |members: &Vec<usize>| {
        let excluded = match row_model {
            RowModel::Independent => 1,
            RowModel::Blocks(length) => 2 * length - 1,
            RowModel::Units { labels, .. } => {
                let mut units: Vec<u32> = members.iter().map(|&row| labels[row]).collect();
                units.sort_unstable();
                units.chunk_by(|a, b| a == b).map(<[u32]>::len).max().unwrap_or(1)
            }
        };
        members.len().saturating_sub(excluded)
    };
    cells.values().map(partners).fold(most, usize::min)
}

/// Refuses a column that does not vary, or not once a covariate is known.
fn refuse_redundant(x: &[Ranks], z: &[Ranks]) -> Result<()> {
    for (column, own) in x.iter().enumerate() {
        if own.is_nearly_constant() {
            return Err(Error::ConstantColumn { column, group: None });
        }
        for (position, covariate) in z.iter().enumerate() {
            checkpoint()?;
            let (last, both) =
                (own.n_levels() as u32 - 1, || own.levels().iter().zip(covariate.levels()));
            require!(
                !(both().all(|(a, b)| a == b) || both().all(|(a, b)| a + b == last)),
                "z",
                "repeats a variable: its column at position {position} fixes the column of x at \
                 position {column}, which leaves no dependence to measure; drop it from z"
            );
        }
    }
    Ok(())
}

/// An order of the rows that follows from their values, and looks random. The codes of categories
/// only break ties, so that the reference level hardly matters.
fn canonical_order(
    x: &[Ranks],
    z: &[Ranks],
    encoding: &Encoding,
    units: &[u32],
) -> Result<Vec<u32>> {
    let mut mixed = row_keys(x);
    for (column, _) in z.iter().zip(&encoding.levels).filter(|(_, levels)| levels.is_none()) {
        let keys = row_keys(std::slice::from_ref(column));
        mixed
            .iter_mut()
            .zip(keys)
            .for_each(|(sum, key)| *sum = sum.wrapping_add(key.rotate_left(1)));
    }
    let keys = Ranks::of_integers(&mixed.into_iter().map(|key| key as i64).collect::<Vec<_>>())?;
    let values = |row: u32| {
        let levels = z.iter().chain(x).map(move |column| column.levels()[row as usize]);
        levels.chain(units.get(row as usize).copied())
    };
    let mut order = keys.order().to_vec();
    for tie in keys.ties() {
        checkpoint()?;
        order[tie].sort_unstable_by(|&a, &b| values(a).cmp(values(b)));
    }
    Ok(order)
}

/// The coordinates in which neighbours are found.
fn axes(
    z: ArrayView2<f64>,
    ranks: &[Ranks],
    scores: &[Option<Vec<f64>>],
    encoding: &Encoding,
    order: &[u32],
    folds: Option<&[u32]>,
) -> Vec<Axis> {
    let numeric = |values| Axis { values, cap: f64::INFINITY };
    let axis = |column: usize| {
        let values = z.column(column).into_iter();
        match (&scores[column], encoding.numeric(column)) {
            (Some(scores), _) => numeric(scores.clone()),
            (_, Some(own)) => numeric(values.map(|&value| own.standardized(value)).collect()),
            _ => Axis {
                values: values.map(|code| code * LEVEL_DISTANCE).collect(),
                cap: LEVEL_DISTANCE,
            },
        }
    };
    let mut axes: Vec<Axis> = (0..z.ncols()).map(axis).collect();
    if ranks.iter().all(Ranks::has_ties) {
        let (mut spread, mut random) = (vec![0.0; order.len()], stream(0, 0));
        order.iter().for_each(|&row| spread[row as usize] = SPREAD * random.random::<f64>());
        axes.push(numeric(spread));
    }
    let apart = |folds: &[u32]| folds.iter().map(|&fold| f64::from(fold) * OUT_OF_REACH).collect();
    axes.extend(folds.map(apart).map(numeric));
    axes
}

/// Pairs of nearby rows as data for any regression method. See [`nearby_pairs`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NearbyPairs {
    /// The two rows of each pair.
    pub rows: Vec<[u32; 2]>,
    /// From -1 to 1 without ties. Its weighted mean, given the covariates, is the conditional tau-b.
    pub concordances: Vec<f64>,
    /// Above 0 and at most 1. Without ties they are all 1.
    pub weights: Vec<f64>,
    /// How many nearest rows each row was paired with.
    pub neighbors: usize,
    /// The block length, if the rows are in time order.
    pub block_length: Option<usize>,
}

/// The pairs on which [`tau_regression`](super::tau_regression) is fitted, less those that are tied in all of `x`.
///
/// With `folds`, one label per row, only rows with the same label are paired. That gives test
/// sets for cross-validation that share no row.
///
/// # Errors
/// As for [`tau_regression`](super::tau_regression), and if `folds` has the wrong length.
///
/// ```
/// use copulens::{ndarray::Array2, smoothing::nearby_pairs};
///
/// let x = Array2::from_shape_fn((100, 2), |(row, _)| (row * 37 % 101) as f64);
/// let z = Array2::from_shape_fn((100, 1), |(row, _)| row as f64);
/// let pairs = nearby_pairs(x.view(), z.view(), None, &Default::default())?;
/// assert!(pairs.concordances.iter().all(|&concordance| concordance == 1.0));
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn nearby_pairs(
    x: ArrayView2<f64>,
    z: ArrayView2<f64>,
    folds: Option<&[u32]>,
    options: &PairOptions,
) -> Result<NearbyPairs> {
    let encoding = encode_covariates(x, z, options)?;
    let labels = folds.map_or(x.nrows(), <[u32]>::len);
    require!(labels == x.nrows(), "folds", "has {labels} rows, but x has {}", x.nrows());
    let neighbors = Some(count_neighbors(x.nrows(), options.neighbors)?);
    let pairs = Pairs::new(x, z, &encoding, &PairOptions { neighbors, ..*options }, folds)?;
    let (mut rows, mut concordances, mut weights) = (Vec::new(), Vec::new(), Vec::new());
    for (place, &row) in pairs.rows.iter().enumerate() {
        checkpoint()?;
        for link in pairs.graph.links(place) {
            let (other, response) = (pairs.graph.partners[link] as usize, pairs.responses[link]);
            if place < other && response.weight > 0.0 {
                rows.push([row, pairs.rows[other]]);
                concordances.push(response.concordance / response.weight);
                weights.push(response.weight);
            }
        }
    }
    let (neighbors, block_length) = (pairs.neighbors, pairs.block_length);
    Ok(NearbyPairs { rows, concordances, weights, neighbors, block_length })
}
