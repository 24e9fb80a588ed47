//! The rows of all groups as one sample, in an order that follows from their values.

use super::Design;
use crate::Result;
use crate::measure::{Pool, Variables};
use crate::numeric::mean_and_deviation;
use crate::ranks::{RankedColumn, Ranks, gather, map_in_order};
use crate::resample::Stream;
use crate::rows::draw_assignments;

pub(super) struct Pooled {
    /// Each group's margins are taken out, in a way that leaves its own estimates as they are.
    pub pool: Pool,
    /// The rows of each group, in their given order.
    pub members: Vec<Vec<u32>>,
    /// The sizes of the groups in increasing order.
    sizes: Vec<usize>,
    /// If rows are paired: the first row of every unit, then the second of every unit, and so on.
    by_unit: Option<Vec<u32>>,
}

impl Pooled {
    pub(super) fn new(design: &Design) -> Result<Self> {
        let groups = &design.variables;
        let keys = design.keys()?;
        let all = keys.rows.concat();
        let mut order: Vec<u32> = (0..all.len() as u32).collect();
        order.sort_by_key(|&row| all[row as usize]);
        let mut positions = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&row, position)| positions[row as usize] = position);
        let mut positions = positions.into_iter();
        let members = keys.rows.iter().map(|own| positions.by_ref().take(own.len()).collect());
        let members: Vec<Vec<u32>> = members.collect();

        let is_ordinal = design.estimator.is_ordinal();
        let mut values = map_in_order(groups[0].columns.len(), |column| {
            let across: Vec<&RankedColumn> =
                groups.iter().map(|own| &own.columns[column]).collect();
            let pooled = if is_ordinal {
                on_one_scale(&across, &keys.groups)
            } else {
                standardised(&across)
            };
            Ok(gather(&pooled, &order))
        })?;
        let mut levels = Vec::new();
        if is_ordinal && groups.iter().all(Variables::is_complete) {
            let whole = |column: Vec<f64>| column.iter().map(|&level| level as u32).collect();
            levels = values.drain(..).map(whole).collect();
        }
        let weights: Option<Vec<_>> = groups.iter().map(|own| own.weights.as_deref()).collect();
        let pool = Pool {
            levels,
            values,
            has_ties: groups.iter().flat_map(|own| &own.columns).any(|own| own.ranks.has_ties()),
            weights: weights.map(|weights| gather(&weights.concat(), &order)),
            pairs: design.selection.pairs.clone(),
        };
        let mut sizes = design.groups.sizes();
        sizes.sort_unstable();
        Ok(Self { pool, by_unit: design.is_paired.then(|| by_unit(&members)), members, sizes })
    }

    /// The rows of groups that are drawn at random, the smallest first. `rows` is a buffer.
    pub(super) fn permute<'a>(
        &self,
        stream: &mut Stream,
        rows: &'a mut Vec<u32>,
    ) -> Vec<&'a [u32]> {
        let drawn = draw_assignments(&self.sizes, self.by_unit.is_some(), stream);
        rows.clear();
        rows.extend(
            drawn.iter().map(|to| self.by_unit.as_ref().map_or(to.row, |all| all[to.row as usize])),
        );
        let mut rest = rows.as_slice();
        self.sizes.iter().map(|&size| rest.split_off(..size).unwrap_or_default()).collect()
    }
}

/// [`Pooled::by_unit`], in an order that follows from the rows' values.
fn by_unit(members: &[Vec<u32>]) -> Vec<u32> {
    let unit = |index: usize| Vec::from_iter(members.iter().map(|rows| rows[index]));
    let mut units: Vec<Vec<u32>> = (0..members[0].len()).map(unit).collect();
    units.iter_mut().for_each(|unit| unit.sort_unstable());
    units.sort_unstable();
    (0..members.len()).flat_map(|nth| units.iter().map(move |unit| unit[nth])).collect()
}

/// One column of all groups, with mean 0 and variance 1 in each. NaN marks a missing value.
fn standardised(groups: &[&RankedColumn]) -> Vec<f64> {
    let mut all = Vec::new();
    for own in groups {
        let present = own.ranks.order().iter().map(|&row| row as usize).filter(|&row| own.has(row));
        // Halves, so that no difference overflows.
        let (mean, deviation) =
            mean_and_deviation(&Vec::from_iter(present.map(|row| own.values[row] / 2.0)));
        let scaled = own.values.iter().map(|value| (value / 2.0 - mean) / deviation);
        all.extend(
            scaled.enumerate().map(|(row, value)| if own.has(row) { value } else { f64::NAN }),
        );
    }
    all
}

/// One column of all groups as its [`pooled_levels`]. NaN marks a missing value.
fn on_one_scale(groups: &[&RankedColumn], keys: &[u64]) -> Vec<f64> {
    let ranks = Vec::from_iter(groups.iter().map(|own| own.on_own_rows()));
    let mut levels =
        pooled_levels(&Vec::from_iter(ranks.iter().map(AsRef::as_ref)), keys).into_iter();
    let flags = groups.iter().flat_map(|own| (0..own.ranks.len()).map(|row| own.has(row)));
    flags.map(|has| if has { levels.next() } else { None }.map_or(f64::NAN, f64::from)).collect()
}

/// The range of (0, 1) that one value of one group fills.
#[derive(Clone, Copy)]
struct Value {
    middle: f64,
    half_width: f64,
    group: u32,
}

/// The pooled level of the rows of all groups, one group after another.
///
/// Ties of different groups that cover each other's middle become one tie, so that a permuted
/// group is as tied as an observed one. Equal single ranks are put in the order of their groups'
/// keys, which is the same in every column: tied, they would weaken the pooled dependence.
fn pooled_levels(groups: &[&Ranks], keys: &[u64]) -> Vec<u32> {
    let mut values = Vec::new();
    for (ranks, group) in groups.iter().zip(0..) {
        let twice = 2.0 * ranks.len() as f64;
        values.extend(ranks.spans().map(|span| Value {
            middle: (span.start + span.end) as f64 / twice,
            half_width: if span.len() > 1 { span.len() as f64 / twice } else { 0.0 },
            group,
        }));
    }
    let key = |value: &Value| keys[value.group as usize];
    values.sort_by(|a, b| a.middle.total_cmp(&b.middle).then_with(|| key(a).cmp(&key(b))));

    let (mut pooled, mut open) = (vec![Vec::<u32>::new(); groups.len()], None::<(Value, u32)>);
    for (value, mut level) in values.into_iter().zip(0..) {
        let own = &mut pooled[value.group as usize];
        let near = open
            .filter(|(tie, _)| value.middle - tie.middle < tie.half_width.max(value.half_width));
        match near {
            _ if value.half_width == 0.0 => {}
            Some((_, shared)) if own.last() < Some(&shared) => level = shared,
            Some((tie, _)) if tie.half_width > value.half_width => {}
            _ => open = Some((value, level)),
        }
        own.push(level);
    }
    groups.iter().zip(pooled).flat_map(|(ranks, own)| gather(&own, ranks.levels())).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn each_group_keeps_its_order_and_its_ties(
            groups in prop::collection::vec(prop::collection::vec(0..12_i64, 1..30), 2..5)
        ) {
            let ranks = Vec::from_iter(groups.iter().map(|own| Ranks::of_integers(own).unwrap()));
            let all = pooled_levels(&Vec::from_iter(&ranks), &[3, 1, 4, 2]);
            let mut rest = all.as_slice();
            for values in &groups {
                let levels = rest.split_off(..values.len()).unwrap();
                for (i, j) in crate::kendall::pairs(values.len()) {
                    prop_assert_eq!(levels[i].cmp(&levels[j]), values[i].cmp(&values[j]));
                }
            }
        }
    }

    #[test]
    fn flags_stay_flags() {
        let flags = |ones: i64| {
            let values: Vec<i64> = (0..100).map(|row| i64::from(row < ones)).collect();
            Ranks::of_integers(&values).unwrap()
        };
        let mut levels = pooled_levels(&[&flags(3), &flags(9), &flags(6)], &[0, 1, 2]);
        levels.sort_unstable();
        levels.dedup();
        assert_eq!(levels.len(), 2);
    }
}
