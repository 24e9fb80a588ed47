//! The jackknife of every pair of variables on some rows of the pooled sample.

use super::heterogeneity::Summary;
use super::pooled::Pooled;
use super::signs::{self, Signs};
use crate::Result;
use crate::kendall::{PairOrder, Scratch, pairs};
use crate::numeric::dot;
use crate::ranks::Ranks;
use crate::runtime::{checkpoint, vectorized};

/// Bits beat sorting up to about this many rows per column, since making them is the larger cost.
const BIT_ROWS_PER_COLUMN: usize = 400;
/// The most bytes of one group's bits.
pub(super) const MOST_BIT_BYTES: usize = 32 << 20;

type TermsByPair = Vec<Vec<f64>>;

pub(super) struct Group {
    rows: usize,
    columns: usize,
    counting: Counting,
}

enum Counting {
    Bits(Signs),
    Sorted(Vec<Ranks>),
}

impl Group {
    pub(super) fn new(pooled: &Pooled, rows: &[u32]) -> Result<Self> {
        let (size, columns) = (rows.len(), pooled.columns.len());
        let is_short = size <= (BIT_ROWS_PER_COLUMN * columns).min(signs::MOST_ROWS)
            && columns * size * size / 8 <= MOST_BIT_BYTES;
        let counting = if is_short {
            Counting::Bits(Signs::new(&pooled.columns, rows, pooled.has_ties))
        } else {
            Counting::sorted(pooled, rows)?
        };
        Ok(Self { rows: size, columns, counting })
    }

    /// Each pair's tau, and its terms as [`PairOrder::jackknife`] gives them. `None` if a tau is
    /// undefined.
    pub(super) fn jackknife(&self) -> Result<Option<(Vec<f64>, TermsByPair)>> {
        let mut found = Some((Vec::new(), Vec::new()));
        self.for_each_pair(|tau, terms| match (tau, &mut found) {
            (Some(tau), Some(found)) => found.extend([(tau, terms.to_vec())]),
            _ => found = None,
        })?;
        Ok(found)
    }

    /// The taus and their variances, without keeping the terms.
    pub(super) fn summary(&self) -> Result<Summary> {
        let count = self.columns * (self.columns - 1) / 2 + 1;
        let (taus, variances) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut found = Summary { rows: self.rows, taus, variances };
        let mut sums = vec![0.0; self.rows];
        match &self.counting {
            Counting::Bits(signs) if !signs.has_ties() => {
                self.summarise_untied(signs, &mut found, &mut sums)?;
            }
            _ => self.for_each_pair(|tau, terms| {
                found.taus.push(tau.unwrap_or(0.0));
                found.variances.push(tau.map_or(f64::INFINITY, |_| dot(terms, terms)));
                if tau.is_some() {
                    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
                }
            })?,
        }
        Ok(found.with_mean(&sums))
    }

    /// Without ties a row's term is linear in its discordant count, so sums of integers suffice.
    fn summarise_untied(&self, signs: &Signs, found: &mut Summary, sums: &mut [f64]) -> Result<()> {
        let rows = self.rows as f64;
        let scale = 4.0 / ((rows - 1.0) * (rows - 2.0)) * ((rows - 1.0) / rows).sqrt();
        let (per_pair, per_square) = (1.0 / (rows * (rows - 1.0)), scale * scale / rows);
        let (mut moments, mut by_row) = (vec![[0.0; 2]; self.columns], signs.lanes());
        for first in 0..self.columns - 1 {
            checkpoint()?;
            let moments = &mut moments[first + 1..];
            by_row.fill(Default::default());
            signs.moments(first, moments, &mut by_row);
            let tau = |[sum, _]: &[f64; 2]| (rows * (rows - 1.0) - 2.0 * sum) * per_pair;
            let variance = |[sum, squares]: &[f64; 2]| (rows * squares - sum * sum) * per_square;
            found.taus.extend(moments.iter().map(tau));
            found.variances.extend(moments.iter().map(variance));
            sums.iter_mut().zip(by_row.as_flattened()).for_each(|(a, &b)| *a += f64::from(b));
        }
        let mean = sums.iter().sum::<f64>() / rows;
        sums.iter_mut().for_each(|sum| *sum = (*sum - mean) * scale);
        Ok(())
    }

    fn for_each_pair(&self, mut visit: impl FnMut(Option<f64>, &[f64])) -> Result<()> {
        let mut terms = vec![0.0; self.rows];
        match &self.counting {
            Counting::Sorted(ranks) => {
                let mut scratch = Scratch::default();
                for (a, b) in pairs(self.columns) {
                    checkpoint()?;
                    let order = PairOrder::new(&ranks[a], &ranks[b]);
                    visit(order.jackknife(None, &mut scratch, &mut terms), &terms);
                }
            }
            Counting::Bits(signs) => {
                let (mut untied, mut discordant) = (signs.lanes(), signs.lanes());
                let margin = |column: usize| {
                    signs.untied(column, column, &mut untied);
                    Margin::new(&untied.as_flattened()[..self.rows])
                };
                let margins: Vec<_> = (0..self.columns).map(margin).collect();
                for (a, b) in pairs(self.columns) {
                    checkpoint()?;
                    signs.untied(a, b, &mut untied);
                    signs.discordant(a, b, &mut discordant);
                    let counts = [untied.as_flattened(), discordant.as_flattened()];
                    let both = margins[a].as_ref().zip(margins[b].as_ref());
                    visit(both.map(|both| leave_one_out(counts, both, &mut terms)), &terms);
                }
            }
        }
        Ok(())
    }
}

impl Counting {
    fn sorted(pooled: &Pooled, rows: &[u32]) -> Result<Self> {
        let rank = |column: &Vec<u32>| {
            let levels: Vec<i64> = rows.iter().map(|&row| column[row as usize].into()).collect();
            Ranks::of_integers(&levels)
        };
        pooled.columns.iter().map(rank).collect::<Result<_>>().map(Self::Sorted)
    }
}

/// One column's part in the denominator of tau-b.
struct Margin {
    /// The pairs of rows that it does not tie.
    untied: f64,
    /// One over the root of those that are left without each row.
    scales: Vec<f64>,
}

impl Margin {
    /// From each row's untied pairs. `None` if the column is constant but for one row.
    fn new(by_row: &[u32]) -> Option<Self> {
        let untied = by_row.iter().sum::<u32>() / 2;
        let scale = |&own: &u32| f64::from((untied - own) as i32).sqrt().recip();
        let is_varied = by_row.iter().max() < Some(&untied);
        is_varied
            .then(|| Self { untied: untied.into(), scales: by_row.iter().map(scale).collect() })
    }
}

/// Tau-b and its terms, from each row's pairs that are untied in both columns and discordant.
fn leave_one_out(counts: [&[u32]; 2], (x, y): (&Margin, &Margin), terms: &mut [f64]) -> f64 {
    let rows = terms.len() as f64;
    let [untied, discordant] = counts.map(|counts| &counts[..terms.len()]);
    vectorized(
        #[inline(always)]
        || {
            let (mut twice, count) = (0, terms.len());
            let (x_scales, y_scales) = (&x.scales[..count], &y.scales[..count]);
            for row in 0..count {
                twice += untied[row] as i32 - 2 * discordant[row] as i32;
            }
            let tau = (f64::from(twice / 2) / (x.untied * y.untied).sqrt()).clamp(-1.0, 1.0);
            for row in 0..count {
                let others = twice / 2 - untied[row] as i32 + 2 * discordant[row] as i32;
                terms[row] = f64::from(others) * (x_scales[row] * y_scales[row]) - tau;
            }
            // Eight sums run at once, in an order that no instruction set changes.
            let ((whole, rest), mut sums) = (terms.as_chunks::<8>(), [0.0; 8]);
            for terms in whole {
                for lane in 0..8 {
                    sums[lane] += terms[lane];
                }
            }
            let mean = sums.iter().chain(rest).sum::<f64>() / rows;
            let shrink = ((rows - 1.0) / rows).sqrt();
            for term in terms {
                *term = (*term - mean) * shrink;
            }
            tau
        },
    )
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::resample::stream;

    #[test]
    fn bits_and_sorting_give_one_jackknife() {
        let mut stream = stream(0, 0);
        for rows in [4, 7, 8, 31, 33, 100, 993, signs::MOST_ROWS] {
            for levels in [2, 9, 1 << 30] {
                let first: Vec<u32> = (0..rows).map(|_| stream.random_range(0..levels)).collect();
                let other = (0..rows).map(|_| stream.random_range(0..levels)).collect();
                let opposite = first.iter().map(|level| levels - level).collect();
                let (columns, has_ties) = (vec![first, other, opposite], levels < 10);
                let pooled = Pooled { columns, members: Vec::new(), has_ties };
                let all: Vec<u32> = (0..rows as u32).collect();
                let [bits, sorted] = [
                    Counting::Bits(Signs::new(&pooled.columns, &all, has_ties)),
                    Counting::sorted(&pooled, &all).unwrap(),
                ]
                .map(|counting| Group { rows, columns: 3, counting });
                let figures = |group: &Group| {
                    let summary = group.summary().unwrap();
                    let (taus, terms) = group.jackknife().unwrap().unwrap_or_default();
                    [summary.taus, summary.variances, taus, terms.concat()].concat()
                };
                let (found, expected) = (figures(&bits), figures(&sorted));
                assert_eq!(found.len(), expected.len());
                for (a, b) in found.into_iter().zip(expected) {
                    assert!(a == b || (a - b).abs() < 1e-13, "{a} for {b} in {rows} rows");
                }
            }
        }
    }
}
