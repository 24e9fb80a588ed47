//! The samples that are compared, and the ways to draw them again.

use std::ops::Range;

use super::ties::TiePattern;
use super::untie::TieBreaker;
use crate::Result;
use crate::ranks::Ranks;
use crate::resample::{Method, Stream, stream};
use crate::rows::{Assignment, Exchange, RowModel, draw_weights};
use crate::runtime::checkpoint;

/// The breakings of the ties over which a statistic is averaged.
const BREAKINGS: usize = 64;

/// Values by column, for samples that are stored one after another.
#[derive(Clone)]
pub(super) struct Stacked {
    pub columns: Vec<Vec<f64>>,
    pub spans: Vec<Range<usize>>,
}

impl Stacked {
    /// From the values of each sample and column.
    pub(super) fn collect<I: IntoIterator<Item = f64>>(
        sizes: &[usize],
        n_columns: usize,
        values: impl Fn(usize, usize) -> I,
    ) -> Result<Self> {
        let mut end = 0;
        let span = |&size: &usize| {
            end += size;
            end - size..end
        };
        let spans = sizes.iter().map(span).collect();
        let mut columns = vec![Vec::with_capacity(end); n_columns];
        for (column, all) in columns.iter_mut().enumerate() {
            checkpoint()?;
            (0..sizes.len()).for_each(|sample| all.extend(values(sample, column)));
        }
        Ok(Self { columns, spans })
    }

    /// The pseudo-observations of each sample, with its own ties.
    pub(super) fn of(samples: &[&[Ranks]]) -> Result<Self> {
        let values = |sample: usize, column: usize| samples[sample][column].pseudo_observations();
        Self::collect(&sizes_of(samples), samples[0].len(), values)
    }

    /// Takes these values as the scores of the ranks, and gives those of the rows.
    fn at(&self, untied: &[Vec<Ranks>]) -> Result<Self> {
        Self::collect(&self.sizes(), self.columns.len(), |sample, column| {
            let scores = &self.columns[column][self.spans[sample].clone()];
            untied[sample][column].levels().iter().map(|&rank| scores[rank as usize])
        })
    }

    pub(super) fn sizes(&self) -> Vec<usize> {
        self.spans.iter().map(Range::len).collect()
    }

    pub(super) fn sample(&self, index: usize) -> Vec<&[f64]> {
        self.columns.iter().map(|column| &column[self.spans[index].clone()]).collect()
    }
}

pub(super) fn sizes_of(samples: &[&[Ranks]]) -> Vec<usize> {
    samples.iter().map(|columns| columns[0].len()).collect()
}

/// Samples whose ties are broken, and then set again by one pattern for all.
pub(super) struct Samples {
    /// By sample and column.
    pub untied: Vec<Vec<Ranks>>,
    patterns: Vec<TiePattern>,
    /// The pseudo-observation of each rank.
    pub scores: Stacked,
    /// The pseudo-observations of the rows.
    pub observed: Stacked,
}

impl Samples {
    pub(super) fn new(samples: &[&[Ranks]], stream: &mut Stream) -> Result<Self> {
        Self::of(samples, TieBreaker::new(samples)?.draw(stream)?)
    }

    fn of(samples: &[&[Ranks]], untied: Vec<Vec<Ranks>>) -> Result<Self> {
        let (sizes, n_columns) = (sizes_of(samples), samples[0].len());
        let across = |column: usize| samples.iter().map(|s| &s[column]).collect::<Vec<_>>();
        let patterns: Vec<_> = (0..n_columns).map(|c| TiePattern::shared_by(&across(c))).collect();
        let scores = scores_for(&patterns, &sizes)?;
        let observed = scores.at(&untied)?;
        Ok(Self { untied, patterns, scores, observed })
    }

    /// The mean of `statistic` over many breakings of the ties, and the last of them.
    ///
    /// A tie that straddles the shared pattern sends its rows to either side by chance. The mean
    /// leaves little of that chance, and a fixed stream makes it the same for every seed.
    pub(super) fn averaged(
        samples: &[&[Ranks]],
        mut statistic: impl FnMut(&Stacked) -> Result<f64>,
    ) -> Result<(Self, f64)> {
        let (mut breaker, mut stream) = (TieBreaker::new(samples)?, stream(0, 0));
        let mut found = Self::of(samples, breaker.draw(&mut stream)?)?;
        let count = if found.splits_a_tie(samples) { BREAKINGS } else { 1 };
        let mut sum = statistic(&found.observed)?;
        for _ in 1..count {
            found.untied = breaker.draw(&mut stream)?;
            found.observed = found.scores.at(&found.untied)?;
            sum += statistic(&found.observed)?;
        }
        Ok((found, sum / count as f64))
    }

    fn splits_a_tie(&self, samples: &[&[Ranks]]) -> bool {
        samples.iter().enumerate().any(|(index, columns)| {
            let mut both = columns.iter().zip(self.scores.sample(index));
            both.any(|(ranks, scores)| {
                ranks.ties().any(|tie| scores[tie.start] != scores[tie.end - 1])
            })
        })
    }

    /// Pools the rows, to be permuted into samples of these sizes.
    pub(super) fn pool(&self, sizes: &[usize], stream: &mut Stream) -> Result<PooledSample> {
        let pooled = Stacked::of(&self.untied.iter().map(Vec::as_slice).collect::<Vec<_>>())?;
        let ranks = pooled.columns.iter().map(|column| Ok(Ranks::new(column)?.untied(stream)));
        Ok(PooledSample {
            ranks: ranks.collect::<Result<_>>()?,
            scores: scores_for(&self.patterns, sizes)?,
        })
    }

    /// Draws each sample's rows with replacement, the same ones if `paired`, and ranks them again.
    /// The copies of a row take successive ranks, which keeps the margins as they were.
    pub(super) fn resample(&self, paired: bool, stream: &mut Stream, into: &mut Stacked) {
        let mut copies = Vec::new();
        for (untied, span) in self.untied.iter().zip(&self.scores.spans) {
            if !paired || copies.is_empty() {
                copies.resize(span.len(), 0.0);
                draw_weights(Method::Efron, &RowModel::Independent, stream, &mut copies);
            }
            let mut starts = vec![span.start; span.len() + 1];
            (0..span.len()).for_each(|row| starts[row + 1] = starts[row] + copies[row] as usize);
            for (column, ranks) in untied.iter().enumerate() {
                let mut scores = self.scores.columns[column][span.clone()].iter();
                for &row in ranks.order() {
                    let places = starts[row as usize]..starts[row as usize + 1];
                    let values = into.columns[column][places].iter_mut();
                    values.zip(&mut scores).for_each(|(value, score)| *value = *score);
                }
            }
        }
    }
}

fn scores_for(patterns: &[TiePattern], sizes: &[usize]) -> Result<Stacked> {
    Stacked::collect(sizes, patterns.len(), |sample, column| patterns[column].scores(sizes[sample]))
}

/// The pooled pseudo-observations, with ties between samples broken at random.
pub(super) struct PooledSample {
    ranks: Vec<Ranks>,
    scores: Stacked,
}

impl PooledSample {
    /// Room for [`Self::permute`] to write in.
    pub(super) fn workspace(&self) -> Stacked {
        self.scores.clone()
    }

    /// Assigns the rows to samples at random, and ranks them again within each new sample.
    pub(super) fn permute(
        &self,
        exchange: &Exchange,
        stream: &mut Stream,
        into: &mut Stacked,
    ) -> Result<()> {
        let assignments = exchange.draw(&self.scores.sizes(), stream);
        let columns = self.scores.columns.iter().zip(&mut into.columns);
        for (ranks, (scores, values)) in self.ranks.iter().zip(columns) {
            checkpoint()?;
            let mut next: Vec<usize> = self.scores.spans.iter().map(|span| span.start).collect();
            for &old in ranks.order() {
                let Assignment { sample, row } = assignments[old as usize];
                values[row as usize] = scores[next[sample as usize]];
                next[sample as usize] += 1;
            }
        }
        Ok(())
    }
}
