//! Breaks the ties of two columns by drawing the values behind them from a fitted copula.

use rand::RngExt;

use super::cell::Cell;
use super::{Family, Model, Observations, RankIntervals, points};
use crate::Result;
use crate::ranks::{Ranks, map_in_order};
use crate::resample::{Stream, stream};
use crate::runtime::checkpoint;

/// The steps of each row's chain before its first draw, and between draws.
const FIRST_STEPS: usize = 24;
const STEPS: usize = 4;
/// The rows that share one random stream.
const ROWS_PER_STREAM: usize = 256;

/// `count` copies of two columns without ties. Rows that were in order stay so.
///
/// Within its rectangle, each row is drawn from the most likely copula of all `families`.
pub(crate) fn impute_ties(
    columns: &[Ranks],
    families: &[Family],
    count: usize,
    random: &mut Stream,
) -> Result<Vec<Vec<Ranks>>> {
    let sample = Observations::of_ranks(columns)?;
    let fit =
        |index: usize| sample.fit_within(families[index], families[index].search_range(), None);
    let fits = map_in_order(families.len(), fit)?;
    let model =
        fits.iter().max_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a family").0.model();

    let (margins, rows, seed) =
        ([0, 1].map(|k| RankIntervals::new(&columns[k])), columns[0].len(), random.random());
    let chunks = map_in_order(rows.div_ceil(ROWS_PER_STREAM), |chunk| {
        let (mut stream, mut drawn) = (stream(seed, chunk as u64), Vec::new());
        for row in chunk * ROWS_PER_STREAM..rows.min((chunk + 1) * ROWS_PER_STREAM) {
            let cell = Cell([0, 1].map(|k| margins[k].interval(columns[k].levels()[row])));
            drawn.extend(
                chain(cell, &*model, &mut stream).skip(FIRST_STEPS).step_by(STEPS).take(count),
            );
        }
        Ok(drawn)
    })?;
    let copy = |copy: usize| {
        checkpoint()?;
        let point =
            |row: usize| chunks[row / ROWS_PER_STREAM][row % ROWS_PER_STREAM * count + copy];
        let untied = |k: usize| match RankIntervals::is_discrete(&columns[k]) {
            true => columns[k].untied_by(|row| point(row)[k]),
            false => columns[k].untied(random),
        };
        Ok((0..2).map(untied).collect())
    };
    (0..count).map(copy).collect()
}

/// The Metropolis chain for the model's density within a cell, with uniform proposals.
fn chain(cell: Cell, model: &dyn Model, stream: &mut Stream) -> impl Iterator<Item = [f64; 2]> {
    let mut state = None;
    std::iter::repeat_with(move || {
        let [u, v] =
            cell.0.map(|side| points::inside(side.low + side.width() * stream.random::<f64>()));
        let density = model.log_density(&model.prepare(u, v));
        let threshold = density - stream.random::<f64>().ln();
        let kept = state.filter(|&(_, current)| current > threshold).unwrap_or(([u, v], density));
        state = Some(kept);
        kept.0
    })
}
