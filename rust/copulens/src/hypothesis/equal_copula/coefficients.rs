//! Copula coefficients: the means of products of Legendre polynomials.

use std::ops::Range;

use ndarray::Array2;

use super::samples::Stacked;
use crate::Result;
use crate::error::require;
use crate::runtime::{checkpoint, ensure_memory, vectorized};

const MOST_TERMS: f64 = 1e6;
const LANES: usize = 8;
/// The polynomials of this many vectors of rows stay in the cache.
const BLOCK: usize = 24;

type Lanes = [f64; LANES];

/// The coefficients of several samples.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CopulaCoefficients {
    /// Terms by columns: the degree of each column's polynomial. The terms are in order of total
    /// degree, and then in descending lexicographic order.
    pub indices: Array2<u16>,
    /// Groups by terms.
    pub values: Array2<f64>,
}

/// One factor more on the product of `depth` factors that an earlier step left.
struct Step {
    depth: usize,
    column: usize,
    degree: usize,
    /// The total degree of the product, and its position among the terms of that degree.
    term: (usize, usize),
    is_extended: bool,
}

/// The products with at least two factors, arranged so that each costs one multiplication per row.
pub(super) struct Terms {
    steps: Vec<Step>,
    n_columns: usize,
    max_degree: usize,
    /// The positions of the terms of each total degree, from 2 upward.
    pub by_degree: Vec<Range<usize>>,
}

impl Terms {
    pub(super) fn new(n_columns: usize, max_degree: usize, sizes: &[usize]) -> Result<Self> {
        let smallest = sizes.iter().copied().min().unwrap_or(0);
        require!(max_degree >= 2, "max_degree", "must be at least 2, but is {max_degree}");
        require!(
            max_degree <= smallest,
            "max_degree",
            "must not exceed the {smallest} rows of the smallest group, but is {max_degree}"
        );
        let (few, many) = (n_columns.min(max_degree), n_columns.max(max_degree) as f64);
        let all = (1..=few).fold(1.0, |ways, k| ways * (many + k as f64) / k as f64);
        let count = all - 1.0 - (n_columns * max_degree) as f64;
        require!(
            count <= MOST_TERMS,
            "max_degree",
            "{max_degree} gives {count:.1e} coefficients with {n_columns} columns, but at most \
             {MOST_TERMS} are supported; lower it, or drop columns"
        );
        let copies = sizes.len() * (2 + rayon::current_num_threads());
        ensure_memory("the coefficients", count * (8 * copies + 2 * n_columns) as f64)?;

        let mut terms = Self { steps: Vec::new(), n_columns, max_degree, by_degree: Vec::new() };
        let mut counts = vec![0; max_degree + 1];
        terms.extend(0, 0, 0, &mut counts);
        for count in &counts[2..] {
            terms.by_degree.push(terms.len()..terms.len() + count);
        }
        Ok(terms)
    }

    /// Visits the products in descending lexicographic order within each total degree.
    fn extend(&mut self, depth: usize, first_column: usize, used: usize, counts: &mut [usize]) {
        for column in first_column..self.n_columns {
            for degree in (1..=self.max_degree - used.max(1)).rev() {
                let total = used + degree;
                let is_extended = total < self.max_degree && column + 1 < self.n_columns;
                let term = (total, counts[total]);
                self.steps.push(Step { depth, column, degree, term, is_extended });
                counts[total] += usize::from(depth > 0);
                if is_extended {
                    self.extend(depth + 1, column + 1, total, counts);
                }
            }
        }
    }

    fn len(&self) -> usize {
        self.by_degree.last().map_or(0, |terms| terms.end)
    }

    #[inline(always)]
    fn position(&self, step: &Step) -> usize {
        self.by_degree[step.term.0 - 2].start + step.term.1
    }

    pub(super) fn describe(&self, samples: &Stacked) -> Result<CopulaCoefficients> {
        let mut indices = Array2::zeros((self.len(), self.n_columns));
        let mut factors: Vec<&Step> = Vec::new();
        for step in &self.steps {
            factors.truncate(step.depth);
            factors.push(step);
            for factor in factors.iter().filter(|_| step.depth > 0) {
                indices[[self.position(step), factor.column]] = factor.degree as u16;
            }
        }
        let all = self.coefficients(samples)?;
        let values = Array2::from_shape_fn((all.len(), self.len()), |(k, term)| all[k][term]);
        Ok(CopulaCoefficients { indices, values })
    }

    /// The coefficients, by sample and term.
    pub(super) fn coefficients(&self, samples: &Stacked) -> Result<Vec<Vec<f64>>> {
        let mut polynomials = vec![[0.0; LANES]; self.n_columns * self.max_degree * BLOCK];
        let mut products = vec![[0.0; LANES]; self.max_degree * BLOCK];
        let of_sample = |span: &Range<usize>| {
            let mut sums = vec![0.0; self.len()];
            for start in span.clone().step_by(BLOCK * LANES) {
                checkpoint()?;
                let rows = start..span.end.min(start + BLOCK * LANES);
                vectorized(
                    #[inline(always)]
                    || {
                        let tables = polynomials.chunks_mut(self.max_degree * BLOCK);
                        for (column, table) in samples.columns.iter().zip(tables) {
                            legendre(&column[rows.clone()], table);
                        }
                        let width = rows.len().div_ceil(LANES);
                        let weights = samples.weights.as_ref().map(|all| &all[rows.clone()]);
                        self.add_products(&polynomials, (width, weights), &mut products, &mut sums);
                    },
                );
            }
            Ok(sums.into_iter().map(|sum| sum / span.len() as f64).collect())
        };
        samples.spans.iter().map(of_sample).collect()
    }

    #[inline(always)]
    fn add_products(
        &self,
        tables: &[Lanes],
        (width, weights): (usize, Option<&[f64]>),
        products: &mut [Lanes],
        sums: &mut [f64],
    ) {
        for step in &self.steps {
            let factor = &tables[(step.column * self.max_degree + step.degree) * BLOCK..][..width];
            let (earlier, product) = products.split_at_mut(step.depth * BLOCK);
            if step.depth == 0 {
                product[..width].copy_from_slice(factor);
                let weighted =
                    product.as_flattened_mut().iter_mut().zip(weights.unwrap_or_default());
                weighted.for_each(|(product, weight)| *product *= weight);
                continue;
            }
            let earlier = &earlier[(step.depth - 1) * BLOCK..];
            let mut lanes = [0.0; LANES];
            for ((earlier, factor), product) in earlier.iter().zip(factor).zip(product) {
                let mut both = *earlier;
                for lane in 0..LANES {
                    both[lane] *= factor[lane];
                    lanes[lane] += both[lane];
                }
                if step.is_extended {
                    *product = both;
                }
            }
            sums[self.position(step)] += lanes.iter().sum::<f64>();
        }
    }
}

/// Fills one block for each degree with the orthonormal polynomials on [0, 1]. They are 0 in the
/// lanes beyond the last value, which so add nothing.
#[inline(always)]
fn legendre(values: &[f64], table: &mut [Lanes]) {
    let (table, block) = (table.as_flattened_mut(), BLOCK * LANES);
    let padded = values.len().next_multiple_of(LANES);
    table[..values.len()].fill(1.0);
    for (first, value) in table[block..].iter_mut().zip(values) {
        *first = 3.0_f64.sqrt() * (2.0 * value - 1.0);
    }
    table[block..][values.len()..padded].fill(0.0);
    for degree in 2..table.len() / block {
        let d = degree as f64;
        let rise = (4.0 * d * d - 1.0).sqrt() / d;
        let fall = (d - 1.0) / d * ((2.0 * d + 1.0) / (2.0 * d - 3.0)).sqrt();
        let (lower, next) = table[(degree - 2) * block..].split_at_mut(2 * block);
        let lower = lower[block..].iter().zip(&lower[..block]);
        for ((next, value), (last, before)) in next.iter_mut().zip(values).zip(lower) {
            *next = rise * (2.0 * value - 1.0) * last - fall * before;
        }
        next[values.len()..padded].fill(0.0);
    }
}
