"""Entries of the catalogue."""

import copulens as cl


def entries(Entry, hypothesis_test):
    def matrices(found):
        return [found.taus, found.pvalues, found.adjusted_pvalues, found.table["n"]]

    return [
        Entry(cl.kendall_tau, "y", figures=lambda tau: [tau], long_call=(25_000_000, 2, {})),
        Entry(cl.kendall_matrix_test, figures=matrices, long_call=(1000, 3000, {})),
        Entry(
            cl.rolling_tau,
            options={"window": 30},
            figures=lambda found: [found.tau[-100:]],
            long_call=(100_000, 60, {}),
        ),
    ]
