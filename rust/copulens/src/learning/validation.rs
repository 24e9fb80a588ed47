//! Scores a regressor's predictions for pairs of rows that it never saw.

use super::{Examples, Folds};
use crate::Result;
use crate::error::require;
use crate::numeric::mean;
use crate::rows::{Dependence, Pooling};

/// A score counts as clear beyond this many standard errors.
const CLEAR_ERRORS: f64 = 2.0;

/// The training and the test pairs of each fold.
#[derive(Debug, Clone)]
pub struct CrossValidation {
    training: Vec<Examples>,
    testing: Vec<Examples>,
    folds: Folds,
    /// The squared error of a constant tau at each test pair, fold after fold.
    constant_errors: Vec<f64>,
}

/// How well a regressor predicts, and what each covariate adds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LearningScore {
    /// The share of a constant tau's squared error that the model removes.
    pub score: f64,
    /// That of the score, given the fitted models.
    pub standard_error: f64,
    /// Whether the model predicts clearly better than a constant.
    pub is_clear: bool,
    /// The root of the mean squared error that the model removes, or 0.
    pub tau_spread: f64,
    /// For each covariate, the loss of score when it is shuffled.
    pub importances: Vec<f64>,
    /// Their standard errors.
    pub importance_errors: Vec<f64>,
}

impl CrossValidation {
    /// A fold trains on the `examples` that have no row in it, and tests on its pairs of
    /// `held_out`, each of which must lie within one fold.
    ///
    /// # Errors
    /// If a fold has no pair to train or to test on, or all pairs have one concordance.
    pub fn new(examples: &Examples, held_out: &Examples, folds: Folds) -> Result<Self> {
        let mut rows = examples.rows.iter().chain(&held_out.rows).flatten();
        let are_dealt = rows.all(|&row| (row as usize) < folds.of_row.len());
        require!(are_dealt, "folds", "must hold every row of the pairs");
        let (count, fold) = (folds.count, |row: u32| folds.of_row[row as usize] as usize);
        let (training, testing): (Vec<_>, Vec<_>) = (0..count)
            .map(|own| {
                let training = examples.filter(|pair| !pair.map(fold).contains(&own));
                (training, held_out.filter(|pair| fold(pair[0]) == own))
            })
            .unzip();
        require!(
            training.iter().chain(&testing).all(|some| !some.targets.is_empty()),
            "x",
            "has too few untied pairs of rows for n_folds={count}, or block_length is too long"
        );
        let mut constant_errors = Vec::new();
        for (train, test) in training.iter().zip(&testing) {
            let constant = mean(&train.targets);
            constant_errors.extend(test.targets.iter().map(|target| (target - constant).powi(2)));
        }
        require!(
            mean(&constant_errors) > 0.0,
            "x",
            "is perfectly dependent: all pairs of nearby rows have one concordance"
        );
        Ok(Self { training, testing, folds, constant_errors })
    }

    /// The pairs to fit on, by fold.
    pub fn training(&self) -> &[Examples] {
        &self.training
    }

    /// The pairs to predict, by fold.
    pub fn testing(&self) -> &[Examples] {
        &self.testing
    }

    /// From each fold's [loss](Examples::loss) after each stage of boosting: the best number of
    /// stages, and the number at which to score each fold. The other folds choose that, lest the
    /// choice flatter it.
    pub fn choose_stages(losses: &[Vec<f64>]) -> (usize, Vec<usize>) {
        let stages = losses.iter().map(Vec::len).min().unwrap_or(0);
        let best_without = |left_out: Option<usize>| {
            let total = |stage: usize| -> f64 {
                let others = (0..losses.len()).filter(|&fold| Some(fold) != left_out);
                others.map(|fold| losses[fold][stage]).sum()
            };
            1 + (0..stages).min_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(0)
        };
        (best_without(None), (0..losses.len()).map(|fold| best_without(Some(fold))).collect())
    }

    /// `predictions` holds, for each fold, those for its test pairs as they are, and then with each
    /// covariate shuffled among the pairs.
    ///
    /// # Errors
    /// Unless every fold has the same number of versions, each with a finite number for each pair.
    pub fn score(&self, predictions: &[Vec<Vec<f64>>]) -> Result<LearningScore> {
        let versions = predictions.first().map_or(0, Vec::len);
        let is_regular = predictions.iter().all(|fold| fold.len() == versions);
        let fits = versions > 0 && is_regular && predictions.len() == self.testing.len();
        require!(fits, "predictions", "must hold the same versions for each fold");
        let errors = |version: usize| -> Result<Vec<f64>> {
            let mut errors = Vec::new();
            for (test, fold) in self.testing.iter().zip(predictions) {
                test.loss(&fold[version])?;
                errors.extend(test.squared_errors(&fold[version]));
            }
            Ok(errors)
        };
        let (own, baseline) = (errors(0)?, mean(&self.constant_errors));
        let rows = self.folds.clusters.len();
        let row_model = Dependence::Units(&self.folds.clusters).model(rows, || Ok(1))?;
        let pooling = Pooling::of_all(rows, &row_model);
        let gain = |worse: &[f64]| {
            let gains: Vec<_> = worse.iter().zip(&own).map(|(a, b)| (a - b) / baseline).collect();
            (mean(&gains), pooling.variance(&self.row_scores(&gains)).sqrt())
        };
        let (score, standard_error) = gain(&self.constant_errors);
        let shuffled = (1..versions).map(|version| Ok(gain(&errors(version)?)));
        let (importances, importance_errors) = shuffled.collect::<Result<_>>()?;
        Ok(LearningScore {
            score,
            standard_error,
            is_clear: score > CLEAR_ERRORS * standard_error,
            tau_spread: (score.max(0.0) * baseline).sqrt(),
            importances,
            importance_errors,
        })
    }

    /// Each row's effect on the mean of one value per test pair. A pair counts once in each of the
    /// clusters that it touches.
    fn row_scores(&self, values: &[f64]) -> Vec<f64> {
        let (clusters, center) = (&self.folds.clusters, mean(values));
        let mut scores = vec![0.0; clusters.len()];
        for (pair, value) in self.testing.iter().flat_map(|test| &test.rows).zip(values) {
            let [first, second] = pair.map(|row| row as usize);
            let effect = (value - center) / values.len() as f64;
            scores[first] += effect;
            if clusters[first] != clusters[second] {
                scores[second] += effect;
            }
        }
        scores
    }
}
