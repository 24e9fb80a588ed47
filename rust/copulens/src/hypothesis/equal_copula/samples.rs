//! The samples that are compared, and the ways to draw them again.

use std::ops::Range;

use super::ties::TiePattern;
use super::untie::TieBreaker;
use crate::Result;
use crate::numeric::dot;
use crate::ranks::{Ranks, gather};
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
    /// The weight of each row, with a mean of 1 in each sample.
    pub weights: Option<Vec<f64>>,
}

/// Sampling weights by sample and row, with a mean of 1 in each sample.
pub(super) type SampleWeights<'a> = Option<&'a [&'a [f64]]>;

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
        Ok(Self { columns, spans, weights: None })
    }

    /// The pseudo-observations of each sample, with its own ties.
    pub(super) fn of(samples: &[&[Ranks]], weights: SampleWeights) -> Result<Self> {
        let values = |sample: usize, column: usize| match weights {
            Some(all) => samples[sample][column].counted_pseudo_observations(all[sample]),
            None => samples[sample][column].pseudo_observations(),
        };
        let plain = Self::collect(&sizes_of(samples), samples[0].len(), values)?;
        Ok(Self { weights: weights.map(<[_]>::concat), ..plain })
    }

    /// The weights of one sample's rows.
    pub(super) fn weights_of(&self, index: usize) -> Option<&[f64]> {
        self.weights.as_ref().map(|all| &all[self.spans[index].clone()])
    }

    /// The rows of equal weight that each sample is worth (Kish, 1965).
    pub(super) fn effective_sizes(&self) -> Vec<f64> {
        let size = |(index, span): (usize, &Range<usize>)| {
            let rows = span.len() as f64;
            self.weights_of(index).map_or(rows, |own| rows * rows / dot(own, own))
        };
        self.spans.iter().enumerate().map(size).collect()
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
    pub(super) fn new(
        samples: &[&[Ranks]],
        weights: SampleWeights,
        stream: &mut Stream,
    ) -> Result<Self> {
        Self::of(samples, weights, TieBreaker::weighted(samples, weights)?.draw(stream)?)
    }

    fn of(samples: &[&[Ranks]], weights: SampleWeights, untied: Vec<Vec<Ranks>>) -> Result<Self> {
        let (sizes, n_columns) = (sizes_of(samples), samples[0].len());
        let across = |column: usize| samples.iter().map(|s| &s[column]).collect::<Vec<_>>();
        let pattern = |column| TiePattern::shared_by(&across(column), weights);
        let patterns: Vec<_> = (0..n_columns).map(pattern).collect();
        let scores = scores_for(&patterns, &sizes)?;
        let mut found = Self { untied, patterns, observed: scores.clone(), scores };
        found.observe(weights).map(|()| found)
    }

    /// Sets the pseudo-observations of the rows from their untied ranks.
    fn observe(&mut self, weights: SampleWeights) -> Result<()> {
        let Some(weights) = weights else {
            return self.scores.at(&self.untied).map(|observed| self.observed = observed);
        };
        self.observed =
            Stacked::collect(&self.scores.sizes(), self.patterns.len(), |sample, column| {
                let (ranks, own) = (&self.untied[sample][column], weights[sample]);
                let mut score = self.patterns[column].scorer(own.len());
                let by_rank =
                    Vec::from_iter(ranks.order().iter().map(|&row| score(own[row as usize])));
                gather(&by_rank, ranks.levels())
            })?;
        self.observed.weights = Some(weights.concat());
        Ok(())
    }

    /// The mean of `statistic` over many breakings of the ties, and the last of them.
    ///
    /// A tie that straddles the shared pattern sends its rows to either side by chance. The mean
    /// leaves little of that chance, and a fixed stream makes it the same for every seed.
    pub(super) fn averaged(
        samples: &[&[Ranks]],
        weights: SampleWeights,
        mut statistic: impl FnMut(&Stacked) -> Result<f64>,
    ) -> Result<(Self, f64)> {
        let (mut breaker, mut stream) = (TieBreaker::weighted(samples, weights)?, stream(0, 0));
        let mut found = Self::of(samples, weights, breaker.draw(&mut stream)?)?;
        let count = if found.splits_a_tie(samples) { BREAKINGS } else { 1 };
        let mut sum = statistic(&found.observed)?;
        for _ in 1..count {
            found.untied = breaker.draw(&mut stream)?;
            found.observe(weights)?;
            sum += statistic(&found.observed)?;
        }
        Ok((found, sum / count as f64))
    }

    fn splits_a_tie(&self, samples: &[&[Ranks]]) -> bool {
        samples.iter().enumerate().any(|(index, columns)| {
            let mut each = columns.iter().zip(&self.untied[index]).zip(self.observed.sample(index));
            each.any(|((ranks, untied), values)| {
                let score = |rank: usize| values[untied.order()[rank] as usize];
                ranks.ties().any(|tie| score(tie.start) != score(tie.end - 1))
            })
        })
    }

    /// Pools the rows, to be permuted into samples of these sizes.
    pub(super) fn pool(&self, sizes: &[usize], stream: &mut Stream) -> Result<PooledSample> {
        let weights: Option<Vec<_>> =
            (0..self.untied.len()).map(|k| self.observed.weights_of(k)).collect();
        let untied = Vec::from_iter(self.untied.iter().map(Vec::as_slice));
        let pooled = Stacked::of(&untied, weights.as_deref())?;
        let ranks = pooled.columns.iter().map(|column| Ok(Ranks::new(column)?.untied(stream)));
        Ok(PooledSample {
            ranks: ranks.collect::<Result<_>>()?,
            scores: scores_for(&self.patterns, sizes)?,
            weighted: pooled.weights.map(|weights| (weights, self.patterns.clone())),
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
                    let copies_of_row = starts[row as usize]..starts[row as usize + 1];
                    let values = into.columns[column][copies_of_row].iter_mut();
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
    /// The rows' weights, and the patterns from which weighted ranks take their scores.
    weighted: Option<(Vec<f64>, Vec<TiePattern>)>,
}

impl PooledSample {
    /// Lets weighted rows take these weights along, in place of their own.
    pub(super) fn carry(&mut self, carried: &[f64]) {
        self.weighted.iter_mut().for_each(|(weights, _)| weights.copy_from_slice(carried));
    }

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
        if let Some((weights, patterns)) = &self.weighted {
            return self.rank_by_weight(weights, patterns, &assignments, into);
        }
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

    /// The rest of [`Self::permute`] for rows that take their weights along.
    fn rank_by_weight(
        &self,
        given: &[f64],
        patterns: &[TiePattern],
        assignments: &[Assignment],
        into: &mut Stacked,
    ) -> Result<()> {
        let mut weights = vec![0.0; given.len()];
        assignments.iter().zip(given).for_each(|(to, &weight)| weights[to.row as usize] = weight);
        for span in &into.spans {
            let mean = weights[span.clone()].iter().sum::<f64>() / span.len() as f64;
            weights[span.clone()].iter_mut().for_each(|weight| *weight /= mean);
        }
        for ((ranks, pattern), values) in self.ranks.iter().zip(patterns).zip(&mut into.columns) {
            checkpoint()?;
            let mut scorers =
                Vec::from_iter(into.spans.iter().map(|span| pattern.scorer(span.len())));
            for &old in ranks.order() {
                let Assignment { sample, row } = assignments[old as usize];
                values[row as usize] = scorers[sample as usize](weights[row as usize]);
            }
        }
        into.weights = Some(weights);
        Ok(())
    }
}
