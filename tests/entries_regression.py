"""Entries of the catalogue."""

from sklearn.linear_model import Ridge

import copulens as cl

LONG = (1_000_000, 2, {})


def entries(Entry, hypothesis_test):
    def coefficients(fit):
        return [fit.coefficients, fit.table["standard_error"], fit.pvalue]

    def learned(found):
        return [found.score, found.importances]

    return [
        Entry(cl.tau_regression, "z", {}, coefficients, is_test=True, long_call=LONG),
        # A quick regressor, since these tests make hundreds of calls.
        Entry(cl.learn_tau, "z", {"estimator": Ridge()}, learned, is_test=True, long_call=LONG),
        hypothesis_test(cl.partial_tau, "z", LONG),
    ]
