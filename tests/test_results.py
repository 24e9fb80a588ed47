"""The forms that results take: text, notebook, dict, frame, pickle and plot."""

import ast
import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from catalogue import ENTRIES, ROWS, table
from matplotlib import pyplot

import copulens as cl

pytestmark = pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
HOSTILE = "<script>$\\bad{$"


def result_of(entry):
    x = pd.DataFrame(table(), columns=[HOSTILE, "b"])
    others = {
        "groups": np.resize([HOSTILE, "b", "c"], ROWS),
        "z": pd.Series(entry.other(ROWS), name=HOSTILE),
    }
    return entry(x, others.get(entry.takes))


GIVING_ARRAYS = {
    "kendall_tau",
    "kendall_matrix",
    "correlation_matrix",
    "find_blocks",
    "conditional_parameter",
}
GIVING_ARRAYS |= {"pseudo_observations", "conditional_pseudo_observations", "EmpiricalCopula"}
each = pytest.mark.parametrize(
    "entry", [e for e in ENTRIES if e.name not in GIVING_ARRAYS], ids=lambda entry: entry.name
)


@each
def test_results_are_frozen_and_survive_pickle_and_json(entry):
    result = result_of(entry)
    text = json.dumps(result.to_dict())
    copy = pickle.loads(pickle.dumps(result))
    assert json.dumps(copy.to_dict()) == text
    assert not any(v.flags.writeable for v in vars(copy).values() if isinstance(v, np.ndarray))
    assert "<script>" not in result._repr_html_()
    assert "object at" not in repr(result)
    # Where nothing changes, the table of changes is empty.
    assert len(result.to_frame()) >= (entry.name != "change_points")
    if dataclasses.is_dataclass(result):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, dataclasses.fields(result)[0].name, 0)


@each
def test_every_result_has_warnings_and_a_table(entry):
    result = result_of(entry)
    assert isinstance(result.warnings, list)
    assert isinstance(result.table, cl.Table)
    assert all(repr(result).count(warning) == 1 for warning in result.warnings)


@each
def test_plots_take_and_return_axes(entry):
    result, (figure, ax) = result_of(entry), pyplot.subplots()
    result = result.backtest(-table()) if entry.name == "value_at_risk" else result
    assert result.plot(ax=ax) is ax
    assert ax.has_data() or ax.texts or ax.child_axes
    for drawn in (figure, result.plot().figure):
        drawn.canvas.draw()
    pyplot.close("all")


@pytest.mark.parametrize("method", ["asymptotic", "efron"])
def test_the_null_plot_marks_the_observed_value(method):
    result = cl.equal_tau_test(table(), np.arange(ROWS) % 3, method=method)
    assert (result.null_distribution is None) == (method == "asymptotic")
    ax = result.plot_null()
    assert ax.lines[-1].get_xdata()[0] == result.statistic
    assert ax.patches or ax.collections
    pyplot.close("all")


def test_tables_keep_what_tells_their_rows_and_columns_apart():
    x, years = pd.DataFrame(table(columns=3), columns=list("aac")), np.linspace(2020, 2021, ROWS)
    assert repr(cl.equal_tau_test(x, np.arange(ROWS) % 2)).count("tau(a, c)") == 2
    assert "2020.25" in repr(cl.conditional_tau(x, years, [2020.25, 2020.5]))
    assert cl.conditional_copula(x, list("ab") * 120, ["b"]).to_frame()["at z0"][0] == "b"
    test = cl.kendall_test(*table().T)
    assert test.to_frame()[["pvalue", "n"]].to_numpy().tolist() == [[test.pvalue, ROWS]]


@pytest.mark.parametrize("labels", [[1.7e9, 1.7e9 + 1], [0.1, 0.10001], [1, "1"]], ids=str)
def test_groups_that_would_print_alike_are_told_apart(labels):
    found = cl.equal_tau_test(table(), labels * (ROWS // 2))
    rows = repr(found).split("\n\n")[1].splitlines()[1:]
    assert [ast.literal_eval(row.split()[0]) for row in rows] == labels
