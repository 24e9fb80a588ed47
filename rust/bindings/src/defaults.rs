//! The crate's default options, with which a test compares the defaults of Python's signatures.

use std::collections::HashMap;

use copulens::{
    blocks, copula, correlation, exceedance, hypothesis, kendall, monitor, networks, risk, rolling,
    smoothing, tree,
};
use pyo3::prelude::*;

use crate::convert::expose;

macro_rules! debug_texts {
    ($($module:ident::{$($name:ident),*}),* $(,)?) => {
        [$($((stringify!($name), format!("{:?}", $module::$name::default())),)*)*].into()
    };
}

/// The `Debug` text of each structure of options, by its name.
#[pyfunction]
fn default_options() -> HashMap<&'static str, String> {
    let mut texts: HashMap<_, _> = debug_texts![
        blocks::{BlockOptions, FindBlocksOptions},
        copula::{CopulaSelectionOptions, TailOptions},
        correlation::{CorrelationOptions},
        exceedance::{ExceedanceOptions},
        hypothesis::{AsymmetryOptions, BacktestOptions, ChangePointOptions, CompareTausOptions},
        hypothesis::{CorrelationTestOptions, EqualCopulaOptions, EqualParameterOptions},
        hypothesis::{EqualTailOptions, EqualTauOptions, GoodnessOfFitOptions},
        hypothesis::{RadialSymmetryOptions, ScanTestOptions, SelectionOptions},
        hypothesis::{SimplifyingOptions, TreeTestOptions},
        kendall::{TauOptions},
        monitor::{MonitorOptions},
        networks::{NetworkOptions},
        risk::{ForecastOptions, RiskOptions},
        rolling::{RollingOptions},
        smoothing::{ConditionalTauOptions, PairOptions, RankSmoothing, TauRegressionOptions},
        tree::{PruneOptions, TreeOptions},
    ];
    texts.insert("Blocks", format!("{:?}", blocks::Blocks::new(&[])));
    texts
}

expose!(; default_options);
