//! The ranges of bins in which the mean may differ from the rest, with their prior weights.

/// The prior weight of all steps. Episodes share the rest.
const STEP_WEIGHT: f64 = 0.7;
/// Each length of episode exceeds the one before by this factor.
const GROWTH: f64 = 1.5;
/// Episodes of one length start this many times within that length.
const SHIFTS: usize = 5;

/// Ranges of one length and one prior weight.
pub(super) struct Ranges {
    pub length: usize,
    pub starts: Vec<u32>,
    pub log_prior: f32,
}

/// Up to `cuts` steps, and episodes from `shortest_episode` to half of the `bins`. Whatever lies
/// before, within or after a range is empty or has at least `shortest` bins.
pub(super) fn candidates(
    bins: usize,
    shortest: usize,
    shortest_episode: usize,
    cuts: usize,
) -> Vec<Ranges> {
    let room = bins - 2 * shortest;
    let cuts = cuts.min(room + 1);
    let grow = |&length: &usize| Some((length as f64 * GROWTH).ceil() as usize);
    let lengths = std::iter::successors(Some(shortest.max(shortest_episode)), grow);
    let lengths: Vec<usize> = lengths.take_while(|&length| 2 * length <= bins).collect();
    let step_weight = if lengths.is_empty() { 1.0 } else { STEP_WEIGHT };
    let step = |cut: usize| Ranges {
        length: shortest + cut * room / (cuts - 1).max(1),
        starts: vec![0],
        log_prior: (step_weight / cuts as f64).ln() as f32,
    };
    let episodes = |&length: &usize| {
        let inner = (shortest..=bins - length - shortest).step_by((length / SHIFTS).max(1));
        let starts: Vec<u32> = inner.chain([0, bins - length]).map(|start| start as u32).collect();
        let prior = (1.0 - step_weight) / (lengths.len() * starts.len()) as f64;
        Ranges { length, starts, log_prior: prior.ln() as f32 }
    };
    (0..cuts).map(step).chain(lengths.iter().map(episodes)).collect()
}
