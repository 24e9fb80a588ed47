//! Joins rows that are close in the covariates, and scores the concordance of each pair.

use std::collections::HashMap;

use ndarray::ArrayView2;
use rand::RngExt;

use super::basis::Basis;
use super::clusters::{Clusters, choose_block_length};
use super::concordance::{Response, responses, untied_shares};
use super::encoding::{Encoded, Feature, Shape};
use super::graph::Graph;
use super::margins::fit_margins;
use super::neighbors::{Axis, Exclusion, KdTree, OUT_OF_REACH};
use super::pairwise::pairwise_responses;
use super::reliability;
use super::skew::Regressors;
use super::variables::{FEWEST_ROWS, Variable, oriented};
use super::weighting::link_weights;
use crate::covariate::Covariate;
use crate::error::require;
use crate::kendall::normalized;
use crate::ranks::{Ranks, Subset, gather, hash_rows, map_in_order, row_keys};
use crate::resample::stream;
use crate::rows::{Dependence, RowModel};
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Caution, Error, Result};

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
    /// Where `z` is a matrix: the positions of its columns that hold codes of categories: 0, 1, 2, ...
    pub categorical: &'a [usize],
    /// How many nearest rows each row is paired with. By default 20, or a quarter of the rows if
    /// that is less. A regression takes up to 250 where every row has so many with equal covariates.
    pub neighbors: Option<usize>,
    /// Whether a fit of each margin's location and scale on `z` is taken out first. On by default.
    pub adjust_margins: bool,
    /// Rows that may be dependent are not paired, and standard errors allow for them.
    pub dependence: Dependence<'a>,
    /// One sampling weight per row, of any scale.
    pub weights: Option<&'a [f64]>,
    /// Whether `x` may hold NaN, and each pair of its columns uses the rows that it has. The pairs
    /// for a learner do not allow it.
    pub pairwise: bool,
}

impl Default for PairOptions<'_> {
    fn default() -> Self {
        Self {
            categorical: &[],
            neighbors: None,
            adjust_margins: true,
            dependence: Dependence::Independent,
            weights: None,
            pairwise: false,
        }
    }
}

/// Pairs of nearby rows. Rows are arranged so that neighbours are close in memory, and a row's
/// index in that arrangement is its *position*.
pub(super) struct Pairs {
    /// The row at each position.
    pub rows: Vec<u32>,
    pub graph: Graph,
    /// By link.
    pub responses: Vec<Response>,
    pub clusters: Clusters,
    pub block_length: Option<usize>,
    pub neighbors: usize,
    /// The factor by which variances grow, since the fit of the margins uses up rows.
    pub inflation: f64,
    /// The variance of the mean tau is at least this.
    pub least_variance: f64,
    pub cautions: Vec<Caution>,
    /// A warning that concerns only how tau varies, and not its mean.
    pub slope_caution: Option<Caution>,
}

/// What the pairs are for.
#[derive(Clone, Copy)]
pub(super) enum Purpose<'a> {
    /// Estimates with standard errors.
    Inference,
    /// Data for a learner. Labels of folds confine each row's pairs to the rows that share its own.
    Learning(Option<&'a [u32]>),
}

impl Pairs {
    pub(super) fn new(
        x: ArrayView2<f64>,
        z: Encoded,
        options: &PairOptions,
        purpose: Purpose,
    ) -> Result<Self> {
        let (count, dependence) = (x.nrows(), options.dependence);
        let mut neighbors = count_neighbors(count, options.neighbors)?;
        let by_row = 50.0 * neighbors as f64 + 60.0 * x.ncols() as f64;
        let by_row = by_row + 40.0 * z.values.ncols() as f64 + 1200.0;
        ensure_memory("the pairs of neighbors", count as f64 * by_row)?;
        let weights = options.weights.map(|given| normalized(given, count)).transpose()?;
        let (x, z) = oriented(x, z, options.pairwise)?;
        refuse_redundant(&x, &z.encoded)?;
        let (folds, factors) = match purpose {
            Purpose::Learning(folds) => (folds, None),
            Purpose::Inference => (None, dependence.balancing_factors(count)?),
        };
        let order = match dependence {
            Dependence::Serial(_) => (0..count as u32).collect(),
            Dependence::Units(units) => canonical_order(&x, &z.encoded, units, weights.as_deref())?,
            _ => canonical_order(&x, &z.encoded, &[], weights.as_deref())?,
        };
        let tree = KdTree::new(axes(&z, &order, folds), order)?;
        let rows = &tree.rows[..];
        let [weights, factors] = [weights, factors].map(|all| Some(gather(&all?, rows)));
        let basis = Basis::new(&z, rows, factors.clone())?;
        let fits = fit_margins(&x, &z, &basis, rows, options.adjust_margins)?;
        let row_model = dependence.model(count, || choose_block_length(&fits, &basis, rows))?;
        if options.neighbors.is_none() && z.encoded.ranks.iter().all(Ranks::has_ties) {
            neighbors = neighbors.max(count_equal_rows(&z.encoded.ranks, &row_model));
        }
        let slope_caution = reliability::of_close_pairs(&x, &fits, rows, &z.encoded.ranks)?;
        let jumps = match row_model {
            RowModel::Independent => reliability::of_jumps(&fits, rows, &z.encoded.ranks)?,
            _ => None,
        };
        drop(z);
        let clusters = Clusters::new(&row_model, rows)?;
        let nearest = tree.nearest(neighbors, &exclusion(&row_model, rows, factors.as_deref()))?;
        let caution = reliability::of_margins(&fits, &nearest, neighbors, &clusters)?;
        let graph = Graph::new(&nearest, neighbors)?;
        drop(nearest);
        require!(graph.n_pairs() > 0, "units", "has only one unit, but many are needed");
        let tied = if x.iter().any(|own| own.ranks.has_ties()) { fits.len() } else { 0 };
        let shares = map_in_order(tied, |k| untied_shares(&fits[k].residuals, &graph, &basis))?;
        let weights = link_weights(&graph, weights.as_deref(), factors.as_deref())?;
        let has_weight = weights.as_ref().is_none_or(|all| all.iter().any(|&own| own > 0.0));
        require!(has_weight, "weights", "leave no two nearby rows that both have weight");
        let (mut responses, loss, left_out) = if x.iter().all(Variable::is_complete) {
            (responses(&fits, &shares, &graph)?, 1.0, None)
        } else {
            let found = pairwise_responses(&fits, &shares, &graph, weights.as_deref())?;
            (found.responses, found.loss, found.caution)
        };
        for (own, weight) in responses.iter_mut().zip(weights.iter().flatten()) {
            (own.concordance, own.weight) = (own.concordance * weight, own.weight * weight);
        }
        let slopes = fits.iter().map(|fit| fit.slopes).sum::<f64>() / fits.len() as f64;
        let used = if slopes > 0.0 { slopes * clusters.design_effect(&fits, &basis)? } else { 0.0 };
        let least = reliability::variance_if_independent(&shares, &graph, weights.as_deref());
        Ok(Self {
            rows: tree.rows,
            graph,
            responses,
            clusters,
            block_length: row_model.block_length(dependence),
            neighbors,
            inflation: 1.0 / (1.0 - used / basis.count).max(0.5),
            least_variance: loss * least.unwrap_or(0.0),
            slope_caution,
            cautions: caution.or(jumps).into_iter().chain(left_out).collect(),
        })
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
    z: &[Covariate],
    options: &PairOptions,
) -> Result<Encoded> {
    let (rows, columns) = x.dim();
    require!(columns >= 2, "x", "needs at least 2 columns, but has {columns}");
    require!(!z.is_empty(), "z", "has no columns");
    require!(z[0].len() == rows, "z", "has {} rows, but x has {rows}", z[0].len());
    let reason = "applies to a matrix; a covariate says itself whether it is categorical";
    require!(options.categorical.is_empty(), "categorical", "{reason}");
    if rows < FEWEST_ROWS {
        return Err(Error::TooFewRows { group: None, rows, needed: FEWEST_ROWS });
    }
    Encoded::new(z, rows, 1, "z")
}

pub(super) fn count_neighbors(rows: usize, given: Option<usize>) -> Result<usize> {
    let count = given.unwrap_or(NEIGHBORS.min(rows / 4));
    require!(
        (1..rows).contains(&count),
        "neighbors",
        "must be from 1 to {}, the number of other rows, but is {count}",
        rows - 1
    );
    Ok(count)
}

/// The rows of a dominant unit, whose `factors` are under 1, would else be everyone's neighbors.
fn exclusion(row_model: &RowModel, rows: &[u32], factors: Option<&[f64]>) -> Exclusion {
    let (labels, separation) = match row_model {
        RowModel::Units { labels, .. } => (gather(labels, rows), 1),
        RowModel::Blocks(length) => (rows.to_vec(), *length as u32),
        RowModel::Independent => (rows.to_vec(), 1),
    };
    let barred = factors.into_iter().flatten().map(|&factor| factor < 1.0).collect();
    Exclusion { labels, separation, barred }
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
fn refuse_redundant(x: &[Variable], z: &Encoded) -> Result<()> {
    for (column, own) in x.iter().enumerate() {
        let rows = || (0..z.values.nrows()).map(|row| own.index(row).is_some());
        let subset = (!own.is_complete()).then(|| Subset::new(rows()));
        if !rows().any(|has| has) {
            continue;
        }
        let own = &own.ranks;
        if own.is_nearly_constant() {
            return Err(Error::ConstantColumn { column, group: None });
        }
        for (k, covariate) in z.ranks.iter().enumerate() {
            checkpoint()?;
            let restricted = subset.as_ref().map(|subset| covariate.restrict(subset));
            let covariate = restricted.as_ref().unwrap_or(covariate);
            let (last, both) =
                (own.n_levels() as u32 - 1, || own.levels().iter().zip(covariate.levels()));
            if both().all(|(a, b)| a == b) || both().all(|(a, b)| a + b == last) {
                let (argument, title) = (z.arguments[k], &z.encoding.titles[k]);
                return Err(Error::RepeatedColumn { column, argument, covariate: title.clone() });
            }
        }
    }
    Ok(())
}

/// An order of the rows that follows from their values, and looks random. The codes of categories
/// only break ties, so that the reference level hardly matters.
fn canonical_order(
    x: &[Variable],
    z: &Encoded,
    units: &[u32],
    weights: Option<&[f64]>,
) -> Result<Vec<u32>> {
    let Encoded { ranks: z, encoding, .. } = z;
    let level = |own: &Variable, row: usize| own.level(row).unwrap_or(u32::MAX);
    let mut mixed = hash_rows((z[0].len(), x.len()), |row, column| level(&x[column], row).into())?;
    for (column, _) in z.iter().zip(&encoding.levels).filter(|(_, levels)| levels.is_none()) {
        let keys = row_keys(std::slice::from_ref(column))?;
        mixed
            .iter_mut()
            .zip(keys)
            .for_each(|(sum, key)| *sum = sum.wrapping_add(key.rotate_left(1)));
    }
    let keys = Ranks::of_integers(&mixed.into_iter().map(|key| key as i64).collect::<Vec<_>>())?;
    let values = |row: u32| {
        let levels = z.iter().map(move |column| column.levels()[row as usize]);
        let levels = levels.chain(x.iter().map(move |own| level(own, row as usize)));
        levels.chain(units.get(row as usize).copied())
    };
    let mut order = keys.order().to_vec();
    for tie in keys.ties() {
        checkpoint()?;
        let weight = |row: u32| weights.map(|all| all[row as usize].to_bits());
        order[tie]
            .sort_unstable_by(|&a, &b| values(a).cmp(values(b)).then(weight(a).cmp(&weight(b))));
    }
    Ok(order)
}

/// The coordinates in which neighbours are found.
fn axes(z: &Regressors, order: &[u32], folds: Option<&[u32]>) -> Vec<Axis> {
    let (Encoded { values, encoding, .. }, mut axes) = (&z.encoded, Vec::new());
    let numeric = |values| Axis { values, cap: f64::INFINITY };
    for (column, values) in values.columns().into_iter().enumerate() {
        // The cosine and the sine of a cycle share one covariate's variance.
        let along = |own: &Feature| {
            let share = if own.shape == Shape::Linear { 1.0 } else { 0.5f64.sqrt() };
            numeric(values.iter().map(|&value| share * own.standardized(value)).collect())
        };
        match (&z.scores[column], encoding.levels[column]) {
            (Some(scores), _) => axes.push(numeric(scores.clone())),
            (_, None) => axes.extend(encoding.features_of(column).map(along)),
            _ => axes.push(Axis {
                values: values.iter().map(|code| code * LEVEL_DISTANCE).collect(),
                cap: LEVEL_DISTANCE,
            }),
        }
    }
    if z.encoded.ranks.iter().all(Ranks::has_ties) {
        let (mut spread, mut random) = (vec![0.0; order.len()], stream(0, 0));
        order.iter().for_each(|&row| spread[row as usize] = SPREAD * random.random::<f64>());
        axes.push(numeric(spread));
    }
    let apart = |folds: &[u32]| folds.iter().map(|&fold| f64::from(fold) * OUT_OF_REACH).collect();
    axes.extend(folds.map(apart).map(numeric));
    axes
}
