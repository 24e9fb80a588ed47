//! The rows that are compared: checked, stacked by group, and in an order of their own.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::NetworkOptions;
use super::margins::Levels;
use crate::error::require;
use crate::kendall::normalized;
use crate::ranks::{Ranks, gather, mix};
use crate::resample::Stream;
use crate::rows::{Dependence, Exchange, balancing_factors};
use crate::runtime::checkpoint;
use crate::{DataView, Error, Groups, Result};

/// An estimate on fewer rows takes no part.
pub(super) const FEWEST_ROWS: usize = 4;
/// Groups of this many rows or pairs have more permutations than any level needs.
const AMPLE_ROWS: usize = 64;

/// The rows of all groups, one group after another.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct StackedRows {
    pub sizes: Vec<usize>,
    /// With a mean of 1 in each group, so that no group outweighs another once they are mixed.
    pub weights: Option<Vec<f64>>,
    units: Option<Vec<u32>>,
    paired: bool,
    /// The rows of dominant units that were left out.
    left_out: usize,
}

impl StackedRows {
    /// Also gives the position in `x` of each stacked row.
    pub(super) fn new(
        x: DataView,
        groups: &Groups,
        options: &NetworkOptions,
        covariates: &[Vec<f64>],
    ) -> Result<(Self, Vec<u32>)> {
        let (rows, count) = (x.nrows(), groups.count());
        let labels = groups.n_rows();
        require!(labels == rows, "groups", "has {labels} rows, but x has {rows}");
        require!(count >= 2, "groups", "must hold at least 2 groups, but holds {count}");
        groups.require_disjoint()?;
        let labels = options.units.map_or(rows, <[u32]>::len);
        require!(labels == rows, "units", "has {labels} rows, but x has {rows}");
        let weights = options.weights.map(|weights| normalized(weights, rows)).transpose()?;
        let mut members = groups.members().to_vec();
        if options.paired {
            check_pairs(&members, options.units)?;
        }
        let paired = options.paired && options.units.is_none();
        if let Some(weights) = &weights {
            drop_weightless(&mut members, weights, paired);
        }
        for (group, rows) in members.iter().enumerate() {
            if rows.len() < FEWEST_ROWS {
                let (group, rows) = (Some(group), rows.len());
                return Err(Error::TooFewRows { group, rows, needed: FEWEST_ROWS });
            }
            let units = options.units.map(|units| gather(units, rows));
            if units.is_some_and(|units| units.iter().all(|&unit| unit == units[0])) {
                return Err(Error::SingleUnit { group });
            }
        }
        let sizes = members.iter().map(Vec::len).collect();
        let mut stacked = Self { sizes, weights: None, units: None, paired, left_out: 0 };
        let others = covariates.iter().chain(&weights);
        let mut sources = stacked.in_own_order(x, &members.concat(), others)?;
        if let Some(units) = options.units {
            stacked.thin_dominant_units(&mut sources, units)?;
        }
        stacked.units = options.units.map(|units| gather(units, &sources));
        stacked.weights = weights.map(|weights| {
            let mut weights = gather(&weights, &sources);
            for group in stacked.ranges() {
                let mean = weights[group.clone()].iter().sum::<f64>() / group.len() as f64;
                weights[group].iter_mut().for_each(|weight| *weight /= mean);
            }
            weights
        });
        Ok((stacked, sources))
    }

    /// Keeps only as many rows of a dominant unit as the largest of the rest has. No permutation
    /// could imitate its effect, and weights would leave that in the margins and the covariates' fits.
    fn thin_dominant_units(&mut self, sources: &mut Vec<u32>, units: &[u32]) -> Result<()> {
        let members = Vec::from_iter(self.ranges().into_iter().map(|range| &sources[range]));
        let row_model = Dependence::Units(units).model(units.len(), || Ok(1))?;
        let Some(factors) = balancing_factors(&members, &row_model) else { return Ok(()) };
        let mut kept = Vec::new();
        for (rows, size) in members.into_iter().zip(&mut self.sizes) {
            let (start, mut by_unit) = (kept.len(), rows.to_vec());
            by_unit.sort_by_key(|&row| units[row as usize]);
            let mut is_kept = vec![false; units.len()];
            for unit in by_unit.chunk_by(|&a, &b| units[a as usize] == units[b as usize]) {
                let wanted = (factors[unit[0] as usize] * unit.len() as f64).round() as usize;
                let count = wanted.max(FEWEST_ROWS).min(unit.len());
                // Equal rows lie side by side in the order of the hashes, so the choice is spread out.
                let chosen = (0..count).map(|own| unit[(2 * own + 1) * unit.len() / (2 * count)]);
                chosen.for_each(|row| is_kept[row as usize] = true);
            }
            kept.extend(rows.iter().filter(|&&row| is_kept[row as usize]));
            *size = kept.len() - start;
        }
        self.left_out = sources.len() - kept.len();
        *sources = kept;
        Ok(())
    }

    /// A warning if the estimates lack rows of a dominant unit.
    pub(super) fn why_thinned(&self) -> Option<String> {
        (self.left_out > 0).then(|| {
            format!(
                "a unit that dominates its group counts only as much as the largest of the rest, so \
                 the comparison leaves out {} of the {} rows",
                self.left_out,
                self.left_out + self.len()
            )
        })
    }

    pub(super) fn len(&self) -> usize {
        self.sizes.iter().sum()
    }

    /// Where each group lies.
    pub(super) fn ranges(&self) -> Vec<Range<usize>> {
        let mut end = 0;
        let range = |size: &usize| {
            end += size;
            end - size..end
        };
        self.sizes.iter().map(range).collect()
    }

    pub(super) fn are_independent(&self) -> bool {
        self.units.is_none() && !self.paired
    }

    /// The rows of each group.
    pub(super) fn members(&self) -> Vec<Vec<u32>> {
        self.ranges().into_iter().map(|range| range.map(|row| row as u32).collect()).collect()
    }

    pub(super) fn exchange(&self) -> Result<Exchange> {
        let dependence = self.units.as_deref().map_or(Dependence::Independent, Dependence::Units);
        let members = self.members();
        let members: Vec<&[u32]> = members.iter().map(Vec::as_slice).collect();
        Ok(Exchange::new(&members, &dependence.model(self.len(), || Ok(1))?, self.paired))
    }

    /// The rows of each group after a random permutation.
    pub(super) fn permuted(&self, exchange: &Exchange, stream: &mut Stream) -> Vec<Vec<u32>> {
        let mut members = Vec::from_iter(self.sizes.iter().map(|&size| Vec::with_capacity(size)));
        for (to, row) in exchange.draw(&self.sizes, stream).into_iter().zip(0..) {
            members[to.sample as usize].push(row);
        }
        members
    }

    /// A warning if the units or pairs allow too few permutations for any p-value to reach `level`.
    pub(super) fn why_too_few(&self, level: f64) -> Option<String> {
        if self.units.is_none() && self.sizes.iter().all(|&size| size >= AMPLE_ROWS) {
            return None;
        }
        let mut groups_of: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for (group, range) in self.ranges().into_iter().enumerate() {
            for row in range.clone() {
                let own = if self.paired { row - range.start } else { row } as u32;
                let groups = groups_of.entry(self.units.as_ref().map_or(own, |all| all[row]));
                let groups = groups.or_default();
                groups.extend((groups.last() != Some(&group)).then_some(group));
            }
        }
        let ln_factorial = |count: usize| libm::lgamma(count as f64 + 1.0);
        let mut nested = vec![0; self.sizes.len()];
        let mut ways = 0.0;
        for groups in groups_of.values() {
            ways += ln_factorial(groups.len());
            nested[groups[0]] += usize::from(groups.len() == 1);
        }
        ways += ln_factorial(nested.iter().sum());
        ways -= nested.into_iter().map(ln_factorial).sum::<f64>();
        // Swapping whole groups gives the observed statistic again.
        (ways.exp() * level < 2.0).then(|| {
            format!(
                "the rows can be permuted in only {:.0} ways, too few to find a difference at \
                 level {level}; more rows, pairs or units are needed",
                ways.exp()
            )
        })
    }

    /// Sorts each group, or the pairs, by a hash of their values, so that the random draws do not
    /// depend on the order in which the rows came.
    fn in_own_order<'a>(
        &self,
        x: DataView,
        sources: &[u32],
        others: impl Iterator<Item = &'a Vec<f64>>,
    ) -> Result<Vec<u32>> {
        let ranges = self.ranges();
        let add = |mut keys: Vec<RowKey>, more: Vec<RowKey>| {
            keys.iter_mut().zip(more).for_each(|(key, more)| *key = key.plus(more));
            checkpoint().map(|()| keys)
        };
        let of_column =
            |column| rank_hashes(&gather(&x.dense_column(column), sources), column, &ranges);
        let blank = || vec![RowKey::default(); sources.len()];
        let mut keys = (0..x.ncols()).into_par_iter().map(of_column).try_reduce(blank, add)?;
        for values in others {
            keys = add(keys, rank_hashes(&gather(values, sources), usize::MAX, &ranges)?)?;
        }
        if self.paired {
            let size = self.sizes[0];
            let of_pair = |pair| keys[pair..].iter().step_by(size).copied().reduce(RowKey::plus);
            keys = Vec::from_iter((0..size).filter_map(of_pair)).repeat(ranges.len());
        }
        let mut order = Vec::with_capacity(sources.len());
        for range in ranges {
            // Flipping the top bit keeps the order of unsigned numbers.
            let by = |hash: fn(&RowKey) -> u64| {
                let signed = keys[range.clone()].iter().map(|key| hash(key) as i64 ^ i64::MIN);
                Ranks::of_integers(&Vec::from_iter(signed))
            };
            let first = by(|key| key.0)?;
            let ranks = if first.has_ties() { first.crossed(&by(|key| key.1)?)? } else { first };
            order.extend(gather(&sources[range], ranks.order()));
        }
        Ok(order)
    }
}

/// The first hash ignores the order of the columns, and the second settles what that leaves tied.
#[derive(Debug, Clone, Copy, Default)]
struct RowKey(u64, u64);

impl RowKey {
    fn plus(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0), self.1.wrapping_add(other.1))
    }
}

/// Hashes of a column's ranks, which are the same for its negative.
fn rank_hashes(values: &[f64], column: usize, groups: &[Range<usize>]) -> Result<Vec<RowKey>> {
    checkpoint()?;
    let levels = Levels::new(values)?;
    checkpoint()?;
    let (ranks, sign) =
        (levels.centred_ranks(), 1 - 2 * i64::from(levels.points_down(groups[0].clone())));
    checkpoint()?;
    let own = mix(ranks[groups[0].clone()].iter().sum::<i64>().unsigned_abs());
    let key = |(&rank, value): (&i64, &f64)| {
        let hash = if value.is_nan() { own } else { mix(own.wrapping_add_signed(sign * rank)) };
        RowKey(hash, mix(hash ^ column as u64))
    };
    Ok(ranks.iter().zip(values).map(key).collect())
}

fn check_pairs(members: &[Vec<u32>], units: Option<&[u32]>) -> Result<()> {
    let sizes: Vec<usize> = members.iter().map(Vec::len).collect();
    let other = sizes.iter().find(|&&size| size != sizes[0]);
    require!(
        other.is_none(),
        "paired",
        "needs groups of one size, but they have {} and {} rows; for pairs that are incomplete, \
         pass units instead",
        sizes[0],
        other.unwrap_or(&0)
    );
    let Some(units) = units else { return Ok(()) };
    let sorted = |rows: &Vec<u32>| {
        let mut labels = gather(units, rows);
        labels.sort_unstable();
        labels
    };
    let first = sorted(&members[0]);
    require!(
        members[1..].iter().all(|rows| sorted(rows) == first),
        "paired",
        "needs each of the units in every group, equally often, but they do not match; for pairs \
         that are incomplete, pass units without paired"
    );
    Ok(())
}

/// A pair goes whole, since its other rows would have nothing to change places with.
fn drop_weightless(members: &mut [Vec<u32>], weights: &[f64], paired: bool) {
    let has_weight = |row: u32| weights[row as usize] > 0.0;
    let is_whole = |pair: usize| members.iter().all(|rows| has_weight(rows[pair]));
    let whole: Option<Vec<bool>> = paired.then(|| (0..members[0].len()).map(is_whole).collect());
    for rows in members {
        let mut whole = whole.iter().flatten();
        rows.retain(|&row| whole.next().copied().unwrap_or_else(|| has_weight(row)));
    }
}
