"""The gallery's examples and the README run, and say what the manual says that they do."""

import re
import runpy
import shutil
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = sorted(ROOT.glob("examples/*.py"))
pytestmark = pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")


def check_demo(names, printed):
    root = names["scan"].tree.root
    assert (root.variable, root.right.variable) == ("volatility", "sector")
    assert [str(time)[:4] for time in names["changes"].table["time"]] == ["2018", "2018", "2020"]


def check_market_regimes(names, printed):
    assert names["changes"].pvalue < 0.01
    assert str(names["changes"].table[0].time)[:4] in ("2000", "2001", "2002")
    assert names["scan"].tree.root.variable == "date"


def check_market_crises(names, printed):
    assert any(
        str(row.time)[:4] == "2008" and row.after > row.before for row in names["changes"].table
    )


def check_seasonal_river(names, printed):
    (change,) = names["changes"].table
    assert str(change.low) < "2012-01-01" <= str(change.high)
    assert "period='1Y'" in printed


def check_portfolio_risk(names, printed):
    assert names["test"].table["pvalue"].min() > 0.01 > names["rival"].table["pvalue"][:2].min()


def check_iris(names, printed):
    assert names["result"].pvalue < 0.05
    assert ["setosa"] in names["clusters"].clusters


def check_censored_claims(names, printed):
    fit = names["selection"].table[0]
    assert fit.family == "gumbel"
    assert abs(fit.parameter - 1.45) < 3 * fit.standard_error
    assert names["naive"].best.tau < fit.tau - 0.03


def check_compound_flooding(names, printed):
    np, found = names["np"], names["counted"]
    below = [1 - 0.4 * np.exp(-50 / 14), names["stats"].gumbel_r.cdf(0.95, 0.6, 0.08)]
    truth = 1 - sum(below) + names["cl"].families.Gumbel(1.15).cdf(below)
    assert found.independent < found.low < truth < found.high


def check_vine(names, printed):
    assert names["result"].table["tree"].tolist() == [2, 2, 2, 3, 3, 4]


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda script: script.stem)
def test_an_example_runs(script, capsys):
    try:
        names = runpy.run_path(str(script), run_name="__main__")
    finally:
        plt.close("all")
    printed = capsys.readouterr().out
    assert printed
    if check := globals().get(f"check_{script.stem}"):
        check(names, printed)


def test_readme_example(capsys):
    readme = (ROOT / "README.md").read_text("utf-8")
    code, *shown = re.findall(r"```(?:python|text)\n(.*?)```", readme, re.DOTALL)
    exec(code, {})
    printed = capsys.readouterr().out
    assert shown
    for text in shown:
        assert text in printed


@pytest.mark.skipif(not shutil.which("cargo"), reason="needs Rust")
def test_rust_alone_gives_the_results_of_the_readme():
    command = ["cargo", "run", "-q", "--locked", "-p", "copulens", "--example", "readme"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    tables = re.findall(
        r"```text\n.*?\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL
    )

    def cells(text):
        words = [word for word in text.split() if not word.startswith("{")]
        return [float(word) if re.fullmatch(r"[\d.]+", word) else word for word in words]

    assert cells(printed) == cells("".join(tables))


def test_links_in_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page, target)
