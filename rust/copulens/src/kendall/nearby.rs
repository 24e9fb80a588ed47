//! The concordance of each row with the rows that are near it in a covariate.
//!
//! Each variable is compared with 32 neighbours at a time, and the outcomes are kept as bits. The
//! concordance of a pair of variables with those neighbours is then two counts of bits.

use std::ops::Range;

use super::{PairCounts, PairOrder, Scratch, pairs};
use crate::Result;
use crate::ranks::{RankedColumn, Ranks};
use crate::runtime::{checkpoint, resize_buffer, vectorized};

/// The rows that the kernel treats side by side.
const TILE: usize = 32;
/// The neighbours whose comparisons fill one word.
const WORD: isize = 32;

type Words = [u32; TILE];

/// Who is near whom, among rows that are sorted by a covariate.
#[derive(Debug, Clone)]
pub(crate) struct Neighbourhoods {
    /// Each row's neighbourhood runs from its `first` to before its `end`, and holds the row.
    first: Vec<u32>,
    end: Vec<u32>,
    /// The ranges of rows for the kernel, and the ties that are quicker to count by sorting.
    compared: Vec<Range<usize>>,
    sorted: Vec<Range<usize>>,
    /// No row in `compared` has a neighbour farther away.
    reach: usize,
}

/// Sums over each row's neighbours. Rows are adjacent in memory.
#[derive(Debug, Default)]
pub(crate) struct NearbyCounts {
    /// The number of neighbours.
    pub neighbours: Vec<i32>,
    /// For each variable, the neighbours with a lower value.
    pub lower: Vec<i32>,
    /// For each variable, the neighbours with another value.
    pub untied: Vec<i32>,
    /// For each pair of variables, the concordant less the discordant neighbours.
    pub concordance: Vec<i32>,
    /// For each variable and then each pair, the neighbours that can be compared. Empty unless
    /// values are missing.
    present: Vec<i32>,
    shared: Vec<i32>,
    /// The levels of each variable and then the units, in sorted order, with margins.
    padded: Vec<i32>,
}

/// The columns of a sample, and the order in which to read their rows.
#[derive(Clone, Copy)]
pub(crate) struct Arranged<'a> {
    pub columns: &'a [RankedColumn],
    /// Rows with the same label are not each other's neighbours.
    pub units: Option<&'a [u32]>,
    pub order: &'a [u32],
    /// If set, only the pairs of a column before this one with a column from it on are counted.
    pub split: Option<usize>,
}

impl<'a> Arranged<'a> {
    /// For all pairs of columns of independent rows.
    pub(crate) fn new(columns: &'a [RankedColumn], order: &'a [u32]) -> Self {
        Self { columns, units: None, order, split: None }
    }

    #[inline(always)]
    fn partners(&self, first: usize) -> Range<usize> {
        match self.split {
            None => first + 1..self.columns.len(),
            Some(split) => split..if first < split { self.columns.len() } else { split },
        }
    }

    /// The pairs of columns that are counted, in their order.
    pub(crate) fn pairs(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.columns.len()).flat_map(move |a| self.partners(a).map(move |b| (a, b)))
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.columns.iter().all(RankedColumn::is_complete)
    }

    /// The level that marks a column's missing values, if it has any.
    pub(crate) fn gap_level(&self, column: usize) -> Option<u32> {
        let column = &self.columns[column];
        (!column.is_complete()).then(|| column.ranks.n_levels() as u32 - 1)
    }
}

impl NearbyCounts {
    /// The neighbours with which each row can be compared in a variable.
    pub(crate) fn neighbours_of(&self, variable: usize) -> &[i32] {
        self.present.chunks_exact(self.neighbours.len()).nth(variable).unwrap_or(&self.neighbours)
    }

    /// The same in both variables of a pair.
    pub(crate) fn neighbours_of_pair(&self, pair: usize) -> &[i32] {
        self.shared.chunks_exact(self.neighbours.len()).nth(pair).unwrap_or(&self.neighbours)
    }
}

impl Neighbourhoods {
    /// Rows are neighbours if their average ranks differ by at most `window`, so ties stay whole.
    /// `ends` says where each distinct value ends, and `variables` guides the choice of method.
    pub(crate) fn new(ends: &[u32], window: usize, variables: usize) -> Self {
        let start = |value: usize| value.checked_sub(1).map_or(0, |before| ends[before]);
        let twice_rank = |value: usize| start(value) as usize + ends[value] as usize;
        // Sorting costs about as much per pair of variables as comparing this many rows.
        let largest_compared = 200 * variables.min(20);
        let (mut first, mut end, mut sorted) = (Vec::new(), Vec::new(), Vec::new());
        let (mut low, mut high, mut reach, mut compared, mut done) = (0, 0, 0, Vec::new(), 0);
        for value in 0..ends.len() {
            while twice_rank(low) + 2 * window < twice_rank(value) {
                low += 1;
            }
            while high + 1 < ends.len() && twice_rank(high + 1) <= twice_rank(value) + 2 * window {
                high += 1;
            }
            let tie = start(value) as usize..ends[value] as usize;
            first.resize(tie.end, start(low));
            end.resize(tie.end, ends[high]);
            if low == high && tie.len() > largest_compared {
                compared.push(done..tie.start);
                done = tie.end;
                sorted.push(tie);
            } else {
                reach = reach.max((ends[high] - start(low)) as usize);
            }
        }
        compared.push(done..first.len());
        Self { first, end, compared, sorted, reach }
    }

    /// Ends every neighbourhood at these `cuts`, each of which lies between two distinct values.
    pub(crate) fn cut_at(mut self, cuts: &[u32]) -> Self {
        for &cut in cuts {
            let ends = self.end[..cut as usize].iter_mut().rev();
            ends.take_while(|end| **end > cut).for_each(|end| *end = cut);
            let firsts = self.first[cut as usize..].iter_mut();
            firsts.take_while(|first| **first < cut).for_each(|first| *first = cut);
        }
        self
    }

    pub(crate) fn len(&self) -> usize {
        self.first.len()
    }

    /// The neighbourhood of each row.
    pub(crate) fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.first.iter().zip(&self.end).map(|(&first, &end)| first as usize..end as usize)
    }

    /// Fills `counts`, and its concordances only if `with_pairs`.
    pub(crate) fn count(
        &self,
        data: Arranged,
        with_pairs: bool,
        counts: &mut NearbyCounts,
    ) -> Result<()> {
        checkpoint()?;
        let (rows, variables) = (self.len(), data.columns.len());
        let n_pairs = if with_pairs { data.pairs().count() } else { 0 };
        let gaps = usize::from(!data.is_complete());
        resize_buffer(&mut counts.present, gaps * variables * rows)?;
        resize_buffer(&mut counts.shared, gaps * n_pairs * rows)?;
        resize_buffer(&mut counts.neighbours, rows)?;
        resize_buffer(&mut counts.lower, variables * rows)?;
        resize_buffer(&mut counts.untied, variables * rows)?;
        resize_buffer(&mut counts.concordance, n_pairs * rows)?;

        // Sorting knows neither missing values nor a choice of pairs.
        let sorts = data.is_complete() && data.split.is_none();
        let (sorted, unsorted) = self.sorted.split_at(if sorts { self.sorted.len() } else { 0 });
        let margin = unsorted.iter().map(Range::len).fold(self.reach, usize::max) + TILE;
        let stride = rows + 2 * margin;
        resize_buffer(&mut counts.padded, (variables + 1) * stride)?;
        let sources = data.columns.iter().map(|column| column.ranks.levels()).chain(data.units);
        for (padded, source) in counts.padded.chunks_exact_mut(stride).zip(sources) {
            checkpoint()?;
            for (slot, &row) in padded[margin..].iter_mut().zip(data.order) {
                *slot = source[row as usize] as i32;
            }
        }
        let mut tile = Tile::new(variables, n_pairs, gaps);
        for range in self.compared.iter().chain(unsorted) {
            for start in range.clone().step_by(TILE) {
                if (start - range.start) % (8 * TILE) == 0 {
                    checkpoint()?;
                }
                let own = start..range.end.min(start + TILE);
                vectorized(
                    #[inline(always)]
                    || {
                        self.compare(own.clone(), data, &counts.padded, margin, &mut tile);
                        tile.store(own, counts);
                    },
                );
            }
        }
        sorted.iter().try_for_each(|tie| count_by_sorting(tie.clone(), data, counts))
    }

    #[inline(always)]
    fn compare(
        &self,
        own: Range<usize>,
        data: Arranged,
        padded: &[i32],
        margin: usize,
        tile: &mut Tile,
    ) {
        let (mut from, mut to) = ([0; TILE], [0; TILE]);
        let bounds = self.first[own.clone()].iter().zip(&self.end[own.clone()]);
        for (((from, to), (&first, &end)), row) in
            from.iter_mut().zip(&mut to).zip(bounds).zip(own.start as i32..)
        {
            (*from, *to) = (first as i32 - row, end as i32 - row);
        }
        let lowest = from.iter().fold(0, |least, &lag| least.min(lag)) as isize;
        let highest = to.iter().fold(0, |most, &lag| most.max(lag)) as isize;
        let (stride, position) = (self.len() + 2 * margin, own.start + margin);
        let column = |index: usize| &padded[index * stride..][..stride];
        tile.clear();
        for base in (lowest..highest).step_by(WORD as usize) {
            let lags = base..highest.min(base + WORD);
            let mut near = between(&from, &to, base as i32);
            if data.units.is_some() {
                let other = bits(column(data.columns.len()), position, &lags, |a, b| a != b);
                near = zipped(&near, &other, |near, other| near & other);
            }
            add_ones(&mut tile.neighbours, &near);
            for (index, RankedColumn { ranks, .. }) in data.columns.iter().enumerate() {
                let mut near = near;
                if let Some(gap) = data.gap_level(index).map(|level| level as i32) {
                    let both = bits(column(index), position, &lags, |a, b| (a != gap) & (b != gap));
                    near = zipped(&both, &near, |both, near| both & near);
                }
                if let Some(present) = tile.present.get_mut(index) {
                    add_ones(present, &near);
                    tile.is_present[index] = near;
                }
                let lower = bits(column(index), position, &lags, |own, other| own > other);
                tile.is_lower[index] = zipped(&lower, &near, |lower, near| lower & near);
                tile.is_untied[index] = near;
                if ranks.has_ties() {
                    let untied = bits(column(index), position, &lags, |own, other| own != other);
                    tile.is_untied[index] = zipped(&untied, &near, |untied, near| untied & near);
                }
                add_ones(&mut tile.lower[index], &tile.is_lower[index]);
                add_ones(&mut tile.untied[index], &tile.is_untied[index]);
            }
            tile.add_pairs(&data);
        }
    }
}

/// The bits and the running counts of the rows of one tile.
struct Tile {
    is_lower: Vec<Words>,
    is_untied: Vec<Words>,
    is_present: Vec<Words>,
    present: Vec<[i32; TILE]>,
    shared: Vec<[i32; TILE]>,
    neighbours: [i32; TILE],
    lower: Vec<[i32; TILE]>,
    untied: Vec<[i32; TILE]>,
    concordance: Vec<[i32; TILE]>,
}

impl Tile {
    fn new(variables: usize, n_pairs: usize, gaps: usize) -> Self {
        Self {
            is_present: vec![[0; TILE]; gaps * variables],
            present: vec![[0; TILE]; gaps * variables],
            shared: vec![[0; TILE]; gaps * n_pairs],
            is_lower: vec![[0; TILE]; variables],
            is_untied: vec![[0; TILE]; variables],
            neighbours: [0; TILE],
            lower: vec![[0; TILE]; variables],
            untied: vec![[0; TILE]; variables],
            concordance: vec![[0; TILE]; n_pairs],
        }
    }

    #[inline(always)]
    fn clear(&mut self) {
        self.neighbours = [0; TILE];
        self.present.fill([0; TILE]);
        self.shared.fill([0; TILE]);
        self.lower.fill([0; TILE]);
        self.untied.fill([0; TILE]);
        self.concordance.fill([0; TILE]);
    }

    #[inline(always)]
    fn add_pairs(&mut self, data: &Arranged) {
        let (mut sums, mut shared) = (self.concordance.iter_mut(), self.shared.iter_mut());
        for (a, present_a) in self.is_present.iter().enumerate() {
            for (present_b, sum) in self.is_present[data.partners(a)].iter().zip(&mut shared) {
                add_ones(sum, &zipped(present_a, present_b, |a, b| a & b));
            }
        }
        for a in 0..self.is_lower.len() {
            let (lower_a, untied_a) = (self.is_lower[a], self.is_untied[a]);
            let later =
                self.is_lower[data.partners(a)].iter().zip(&self.is_untied[data.partners(a)]);
            for ((&lower_b, &untied_b), slot) in later.zip(&mut sums) {
                let mut sum = *slot;
                for row in 0..TILE {
                    let untied = untied_a[row] & untied_b[row];
                    let discordant = (lower_a[row] ^ lower_b[row]) & untied;
                    sum[row] += untied.count_ones() as i32 - 2 * discordant.count_ones() as i32;
                }
                *slot = sum;
            }
        }
    }

    #[inline(always)]
    fn store(&self, own: Range<usize>, counts: &mut NearbyCounts) {
        let rows = counts.neighbours.len();
        for (sums, stored) in [
            (std::slice::from_ref(&self.neighbours), &mut counts.neighbours),
            (&self.present, &mut counts.present),
            (&self.shared, &mut counts.shared),
            (&self.lower, &mut counts.lower),
            (&self.untied, &mut counts.untied),
            (&self.concordance, &mut counts.concordance),
        ] {
            for (sums, stored) in sums.iter().zip(stored.chunks_exact_mut(rows)) {
                stored[own.clone()].copy_from_slice(&sums[..own.len()]);
            }
        }
    }
}

/// For each row from `position` on, one bit per lag: whether `holds` between it and that neighbour.
#[inline(always)]
fn bits(
    column: &[i32],
    position: usize,
    lags: &Range<isize>,
    holds: impl Fn(i32, i32) -> bool,
) -> Words {
    let own: [i32; TILE] = *column[position..].first_chunk().expect("the column has a margin");
    let others = &column[position.wrapping_add_signed(lags.start)..][..lags.len() + TILE - 1];
    let mut words = [0_u32; TILE];
    for other in others.windows(TILE).rev() {
        for row in 0..TILE {
            words[row] = (words[row] << 1).wrapping_add(u32::from(holds(own[row], other[row])));
        }
    }
    words
}

/// The bits of the lags from `from` to before `to`, other than 0. Bit 0 is the lag `base`.
#[inline(always)]
fn between(from: &[i32; TILE], to: &[i32; TILE], base: i32) -> Words {
    let below = |lag: i32| !u32::MAX.unbounded_shl((lag - base).max(0) as u32);
    let itself = below(1) ^ below(0);
    let mut words = [0; TILE];
    for row in 0..TILE {
        words[row] = (below(to[row]) ^ below(from[row])) & !itself;
    }
    words
}

#[inline(always)]
fn zipped(a: &Words, b: &Words, join: impl Fn(u32, u32) -> u32) -> Words {
    let mut words = [0; TILE];
    for row in 0..TILE {
        words[row] = join(a[row], b[row]);
    }
    words
}

#[inline(always)]
fn add_ones(sums: &mut [i32; TILE], words: &Words) {
    let (mut sum, words) = (*sums, *words);
    for row in 0..TILE {
        sum[row] += words[row].count_ones() as i32;
    }
    *sums = sum;
}

/// Counts within one large tie of the covariate, whose rows are all each other's neighbours.
fn count_by_sorting(tie: Range<usize>, data: Arranged, counts: &mut NearbyCounts) -> Result<()> {
    let rank = |labels: &[u32]| {
        let keys = data.order[tie.clone()].iter().map(|&row| i64::from(labels[row as usize]));
        Ranks::of_integers(&keys.collect::<Vec<_>>())
    };
    let columns: Vec<_> =
        data.columns.iter().map(|c| rank(c.ranks.levels())).collect::<Result<_>>()?;
    let units = data.units.map(rank).transpose()?;
    // Ranked by unit first, all pairs between units are concordant, which leaves those within.
    let within: Vec<_> = (units.iter())
        .flat_map(|units| columns.iter().map(|column| units.crossed(column)))
        .collect::<Result<_>>()?;
    let span = |ranks: &Ranks, row: usize| ranks.span(ranks.levels()[row] as usize);
    let unit = |row: usize| units.as_ref().map_or(row..row + 1, |units| span(units, row));

    let rows = counts.neighbours.len();
    for (row, position) in tie.clone().enumerate() {
        let neighbours = tie.len() - unit(row).len();
        counts.neighbours[position] = neighbours as i32;
        for (index, column) in columns.iter().enumerate() {
            let (all, own) =
                (span(column, row), within.get(index).map_or(unit(row), |w| span(w, row)));
            counts.lower[index * rows + position] =
                (all.start - (own.start - unit(row).start)) as i32;
            counts.untied[index * rows + position] = (neighbours - (all.len() - own.len())) as i32;
        }
    }
    let mut scratch = Scratch::default();
    for ((a, b), sums) in pairs(columns.len()).zip(counts.concordance.chunks_exact_mut(rows)) {
        checkpoint()?;
        let sums = &mut sums[tie.clone()];
        let all = |row: usize, counts: PairCounts, _| sums[row] = counts.concordance as i32;
        PairOrder::new(&columns[a], &columns[b]).for_each_row(None, &mut scratch, all);
        if units.is_some() {
            PairOrder::new(&within[a], &within[b]).for_each_row(
                None,
                &mut scratch,
                |row, own, _| {
                    sums[row] -= own.concordance as i32 - (tie.len() - unit(row).len()) as i32;
                },
            );
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::RngExt;

    use super::*;
    use crate::resample::stream;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn counts_follow_the_definition(
            ties in prop::collection::vec(prop_oneof![20 => 1..3_u32, 2 => 3..50_u32], 1..60),
            large_tie in prop::option::weighted(0.2, 601..640_u32),
            window in 0..70_usize,
            levels in prop::array::uniform3(prop_oneof![2..6_i64, Just(1 << 53)]),
            n_units in prop::option::of(1..40_u32),
            seed: u64,
        ) {
            let mut ties = ties;
            ties.splice(1..1, large_tie);
            let ends: Vec<u32> = ties.iter().scan(0, |end, tie| { *end += tie; Some(*end) }).collect();
            let twice_ranks: Vec<u32> = (ties.iter().zip(&ends))
                .flat_map(|(&tie, &end)| vec![2 * end - tie; tie as usize])
                .collect();
            let (rows, mut random) = (twice_ranks.len(), stream(seed, 0));
            let x = levels.map(|most| (0..rows).map(|_| random.random_range(0..most)).collect::<Vec<_>>());
            let units = n_units.map(|most| (0..rows).map(|_| random.random_range(0..most)).collect::<Vec<_>>());
            let columns: Vec<_> = x.iter().map(|column| RankedColumn::new(&Vec::from_iter(column.iter().map(|&own| own as f64))).unwrap()).collect();
            let order: Vec<u32> = (0..rows as u32).collect();
            let data = Arranged { units: units.as_deref(), ..Arranged::new(&columns, &order) };
            let mut counts = NearbyCounts::default();
            Neighbourhoods::new(&ends, window, 3).count(data, true, &mut counts).unwrap();

            for i in 0..rows {
                let near: Vec<usize> = (0..rows)
                    .filter(|&j| units.as_ref().map_or(i != j, |units| units[i] != units[j]))
                    .filter(|&j| twice_ranks[i].abs_diff(twice_ranks[j]) as usize <= 2 * window)
                    .collect();
                let sign = |a: usize, j: usize| x[a][i].cmp(&x[a][j]) as i32;
                let sum = |term: &dyn Fn(usize) -> i32| near.iter().map(|&j| term(j)).sum::<i32>();
                prop_assert_eq!(counts.neighbours[i], sum(&|_| 1));
                for (index, (a, b)) in pairs(3).enumerate() {
                    let position = index * rows + i;
                    prop_assert_eq!(counts.lower[position], sum(&|j| sign(index, j).max(0)));
                    prop_assert_eq!(counts.untied[position], sum(&|j| sign(index, j).abs()));
                    prop_assert_eq!(counts.concordance[position], sum(&|j| sign(a, j) * sign(b, j)));
                }
            }
        }
    }
}
