"""Fits a learner to the folds that the core has dealt, and gathers its predictions."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.learning import CrossValidation, choose_stages
from .._runtime.progress import Bar
from .._types import Floats
from .learners import Learner, in_threads, pair_features, predict


def predict_folds(
    learner: Learner,
    by_row: Floats,
    owners: NDArray[np.intp],
    validation: CrossValidation,
    n_folds: int,
    workers: int | None,
    bar: Bar,
) -> tuple[list[list[Floats]], int | None]:
    """What `validation.score` takes, and the best number of trees for the default learner.

    `owners` gives the covariate of each feature.
    """
    folds, models = range(n_folds), list[Any]()
    for model in in_threads(lambda k: learner.fit(by_row, validation.training(k)), folds, workers):
        models.append(model)
        bar.report(len(models), n_folds + 1)

    def losses(fold: int) -> list[float]:
        test = validation.testing(fold)
        return [*map(test.loss, models[fold].staged_predict(pair_features(by_row, test)))]

    best, trees = None, list[int]()
    if learner.is_default:
        best, trees = choose_stages([*in_threads(losses, folds, workers)])

    def predictions(fold: int) -> list[Floats]:
        features = pair_features(by_row, validation.testing(fold))
        shuffled = np.random.default_rng([learner.seed, fold]).permutation(features)
        versions = (
            np.where(owners == own, shuffled, features) for own in range(-1, owners[-1] + 1)
        )
        stage = trees[fold] if trees else None
        return [predict(models[fold], own, learner.names, stage) for own in versions]

    return [*in_threads(predictions, folds, workers)], best
