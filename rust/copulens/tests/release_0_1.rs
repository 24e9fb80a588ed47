//! The public interface of release 0.1.0. If this file compiles, its programs still do.
//!
//! Nothing here may change or go. A later release adds a file of its own.

#![allow(clippy::type_complexity, reason = "signatures are written out as released")]

use std::fmt::{Debug, Display};
use std::str::FromStr;
use std::time::Duration;

use copulens::copula::{
    ConditionalCopula, Copula, EmpiricalCopula, Family, Khoudraji, Liouville, Radial,
    pseudo_observations,
};
use copulens::hypothesis::{
    AsymmetryOptions, Backtest, ClusterStep, Clusters, ComparedGroups, CopulaCoefficients,
    CopulaDifference, CopulaStatistic, Dependence, EqualCopula, EqualCopulaOptions, EqualParameter,
    EqualParameterOptions, EqualTau, EqualTauOptions, GroupTaus, KendallTest, KhoudrajiFit,
    KhoudrajiSelection, KhoudrajiTest, Norm, Outcome, ParameterStatistic, Partial, Penalty,
    SelectionOptions, Simplifying, SimplifyingOptions, SimplifyingStatistic, TauDifference,
    TauStatistic, TreeTest, TreeTestOptions, backtest, cluster_copulas, copula_differences,
    equal_copula_test, equal_parameter_test, equal_tau_test, kendall_test, khoudraji_test,
    select_khoudraji, simplifying_test, symmetry_test, tau_interval, tree_test, vine_cautions,
    vine_edge_test,
};
use copulens::kendall::{
    Averaging, BlockTaus, Blocks, Correlation, TauOptions, Variant, block_matrix, block_taus,
    correlation, cross_matrix, find_blocks, matrix, pairs, tau,
};
use copulens::ndarray::{Array2, Array3, ArrayD, ArrayView2};
use copulens::resample::{Method, Resampling, holm};
use copulens::risk::{RiskOptions, ValueAtRisk, value_at_risk};
use copulens::runtime::{Monitor, Pool, vector_instructions};
use copulens::smoothing::{
    Bandwidth, ConditionalTau, ConditionalTauOptions, Kernel, RankSmoothing,
    conditional_pseudo_observations, conditional_tau,
};
use copulens::tree::{
    Covariate, CovariateKind, CovariateSpec, Criterion, Label, MinSize, Node, PruneOptions, Rule,
    Split, TauTree, TreeOptions, Values, grow_tree,
};
use copulens::{Caution, Error, Groups, Names, Result};
use serde::{Serialize, de::DeserializeOwned};
use strum::VariantNames;

macro_rules! signatures {
    ($($function:path: $signature:ty;)+) => { $(const _: $signature = $function;)+ };
}

macro_rules! fields {
    ($($owner:ty { $($field:ident: $kind:ty),+ })+) => {
        $(const _: fn($owner) = |value| { $(let _: $kind = value.$field;)+ };)+
    };
}

macro_rules! unit_variants {
    ($($owner:ident { $($variant:ident),+ })+) => { $($(const _: $owner = $owner::$variant;)+)+ };
}

/// Variants that a program can match, but not make.
macro_rules! matched_variants {
    ($($owner:ident::$variant:ident { $($field:ident: $kind:ty),+ })+) => {
        $(const _: fn($owner) = |value| {
            if let $owner::$variant { $($field),+, .. } = value { $(let _: $kind = $field;)+ }
        };)+
    };
}

macro_rules! traits {
    ($([$($bounds:tt)+] for $($owner:ty),+;)+) => {
        $(const _: () = {
            const fn implements<T: Debug + Send + Sync + $($bounds)+>() {}
            $(implements::<$owner>();)+
        };)+
    };
}

signatures! {
    ConditionalCopula::new: fn(ArrayView2<f64>, ArrayView2<f64>, ArrayView2<f64>, &RankSmoothing) ->
        Result<ConditionalCopula>;
    ConditionalCopula::rank_bandwidths: fn(&ConditionalCopula) -> &[f64];
    ConditionalCopula::effective_rows: fn(&ConditionalCopula) -> &[f64];
    ConditionalCopula::cdf: fn(&ConditionalCopula, ArrayView2<f64>) -> Result<Array2<f64>>;
    ConditionalCopula::fit: fn(&ConditionalCopula, Family) -> Result<Vec<Option<Copula>>>;
    pseudo_observations: fn(ArrayView2<f64>, Option<&Groups>) -> Result<Array2<f64>>;
    EmpiricalCopula::new: fn(ArrayView2<f64>) -> Result<EmpiricalCopula>;
    EmpiricalCopula::pseudo_observations: fn(&EmpiricalCopula) -> ArrayView2<'_, f64>;
    EmpiricalCopula::cdf: fn(&EmpiricalCopula, ArrayView2<f64>) -> Result<Vec<f64>>;
    EmpiricalCopula::cdf_grid: fn(&EmpiricalCopula, &[&[f64]]) -> Result<ArrayD<f64>>;
    Copula::fit: fn(Family, ArrayView2<f64>, Option<&[f64]>) -> Result<Copula>;
    Copula::df_limit_reached: fn(&Copula) -> Option<f64>;
    Copula::limit_reached: fn(&Copula) -> Option<String>;
    Khoudraji::new: fn(Copula, f64) -> Result<Khoudraji>;
    Khoudraji::from_tau: fn(Family, f64, f64) -> Result<Khoudraji>;
    Khoudraji::base: fn(&Khoudraji) -> Copula;
    Khoudraji::beta: fn(&Khoudraji) -> f64;
    Khoudraji::tau: fn(&Khoudraji) -> f64;
    Khoudraji::cdf: fn(&Khoudraji, ArrayView2<f64>) -> Result<Vec<f64>>;
    Khoudraji::log_density: fn(&Khoudraji, ArrayView2<f64>) -> Result<Vec<f64>>;
    Khoudraji::sample: fn(&Khoudraji, usize, u64) -> Result<Array2<f64>>;
    Liouville::new: fn(&[f64], Radial, f64) -> Result<Liouville>;
    Liouville::sample: fn(&Liouville, usize, u64) -> Result<Array2<f64>>;
    Copula::new: fn(Family, f64) -> Result<Copula>;
    Copula::from_tau: fn(Family, f64) -> Result<Copula>;
    Copula::family: fn(&Copula) -> Family;
    Copula::parameter: fn(&Copula) -> f64;
    Copula::tau: fn(&Copula) -> f64;
    Copula::cdf: fn(&Copula, ArrayView2<f64>) -> Result<Vec<f64>>;
    Copula::log_density: fn(&Copula, ArrayView2<f64>) -> Result<Vec<f64>>;
    Copula::sample: fn(&Copula, usize, usize, u64) -> Result<Array2<f64>>;
    Error::InvalidTree: fn(String) -> Error;
    Caution::Unreliable: fn(String) -> Caution;
    Names::new: fn(Vec<String>, Vec<String>) -> Names;
    Error::describe: fn(&Error, &Names) -> String;
    symmetry_test: fn(ArrayView2<f64>, &AsymmetryOptions) -> Result<Outcome>;
    khoudraji_test: fn(ArrayView2<f64>, Option<f64>, &AsymmetryOptions) -> Result<KhoudrajiTest>;
    select_khoudraji: fn(ArrayView2<f64>, &SelectionOptions) -> Result<KhoudrajiSelection>;
    backtest: fn(ArrayView2<f64>, &[f64], f64, f64) -> Result<Backtest>;
    cluster_copulas: fn(ArrayView2<f64>, &Groups, f64, &EqualCopulaOptions) -> Result<Clusters>;
    Penalty::Fixed: fn(f64) -> Penalty;
    CopulaStatistic::methods: fn(CopulaStatistic) -> &'static [Method];
    equal_copula_test: fn(ArrayView2<f64>, &Groups, &EqualCopulaOptions) -> Result<EqualCopula>;
    copula_differences: fn(ArrayView2<f64>, &Groups, &EqualCopulaOptions) ->
        Result<Vec<CopulaDifference>>;
    ParameterStatistic::methods: fn(ParameterStatistic) -> &'static [Method];
    equal_parameter_test: fn(ArrayView2<f64>, &Groups, &EqualParameterOptions) ->
        Result<EqualParameter>;
    Dependence::Units: fn(&'static [u32]) -> Dependence<'static>;
    Dependence::Serial: fn(Option<usize>) -> Dependence<'static>;
    TauStatistic::methods: fn(TauStatistic) -> &'static [Method];
    equal_tau_test: fn(ArrayView2<f64>, &Groups, &EqualTauOptions) -> Result<EqualTau>;
    GroupTaus::pairwise: fn(&GroupTaus) -> Result<Vec<TauDifference>>;
    kendall_test: fn(&[f64], &[f64]) -> Result<KendallTest>;
    tau_interval: fn(f64, f64, f64) -> Result<(f64, f64)>;
    simplifying_test: fn(ArrayView2<f64>, ArrayView2<f64>, &SimplifyingOptions) ->
        Result<Simplifying>;
    SimplifyingStatistic::methods: fn(SimplifyingStatistic) -> &'static [Method];
    vine_cautions: fn(ArrayView2<f64>, &SimplifyingOptions) -> Result<Vec<Caution>>;
    vine_edge_test: fn(ArrayView2<f64>, ArrayView2<f64>, &SimplifyingOptions) ->
        Result<Simplifying>;
    tree_test: fn(ArrayView2<f64>, &[Covariate], &TreeTestOptions) -> Result<TreeTest>;
    find_blocks: fn(ArrayView2<f64>, Option<usize>) -> Result<Vec<u32>>;
    block_taus: fn(ArrayView2<f64>, &Blocks) -> Result<BlockTaus>;
    block_matrix: fn(ArrayView2<f64>, &Blocks) -> Result<Array2<f64>>;
    Blocks::new: fn(&'static [u32]) -> Blocks<'static>;
    correlation: fn(ArrayView2<f64>) -> Result<Correlation>;
    matrix: fn(ArrayView2<f64>, &TauOptions) -> Result<Array2<f64>>;
    cross_matrix: fn(ArrayView2<f64>, usize, &TauOptions) -> Result<Array2<f64>>;
    tau: fn(&[f64], &[f64], &TauOptions) -> Result<f64>;
    Groups::from_labels: fn(&[u32], usize) -> Result<Groups>;
    Groups::from_membership: fn(ArrayView2<bool>) -> Groups;
    Groups::count: fn(&Groups) -> usize;
    Groups::sizes: fn(&Groups) -> Vec<usize>;
    holm: fn(&[f64]) -> Vec<f64>;
    Resampling::new: fn(usize, u64) -> Resampling;
    value_at_risk: fn(ArrayView2<f64>, &RiskOptions) -> Result<ValueAtRisk>;
    Monitor::cancel: fn(&Monitor);
    Monitor::progress: fn(&Monitor) -> (u64, u64);
    Pool::new: fn(usize) -> Result<Pool>;
    vector_instructions: fn() -> &'static str;
    Bandwidth::Given: fn(&'static [f64]) -> Bandwidth<'static>;
    conditional_tau: fn(ArrayView2<f64>, ArrayView2<f64>, ArrayView2<f64>, &ConditionalTauOptions)
        -> Result<ConditionalTau>;
    conditional_pseudo_observations: fn(ArrayView2<f64>, ArrayView2<f64>, &RankSmoothing) ->
        Result<Array2<f64>>;
    TauTree::apply: fn(&TauTree, &[Covariate]) -> Result<Vec<u32>>;
    Label::Bool: fn(bool) -> Label;
    Label::Integer: fn(i64) -> Label;
    Label::Real: fn(f64) -> Label;
    Label::Text: fn(String) -> Label;
    Values::Real: fn(&'static [f64]) -> Values<'static>;
    Values::Integer: fn(&'static [i64]) -> Values<'static>;
    Values::Unsigned: fn(&'static [u64]) -> Values<'static>;
    Values::Date: fn(&'static [i64], u64) -> Values<'static>;
    Values::Duration: fn(&'static [i64], u64) -> Values<'static>;
    Values::Categorical: fn(&'static [u32], &'static [Label]) -> Values<'static>;
    Values::Ordered: fn(&'static [u32], &'static [Label]) -> Values<'static>;
    grow_tree: fn(ArrayView2<f64>, &[Covariate], &TreeOptions) -> Result<TauTree>;
    TauTree::to_json: fn(&TauTree) -> String;
    TauTree::from_json: fn(&str) -> Result<TauTree>;
    Rule::AtMost: fn(f64) -> Rule;
    Rule::AtMostWhole: fn(i128) -> Rule;
    TauTree::nodes: fn(&TauTree) -> &[Node];
    TauTree::n_leaves: fn(&TauTree) -> usize;
    TauTree::covariates: fn(&TauTree) -> &[CovariateSpec];
    TauTree::variables: fn(&TauTree) -> &[Label];
    TauTree::name_variables: fn(&mut TauTree, Vec<Label>) -> Result<()>;
    MinSize::fraction: fn(f64) -> MinSize;
    MinSize::rows: fn(usize) -> MinSize;
    TauTree::prune: fn(&TauTree, &PruneOptions) -> Result<TauTree>;
    TauTree::rules: fn(&TauTree) -> Vec<String>;
    TauTree::conditions: fn(&TauTree) -> Vec<String>;
}

fields! {
    AsymmetryOptions { statistic: Norm, grid_size: usize, resampling: Resampling }
    KhoudrajiTest { outcome: Outcome, beta: f64, profile: Vec<(f64, f64)>, swapped_statistic: f64 }
    SelectionOptions { families: Vec<Family>, beta: Option<f64>, resampling: Resampling }
    KhoudrajiFit { model: Khoudraji, is_symmetric: bool, is_capped: bool, statistic: f64, p_value:
        f64 }
    KhoudrajiSelection { best: Khoudraji, candidates: Vec<KhoudrajiFit>, tau: f64, cautions:
        Vec<Caution> }
    Backtest { outcome: Outcome, losses: Vec<f64>, exceedances: usize }
    ClusterStep { cluster: Vec<usize>, candidate: usize, p_value: f64, joined: bool }
    Clusters { clusters: Vec<Vec<usize>>, distances: Array2<f64>, steps: Vec<ClusterStep>, cautions:
        Vec<Caution> }
    CopulaCoefficients { indices: Array2<u16>, values: Array2<f64> }
    EqualCopulaOptions { statistic: CopulaStatistic, method: Option<Method>, paired: bool,
        max_degree: usize, penalty: Penalty, resampling: Resampling }
    EqualCopula { outcome: Outcome, penalty: Option<f64>, coefficients: Option<CopulaCoefficients> }
    CopulaDifference { groups: (usize, usize), statistic: f64, p_value: f64, adjusted_p_value: f64,
        cautions: Vec<Caution> }
    EqualParameterOptions { family: Family, statistic: ParameterStatistic, method: Option<Method>,
        resampling: Resampling }
    EqualParameter { outcome: Outcome, copulas: Vec<Copula>, pooled: Copula }
    EqualTauOptions<'static> { statistic: TauStatistic, method: Option<Method>, contrast:
        Option<ArrayView2<'static, f64>>, dependence: Dependence<'static>, resampling: Resampling }
    EqualTau { outcome: Outcome, df: usize, denominator_df: Option<f64>, block_length:
        Option<usize>, groups: GroupTaus }
    GroupTaus { taus: Array2<f64>, standard_errors: Array2<f64>, covariances: Option<Array3<f64>>,
        df: Option<Vec<f64>> }
    TauDifference { groups: (usize, usize), pair: usize, difference: f64, standard_error: f64,
        p_value: f64, adjusted_p_value: f64 }
    KendallTest { outcome: Outcome, standard_error: f64, null_deviation: f64 }
    Outcome { statistic: f64, p_value: f64, method: Method, n: usize, null_distribution:
        Option<Vec<f64>>, cautions: Vec<Caution> }
    Simplifying { outcome: Outcome, interior_rows: usize, rank_bandwidths: Vec<f64>, groups:
        Option<ComparedGroups>, pooled: Option<Copula> }
    SimplifyingOptions<'static> { statistic: SimplifyingStatistic, method: Option<Method>, family:
        Option<Family>, partial: Option<Partial>, smoothing: RankSmoothing<'static>, n_bins: usize,
        n_splits: usize, grid_size: usize, resampling: Resampling }
    ComparedGroups { labels: Vec<Option<u32>>, taus: GroupTaus, df: usize }
    TreeTestOptions<'static> { train_fraction: f64, n_splits: usize, tree: TreeOptions, statistic:
        TauStatistic, method: Option<Method>, dependence: Dependence<'static>, resampling:
        Resampling }
    TreeTest { outcome: Outcome, tree: TauTree, leaves: Option<EqualTau>, test_rows: Vec<u32>,
        split_p_values: Vec<f64> }
    BlockTaus { between: Array2<f64>, standard_errors: Array2<f64>, n_pairs: Array2<usize> }
    Blocks<'static> { labels: &'static [u32], averaging: Averaging, n_pairs: Option<usize>,
        block_pairs: Option<&'static [(usize, usize)]>, seed: u64 }
    Correlation { matrix: Array2<f64>, shrinkage: f64 }
    TauOptions<'static> { weights: Option<&'static [f64]>, variant: Variant }
    Resampling { n_resamples: usize, seed: u64 }
    RiskOptions<'static> { holdings: Option<&'static [f64]>, alpha: f64, blocks:
        Option<Blocks<'static>>, generator_bandwidth: Option<f64> }
    ValueAtRisk { value: f64, quantile: f64, mean: f64, volatility: f64, holdings: Vec<f64>,
        correlation: Correlation, generator_bandwidth: f64, radius_scale: f64, complete_rows: usize
        }
    ConditionalTauOptions<'static> { bandwidth: Bandwidth<'static>, kernel: Kernel, blocks:
        Option<Blocks<'static>> }
    ConditionalTau { taus: Array3<f64>, standard_errors: Array3<f64>, bandwidths: Vec<f64>,
        effective_rows: Vec<f64> }
    RankSmoothing<'static> { rank_bandwidth: Option<&'static [f64]>, kernel: Kernel, categorical:
        &'static [usize] }
    Covariate<'static> { name: Label, values: Values<'static> }
    CovariateSpec { name: Label, kind: CovariateKind, levels: Vec<Label> }
    Split { covariate: usize, rule: Rule, pair: usize, difference: f64, score: f64, left: usize,
        right: usize }
    Node { n: usize, taus: Vec<Option<f64>>, split: Option<Split> }
    MinSize { fraction: f64, rows: usize }
    TreeOptions { min_size: MinSize, min_difference: f64, max_leaves: Option<usize>, max_depth:
        Option<usize>, criterion: Criterion, size_penalty: f64, gamma: f64 }
    PruneOptions { min_size: MinSize, min_difference: f64, max_leaves: Option<usize>, max_depth:
        Option<usize> }
}

unit_variants! {
    Family { Gaussian, Clayton, Gumbel, Frank, Joe, Plackett }
    Radial { Gamma, InverseGamma }
    Error { SingularCovariance, UndefinedReplicates, Cancelled }
    Norm { Cvm, Ks }
    CopulaStatistic { Smooth, Cvm, Ks }
    Penalty { Tuned }
    ParameterStatistic { ParameterL2, ParameterMax, CopulaDistance }
    Dependence { Independent }
    TauStatistic { Wald, Max, SumSquares }
    SimplifyingStatistic { Tau, Cvm, Ks, CvmEmpirical, CvmPointwise, PairwiseCvm, PairwiseKs,
        PairwiseCvmEmpirical, Chi2, IndependenceKs, IndependenceL2, IndependenceCvm, ParameterL2,
        ParameterMax, CopulaDistance, DensityDistance }
    Partial { Average, Ecdf, Copula }
    Averaging { Block, Row, Diagonal, Random }
    Variant { A, B }
    Method { Asymptotic, Efron, Multiplier, Permutation, PseudoEfron, PseudoIndependent,
        Conditional, ParametricIndependent, ParametricConditional }
    Bandwidth { RuleOfThumb, CrossValidated }
    Kernel { Epanechnikov, Gaussian, Triangular, Uniform }
    CovariateKind { Number, Date, Duration, Categorical, Ordered }
    Criterion { Standardized, Difference }
}

matched_variants! {
    Error::InvalidArgument { argument: &'static str, reason: String }
    Error::MissingValue { column: usize }
    Error::ConstantColumn { column: usize, group: Option<usize> }
    Error::TooFewRows { group: Option<usize>, rows: usize, needed: usize }
    Error::SingleUnit { group: usize }
    Error::OutOfMemory { work: &'static str, needed: f64, available: f64 }
    Caution::Redrawn { count: usize, total: usize }
}

traits! {
    [Clone] for ConditionalCopula, EmpiricalCopula, Liouville, Groups, Covariate<'static>;
    [Copy + Default + Display + FromStr + PartialEq + VariantNames] for Family;
    [Copy + PartialEq] for Khoudraji, Copula, Penalty;
    [Copy + Default + Eq + FromStr + VariantNames] for Radial, Averaging, Variant, Kernel,
        Criterion;
    [Clone + Display + PartialEq + std::error::Error] for Error;
    [Clone + Default] for Names;
    [Clone + Display + PartialEq] for Caution;
    [Copy + Default + PartialEq] for AsymmetryOptions, EqualCopulaOptions, Bandwidth<'static>,
        MinSize, TreeOptions, PruneOptions;
    [Clone + PartialEq] for KhoudrajiTest, KhoudrajiFit, KhoudrajiSelection, Backtest, ClusterStep,
        Clusters, CopulaCoefficients, EqualCopula, CopulaDifference, EqualParameter, EqualTau,
        GroupTaus, TauDifference, KendallTest, Outcome, Simplifying, ComparedGroups, TreeTest,
        BlockTaus, Correlation, ValueAtRisk, ConditionalTau, TauTree;
    [Copy + Default + Display + Eq + FromStr + VariantNames] for Norm, CopulaStatistic,
        ParameterStatistic, TauStatistic, SimplifyingStatistic;
    [Clone + Default + PartialEq] for SelectionOptions;
    [Copy + Default] for EqualParameterOptions, Dependence<'static>, EqualTauOptions<'static>,
        SimplifyingOptions<'static>, TreeTestOptions<'static>, TauOptions<'static>,
        RiskOptions<'static>, ConditionalTauOptions<'static>, RankSmoothing<'static>;
    [Copy + Display + Eq + FromStr + VariantNames] for Partial, Method;
    [Copy] for Blocks<'static>, Values<'static>;
    [Copy + Default + Eq] for Resampling;
    [Default] for Monitor;
    [Sized] for Pool;
    [Clone + DeserializeOwned + Display + PartialEq + Serialize] for Label;
    [Copy + DeserializeOwned + Display + Eq + Serialize] for CovariateKind;
    [Clone + DeserializeOwned + PartialEq + Serialize] for CovariateSpec, Rule, Split, Node;
}

const _: fn(Option<f64>) -> Family = |df| Family::Student { df };
const _: fn(Vec<u32>, Vec<u32>) -> Rule = |left, right| Rule::Levels { left, right };
const _: fn(&TauTree) -> Vec<&Node> = |tree| tree.leaves().collect();

#[test]
fn generic_functions_take_what_they_took() -> Result<()> {
    let listed: Vec<(usize, usize)> = pairs(3).clone().collect();
    assert_eq!(listed, [(0, 1), (0, 2), (1, 2)]);
    let covariate = Covariate::new("time", Values::Real(&[]));
    assert_eq!(covariate.name, Label::from("time"));
    assert_eq!(Pool::new(1)?.run(|| 7, Duration::from_secs(1), |_: &Monitor| ()), 7);
    Ok(())
}
