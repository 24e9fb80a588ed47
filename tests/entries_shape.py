"""Entries of the catalogue."""

import copulens as cl


def entries(Entry, hypothesis_test):
    def estimates(found):
        return [found.table["estimate"], found.table["standard_error"]]

    def fits(found):
        return [found.table["loglik"], found.table["standard_error"]]

    return [
        Entry(cl.tail_dependence, "groups", figures=estimates, is_test=True),
        Entry(cl.select_copula, figures=fits, is_test=True, long_call=(1_000_000, 2, {})),
        hypothesis_test(cl.equal_tail_test, "groups"),
        hypothesis_test(cl.radial_symmetry_test),
        hypothesis_test(cl.goodness_of_fit_test, family="clayton"),
    ]
