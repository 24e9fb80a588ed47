"""The worked examples and the README run, and say what the manual says that they do."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")


def run(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def test_demo_recovers_its_truth(capsys):
    run("demo")
    assert re.search(
        r"volatility > 25\S* and sector in \{banks\} +0\.(69|70)", capsys.readouterr().out
    )


def test_market_regimes():
    result = run("market_regimes")["result"]
    assert result.pvalue < 0.001
    assert result.tree.root.variable == "date"
    assert result.tree.root.threshold.astype("M8[Y]") == np.datetime64("2002")


def test_iris():
    names = run("iris")
    assert names["result"].pvalue < 0.05
    assert ["setosa"] in names["clusters"].clusters


def test_vine(capsys):
    run("vine")
    assert "adjusted_pvalue" in capsys.readouterr().out


def test_readme_example(capsys):
    readme = (ROOT / "README.md").read_text("utf-8")
    code, shown = re.findall(r"```(?:python|text)\n(.*?)```", readme, re.DOTALL)
    exec(code, {})
    assert shown in capsys.readouterr().out


def test_links_in_the_manual_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page, target)
