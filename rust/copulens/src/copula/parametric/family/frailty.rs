//! Archimedean draws are `ψ(Eᵢ / V)`, for exponential `Eᵢ` and one frailty `V` (Marshall and
//! Olkin, 1988). Strong dependence needs frailties beyond any float, so all is in logarithms.

use rand_distr::{Distribution, Exp1, Gamma};

use crate::resample::Stream;

pub(super) fn exponential(stream: &mut Stream) -> f64 {
    Exp1.sample(stream)
}

/// Fills `point` with `generator(ln(Eᵢ / V))`.
pub(super) fn fill(
    point: &mut [f64],
    log_frailty: f64,
    stream: &mut Stream,
    generator: impl Fn(f64) -> f64,
) {
    point.fill_with(|| generator(exponential(stream).ln() - log_frailty));
}

/// The logarithm of a gamma variable with scale 1.
pub(crate) fn log_gamma_draw(shape: f64, stream: &mut Stream) -> f64 {
    let larger = Gamma::new(shape + 1.0, 1.0).expect("the shape is positive").sample(stream);
    larger.ln() - exponential(stream) / shape
}

/// The logarithm of the number of trials up to a success, given the logarithm of its chance.
pub(super) fn log_geometric_draw(log_chance: f64, stream: &mut Stream) -> f64 {
    if log_chance < -36.0 {
        return exponential(stream).ln() - log_chance;
    }
    (exponential(stream) / -(-log_chance.exp()).ln_1p()).floor().ln_1p()
}

/// `ln(1 - exp(-t))` from `ln t`.
pub(super) fn log_exponential_cdf(log_t: f64) -> f64 {
    match log_t {
        ..-36.0 => log_t,
        ..0.0 => (-(-log_t.exp()).exp_m1()).ln(),
        _ => (-(-log_t.exp()).exp()).ln_1p(),
    }
}
