//! The share of the rows that have an event, with an interval that holds however few they are.

use ndarray::ArrayView1;

use crate::Result;
use crate::infer::{exact_interval, student_critical_value};
use crate::numeric::{dot, effective_size};
use crate::ranks::Ranks;
use crate::rows::SampleRows;
use crate::runtime::checkpoint;

/// Fewer events than this do not show how they cluster, so the rows that come nearest stand in for
/// them. The study `exceedance_coverage` in docs/calibration/exceedance.md supports it.
const FEWEST_EVENTS: usize = 100;

/// Which rows have an event, and how far each is from having it.
pub(super) struct Event {
    happened: Vec<bool>,
    /// The factor by which the exceedances would have to be more frequent to include the row.
    distances: Vec<f64>,
}

/// What the rows say of an [`Event`].
pub(super) struct Counted {
    pub count: usize,
    pub share: f64,
    pub interval: (f64, f64),
    /// The pooled scores of the widened event, which show how its error moves with others.
    pub terms: Vec<f64>,
}

impl Event {
    pub(super) fn of_column(
        values: ArrayView1<f64>,
        ranks: &Ranks,
        threshold: f64,
    ) -> Result<Self> {
        checkpoint()?;
        let happened: Vec<bool> = values.iter().map(|&value| value > threshold).collect();
        let count = happened.iter().filter(|&&has| has).count().max(1) as f64;
        let distance =
            |&level: &u32| (ranks.len() - ranks.span(level as usize).start) as f64 / count;
        Ok(Self { happened, distances: ranks.levels().iter().map(distance).collect() })
    }

    pub(super) fn all_of(events: &[Self]) -> Self {
        Self::joined(events, |a, b| a && b, f64::max)
    }

    pub(super) fn any_of(events: &[Self]) -> Self {
        Self::joined(events, |a, b| a || b, f64::min)
    }

    fn joined(events: &[Self], join: fn(bool, bool) -> bool, pick: fn(f64, f64) -> f64) -> Self {
        let (mut happened, mut distances) =
            (events[0].happened.clone(), events[0].distances.clone());
        for event in &events[1..] {
            happened.iter_mut().zip(&event.happened).for_each(|(a, &b)| *a = join(*a, b));
            distances.iter_mut().zip(&event.distances).for_each(|(a, &b)| *a = pick(*a, b));
        }
        Self { happened, distances }
    }

    fn indicator(&self) -> Vec<f64> {
        self.happened.iter().map(|&has| f64::from(u8::from(has))).collect()
    }

    /// The indicator of the event, with all thresholds moved together until neither it nor its
    /// absence is rare. Extremes cluster no more at a higher threshold, so this errs on the safe side.
    pub(super) fn widened(&self) -> Vec<f64> {
        let (rows, count) = (self.happened.len(), self.happened.iter().filter(|&&has| has).count());
        let fewest = FEWEST_EVENTS.min(rows / 2);
        let wanted = count.clamp(fewest, rows - fewest);
        if wanted == count {
            return self.indicator();
        }
        let cut = *self.distances.clone().select_nth_unstable_by(wanted - 1, f64::total_cmp).1;
        let takes_all = self.distances.iter().all(|&distance| distance <= cut);
        let is_near = |distance: f64| distance < cut || (distance == cut && !takes_all);
        self.distances.iter().map(|&distance| f64::from(u8::from(is_near(distance)))).collect()
    }

    pub(super) fn count(
        &self,
        weights: &[f64],
        sample_rows: &SampleRows,
        confidence_level: f64,
    ) -> Result<Counted> {
        checkpoint()?;
        let total: f64 = weights.iter().sum();
        // The share, its terms, and the independent rows that would give it that variance.
        let measure = |indicator: Vec<f64>| {
            let share = indicator.iter().zip(weights).map(|(has, w)| has * w).sum::<f64>() / total;
            let scores = indicator.iter().zip(weights).map(|(has, w)| w * (has - share) / total);
            let terms = sample_rows.terms(scores.collect());
            (share, share * (1.0 - share) / dot(&terms, &terms), terms)
        };
        let (share, own_size, _) = measure(self.indicator());
        let (_, widened_size, terms) = measure(self.widened());
        // An event that never or always happens has a size of NaN, which `min` passes over.
        let size = effective_size(weights).min(own_size).min(widened_size);
        let [normal, student] = [f64::INFINITY, sample_rows.df()]
            .map(|df| student_critical_value(confidence_level, df));
        let size = size * (normal? / student?).powi(2);
        let count = self.happened.iter().zip(weights).filter(|(has, w)| **has && **w > 0.0).count();
        Ok(Counted { count, share, interval: exact_interval(share, size, confidence_level), terms })
    }
}
