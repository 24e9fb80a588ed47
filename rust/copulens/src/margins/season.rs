//! Finds a strong season that the caller did not declare.

use std::f64::consts::TAU;

use crate::numeric::dot;

/// A series is summed into at most half this many steps of time, and padded with zeros to it.
const LONGEST_TRANSFORM: usize = 16_384;
/// Fewer cycles cannot be told from a drift.
const FEWEST_CYCLES: f64 = 3.0;
/// A season's peak in the periodogram is this many times the median of the frequencies around it,
/// which an autoregression's hardly ever is: see the column of warnings in the study `change_level`.
const LEAST_PEAK_RATIO: f64 = 40.0;

/// The strongest cycle of a series.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cycle {
    /// Its length, on the scale of the times.
    pub period: f64,
    /// Half the distance from its troughs to its crests.
    pub amplitude: f64,
    /// The share of the variance that it explains.
    pub share: f64,
}

/// The cycle in `values` that stands out from the frequencies around it, if one does. The `times`
/// increase, and NaN marks a missing value.
pub(crate) fn strongest_cycle(values: &[f64], times: &[f64]) -> Option<Cycle> {
    let present = || values.iter().zip(times).filter(|(value, _)| value.is_finite());
    let (count, span) = (present().count() as f64, times[times.len() - 1] - times[0]);
    let mean = present().map(|(value, _)| value).sum::<f64>() / count;
    let gaps = times.windows(2).map(|two| two[1] - two[0]).filter(|&gap| gap > 0.0);
    let step = gaps.fold(span, f64::min).max(span / (LONGEST_TRANSFORM / 2 - 1) as f64);
    if !(span > 0.0 && span.is_finite()) {
        return None;
    }
    let mut sums = vec![0.0; (span / step).round() as usize + 1];
    present().for_each(|(value, time)| {
        sums[((time - times[0]) / step).round() as usize] += value - mean
    });

    let power = periodogram(&sums);
    let per_cycle = 2.0 * power.len() as f64 / sums.len() as f64;
    let at_cycles = |cycles: f64| (cycles * per_cycle).round() as usize;
    let peak =
        (at_cycles(FEWEST_CYCLES)..power.len()).max_by(|&a, &b| power[a].total_cmp(&power[b]))?;
    // Lower frequencies count in full, since a persistent series has most of its power there.
    let around = (at_cycles(1.0).max(peak.saturating_sub(at_cycles(20.0)))
        ..power.len().min((2 * peak + at_cycles(2.0)).min(peak + at_cycles(20.0))))
        .filter(|index| index.abs_diff(peak) >= at_cycles(1.0));
    let mut others: Vec<f32> = around.map(|index| power[index]).collect();
    others.sort_by(f32::total_cmp);
    let caution = 1.0 + 20.0 * per_cycle / others.len() as f64;
    if f64::from(power[peak])
        <= LEAST_PEAK_RATIO * caution * f64::from(*others.get(others.len() / 2)?)
    {
        return None;
    }
    let size_at = |shift: i32| {
        let frequency = (peak as f64 + f64::from(shift) / 20.0) / (2 * power.len()) as f64;
        let wave = |phase: f64| {
            (0..sums.len()).map(move |at| (TAU * (frequency * at as f64 - phase)).cos())
        };
        let [cosine, sine] = [0.0, 0.25].map(|phase| dot(&wave(phase).collect::<Vec<_>>(), &sums));
        (cosine.hypot(sine), frequency)
    };
    let (size, frequency) = (-12..=12).map(size_at).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let variance = present().map(|(value, _)| (value - mean).powi(2)).sum::<f64>() / count;
    let amplitude = 2.0 * size / count;
    Some(Cycle {
        period: step / frequency,
        amplitude,
        share: 0.5 * amplitude * amplitude / variance,
    })
}

/// The power at frequencies from 0 to before the highest, on a grid at least twice as fine as usual.
fn periodogram(values: &[f64]) -> Vec<f32> {
    let length = [1024, 4096].into_iter().find(|&length| 2 * values.len() <= length);
    let mut padded: Vec<f32> = values.iter().map(|&value| value as f32).collect();
    padded.resize(length.unwrap_or(LONGEST_TRANSFORM), 0.0);
    const FITS: &str = "the series was padded to this length";
    let spectrum: &[microfft::Complex32] = match padded.len() {
        1024 => microfft::real::rfft_1024(padded.first_chunk_mut().expect(FITS)),
        4096 => microfft::real::rfft_4096(padded.first_chunk_mut().expect(FITS)),
        _ => microfft::real::rfft_16384(padded.first_chunk_mut().expect(FITS)),
    };
    spectrum.iter().map(|term| term.norm_sqr()).collect()
}
