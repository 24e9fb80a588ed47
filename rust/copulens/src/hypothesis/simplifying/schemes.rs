//! The six bootstraps. Each draws a sample, which then takes the same path as the data.

use std::borrow::Cow;

use rand::RngExt;

use super::arranged::Arranged;
use super::neighbourhoods::Neighbourhoods;
use crate::Result;
use crate::copula::{Copula, LocalFits};
use crate::covariate::RankedCovariates;
use crate::ranks::{gather, map_in_order};
use crate::resample::{Method, Stream};
use crate::rows::{RowModel, draw_weights};
use crate::runtime::checkpoint;
use crate::smoothing::Layout;

pub(super) struct Scheme<'a> {
    method: Method,
    covariates: &'a RankedCovariates,
    observed: &'a Arranged<'a>,
    /// The columns, by position, from which rows are drawn: the data or its pseudo-observations.
    source: Cow<'a, [Vec<f64>]>,
    /// The copula from which each position draws, or one for all.
    copulas: Vec<Copula>,
    /// Whose margins the independent draws take. Fits need none, and would see the lost dependence.
    margins: Option<Neighbourhoods>,
}

impl<'a> Scheme<'a> {
    /// The parametric methods need `pooled`.
    pub(super) fn new(
        method: Method,
        covariates: &'a RankedCovariates,
        observed: &'a Arranged<'a>,
        pooled: Option<Copula>,
    ) -> Result<Self> {
        let layout = observed.layout;
        let source = match method {
            Method::Efron | Method::Conditional => Cow::Borrowed(observed.x),
            _ => Cow::Owned(layout.margins(observed.x)?),
        };
        let copulas = match pooled {
            Some(pooled) if method == Method::ParametricConditional => {
                let fits = LocalFits::new(layout, &source, &observed.interior, pooled.family())?;
                let fewest = super::arranged::FEWEST_WINDOW_ROWS;
                let fit =
                    |position| fits.at(&layout.location(position), pooled.parameter(), fewest);
                map_in_order(layout.len(), |position| Ok(fit(position)?.unwrap_or(pooled)))?
            }
            pooled => pooled.into_iter().collect(),
        };
        let keeps_margins = method == Method::PseudoIndependent && pooled.is_none();
        let margins = keeps_margins.then(|| Neighbourhoods::new(observed));
        Ok(Self { method, covariates, observed, source, copulas, margins })
    }

    /// A layout, and the variables at its positions. Only Efron's schemes draw covariates; the others
    /// keep those observed.
    pub(super) fn draw(&self, stream: &mut Stream) -> Result<(Cow<'a, Layout>, Vec<Vec<f64>>)> {
        let (layout, interior) = (self.observed.layout, &self.observed.interior);
        let mut drawn = Cow::Borrowed(layout);
        let positions: Vec<u32> = match self.method {
            Method::Efron | Method::PseudoEfron => {
                let mut counts = vec![0.0; layout.len()];
                draw_weights(Method::Efron, &RowModel::Independent, stream, &mut counts);
                drawn = Cow::Owned(layout.resampled(self.covariates, &counts)?);
                let is_drawn =
                    |&position: &u32| counts[layout.rows[position as usize] as usize] > 0.0;
                (0..layout.len() as u32).filter(is_drawn).collect()
            }
            Method::PseudoIndependent => (0..layout.len())
                .map(|_| interior[stream.random_range(0..interior.len())])
                .collect(),
            Method::Conditional => (0..layout.len())
                .map(|position| neighbour(layout, position, stream))
                .collect::<Result<_>>()?,
            _ => return Ok((drawn, self.simulate(stream)?)),
        };
        let mut x: Vec<_> = self.source.iter().map(|column| gather(column, &positions)).collect();
        self.margins.as_ref().map_or(Ok(()), |margins| margins.impose(&mut x))?;
        Ok((drawn, x))
    }

    fn simulate(&self, stream: &mut Stream) -> Result<Vec<Vec<f64>>> {
        let (rows, mut point) = (self.observed.layout.len(), [0.0; 2]);
        let mut columns = vec![Vec::with_capacity(rows), Vec::with_capacity(rows)];
        for copula in &self.copulas {
            let model = copula.model();
            for _ in 0..rows / self.copulas.len() {
                checkpoint()?;
                model.draw(stream, &mut point);
                columns.iter_mut().zip(point).for_each(|(column, value)| column.push(value));
            }
        }
        Ok(columns)
    }
}

/// A position drawn by its kernel weight about `position`. Rejection ends, since its own weight is 1.
fn neighbour(layout: &Layout, position: usize, stream: &mut Stream) -> Result<u32> {
    checkpoint()?;
    let location = layout.location(position);
    let window = layout.range_near(&location);
    loop {
        let other = stream.random_range(window.clone());
        if stream.random::<f64>() < layout.closeness(other, &location) {
            return Ok(other as u32);
        }
    }
}
