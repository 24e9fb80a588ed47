//! The pair counts on both sides of the cuts of an ordering of the rows, by branch and bound.
//!
//! Moving the rows one by one from the right side to the left needs each row's discordance with
//! the rows before it. Once that is known between ranges of rows, only the discordance within a
//! range is open. Its total is cheap, and bounds the difference of the two taus at every cut in
//! the range. A range is divided further only if a cut in it can matter.

use std::ops::Range;

use super::counters::count_inversions;
use super::counts::PairCounts;
use super::dominance::{DIRECT_ROWS, Item, compare_directly, divide};
use super::pair::{PairOrder, Scratch};
use super::running::{scatter, ties_with_earlier_rows};
use crate::Result;
use crate::ranks::{Ranks, gather};
use crate::runtime::checkpoint;

/// About `sqrt(rows) / this` cuts share a bound, which widens it by a fraction of a standard error.
const BOUNDS_PER_ROOT: usize = 32;

/// What a search does with the cuts. A cut is named by the number of rows on its left.
pub(crate) trait CutVisitor {
    /// Whether any of these cuts can matter if its two taus differ by at most `difference`.
    fn wants(&self, cuts: Range<usize>, difference: f64) -> bool;
    /// Sees a few cuts ahead of their visit, so that it can want fewer.
    fn preview(&mut self, cut: usize, sides: [PairCounts; 2]);
    /// Sees the cuts in increasing order: all that it wants, and perhaps others.
    fn visit(&mut self, cut: usize, sides: [PairCounts; 2]);
}

/// One pair of columns, with what each row has with all the others.
pub(crate) struct CutCounter {
    pub order: PairOrder,
    pub total: PairCounts,
    concordance: Vec<i32>,
    /// The other rows that are tied with each row in x, and in y. Empty if there are no ties.
    tied: [Vec<u32>; 2],
}

impl CutCounter {
    pub(crate) fn new(order: PairOrder) -> Self {
        let rows = order.len();
        let zeros = |ties: &[Range<u32>]| vec![0; if ties.is_empty() { 0 } else { rows }];
        let (mut concordance, mut tied) =
            (vec![0; rows], [zeros(&order.x_ties), zeros(&order.y_ties)]);
        let total = order.for_each_row(None, &mut Scratch::default(), |row, counts, _| {
            concordance[row] = counts.concordance as i32;
            for (tied, untied) in tied.iter_mut().zip([counts.untied_x, counts.untied_y]) {
                if let Some(count) = tied.get_mut(row) {
                    *count = rows as u32 - 1 - untied as u32;
                }
            }
        });
        Self { order, total, concordance, tied }
    }

    /// Shows `visitor` the counts to the left and the right of the cuts between the levels of `z`.
    pub(crate) fn scan(&self, z: &Ranks, visitor: &mut impl CutVisitor) -> Result<()> {
        let steps = if z.has_ties() {
            gather(&scatter(z.order(), 0..), &self.order.rows)
        } else {
            gather(z.levels(), &self.order.rows)
        };
        let walk = Walk::new(self, z, &steps);
        let mut items = Item::list(&self.order.positions, steps);
        let mut spare = vec![Item::default(); items.len()];
        let start = Cut { rows: 0, sides: [PairCounts::default(), self.total] };
        walk.explore(start, &mut items, &mut spare, visitor)
    }
}

#[derive(Clone, Copy)]
struct Cut {
    /// The rows on the left.
    rows: usize,
    sides: [PairCounts; 2],
}

impl Cut {
    /// The cut if the rows on its left have this many more discordant pairs among them. The right
    /// side is found by subtraction, and changes alike.
    #[inline(always)]
    fn with_discordant(mut self, pairs: f64) -> Self {
        self.sides[0].concordance -= 2.0 * pairs;
        self.sides[1].concordance -= 2.0 * pairs;
        self
    }
}

/// What each step moves from the right side to the left, but for discordance.
struct Walk {
    /// The row's concordance with all other rows.
    concordance: Vec<i32>,
    /// The other rows that are tied with it in x, and in y. Each is empty without ties.
    tied: [Vec<u32>; 2],
    /// The earlier rows that are tied with it in x, in y, and in both.
    tied_earlier: [Vec<u32>; 3],
    /// Whether a level of the ordering ends after this many steps. Empty if each does.
    ends_level: Vec<bool>,
}

impl Walk {
    fn new(pair: &CutCounter, z: &Ranks, steps: &[u32]) -> Self {
        let mut ends_level = Vec::new();
        if z.has_ties() {
            ends_level.resize(z.len() + 1, false);
            z.spans().for_each(|span| ends_level[span.end] = true);
        }
        let by_step =
            |tied: &Vec<u32>| if tied.is_empty() { Vec::new() } else { gather(tied, z.order()) };
        Self {
            concordance: gather(&pair.concordance, z.order()),
            tied: pair.tied.each_ref().map(by_step),
            tied_earlier: ties_with_earlier_rows(&pair.order, steps),
            ends_level,
        }
    }

    #[inline(always)]
    fn is_cut(&self, rows: usize) -> bool {
        rows < self.concordance.len() && self.ends_level.get(rows).copied().unwrap_or(true)
    }

    /// The cut after `count` more rows, if they are discordant with no earlier row.
    #[inline(always)]
    fn advance(&self, Cut { rows: start, sides: [left, right] }: Cut, count: usize) -> Cut {
        let steps = start..start + count;
        let sum = |counts: &[u32]| {
            counts.get(steps.clone()).map_or(0, |some| some.iter().map(|&n| i64::from(n)).sum())
        };
        let with_earlier = (count * (2 * start + count - 1) / 2) as i64;
        let with_others = (count * (self.concordance.len() - 1)) as i64;
        let [tied_x, tied_y, tied_both] = &self.tied_earlier;
        let (x, y) = (with_earlier - sum(tied_x), with_earlier - sum(tied_y));
        let concordant = x + y - (with_earlier - sum(tied_both));
        let own: i64 = self.concordance[steps.clone()].iter().map(|&n| i64::from(n)).sum();
        let counts = |concordance: i64, x: i64, y: i64| PairCounts {
            concordance: concordance as f64,
            untied_x: x as f64,
            untied_y: y as f64,
        };
        let lost = counts(
            concordant - own,
            x - with_others + sum(&self.tied[0]),
            y - with_others + sum(&self.tied[1]),
        );
        Cut { rows: steps.end, sides: [left + counts(concordant, x, y), right + lost] }
    }

    /// Visits the cuts after each of `items`, which are the rows that follow `start`.
    fn explore(
        &self,
        start: Cut,
        items: &mut [Item],
        spare: &mut [Item],
        visitor: &mut impl CutVisitor,
    ) -> Result<()> {
        if items.len() <= DIRECT_ROWS {
            let (mut cut, mut discordant) = (start, [0; DIRECT_ROWS]);
            compare_directly(items, &mut discordant[..items.len()]);
            for &count in &discordant[..items.len()] {
                cut = self.advance(cut, 1).with_discordant(count.into());
                if self.is_cut(cut.rows) {
                    visitor.visit(cut.rows, cut.sides);
                }
            }
            return Ok(());
        }
        let width = divide(items, spare)?;
        let (mut cut, mut classes, mut buffer) = (start, Vec::new(), Vec::with_capacity(width));
        for class in spare.chunks(width) {
            checkpoint()?;
            buffer.clear();
            buffer.extend(class.iter().map(|item| item.position));
            let within = count_inversions(&buffer);
            let between: u64 = class.iter().map(|item| u64::from(item.found)).sum();
            classes.push((cut, within as f64));
            cut = self.advance(cut, class.len()).with_discordant((within + between) as f64);
            if self.is_cut(cut.rows) {
                visitor.preview(cut.rows, cut.sides);
            }
        }
        let lists = spare.chunks_mut(width).zip(items.chunks_mut(width));
        for ((items, spare), (start, within)) in lists.zip(classes) {
            if !visitor.wants(start.rows + 1..start.rows + items.len() + 1, f64::INFINITY) {
                continue;
            }
            buffer.resize(items.len(), 0);
            items.iter().for_each(|item| buffer[item.step as usize] = item.found);
            if self.is_wanted(start, &buffer, within, visitor) {
                self.explore(start, items, spare, visitor)?;
            }
        }
        Ok(())
    }

    /// Whether a cut in a range can matter, given each of its rows' discordance with the rows
    /// `before` the range, and the number of discordant pairs `within` it.
    fn is_wanted(
        &self,
        start: Cut,
        before: &[u32],
        within: f64,
        visitor: &impl CutVisitor,
    ) -> bool {
        let pairs = |rows: usize| rows as f64 * (rows as f64 - 1.0) / 2.0;
        let (rows, concordant) = (self.concordance.len(), pairs(before.len()) - within);
        let mut cut = start;
        for counts in before.chunks((rows.isqrt() / BOUNDS_PER_ROOT).max(4)) {
            let discordant: u64 = counts.iter().map(|&count| u64::from(count)).sum();
            let next = self.advance(cut, counts.len()).with_discordant(discordant as f64);
            let cuts = cut.rows + 1..next.rows + 1;
            if cuts.clone().any(|rows| self.is_cut(rows)) {
                let open = pairs(cut.rows - start.rows);
                let here = cut.largest_difference((open - concordant).max(0.0), open.min(within));
                // No two taus differ by more than 2, which also stands in for an undefined bound.
                if visitor.wants(cuts, (here + cut.largest_drift(next, rows)).min(2.0)) {
                    return true;
                }
            }
            cut = next;
        }
        false
    }
}

impl Cut {
    /// The denominators of the two taus.
    fn scales(self) -> [f64; 2] {
        self.sides.map(|side| (side.untied_x * side.untied_y).sqrt())
    }

    /// The most that the two taus differ, with from `fewest` to `most` more discordant pairs.
    /// The difference is linear in that number. It is NaN or infinite if a side has no tau.
    fn largest_difference(self, fewest: f64, most: f64) -> f64 {
        let ([left, right], [left_scale, right_scale]) = (self.sides, self.scales());
        let middle = (left.concordance - fewest - most) * right_scale
            - (right.concordance - fewest - most) * left_scale;
        let spread = (most - fewest) * (right_scale - left_scale).abs();
        (middle.abs() + spread) / (left_scale * right_scale)
    }

    /// The most that the difference of the taus changes on the way to `later`, among `rows` rows.
    /// On each side a row that moves changes the numerator by at most the rows there.
    fn largest_drift(self, later: Self, rows: usize) -> f64 {
        let ([left, right], [later_left, later_right]) = (self.scales(), later.scales());
        let moved = (later.rows - self.rows) as f64;
        (moved * later.rows as f64 + later_left - left) / left
            + (moved * (rows - self.rows) as f64 + right - later_right) / later_right
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::RngExt;

    use super::*;
    use crate::testing::{literal_counts, seeded, weighted_pair};

    /// Keeps the cuts whose taus differ by at least `least`, and counts all that it is shown.
    struct Keep {
        least: f64,
        kept: Vec<(usize, [PairCounts; 2])>,
        shown: usize,
    }

    impl CutVisitor for Keep {
        fn wants(&self, _: Range<usize>, difference: f64) -> bool {
            difference + 1e-12 >= self.least
        }

        fn preview(&mut self, _: usize, _: [PairCounts; 2]) {}

        fn visit(&mut self, cut: usize, sides: [PairCounts; 2]) {
            self.shown += 1;
            if difference(sides) >= self.least {
                self.kept.push((cut, sides));
            }
        }
    }

    fn difference([left, right]: [PairCounts; 2]) -> f64 {
        (left.tau_b() - right.tau_b()).abs()
    }

    fn scan(columns: [&[f64]; 3], least: f64) -> Keep {
        let [x, y, z] = columns.map(|values| Ranks::new(values).unwrap());
        let mut keep = Keep { least, kept: Vec::new(), shown: 0 };
        CutCounter::new(PairOrder::new(&x, &y)).scan(&z, &mut keep).unwrap();
        keep
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 24, ..seeded() })]
        #[test]
        fn both_sides_follow_the_definition([x, y, z] in weighted_pair(700)) {
            let found = scan([&x, &y, &z], 0.0).kept;
            let mut expected = Vec::new();
            for threshold in (0..4).map(f64::from).filter(|threshold| z.contains(threshold)) {
                let sides = [true, false].map(|left| {
                    let on_side = z.iter().map(|&value| f64::from((value <= threshold) == left));
                    let [concordance, untied_x, untied_y] =
                        literal_counts(&x, &y, &Vec::from_iter(on_side));
                    PairCounts { concordance, untied_x, untied_y }
                });
                let cut = z.iter().filter(|&&value| value <= threshold).count();
                expected.extend((difference(sides) >= 0.0).then_some((cut, sides)));
            }
            prop_assert_eq!(found, expected);
        }
    }

    #[test]
    fn bounds_skip_cuts_but_none_that_is_wanted() {
        let mut stream = crate::resample::stream(0, 0);
        for [x_levels, y_levels, z_levels] in [[1e9; 3], [4.0, 1e9, 1e9], [9.0, 30.0, 500.0]] {
            let mut column = || Vec::from_iter((0..20_000).map(|_| stream.random::<f64>()));
            let (x, noise, z) = (column(), column(), column());
            let y = Vec::from_iter((0..x.len()).map(|i| noise[i] + x[i] * (9.0 * z[i]).sin()));
            let [x, y, z] =
                [(x, x_levels), (y, y_levels), (z, z_levels)].map(|(values, levels)| {
                    Vec::from_iter(values.iter().map(|v| (v * levels).floor()))
                });
            let all = scan([&x, &y, &z], 0.0);
            for least in [0.05, 0.1, 0.2, 0.3] {
                let some = scan([&x, &y, &z], least);
                let wanted = all.kept.iter().filter(|(_, sides)| difference(*sides) >= least);
                assert_eq!(some.kept, Vec::from_iter(wanted.copied()));
                assert!(least < 0.3 || some.shown < all.shown);
            }
        }
    }
}
