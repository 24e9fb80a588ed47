//! The rows in time order, with margins that are freed of what is known.

use ndarray::ArrayView2;
use rand::seq::SliceRandom;

use super::{ChangePointOptions, Known};
use crate::covariate::{Covariate, CovariateKind, Values};
use crate::error::require;
use crate::kendall::nearby::{Arranged, NearbyCounts, Neighbourhoods};
use crate::margins::{
    Design, KnownEffects, NARROW_WINDOW, Sequence, Steadied, changing_ties, season_regressors,
    strongest_cycle,
};
use crate::measure::{Estimator, Varying};
use crate::ranks::{RankedColumn, Ranks, gather, map_in_order};
use crate::resample::stream;
use crate::runtime::ensure_memory;
use crate::{Caution, Error, Result};

/// A season is strong if it explains this share of the variance of a column's ranks, or moves the
/// measure by this much to either side.
const STRONG_SHARE: f64 = 0.05;
const STRONG_AMPLITUDE: f64 = 0.05;
/// At most this many columns are searched for a season.
const MOST_SEASON_COLUMNS: usize = 16;
/// The share of ties is compared between this many parts of the series.
const TIE_PARTS: usize = 128;

pub(super) struct Series {
    /// The row of the input at each position.
    pub order: Vec<u32>,
    /// The position at which each distinct time ends.
    pub ends: Vec<u32>,
    /// The columns that vary.
    pub columns: Vec<RankedColumn>,
    pub varying: Varying,
    pub design: Option<Design>,
    pub min_rows: usize,
    /// The neighbours on each side of a row, where the margins move.
    pub narrow_window: usize,
    /// What keeps the margins steady among those.
    pub steadied: Steadied,
    /// The time at each position: in days if `is_in_days`, and else counted.
    clock: Vec<f64>,
    is_in_days: bool,
}

impl Series {
    pub(super) fn new(
        x: ArrayView2<f64>,
        times: Option<Values>,
        known: &Known,
        options: &ChangePointOptions,
        estimator: &dyn Estimator,
    ) -> Result<Self> {
        let (rows, width) = x.dim();
        options.scan.min_rows(x.dim())?;
        ensure_memory("the search for changes", 64.0 * rows as f64 * (width + 2) as f64)?;
        let (varying, all) = Varying::of(x, options.pairwise, estimator)?;
        let times = times.map(|values| Covariate::new("times", values));
        let ticks = match &times {
            Some(times) => rank_times(times, rows)?,
            None => Ranks::of_integers(&Vec::from_iter(0..rows as i64))?,
        };
        let mut order = in_time_order(&ticks, &all);
        let has_pair = |&row: &u32| all.iter().filter(|own| own.has(row as usize)).nth(1).is_some();
        order.retain(has_pair);

        let mut min_rows = options.scan.min_rows((order.len(), width))?;
        let counted = gather(ticks.levels(), &order);
        let is_end = |&end: &u32| counted.get(end as usize) != counted.get(end as usize - 1);
        let ends: Vec<u32> = (1..=order.len() as u32).filter(is_end).collect();
        let has_cut = |least: usize| {
            ends.iter().any(|&end| (least..=order.len() - least).contains(&(end as usize)))
        };
        let is_default = options.scan.min_size == ChangePointOptions::default().scan.min_size;
        if is_default && has_cut(estimator.fewest_rows()) {
            min_rows = min_rows.max(estimator.fewest_rows());
        }
        require!(
            has_cut(min_rows),
            "times",
            "has no cut between distinct values that leaves {min_rows} rows on each side"
        );
        let counted: Vec<f64> = counted.into_iter().map(f64::from).collect();
        let design = design(known, rows, &order, &counted)?;
        let adjusted = |column: usize| {
            let values = gather(&all[column].values, &order);
            let Some(design) = &design else { return Ok(values) };
            let argument = if known.given.is_empty() { "period" } else { "given" };
            design
                .adjust_in_time(&values, estimator.is_ordinal())?
                .ok_or(Error::ExplainedColumn { argument, column: varying.in_input(column) })
        };
        let in_order = |own: &RankedColumn| gather(&own.values, &order);
        let unadjusted = Vec::from_iter(all.iter().filter(|_| design.is_some()).map(in_order));
        let is_as_given = design.is_none() && order.iter().copied().eq(0..rows as u32);
        let columns = if is_as_given {
            all
        } else {
            RankedColumn::keeping(map_in_order(all.len(), adjusted)?)?
        };
        let narrow_window = narrow_window(&columns);
        let amount =
            |at: usize| times.as_ref().map_or(at as f64, |all| all.amount(order[at] as usize));
        let sequence = Sequence {
            order: &Vec::from_iter(0..order.len() as u32),
            ends: &ends,
            amount: &amount,
            known: design.as_ref().map(|design| KnownEffects { design, values: &unadjusted }),
            is_independent: options.block_length == Some(1),
            window: options.scan.window.unwrap_or(narrow_window.max(estimator.fewest_rows())),
        };
        let steadied = Steadied::new(&columns, sequence, estimator.is_ordinal())?;
        let days =
            times.filter(|times| matches!(times.values, Values::Date(..) | Values::Duration(..)));
        let is_in_days = days.is_some();
        let clock = days
            .map_or(counted, |days| order.iter().map(|&row| days.amount(row as usize)).collect());
        Ok(Self {
            order,
            ends,
            columns,
            varying,
            design,
            min_rows,
            narrow_window,
            steadied,
            clock,
            is_in_days,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.order.len()
    }

    /// The columns less their steep trends.
    pub(super) fn steady_columns(&self) -> &[RankedColumn] {
        self.steadied.columns.as_ref().unwrap_or(&self.columns)
    }

    /// `scores` are the rows' mean scores. A season is sought in the margins too if `margins_move`.
    pub(super) fn cautions(
        &self,
        scores: &[f64],
        margins_move: bool,
        known: &Known,
    ) -> Result<Vec<Caution>> {
        let season = known.seasons.is_empty().then(|| self.undeclared_season(scores, margins_move));
        let mut found = Vec::from_iter(season.flatten().into_iter().chain(self.changing_ties()?));
        // A season or changing ties would be the cause of a level that misleads.
        if found.is_empty() {
            found.extend(self.steadied.caution("the series").map(|own| self.varying.renumber(own)));
        }
        Ok(self.varying.caution().into_iter().chain(found).collect())
    }

    fn undeclared_season(&self, scores: &[f64], margins_move: bool) -> Option<Caution> {
        let of_column = |column: usize| {
            let ranks = self.columns[column].unit_ranks();
            let ranks = Vec::from_iter(ranks.map(|rank| rank.unwrap_or(f64::NAN)));
            let cycle = strongest_cycle(&ranks, &self.clock)?;
            (cycle.share >= STRONG_SHARE).then_some((Some(self.varying.in_input(column)), cycle))
        };
        let step = self.columns.len().div_ceil(MOST_SEASON_COLUMNS);
        let columns = (0..self.columns.len()).step_by(step).filter(|_| margins_move);
        let in_margins =
            columns.filter_map(of_column).max_by(|a, b| a.1.share.total_cmp(&b.1.share));
        let in_dependence = || {
            strongest_cycle(scores, &self.clock).filter(|cycle| cycle.amplitude >= STRONG_AMPLITUDE)
        };
        let (column, cycle) = in_margins.or_else(|| Some((None, in_dependence()?)))?;

        // The estimate is good to about a tenth of a cycle over the whole series.
        let error =
            0.1 * cycle.period * cycle.period / (self.clock[self.len() - 1] - self.clock[0]);
        let units = [
            (1.0, "days", "D"),
            (24.0, "hours", "h"),
            (1440.0, "minutes", "min"),
            (86_400.0, "seconds", "s"),
        ];
        let fitting = units.into_iter().find(|unit| (cycle.period + error) * unit.0 >= 1.0);
        let (per_day, unit, suffix) =
            if self.is_in_days { fitting.unwrap_or(units[3]) } else { (1.0, "rows", "") };
        let digits = (-(error * per_day).log10()).clamp(0.0, 9.0) as usize;
        let length: f64 = format!("{:.digits$}", cycle.period * per_day).parse().unwrap_or(0.0);
        let (length, period) = match suffix {
            "D" if (cycle.period - 365.25).abs() <= error.max(2.0) => (365.0, "'1Y'".into()),
            "" => (length, length.to_string()),
            _ => (length, format!("'{length}{suffix}'")),
        };
        let reason = format!(
            "has a season of about {length} {unit}, which can hide a change or pass for one; pass \
             period={period}"
        );
        Some(match column {
            Some(column) => Caution::InColumn { column, reason },
            None => Caution::Unreliable(format!("the dependence {reason}")),
        })
    }

    fn changing_ties(&self) -> Result<Option<Caution>> {
        let (rows, count) = (self.len(), self.columns.len());
        if self.columns.iter().all(|column| column.untied_share() > 0.999) {
            return Ok(None);
        }
        let (order, mut counts) = (Vec::from_iter(0..rows as u32), NearbyCounts::default());
        let data = Arranged::new(&self.columns, &order);
        Neighbourhoods::new(&Vec::from_iter(1..=rows as u32), NARROW_WINDOW, count).count(
            data,
            false,
            &mut counts,
        )?;
        let edges: Vec<usize> = (0..=TIE_PARTS).map(|part| part * rows / TIE_PARTS).collect();
        Ok(changing_ties(&counts, &edges, false, "the series")
            .map(|own| self.varying.renumber(own)))
    }
}

/// Ties widen the window, so that a typical row has [`NARROW_WINDOW`] untied neighbours on each side.
fn narrow_window(columns: &[RankedColumn]) -> usize {
    let mut untied: Vec<f64> = columns.iter().map(RankedColumn::untied_share).collect();
    untied.sort_by(f64::total_cmp);
    let window = (NARROW_WINDOW as f64 / untied[columns.len() / 2]).round() as usize;
    window.min(columns[0].ranks.len() / 4).max(1)
}

fn rank_times(times: &Covariate, rows: usize) -> Result<Ranks> {
    require!(times.len() == rows, "times", "has {} rows, but x has {rows}", times.len());
    let has_order = times.kind() != CovariateKind::Categorical;
    require!(has_order, "times", "has no order; pass dates, numbers or ordered categories");
    times.check_as("times", rows)?;
    times.rank(&Vec::from_iter(0..rows as u32))
}

/// Rows of one time come in a random order, which depends on neither their order in the input nor
/// the signs of the columns.
fn in_time_order(times: &Ranks, x: &[RankedColumn]) -> Vec<u32> {
    let (mut order, mut random) = (times.order().to_vec(), stream(0, 0));
    if !times.has_ties() {
        return order;
    }
    let ranks: Vec<Vec<f64>> =
        x.iter().map(|column| oriented_ranks(column, times.levels())).collect();
    let hash = |value: f64| value.to_bits().rotate_left(29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    for tie in times.ties() {
        order[tie.clone()].sort_by_cached_key(|&row| {
            let own = || ranks.iter().map(|ranks| hash(ranks[row as usize]));
            (own().fold(0, u64::wrapping_add), own().collect::<Vec<_>>())
        });
        order[tie].shuffle(&mut random);
    }
    order
}

/// Twice each row's rank about the middle, with the sign under which it rises with `along`, so that
/// negating the column changes nothing. A missing value stays NaN.
fn oriented_ranks(column: &RankedColumn, along: &[u32]) -> Vec<f64> {
    let product = |(rank, &at): (Option<i64>, &u32)| i128::from(rank.unwrap_or(0)) * i128::from(at);
    let sign =
        if column.doubled_ranks().zip(along).map(product).sum::<i128>() < 0 { -1 } else { 1 };
    column.doubled_ranks().map(|rank| rank.map_or(f64::NAN, |rank| (sign * rank) as f64)).collect()
}

fn design(known: &Known, rows: usize, order: &[u32], counted: &[f64]) -> Result<Option<Design>> {
    if known.given.is_empty() && known.seasons.is_empty() {
        return Ok(None);
    }
    let mut regressors = Vec::new();
    for season in known.seasons {
        let length = season.clock.map_or(rows, <[f64]>::len);
        require!(length == rows, "period", "has a clock of {length} rows, but x has {rows}");
        let clock = season.clock.map_or_else(|| counted.to_vec(), |clock| gather(clock, order));
        regressors.extend(season_regressors(&clock, season.period)?);
    }
    known.given.iter().try_for_each(|covariate| covariate.check_as("given", rows))?;
    Design::of_covariates(known.given, order, regressors).map(Some)
}
