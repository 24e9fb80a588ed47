//! Prepares the variables, and turns the summaries of the tiles into p-values.

use ndarray::{Array1, Array2, ArrayView2, Axis, stack};
use rand::Rng;

use super::margins::differ_on_average;
use super::plan::Effort;
use super::profile::varies;
use super::rows::StackedRows;
use super::tile::Tile;
use super::{
    Edge, EdgeSet, FoundEdge, NetworkComparison, NetworkOptions, Plan, TileSummary, Variable, given,
};
use crate::error::require;
use crate::infer::{Adjustment, Histogram, Outcome, PooledNull, pooled_p_values, standardized};
use crate::ranks::{gather, map_in_order};
use crate::resample::{Method, Replicates};
use crate::runtime::{Progress, checkpoint, ensure_memory};
use crate::{Caution, DataView, Error, Groups, Result};

/// The variables whose edges are all kept, for a picture.
const LEADING_VARIABLES: usize = 150;
/// What preparing a variable needs for each row.
const ROW_BYTES: f64 = 160.0;
/// What a tile's summary holds apart from its passes.
const SUMMARY_BYTES: f64 = 7e5;

/// A comparison whose tiles may be worked through elsewhere, by [`Plan::summarize`].
#[derive(Debug)]
pub struct Comparison {
    plan: Plan,
    /// `None` for a variable that takes no part.
    variables: Vec<Option<Variable>>,
    modules: Vec<Vec<usize>>,
    effort: Effort,
    adjust: Adjustment,
    level: f64,
}

/// The sums of the tiles' passes. Row 0 is the observed one, and a column is a variable.
struct Totals {
    sums: Array2<f64>,
    counts: Array2<f64>,
    largest: Array1<f64>,
}

impl Comparison {
    /// Checks and prepares the data.
    ///
    /// # Errors
    /// As for [`compare_networks`](super::compare_networks).
    pub fn new(x: DataView, groups: &Groups, options: &NetworkOptions) -> Result<Self> {
        let (rows, columns, NetworkOptions { adjust, level, .. }) =
            (x.nrows(), x.ncols(), *options);
        require!(columns >= 2, "x", "needs at least 2 columns, but has {columns}");
        require!(level > 0.0 && level < 1.0, "level", "must be between 0 and 1, but is {level}");
        require!(options.n_resamples != Some(0), "n_resamples", "must be at least 1");
        let unknown = options.modules.iter().flatten().find(|&&variable| variable >= columns);
        require!(unknown.is_none(), "modules", "names a variable beyond the {columns} of x");
        let is_ordinal = options.measure.estimator(options.q)?.is_ordinal();
        let per_variable = 128.0 * groups.count() as f64;
        let at_work = ROW_BYTES * rows as f64 * rayon::current_num_threads().min(columns) as f64;
        let stored = 12.0 * x.n_entries() as f64 + per_variable * columns as f64;
        ensure_memory("the variables", stored + at_work)?;
        let covariates = given::numbers(options.given, rows)?;
        let (stacked, sources) = StackedRows::new(x, groups, options, &covariates)?;
        let ranges = stacked.ranges();
        let designs = map_in_order(ranges.len(), |group| {
            given::design(options.given, &covariates, (group, &sources[ranges[group].clone()]))
        })?;
        let effort = Effort::new(options, stacked.len());
        let plan = Plan::new(stacked, designs.iter().map(|own| own.rank()).collect(), options);
        let over = |kept: Vec<usize>| {
            let n_resamples = effort.n_resamples([kept.len()].into_iter());
            plan.over(kept, effort, n_resamples)
        };
        ensure_memory("the permutations", bytes_of(&over((0..columns).collect())))?;

        let progress = Progress::begin(columns);
        let mut variables = map_in_order(columns, |column| {
            progress.advance(1)?;
            let mut values = gather(&x.dense_column(column), &sources);
            let is_usable = is_ordinal || !values.iter().any(|value| value.is_infinite());
            require!(is_usable, "x", "has infinite values; use a measure of ranks, such as 'tau'");
            let mut stream = plan.resampling().side_stream(1 + column as u64);
            given::remove(&designs, &ranges, &mut values, &mut stream)?;
            let mut varying = ranges.iter().filter(|&group| {
                varies(&Vec::from_iter(
                    values[group.clone()].iter().copied().filter(|v| !v.is_nan()),
                ))
            });
            let takes_part = varying.nth(1).is_some();
            takes_part
                .then(|| Variable::new(values, &ranges, is_ordinal, stream.next_u64()))
                .transpose()
        })?;
        let kept: Vec<usize> = (0..columns).filter(|&own| variables[own].is_some()).collect();
        if let Some(column) = variables.iter().position(Option::is_none).filter(|_| kept.len() < 2)
        {
            let values = gather(&x.dense_column(column), &sources);
            let group = ranges.iter().position(|group| !varies(&values[group.clone()]));
            return Err(Error::ConstantColumn { column, group });
        }
        if differ_on_average(&Vec::from_iter(variables.iter().flatten().map(|own| own.shift))) {
            variables.iter_mut().flatten().for_each(|own| own.has_unlike_margins = true);
        }
        let distinct = |module: &Vec<usize>| {
            let mut members = module.clone();
            members.sort_unstable();
            members.dedup();
            members.retain(|&own| variables[own].is_some());
            members
        };
        let modules = options.modules.iter().map(distinct).collect();
        Ok(Self { plan: over(kept), variables, modules, effort, adjust, level })
    }

    /// What every tile needs.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The variables of one of the plan's blocks.
    pub fn block(&self, block: usize) -> Vec<&Variable> {
        self.variables_of(self.plan.blocks.get(block).map_or(&[], Vec::as_slice))
    }

    fn variables_of(&self, columns: &[usize]) -> Vec<&Variable> {
        columns.iter().filter_map(|&column| self.variables[column].as_ref()).collect()
    }

    fn with_tile<T>(
        &self,
        plan: &Plan,
        blocks: [usize; 2],
        work: impl FnOnce(Tile) -> Result<T>,
    ) -> Result<T> {
        let [down, across] = blocks.map(|block| self.variables_of(&plan.blocks[block]));
        work(Tile::new(plan, blocks, [&down, &across])?)
    }

    fn summaries(&self, plan: &Plan, progress: &Progress) -> Result<Vec<TileSummary>> {
        let summarize = |blocks| self.with_tile(plan, blocks, |tile| tile.summarize(progress));
        plan.tiles().into_iter().map(summarize).collect()
    }

    /// Works through all tiles here.
    ///
    /// # Errors
    /// As for [`finish`](Self::finish).
    pub fn run(&self) -> Result<NetworkComparison> {
        let summaries = self.summaries(&self.plan, &Progress::begin(self.plan.steps()))?;
        self.finish(summaries)
    }

    /// The result, from the summary of each of the plan's tiles in their order.
    ///
    /// # Errors
    /// If no edge is defined, or those that are found cannot fit in memory.
    pub fn finish(&self, summaries: Vec<TileSummary>) -> Result<NetworkComparison> {
        require!(summaries.len() == self.plan.tiles().len(), "executor", "lost some of the tiles");
        let totals = Totals::new(&self.plan, &summaries);
        let (mut observed, mut permuted) = (Histogram::default(), Histogram::default());
        for summary in &summaries {
            observed.merge(&summary.observed);
            permuted.merge(&summary.permuted);
        }
        require!(
            observed.total() > 0,
            "x",
            "has no pair of columns that both vary on the rows that they share, in two groups"
        );
        let null = PooledNull::new(&permuted);
        let edges = self.found_edges(summaries, &null, &observed)?;

        let columns = self.plan.blocks.concat();
        let mut means = Array2::from_elem((totals.sums.nrows(), self.variables.len()), f64::NAN);
        for (own, &column) in columns.iter().enumerate() {
            means
                .column_mut(column)
                .assign(&(&totals.sums.column(own) / &totals.counts.column(own)));
        }
        let scores = standardized(means.view());
        let mut found = vec![0; means.ncols()];
        edges.iter().flat_map(|own| own.edge.variables).for_each(|column| found[column] += 1);
        let variables = self.edge_sets(&means, scores.view(), &found);

        let mut outcome = self.overall(&totals, scores.view());
        if self.plan.stride > 1 {
            let largest = totals.largest[0] as f32;
            let of_edges = null.adjusted(&observed, Adjustment::Fdr).p_value(largest);
            let least = (self.plan.n_resamples as f64 + 1.0).recip();
            outcome.p_value = (2.0 * outcome.p_value.min(of_edges)).clamp(least, 1.0);
        }
        let undefined = variables.iter().filter(|own| own.statistic.is_nan()).map(|own| own.index);
        outcome.cautions.extend(self.cautions(undefined.collect()));
        Ok(NetworkComparison {
            outcome,
            sizes: self.plan.rows.sizes.clone(),
            n_edges: observed.total(),
            coverage: (self.plan.stride as f64).recip(),
            modules: self.test_modules(&edges)?,
            leading_edges: self.leading_edges(&variables)?,
            edges,
            variables,
        })
    }

    fn cautions(&self, undefined: Vec<usize>) -> Vec<Caution> {
        let is_adjusted = self.plan.fitted.iter().any(|&coefficients| coefficients > 1);
        let reason = format!(
            "left out, with NaN, for being constant{} or missing in all groups or all but one",
            if is_adjusted { ", fixed by given" } else { "" }
        );
        let undefined =
            (!undefined.is_empty()).then_some(Caution::Columns { columns: undefined, reason });
        let too_few = self.plan.rows.why_too_few(self.level).map(Caution::Unreliable);
        let thinned = self.plan.rows.why_thinned().map(Caution::estimate);
        undefined.into_iter().chain(thinned).chain(too_few).collect()
    }

    fn found_edges(
        &self,
        summaries: Vec<TileSummary>,
        null: &PooledNull,
        observed: &Histogram,
    ) -> Result<Vec<FoundEdge>> {
        let adjusted = null.adjusted(observed, self.adjust);
        let is_found = |statistic: f32| adjusted.p_value(statistic) <= self.level;
        let count = adjusted.count_at_most(observed, self.level);
        let bytes = 3 * (size_of::<FoundEdge>() + 16 * self.plan.rows.sizes.len());
        ensure_memory("the edges that differ at this level", bytes as f64 * count as f64)?;
        let (progress, mut found) = (Progress::begin(summaries.len()), Vec::new());
        for (blocks, summary) in self.plan.tiles().into_iter().zip(summaries) {
            let mut edges = summary.leading;
            edges.retain(|edge| is_found(edge.statistic));
            if (edges.len() as u64) < adjusted.count_at_most(&summary.observed, self.level) {
                edges = self.with_tile(&self.plan, blocks, |tile| tile.edges_where(is_found))?;
            }
            found.extend(edges.into_iter().map(|edge| FoundEdge {
                p_value: null.p_value(edge.statistic),
                adjusted_p_value: adjusted.p_value(edge.statistic),
                edge,
            }));
            progress.advance(1)?;
        }
        found.sort_unstable_by(|FoundEdge { edge: a, .. }, FoundEdge { edge: b, .. }| {
            b.statistic.total_cmp(&a.statistic).then(a.variables.cmp(&b.variables))
        });
        Ok(found)
    }

    /// The largest of the z-scores that suit many small changes, a hub and a single edge.
    fn overall(&self, totals: &Totals, variables: ArrayView2<f64>) -> Outcome {
        let strongest = variables.map_axis(Axis(1), |row| row.fold(0.0, |most, &z| z.max(most)));
        let (mean, cubed) = (totals.mean(), strongest.powi(3));
        let mut parts = vec![mean.view(), cubed.view()];
        // A permutation that covers only some edges has a smaller largest one.
        parts.extend((self.plan.stride == 1).then(|| totals.largest.view()));
        let parts = stack(Axis(1), &parts).expect("each has a value per pass");
        let scores = standardized(parts.view());
        let largest = scores.map_axis(Axis(1), |row| row.fold(f64::NAN, |most, &z| z.max(most)));
        let drawn = Replicates { values: largest.iter().skip(1).copied().collect(), caution: None };
        Outcome::resampled(largest[0], Method::Permutation, self.plan.rows.len(), drawn)
    }

    fn edge_sets(
        &self,
        means: &Array2<f64>,
        scores: ArrayView2<f64>,
        found: &[usize],
    ) -> Vec<EdgeSet> {
        let p_values = pooled_p_values(scores);
        let adjusted = self.adjust.apply(&p_values);
        let set = |index: usize| EdgeSet {
            index,
            statistic: means[[0, index]],
            p_value: p_values[index],
            adjusted_p_value: adjusted[index],
            edges: found[index],
        };
        let mut sets: Vec<EdgeSet> = (0..found.len()).map(set).collect();
        // The statistic, unlike the p-value, does not depend on the random draws.
        let is_found = |set: &EdgeSet| set.adjusted_p_value <= self.level;
        let strength = |set: &EdgeSet| set.statistic.max(-1.0);
        sets.sort_by(|a, b| {
            is_found(b).cmp(&is_found(a)).then(strength(b).total_cmp(&strength(a)))
        });
        sets
    }

    fn test_modules(&self, edges: &[FoundEdge]) -> Result<Vec<EdgeSet>> {
        let n_resamples = self.effort.n_resamples(self.modules.iter().map(Vec::len));
        let (progress, quiet) = (Progress::begin(self.modules.len()), Progress::begin(0));
        let shape = (n_resamples + 1, self.modules.len());
        ensure_memory("the permutations of the modules", 32.0 * shape.0 as f64 * shape.1 as f64)?;
        let (mut means, mut found) = (Array2::from_elem(shape, f64::NAN), Vec::new());
        for (module, mut mean) in self.modules.iter().zip(means.columns_mut()) {
            if module.len() >= 2 {
                let plan = self.plan.over(module.clone(), self.effort, n_resamples);
                mean.assign(&Totals::new(&plan, &self.summaries(&plan, &quiet)?).mean());
            }
            let is_member = |variable: &usize| module.binary_search(variable).is_ok();
            found.push(edges.iter().filter(|own| own.edge.variables.iter().all(is_member)).count());
            progress.advance(1)?;
        }
        Ok(self.edge_sets(&means, standardized(means.view()).view(), &found))
    }

    fn leading_edges(&self, variables: &[EdgeSet]) -> Result<Vec<Edge>> {
        let defined = variables.iter().filter(|own| !own.statistic.is_nan());
        let leading = defined.take(LEADING_VARIABLES).map(|own| own.index).collect();
        let (plan, mut edges) = (self.plan.over(leading, self.effort, 0), Vec::new());
        for blocks in plan.tiles() {
            checkpoint()?;
            edges.extend(self.with_tile(&plan, blocks, |tile| tile.edges_where(|s| !s.is_nan()))?);
        }
        Ok(edges)
    }
}

impl Totals {
    /// Its columns are the plan's variables, block after block.
    fn new(plan: &Plan, summaries: &[TileSummary]) -> Self {
        let mut starts = vec![0];
        plan.blocks.iter().for_each(|block| starts.push(starts[starts.len() - 1] + block.len()));
        let shape = (plan.n_resamples + 1, starts[plan.blocks.len()]);
        let (mut sums, mut counts) = (Array2::zeros(shape), Array2::zeros(shape));
        let mut largest = Array1::<f64>::zeros(shape.0);
        for (blocks, summary) in plan.tiles().into_iter().zip(summaries) {
            let rows = plan.replicates_of(blocks).into_iter().map(|replicate| replicate + 1);
            for (row, pass) in [0].into_iter().chain(rows).zip(&summary.passes) {
                let columns = blocks.into_iter().flat_map(|block| starts[block]..starts[block + 1]);
                for ((column, sum), count) in columns.zip(&pass.sums).zip(&pass.counts) {
                    sums[[row, column]] += sum;
                    counts[[row, column]] += count;
                }
                largest[row] = largest[row].max(pass.largest.into());
            }
        }
        Self { sums, counts, largest }
    }

    /// The mean over all edges in each pass.
    fn mean(&self) -> Array1<f64> {
        self.sums.sum_axis(Axis(1)) / self.counts.sum_axis(Axis(1))
    }
}

/// The memory of the tiles' summaries, of their totals, and of the tile at work.
fn bytes_of(plan: &Plan) -> f64 {
    let blocks = plan.n_blocks() as f64;
    let variables = plan.blocks.iter().map(Vec::len).sum::<usize>() as f64;
    let cells = (plan.n_resamples as f64 + 1.0) * (variables + 8.0);
    let passes = 16.0 * cells * (blocks + 1.0) / plan.stride as f64;
    let tiles = SUMMARY_BYTES * blocks * (blocks + 1.0) / 2.0;
    passes + tiles + 48.0 * cells + plan.tile_bytes().iter().sum::<f64>()
}
