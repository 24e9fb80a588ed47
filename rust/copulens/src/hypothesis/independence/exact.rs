//! The distribution of the concordance over all orders of one column, with or without ties.

use std::collections::BTreeMap;

use statrs::function::factorial::ln_binomial;

use super::Alternative;
use super::ties::Ties;
use crate::Result;
use crate::runtime::{checkpoint, ensure_memory};

/// The cost of one step between two states, in additions of one probability.
const STEP_COST: f64 = 200.0;
/// The cost of storing and sorting one final value.
const VALUE_COST: f64 = 20.0;
/// The most probabilities that the states may hold, which bounds the memory.
const MOST_STORED: i64 = 1 << 24;

pub(super) struct Distribution {
    /// The values of the concordance, in increasing order.
    values: Vec<i64>,
    /// The probability of the values before each position, and of those from it on.
    before: Vec<f64>,
    from: Vec<f64>,
}

impl Distribution {
    /// `None` if the ties make the work cost more than `budget` additions.
    pub(super) fn new(x: &Ties, y: &Ties, budget: f64) -> Result<Option<Self>> {
        let is_untied = x.levels.is_empty() && y.levels.is_empty();
        let outcomes = if is_untied { Some(untied(x.rows)?) } else { tied(x, y, budget)? };
        Ok(outcomes.map(|outcomes| {
            // Each tail is summed from its own end, which keeps small p-values accurate.
            let (mut before, mut from) = (vec![0.0], vec![0.0]);
            for (low, high) in outcomes.iter().zip(outcomes.iter().rev()) {
                before.push(before[before.len() - 1] + low.1);
                from.push(from[from.len() - 1] + high.1);
            }
            from.reverse();
            Self { values: outcomes.into_iter().map(|(value, _)| value).collect(), before, from }
        }))
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn p_value(&self, concordance: i64, alternative: Alternative) -> f64 {
        let at_most = |bound| self.before[self.values.partition_point(|&value| value <= bound)];
        let at_least = |bound| self.from[self.values.partition_point(|&value| value < bound)];
        let tail = match alternative {
            Alternative::Less => at_most(concordance),
            Alternative::Greater => at_least(concordance),
            Alternative::TwoSided => at_most(-concordance.abs()) + at_least(concordance.abs()),
        };
        tail.min(1.0)
    }
}

/// Each value with its probability. The k-th row adds from 0 to k - 1 inversions with equal chance.
fn untied(rows: usize) -> Result<Vec<(i64, f64)>> {
    ensure_memory("the exact distribution", 24.0 * (rows as f64).powi(2))?;
    let pairs = rows * (rows - 1) / 2;
    // The distribution is symmetric, so its lower half is enough.
    let mut chances = vec![1.0];
    for row in 2..=rows {
        checkpoint()?;
        chances.resize((row * (row - 1) / 2).min(pairs / 2) + 1, 0.0);
        (1..chances.len()).for_each(|count| chances[count] += chances[count - 1]);
        for count in (0..chances.len()).rev() {
            let too_few = count.checked_sub(row).map_or(0.0, |count| chances[count]);
            chances[count] = (chances[count] - too_few) / row as f64;
        }
    }
    let outcome =
        |count: usize| (2 * count as i64 - pairs as i64, chances[count.min(pairs - count)]);
    Ok((0..=pairs).map(outcome).collect())
}

/// The probabilities of successive values of the concordance so far.
struct Partial {
    least: i64,
    chances: Vec<f64>,
}

impl Partial {
    /// The number of values after [`Self::add`].
    fn len_with(&self, least: i64, len: usize) -> i64 {
        (self.least + self.chances.len() as i64).max(least + len as i64) - self.least.min(least)
    }

    fn add(&mut self, least: i64, chances: &[f64], factor: f64) {
        let len = self.len_with(least, chances.len()) as usize;
        if least < self.least {
            self.chances.splice(..0, (least..self.least).map(|_| 0.0));
            self.least = least;
        }
        self.chances.resize(len, 0.0);
        let targets = &mut self.chances[(least - self.least) as usize..];
        targets.iter_mut().zip(chances).for_each(|(sum, chance)| *sum += factor * chance);
    }
}

/// Fills the contingency table one value of one column at a time. The state is the number of rows
/// that are left at each value of the other column, from which each tie draws without replacement.
fn tied(x: &Ties, y: &Ties, mut budget: f64) -> Result<Option<Vec<(i64, f64)>>> {
    let states = |sizes: &[u32]| {
        let choices = sizes.iter().map(|&size| f64::from(size) + 1.0);
        choices.clone().product::<f64>() / choices.fold(1.0, f64::max)
    };
    let mut ties = [x.sizes(), y.sizes()];
    ties.sort_by(|a, b| states(a).total_cmp(&states(b)).then(a.cmp(b)));
    let [pool, ties] = ties;
    if states(&pool) * ties.len().min(pool.len()) as f64 * STEP_COST > budget {
        return Ok(None);
    }
    let mut rows_left = x.rows as u64;
    let mut partials = BTreeMap::from([(pool, Partial { least: 0, chances: vec![1.0] })]);
    let (mut outcomes, mut stored) = (Vec::new(), 0);
    // The last tie takes the rows that are left, and has no later rows to be compared with.
    for (step, &size) in ties[..ties.len() - 1].iter().enumerate() {
        let (mut next, ln_draws) = (BTreeMap::new(), ln_binomial(rows_left, size.into()));
        rows_left -= u64::from(size);
        for (before, partial) in &partials {
            checkpoint()?;
            let (mut drawn, len) = (vec![0; before.len()], partial.chances.len());
            fill(&mut drawn, before, size);
            loop {
                let after: Vec<u32> =
                    before.iter().zip(&drawn).map(|(all, out)| all - out).collect();
                let least = partial.least + concordance_with_later_rows(&drawn, &after, rows_left);
                let ways = before.iter().zip(&drawn).filter(|(_, out)| **out > 0);
                let ln_ways: f64 =
                    ways.map(|(&all, &out)| ln_binomial(all.into(), out.into())).sum();
                let chance = (ln_ways - ln_draws).exp();
                if step + 2 == ties.len() {
                    budget -= STEP_COST + VALUE_COST * len as f64;
                    outcomes.extend((least..).zip(partial.chances.iter().map(|p| p * chance)));
                } else {
                    let target =
                        next.entry(after).or_insert(Partial { least, chances: Vec::new() });
                    let new_len = target.len_with(least, len);
                    budget -= STEP_COST + new_len as f64;
                    stored += new_len - target.chances.len() as i64;
                    if budget < 0.0 || stored > MOST_STORED {
                        return Ok(None);
                    }
                    target.add(least, &partial.chances, chance);
                }
                if budget < 0.0 {
                    return Ok(None);
                }
                if !advance(&mut drawn, before) {
                    break;
                }
            }
        }
        partials = next;
    }
    outcomes.sort_by_key(|&(value, _)| value);
    let merged = |same: &[(i64, f64)]| (same[0].0, same.iter().map(|outcome| outcome.1).sum());
    Ok(Some(outcomes.chunk_by(|a, b| a.0 == b.0).map(merged).collect()))
}

/// The concordance of the `drawn` rows with the `total` rows that are `left`, by value.
fn concordance_with_later_rows(drawn: &[u32], left: &[u32], total: u64) -> i64 {
    let (mut below, mut sum) = (0, 0);
    for (&drawn, &left) in drawn.iter().zip(left) {
        sum += i64::from(drawn) * (total as i64 - i64::from(left) - 2 * below);
        below += i64::from(left);
    }
    sum
}

/// The first way to draw `count` rows within `limits`: from the lowest values.
fn fill(drawn: &mut [u32], limits: &[u32], mut count: u32) {
    for (drawn, &limit) in drawn.iter_mut().zip(limits) {
        *drawn = count.min(limit);
        count -= *drawn;
    }
}

/// Moves to the next way to draw as many rows, unless this was the last.
fn advance(drawn: &mut [u32], limits: &[u32]) -> bool {
    let mut lower = 0;
    for value in 0..drawn.len() {
        if lower > 0 && drawn[value] < limits[value] {
            drawn[value] += 1;
            fill(&mut drawn[..value], limits, lower - 1);
            return true;
        }
        lower += drawn[value];
    }
    false
}
