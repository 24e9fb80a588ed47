//! The pseudo-observations of all groups as one sample, in an order that follows from their values.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::Result;
use crate::ranks::{Ranks, gather, map_in_order, row_keys};

pub(super) struct Pooled {
    /// By column, each row's level among all rows. Within a group, order and ties are its own.
    pub columns: Vec<Vec<u32>>,
    /// The rows of each group, in their given order.
    pub members: Vec<Vec<u32>>,
    /// Whether any column has ties.
    pub has_ties: bool,
}

impl Pooled {
    pub(super) fn new(ranks: &[Vec<Ranks>]) -> Result<Self> {
        let keys = Keys::new(ranks);
        let all = keys.rows.concat();
        let mut order: Vec<u32> = (0..all.len() as u32).collect();
        order.sort_by_key(|&row| all[row as usize]);
        let mut places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&row, place)| places[row as usize] = place);
        let mut places = places.into_iter();
        let members = keys.rows.iter().map(|own| places.by_ref().take(own.len()).collect());
        let columns = map_in_order(ranks[0].len(), |column| {
            let across: Vec<&Ranks> = ranks.iter().map(|columns| &columns[column]).collect();
            Ok(gather(&pooled_levels(&across, &keys.groups), &order))
        })?;
        let has_ties = ranks.iter().flatten().any(Ranks::has_ties);
        Ok(Self { columns, members: members.collect(), has_ties })
    }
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

/// Hashes of the ranks, which do not depend on the order of rows, groups or columns.
pub(super) struct Keys {
    /// By group and row. Only rows with equal ranks, in groups with equal ranks, share one.
    pub rows: Vec<Vec<u64>>,
    groups: Vec<u64>,
}

impl Keys {
    pub(super) fn new(ranks: &[Vec<Ranks>]) -> Self {
        let mix = |value: u64| SplitMix64::seed_from_u64(value).next_u64();
        // A hash of each column tells the row (a, b) from the row (b, a).
        let mut salts = vec![0_u64; ranks[0].len()];
        for columns in ranks {
            let unordered = row_keys(columns);
            for (salt, column) in salts.iter_mut().zip(columns) {
                let cells = column.levels().iter().zip(&unordered);
                let hashes = cells.map(|(&level, key)| mix(key ^ u64::from(level)));
                *salt = hashes.fold(*salt, u64::wrapping_add);
            }
        }
        let of_group = |columns: &Vec<Ranks>| {
            let mut rows = vec![0_u64; columns[0].len()];
            for (column, salt) in columns.iter().zip(&salts) {
                for (key, &level) in rows.iter_mut().zip(column.levels()) {
                    *key = key.wrapping_add(mix(salt ^ u64::from(level)));
                }
            }
            let group = rows.iter().map(|&key| mix(key)).fold(0, u64::wrapping_add);
            (rows.into_iter().map(|key| mix(key ^ group)).collect::<Vec<_>>(), group)
        };
        let (rows, groups) = ranks.iter().map(of_group).unzip();
        Self { rows, groups }
    }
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
            let rank = |values: &Vec<i64>| vec![Ranks::of_integers(values).unwrap()];
            let pooled = Pooled::new(&groups.iter().map(rank).collect::<Vec<_>>()).unwrap();
            for (values, rows) in groups.iter().zip(&pooled.members) {
                let levels = gather(&pooled.columns[0], rows);
                for (i, j) in crate::kendall::pairs(rows.len()) {
                    prop_assert_eq!(levels[i].cmp(&levels[j]), values[i].cmp(&values[j]));
                }
            }
        }
    }

    #[test]
    fn flags_stay_flags() {
        let flags = |ones: i64| {
            let values: Vec<i64> = (0..100).map(|row| i64::from(row < ones)).collect();
            vec![Ranks::of_integers(&values).unwrap()]
        };
        let mut levels = Pooled::new(&[flags(3), flags(9), flags(6)]).unwrap().columns.remove(0);
        levels.sort_unstable();
        levels.dedup();
        assert_eq!(levels.len(), 2);
    }
}
