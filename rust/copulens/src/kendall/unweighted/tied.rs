//! Two columns that both have few distinct values, or are both mostly zero. Neither needs a full sort.

use rayon::prelude::*;

use super::{SERIAL_ROWS, on_both};
use crate::Result;
use crate::kendall::contingency::{Contingency, SEGMENT};
use crate::kendall::counts::{Counted, Panel};
use crate::kendall::sparse_panel::SparsePanel;
use crate::ranks::{
    Coder, MOST_CODES, Number, TiedColumn, distinct_values, is_half_zeros, level_of,
};
use crate::runtime::checkpoint;

/// The rows that one job tabulates.
const JOB_ROWS: usize = 1 << 17;
/// On fewer rows, finding the values that are not 0 saves nothing.
const FEWEST_SPARSE_ROWS: usize = 500;

/// The table of some rows, by the codes of their values.
struct Coded {
    values: [Vec<f64>; 2],
    cells: Vec<u32>,
}

impl Coded {
    fn new<X: Number, Y: Number>(x: &[X], y: &[Y]) -> Option<Self> {
        let mut coders = [Coder::new(x.len()), Coder::new(x.len())];
        // A continuous column shows itself at once, before anything is allocated for it.
        coders[0].code(x, &mut [0; 2 * MOST_CODES])?;
        coders[1].code(y, &mut [0; 2 * MOST_CODES])?;
        let mut cells = vec![0; MOST_CODES * MOST_CODES];
        let (mut x_codes, mut y_codes) = ([0; SEGMENT], [0; SEGMENT]);
        for (x, y) in x.chunks(SEGMENT).zip(y.chunks(SEGMENT)) {
            coders[0].code(x, &mut x_codes)?;
            coders[1].code(y, &mut y_codes)?;
            for (&a, &b) in x_codes[..x.len()].iter().zip(&y_codes) {
                cells[usize::from(a) * MOST_CODES + usize::from(b)] += 1;
            }
        }
        Some(Self { values: coders.map(|coder| coder.values().to_vec()), cells })
    }
}

/// The counts from the contingency table. `None` if a column has many distinct values, or NaN.
pub(in crate::kendall) fn by_table<X: Number, Y: Number>(
    x: &[X],
    y: &[Y],
) -> Result<Option<Counted>> {
    let parts = if x.len() <= SERIAL_ROWS {
        Coded::new(x, y).map(|part| vec![part])
    } else {
        let jobs = x.par_chunks(JOB_ROWS).zip(y.par_chunks(JOB_ROWS));
        let parts = jobs.map(|(x, y)| checkpoint().ok().and_then(|()| Coded::new(x, y))).collect();
        checkpoint()?;
        parts
    };
    Ok(parts.and_then(|parts| joined(&parts, x.len())))
}

fn joined(parts: &[Coded], rows: usize) -> Option<Counted> {
    let values = |side: usize| parts.iter().flat_map(move |part| part.values[side].iter().copied());
    let [down, across] = [0, 1].map(|side| distinct_values(values(side)));
    let width = across.len();
    if values(0).chain(values(1)).any(f64::is_nan) || !Contingency::suits(down.len(), width, rows) {
        return None;
    }
    let mut table = Contingency { cells: vec![0.0; down.len() * width], width };
    for Coded { values: [x, y], cells } in parts {
        let y_levels: Vec<usize> = y.iter().map(|&value| level_of(value, &across)).collect();
        for (&value, cells) in x.iter().zip(cells.chunks(MOST_CODES)) {
            let row = &mut table.cells[level_of(value, &down) * width..];
            y_levels.iter().zip(cells).for_each(|(&level, &size)| row[level] += f64::from(size));
        }
    }
    Some(Counted {
        counts: table.counts(),
        rows: rows as f64,
        levels: down.len().min(width) as f64,
    })
}

/// The counts from the rows at which neither column is 0. `None` unless both are half zeros.
pub(super) fn by_overlap(x: &[f64], y: &[f64]) -> Result<Option<Counted>> {
    let mut found = None;
    if x.len() >= FEWEST_SPARSE_ROWS && is_half_zeros(x) && is_half_zeros(y) {
        let [x, y] = on_both(x, y, TiedColumn::of_nonzeros);
        let panel = SparsePanel::new(&[&y?]);
        checkpoint()?;
        panel.count(&x?, 1, &mut Default::default(), |_, counted| found = Some(counted));
    }
    Ok(found)
}
