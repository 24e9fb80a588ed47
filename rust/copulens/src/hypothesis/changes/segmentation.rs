//! Adds the best change for as long as the segments together hold a further one.

use std::collections::HashMap;
use std::ops::Range;

use rand::Rng;
use rayon::prelude::*;

use super::scores::Scores;
use crate::Result;
use crate::hypothesis::{Outcome, ScanOptions};
use crate::infer::{is_hopeless, p_value};
use crate::resample::{Method, Replicates, Resampling};
use crate::search::Search;
use crate::search::cut::{Step, first_largest};
use crate::search::evidence::log_sum;

/// A cut is moved if that raises its squared statistic by this much, which spares new replicates.
const LEAST_GAIN: f64 = 2.0;
/// A cut whose sides differ by a smaller squared statistic is what a wrong episode left behind. The
/// largest of the nearby cuts passes it by chance in about 5% of cases.
const LEAST_SQUARE: f64 = 9.0;

/// A change as the search places it.
#[derive(Clone)]
pub(super) struct Cut {
    pub position: usize,
    /// The series of scores that it moves.
    pub series: Range<usize>,
    pub p_value: f64,
    /// The rows between its neighbours, once all are placed and before small ones are dropped.
    pub rows: Range<usize>,
}

pub(super) struct Segmentation<'a> {
    pub scores: &'a Scores,
    ends: &'a [u32],
    pub cuts: Vec<Cut>,
}

/// The evidence in one segment and its replicates, each weighted by the segment's share of the rows.
struct SegmentTest {
    search: Search,
    log_share: f64,
    resampling: Resampling,
    evidence: f64,
    replicates: Vec<f64>,
}

impl SegmentTest {
    fn draw(&mut self, count: usize) -> Result<()> {
        if self.replicates.len() < count {
            self.replicates = self.search.replicates(self.resampling.with_n_resamples(count))?;
            self.replicates.iter_mut().for_each(|replicate| *replicate += self.log_share);
        }
        Ok(())
    }
}

/// The evidence in all `tests` together, and `count` replicates of it.
fn together(tests: &mut [&mut SegmentTest], count: usize) -> Result<(f64, Vec<f64>)> {
    tests.par_iter_mut().try_for_each(|test| test.draw(count))?;
    let replicate = |index: usize| log_sum(tests.iter().map(|test| test.replicates[index]));
    Ok((log_sum(tests.iter().map(|test| test.evidence)), (0..count).map(replicate).collect()))
}

impl<'a> Segmentation<'a> {
    /// The test of any change, and the changes.
    pub(super) fn search(
        scores: &'a Scores,
        ends: &'a [u32],
        options: &ScanOptions,
    ) -> Result<(Outcome, Self)> {
        let (mut found, resampling) = (Self { scores, ends, cuts: Vec::new() }, options.resampling);
        let (rows, count, level) = (found.rows(), resampling.n_resamples, options.level);
        let mut whole = found.test(0..rows, resampling)?.expect("the options leave room for a cut");
        let (evidence, values) = together(&mut [&mut whole], count)?;
        let drawn = Replicates { values, caution: None };
        let outcome =
            Outcome::resampled(evidence, Method::Permutation, rows, drawn).checked_against(level);

        let (mut tests, mut largest_p) = (HashMap::from([(0..rows, Some(whole))]), outcome.p_value);
        while largest_p <= level {
            let segments: Vec<_> = found.edges().windows(2).map(|two| two[0]..two[1]).collect();
            tests.retain(|rows, _| segments.contains(rows));
            for rows in &segments {
                if !tests.contains_key(rows) {
                    tests.insert(rows.clone(), found.test(rows.clone(), resampling)?);
                }
            }
            let mut open: Vec<_> = tests
                .iter_mut()
                .filter_map(|(rows, test)| Some((rows.clone(), test.as_mut()?)))
                .collect();
            open.sort_by_key(|(rows, _)| rows.start);
            let (segments, mut open): (Vec<_>, Vec<_>) = open.into_iter().unzip();
            let Some(best) =
                (0..open.len()).max_by(|&a, &b| open[a].evidence.total_cmp(&open[b].evidence))
            else {
                break;
            };
            let mut p_value_of =
                |count: usize| together(&mut open, count).map(|(own, drawn)| p_value(own, &drawn));
            if is_hopeless(level, count, &mut p_value_of)? {
                break;
            }
            largest_p = largest_p.max(p_value_of(count)?);
            if largest_p <= level
                && !found.add(&segments[best], open[best].search.best(), largest_p)
            {
                // Equal times leave this segment no cut.
                tests.insert(segments[best].clone(), None);
            }
        }
        found.tidy();
        for index in 0..found.cuts.len() {
            found.cuts[index].rows = found.step(index).rows;
        }
        Ok((outcome, found))
    }

    fn rows(&self) -> usize {
        self.scores.mean().len()
    }

    /// The first position of each segment, and then the end.
    pub(super) fn edges(&self) -> Vec<usize> {
        let inner = self.cuts.iter().map(|cut| cut.position);
        [0].into_iter().chain(inner).chain([self.rows()]).collect()
    }

    fn test(&self, rows: Range<usize>, resampling: Resampling) -> Result<Option<SegmentTest>> {
        let Scores { series, families, options, .. } = self.scores;
        let Some(search) = Search::new(series, families, rows.clone(), *options)? else {
            return Ok(None);
        };
        let log_share = (rows.len() as f64 / self.rows() as f64).ln();
        // The stream follows from the segment, so it does not matter which others are tested.
        let seed = resampling.side_stream((rows.start * self.rows() + rows.end) as u64).next_u64();
        let (evidence, resampling) = (search.evidence()? + log_share, resampling.with_seed(seed));
        Ok(Some(SegmentTest { search, log_share, resampling, evidence, replicates: Vec::new() }))
    }

    /// The best cut of `rows` for these series, and its squared statistic.
    fn best_cut(&self, series: &Range<usize>, rows: Range<usize>) -> Option<(usize, f64)> {
        let least = self.scores.options.min_rows;
        let allowed = rows.start + least..=rows.end.checked_sub(least)?;
        self.scores.step(series.clone(), rows, self.ends).best(allowed)
    }

    /// Cuts a `segment` at the ends of the best candidate, and places the cuts around them again.
    fn add(
        &mut self,
        segment: &Range<usize>,
        (rows, series): (Range<usize>, Range<usize>),
        p_value: f64,
    ) -> bool {
        let mut positions = Vec::new();
        if rows.start > segment.start && rows.end < segment.end {
            let start = self.best_cut(&series, segment.start..rows.end);
            let end = start.and_then(|(start, _)| self.best_cut(&series, start..segment.end));
            positions.extend(start.zip(end).into_iter().flat_map(|(start, end)| [start.0, end.0]));
        }
        if positions.is_empty() {
            positions.extend(self.best_cut(&series, segment.clone()).map(|(cut, _)| cut));
        }
        let (first, count) =
            (self.cuts.partition_point(|cut| cut.position <= segment.start), positions.len());
        let cut =
            |position| Cut { position, series: series.clone(), p_value, rows: segment.clone() };
        self.cuts.splice(first..first, positions.into_iter().map(cut));
        for index in first.saturating_sub(1)..self.cuts.len().min(first + count + 1) {
            self.relocate(index, LEAST_GAIN);
        }
        count > 0
    }

    /// The step at one cut, between its neighbours.
    fn step(&self, index: usize) -> Step<'a> {
        let edges = self.edges();
        self.scores.step(self.cuts[index].series.clone(), edges[index]..edges[index + 2], self.ends)
    }

    /// The squared statistic of a cut where it lies.
    fn square(&self, index: usize) -> f64 {
        let position = self.cuts[index].position;
        self.step(index).best(position..=position).map_or(0.0, |(_, square)| square)
    }

    fn relocate(&mut self, index: usize, least_gain: f64) {
        let best = self.best_cut(&self.cuts[index].series, self.step(index).rows);
        if let Some((position, _)) = best.filter(|best| best.1 > self.square(index) + least_gain) {
            self.cuts[index].position = position;
        }
    }

    /// Places every cut between its neighbours, and drops those whose sides no longer differ.
    fn tidy(&mut self) {
        loop {
            for index in (0..self.cuts.len()).chain((0..self.cuts.len()).rev().skip(1)) {
                self.relocate(index, 0.0);
            }
            let weakness = |index: usize| {
                (LEAST_SQUARE + self.cuts[index].series.len() as f64 - 1.0) / self.square(index)
            };
            let weakest = first_largest(0..self.cuts.len(), weakness);
            match weakest.filter(|&index| self.cuts.len() > 1 && weakness(index) > 1.0) {
                Some(index) => self.cuts.remove(index),
                None => return,
            };
        }
    }

    /// Merges the segments whose `means` differ by under `least`, the nearest first. Returns whether
    /// any did.
    pub(super) fn drop_small(&mut self, mut means: Vec<f64>, least: f64) -> bool {
        let before = self.cuts.len();
        loop {
            let size = |index: &usize| (means[index + 1] - means[*index]).abs();
            let small = (0..self.cuts.len()).filter(|index| size(index) < least);
            let Some(index) = small.min_by(|a, b| size(a).total_cmp(&size(b))) else {
                return self.cuts.len() < before;
            };
            let (edges, later) = (self.edges(), means.remove(index + 1));
            let share = (edges[index + 2] - edges[index + 1]) as f64
                / (edges[index + 2] - edges[index]) as f64;
            means[index] += share * (later - means[index]);
            self.cuts.remove(index);
        }
    }
}
