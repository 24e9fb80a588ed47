//! Scores each row against the few rows before it, so that margins that move hardly matter.
//!
//! A score is a jackknife pseudo-value: `n` times the measure of the window with the row, less
//! `n - 1` times that without it. Sixteen rows are scored side by side, and no lane's result depends
//! on another's, so a score has the same bits in any batch.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::Result;
use crate::measure::Estimator;
use crate::measure::window::WindowRow;
use crate::numeric::lanes::{LANES, Lanes, each, folded, greater, lanes};
use crate::ranks::RankedColumn;
use crate::runtime::{checkpoint, collect_rows, vectorized};

/// The untied, complete rows with which a row is compared. With 8, a jump in the means of ten series
/// doubles the false alarms; with 5, two series are slower to raise a true one.
const WINDOW: f64 = 6.0;
pub(super) const WIDEST_WINDOW: usize = 100;
/// A reference holds at least this many windows.
pub(super) const FEWEST_WINDOWS: usize = 10;
/// A pair of variables with fewer earlier rows than this has no score.
const FEWEST_SHARED_ROWS: f32 = 3.0;
/// The rows of one parallel task.
const TASK_ROWS: usize = 32 * LANES;

/// The window for a reference with these `columns`. Ties and gaps widen it.
pub(super) fn window_for(columns: &[RankedColumn], estimator: &dyn Estimator) -> usize {
    let (count, rows) = (columns.len(), columns[0].ranks.len());
    let useful =
        |own: &RankedColumn| own.untied_share() * (own.n_values() as f64 / rows as f64).powi(2);
    let mut shares: Vec<f64> = columns.iter().map(useful).collect();
    shares.sort_by(f64::total_cmp);
    let window = (WINDOW / shares[(count - 1) / 2]).round() as usize;
    window.min(WIDEST_WINDOW).min(rows / FEWEST_WINDOWS).max(estimator.fewest_rows())
}

/// One value per row and series, in groups of [`LANES`] series.
#[derive(Default)]
pub(super) struct Panel {
    pub values: Vec<Lanes>,
    pub groups: usize,
}

impl Panel {
    fn zeros(rows: usize, groups: usize) -> Self {
        Self { values: vec![[0.0; LANES]; rows * groups], groups }
    }

    pub(super) fn rows(&self) -> usize {
        self.values.len() / self.groups
    }

    pub(super) fn row(&self, row: usize) -> &[f32] {
        self.values[row * self.groups..][..self.groups].as_flattened()
    }

    pub(super) fn row_mut(&mut self, row: usize) -> &mut [f32] {
        self.values[row * self.groups..][..self.groups].as_flattened_mut()
    }

    pub(super) fn series(&self, series: usize) -> Result<Vec<f64>> {
        collect_rows(self.rows(), |row| self.row(row)[series].into())
    }

    /// The rows of one group. A lone group is not copied.
    pub(super) fn group(&self, group: usize) -> Result<Cow<'_, [Lanes]>> {
        if self.groups == 1 {
            return Ok(Cow::Borrowed(&self.values));
        }
        collect_rows(self.rows(), |row| self.values[row * self.groups + group]).map(Cow::Owned)
    }
}

pub(super) struct Scores {
    /// The mean over a series' pairs of their scores less their reference values. A pair that has no
    /// score counts as 0, so that it does not matter which ones are missing.
    pub deviations: Panel,
    /// The share of those pairs that have a score, and of their earlier rows that are complete.
    pub shares: Panel,
}

/// Scores the rows of columns, all but the first `window`.
#[derive(Clone, Copy)]
pub(super) struct Scorer<'a> {
    pub estimator: &'a dyn Estimator,
    pub window: usize,
    /// The positions of the columns that take part.
    pub watched: &'a [usize],
    /// The reference value of each pair of them, as a square matrix with a diagonal of zeros.
    pub pair_means: &'a [Vec<f32>],
    pub n_series: usize,
    /// Whether the windows are scaled as for rare values.
    pub has_rare_values: bool,
}

/// The squared lengths of the vectors of a window with one rare value, with and without a newest
/// row that has the common one.
#[derive(Clone, Copy)]
struct OneRareValue {
    with: f32,
    without: f32,
}

impl OneRareValue {
    fn new(estimator: &dyn Estimator, earlier_rows: usize) -> Self {
        let squares = |rows: usize| {
            let (mut window, mut vector) = (vec![[0.0; LANES]; rows], Vec::new());
            window[0] = [1.0; LANES];
            estimator.window_vector(&window, &mut vector);
            dot(&vector, &vector)[0]
        };
        Self { with: squares(earlier_rows + 1), without: squares(earlier_rows) }
    }

    /// What stands for the squared lengths with and without the newest of `rows` rows, given the
    /// latter. The earlier rows alone set the scale, as if they held at least one rare value. So every
    /// coincidence is scored, and counts in its own row only.
    #[inline(always)]
    fn squares(self, without: Lanes, rows: Lanes) -> (Lanes, Lanes) {
        let without = lanes(|lane| greater(without[lane], self.without));
        let growth = lanes(|lane| self.with / self.without * rows[lane] / (rows[lane] - 1.0));
        (lanes(|lane| without[lane] * growth[lane]), without)
    }
}

/// The vectors of one column's windows: with the newest row up to `split`, and then without it.
#[derive(Default, Clone)]
struct Vectors {
    entries: Vec<Lanes>,
    split: usize,
    /// 1 where both are defined, and else 0.
    defined: Lanes,
}

impl Vectors {
    /// Scales them so that [`Self::score`] is the pseudo-value among `rows` rows, or 0 if that is 0.
    #[inline(always)]
    fn fill(
        &mut self,
        estimator: &dyn Estimator,
        window: &[WindowRow],
        rows: Lanes,
        rare: Option<OneRareValue>,
    ) {
        self.entries.clear();
        estimator.window_vector(window, &mut self.entries);
        self.split = self.entries.len();
        estimator.window_vector(&window[..window.len() - 1], &mut self.entries);
        let (with, without) = self.entries.split_at_mut(self.split);
        let (a, b) = match rare {
            Some(rare) => rare.squares(dot(without, without), rows),
            None => (dot(with, with), dot(without, without)),
        };
        let defined =
            lanes(|lane| f32::from((a[lane] > 0.0) & (b[lane] > 0.0) & (rows[lane] > 0.0)));
        for (part, squares, fewer) in [(with, a, 0.0), (without, b, 1.0)] {
            let scale = lanes(|lane| ((rows[lane] - fewer) / squares[lane]).sqrt());
            let scale = lanes(|lane| if defined[lane] > 0.0 { scale[lane] } else { 0.0 });
            for entry in each(part) {
                *entry = lanes(|lane| entry[lane] * scale[lane]);
            }
        }
        self.defined = defined;
    }

    #[inline(always)]
    fn score(&self, other: &[Lanes]) -> Lanes {
        let with = dot(&self.entries[..self.split], other);
        let without = dot(&self.entries[self.split..], &other[self.split..]);
        lanes(|lane| with[lane] - without[lane])
    }
}

#[inline(always)]
fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    let mut sum = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sum = lanes(|lane| sum[lane] + a[lane] * b[lane]);
    }
    sum
}

#[inline(always)]
fn add(sum: &mut Lanes, term: Lanes) {
    *sum = lanes(|lane| sum[lane] + term[lane]);
}

/// The windows of sixteen consecutive rows, for each watched column.
struct Strip<'a> {
    estimator: &'a dyn Estimator,
    rare: Option<OneRareValue>,
    windows: Vec<Vec<WindowRow>>,
    /// 1 where the window lacks a value, and `None` if none does.
    gaps: Vec<Option<Lanes>>,
    /// Zero where the window lacks a value.
    vectors: Vec<Vectors>,
    shared_window: Vec<WindowRow>,
    shared_vectors: [Vectors; 2],
}

impl<'a> Strip<'a> {
    fn new(scorer: &Scorer<'a>) -> Self {
        let (count, window) = (scorer.watched.len(), vec![[0.0; LANES]; scorer.window + 1]);
        Self {
            estimator: scorer.estimator,
            rare: scorer
                .has_rare_values
                .then(|| OneRareValue::new(scorer.estimator, scorer.window)),
            windows: vec![window.clone(); count],
            gaps: vec![None; count],
            vectors: vec![Vectors::default(); count],
            shared_window: window,
            shared_vectors: Default::default(),
        }
    }

    /// Reads the windows that begin at `start`. Lanes beyond the last row repeat its window.
    #[inline(always)]
    fn read(&mut self, columns: &[Vec<f64>], watched: &[usize], start: usize) {
        for (index, &column) in watched.iter().enumerate() {
            let (values, window) = (&columns[column][start..], &mut self.windows[index]);
            let (last, mut gaps) = (values.len() - window.len(), [0.0; LANES]);
            for (offset, row) in window.iter_mut().enumerate() {
                *row = match values[offset..].first_chunk() {
                    Some(whole) if last + 1 >= LANES => *whole,
                    _ => std::array::from_fn(|lane| values[offset + lane.min(last)]),
                };
                gaps = lanes(|lane| if row[lane].is_nan() { 1.0 } else { gaps[lane] });
            }
            let rows = lanes(|lane| (1.0 - gaps[lane]) * window.len() as f32);
            self.vectors[index].fill(self.estimator, window, rows, self.rare);
            self.gaps[index] = (gaps != [0.0; LANES]).then_some(gaps);
        }
    }

    /// Where either column lacks a value, the pair's score on the rows that both have, and the share
    /// of the earlier rows that those are. Elsewhere that share is 0.
    #[inline(always)]
    fn score_across_gaps(&mut self, a: usize, b: usize) -> Option<(Lanes, Lanes)> {
        self.gaps[a].or(self.gaps[b])?;
        let (first, second) = (&self.windows[a], &self.windows[b]);
        let (full, mut rows, mut newest) = (first.len() as f32, [0.0; LANES], [0.0; LANES]);
        for (a, b) in first.iter().zip(second) {
            newest = lanes(|lane| f32::from(!(a[lane].is_nan() | b[lane].is_nan())));
            add(&mut rows, newest);
        }
        let counts = |rows: f32| f32::from((rows > FEWEST_SHARED_ROWS) & (rows < full));
        let rows = lanes(|lane| rows[lane] * newest[lane] * counts(rows[lane]));
        if rows == [0.0; LANES] {
            return None;
        }
        for (vectors, pair) in
            self.shared_vectors.iter_mut().zip([[first, second], [second, first]])
        {
            for ((shared, own), other) in each(&mut self.shared_window).zip(pair[0]).zip(pair[1]) {
                for lane in 0..LANES {
                    shared[lane] = if other[lane].is_nan() { f64::NAN } else { own[lane] };
                }
            }
            vectors.fill(self.estimator, &self.shared_window, rows, self.rare);
        }
        let [a, b] = &self.shared_vectors;
        let share =
            |lane: usize| a.defined[lane] * b.defined[lane] * (rows[lane] - 1.0) / (full - 1.0);
        Some((a.score(&b.entries), lanes(share)))
    }

    /// Each column's deviations and shares, summed over its pairs. Complete windows take time in
    /// proportion to the columns, since a column's pairs need only the sum of all vectors.
    #[inline(always)]
    fn sum_by_column(
        &mut self,
        pair_means: &[Vec<f32>],
        row_sums: &[f32],
        sums: &mut [[Lanes; 2]],
    ) {
        let (mut total, mut defined) =
            (vec![[0.0; LANES]; self.vectors[0].entries.len()], [0.0; LANES]);
        for own in &self.vectors {
            for (sum, entry) in total.as_flattened_mut().iter_mut().zip(own.entries.as_flattened())
            {
                *sum += entry;
            }
            add(&mut defined, own.defined);
        }
        let count = self.vectors.len();
        let partial: Vec<usize> =
            (0..count).filter(|&b| self.vectors[b].defined != [1.0; LANES]).collect();
        for (a, own) in self.vectors.iter().enumerate() {
            // On the usual scale, a column's score with itself is 1.
            let itself = if self.rare.is_some() { own.score(&own.entries) } else { [1.0; LANES] };
            let mut expected = lanes(|lane| itself[lane] + row_sums[a]);
            for &b in &partial {
                let (other, mean) = (self.vectors[b].defined, pair_means[a][b]);
                add(&mut expected, lanes(|lane| (other[lane] - 1.0) * mean));
            }
            let (score, pairs) =
                (own.score(&total), lanes(|lane| own.defined[lane] * (defined[lane] - 1.0)));
            sums[a] = [
                lanes(|lane| if pairs[lane] > 0.0 { score[lane] - expected[lane] } else { 0.0 }),
                pairs,
            ];
        }
        if self.gaps.iter().all(Option::is_none) {
            return;
        }
        for (a, means) in pair_means.iter().enumerate() {
            for (b, mean) in means[..a].iter().enumerate() {
                let Some((score, share)) = self.score_across_gaps(a, b) else { continue };
                for own in [a, b] {
                    add(&mut sums[own][0], lanes(|lane| share[lane] * (score[lane] - mean)));
                    add(&mut sums[own][1], share);
                }
            }
        }
    }
}

impl Scorer<'_> {
    /// The scores of all rows after the first window. Few rows stay on this thread.
    pub(super) fn score(&self, columns: &[Vec<f64>]) -> Result<Scores> {
        let rows = columns[0].len() - self.window;
        let groups = self.n_series.div_ceil(LANES);
        let [mut deviations, mut shares] = [(); 2].map(|()| Panel::zeros(rows, groups));
        if rows <= TASK_ROWS {
            self.score_rows(columns, 0, [&mut deviations.values, &mut shares.values])?;
        } else {
            let [a, b] = [&mut deviations, &mut shares]
                .map(|panel| panel.values.par_chunks_mut(TASK_ROWS * groups));
            let tasks = a.zip(b).enumerate();
            tasks.try_for_each(|(task, (a, b))| {
                self.score_rows(columns, task * TASK_ROWS, [a, b])
            })?;
        }
        Ok(Scores { deviations, shares })
    }

    /// Fills the `parts` of the deviations and of the shares that begin at the row `first`.
    fn score_rows(
        &self,
        columns: &[Vec<f64>],
        first: usize,
        mut parts: [&mut [Lanes]; 2],
    ) -> Result<()> {
        let (mut strip, count) = (Strip::new(self), self.watched.len());
        let groups = self.n_series.div_ceil(LANES);
        let rows = parts[0].len() / groups;
        let row_sums: Vec<f32> = self.pair_means.iter().map(|means| means.iter().sum()).collect();
        let (mut sums, per_pair) = (vec![[[0.0; LANES]; 2]; count], (count as f32 - 1.0).recip());
        for start in (0..rows).step_by(LANES) {
            checkpoint()?;
            vectorized(
                #[inline(always)]
                || {
                    strip.read(columns, self.watched, first + start);
                    strip.sum_by_column(self.pair_means, &row_sums, &mut sums);
                },
            );
            for (kind, part) in parts.iter_mut().enumerate() {
                let mut total = [0.0; LANES];
                sums.iter().for_each(|own| add(&mut total, own[kind]));
                for lane in 0..LANES.min(rows - start) {
                    let row = part[(start + lane) * groups..][..groups].as_flattened_mut();
                    row[0] = total[lane] * per_pair / count as f32;
                    if self.n_series > 1 {
                        for (&column, own) in self.watched.iter().zip(&sums) {
                            row[1 + column] = own[kind][lane] * per_pair;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The mean score of each pair, for [`Self::pair_means`]. A pair without any gets the mean of the
    /// others, and `None` means that no pair has any.
    pub(super) fn mean_by_pair(&self, columns: &[Vec<f64>]) -> Result<Option<Vec<Vec<f32>>>> {
        let (rows, count) = (columns[0].len() - self.window, self.watched.len());
        let mut strip = Strip::new(self);
        let mut sums: Vec<Vec<[f64; 2]>> = (0..count).map(|a| vec![[0.0; 2]; a]).collect();
        for start in (0..rows).step_by(LANES) {
            checkpoint()?;
            let is_row = lanes(|lane| f32::from(start + lane < rows));
            let total = |terms: Lanes| {
                f64::from(folded(lanes(|lane| terms[lane] * is_row[lane]), |a, b| a + b))
            };
            vectorized(
                #[inline(always)]
                || {
                    strip.read(columns, self.watched, start);
                    for (a, sums) in sums.iter_mut().enumerate() {
                        for (b, sum) in sums.iter_mut().enumerate() {
                            let (own, other) = (&strip.vectors[a], &strip.vectors[b]);
                            let mut scores = own.score(&other.entries);
                            let mut shares = lanes(|lane| own.defined[lane] * other.defined[lane]);
                            if let Some((score, share)) = strip.score_across_gaps(a, b) {
                                add(&mut scores, lanes(|lane| score[lane] * share[lane]));
                                add(&mut shares, share);
                            }
                            *sum = [sum[0] + total(scores), sum[1] + total(shares)];
                        }
                    }
                },
            );
        }
        let [score, share] =
            [0, 1].map(|kind| sums.iter().flatten().map(|sum| sum[kind]).sum::<f64>());
        let mean = |a: usize, b: usize| match sums[a.max(b)].get(a.min(b)) {
            Some([own, weight]) if *weight > 0.0 => (own / weight) as f32,
            Some(_) => (score / share) as f32,
            None => 0.0,
        };
        Ok((share > 0.0)
            .then(|| (0..count).map(|a| (0..count).map(|b| mean(a, b)).collect()).collect()))
    }
}
