//! The variables on one side of a tile, ready to be dealt out to the groups.
//!
//! Where margins differ, a row takes only its quantile along, and gets the value that its new group
//! has there. Every permutation then has the margins that were observed.
//!
//! A measure of values depends on the shape of the margins, so there a continuous variable keeps
//! its shape, and is only standardized within each group.

use std::ops::Range;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::Variable;
use super::profile::varies;
use crate::Result;
use crate::numeric::mean_and_deviation;
use crate::ranks::map_in_order;
use crate::resample::stream;
use crate::runtime::checkpoint;

pub(super) struct Block(Vec<Column>);

enum Column {
    Values(Vec<f64>),
    Quantiles {
        /// The rows that have a value, by their quantiles within their own groups.
        order: Vec<u32>,
        /// The values of each group, in increasing order.
        margins: Vec<Vec<f64>>,
    },
}

impl Block {
    pub(super) fn as_observed(variables: &[&Variable]) -> Self {
        Self(variables.iter().map(|variable| Column::Values(variable.values())).collect())
    }

    pub(super) fn to_permute(variables: &[&Variable], groups: &[Range<usize>]) -> Result<Self> {
        let column = |index: usize| {
            let own = variables[index];
            match (own.has_unlike_margins, own.goes_by_moments) {
                (false, _) => Ok(Column::Values(own.values())),
                (true, true) => Ok(Column::Values(standardized(own.values(), groups))),
                (true, false) => quantiles(own, groups),
            }
        };
        map_in_order(variables.len(), column).map(Self)
    }

    /// The values of each group with these rows, one variable after another.
    pub(super) fn deal(&self, members: &[Vec<u32>]) -> Vec<Vec<f64>> {
        let mut seats = vec![(0, 0); members.iter().map(Vec::len).sum()];
        for (rows, group) in members.iter().zip(0..) {
            rows.iter().zip(0..).for_each(|(&row, seat)| seats[row as usize] = (group, seat));
        }
        let blank = |rows: &Vec<u32>| vec![f64::NAN; rows.len() * self.0.len()];
        let mut dealt: Vec<Vec<f64>> = members.iter().map(blank).collect();
        let mut queues = members.to_vec();
        for (index, column) in self.0.iter().enumerate() {
            let outputs = dealt.iter_mut().zip(members);
            let outputs = outputs.map(|(own, rows)| &mut own[index * rows.len()..][..rows.len()]);
            match column {
                Column::Values(values) => outputs.zip(members).for_each(|(own, rows)| {
                    own.iter_mut().zip(rows).for_each(|(cell, &row)| *cell = values[row as usize]);
                }),
                Column::Quantiles { order, margins } => {
                    queues.iter_mut().for_each(Vec::clear);
                    for &row in order {
                        let (group, seat): (u32, u32) = seats[row as usize];
                        queues[group as usize].push(seat);
                    }
                    for ((own, queue), margin) in outputs.zip(&queues).zip(margins) {
                        hand_out(margin, queue, own);
                    }
                }
            }
        }
        dealt
    }
}

/// Gives the seats of `queue` the values of `margin` in turn. Missing values may leave more or fewer
/// seats than values, and each seat then takes the value at its quantile.
fn hand_out(margin: &[f64], queue: &[u32], values: &mut [f64]) {
    if margin.is_empty() || queue.is_empty() {
        return;
    }
    // In fixed point, since a division for each row would take most of the time.
    let step = ((margin.len() as u64) << 32) / queue.len() as u64;
    for (&seat, rank) in queue.iter().zip(0..) {
        values[seat as usize] = margin[((step / 2 + rank * step) >> 32) as usize];
    }
}

fn standardized(mut values: Vec<f64>, groups: &[Range<usize>]) -> Vec<f64> {
    for group in groups {
        let own = &mut values[group.clone()];
        let present: Vec<f64> = own.iter().copied().filter(|value| !value.is_nan()).collect();
        let (mean, deviation) =
            if varies(&present) { mean_and_deviation(&present) } else { (f64::NAN, f64::NAN) };
        own.iter_mut().for_each(|value| *value = (*value - mean) / deviation);
    }
    values
}

/// Ties are put in a random order, since another group's margin may split them.
fn quantiles(variable: &Variable, groups: &[Range<usize>]) -> Result<Column> {
    let (values, mut stream) = (variable.values(), stream(variable.seed, 0));
    let (mut keyed, mut margins) = (Vec::with_capacity(values.len()), Vec::new());
    for (index, group) in groups.iter().enumerate() {
        let mut rows: Vec<usize> = group.clone().filter(|&row| !values[row].is_nan()).collect();
        rows.shuffle(&mut stream);
        if variable.points_down {
            rows.reverse();
        }
        checkpoint()?;
        rows.par_sort_by(|&a, &b| (values[a] + 0.0).total_cmp(&(values[b] + 0.0)));
        margins.push(rows.iter().map(|&row| values[row]).collect());
        let turn = if variable.points_down { groups.len() - index } else { index };
        let share = |rank: usize| (rank as f64 + 0.5) / rows.len() as f64;
        keyed.extend(
            rows.iter().enumerate().map(|(rank, &row)| (share(rank).to_bits(), turn, row as u32)),
        );
    }
    checkpoint()?;
    keyed.par_sort();
    Ok(Column::Quantiles { order: keyed.into_iter().map(|(.., row)| row).collect(), margins })
}
