"""The promises that the repository itself makes."""

import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import yaml

from tailloss_core.compendium.datasets.hurricanes import checksum

ROOT = Path(__file__).parents[1]


def test_importing_loads_nothing_heavy():
    code = "import sys, tailloss_core; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "pandas", "IPython", "papermill", "scipy.special", "flint"} & set(
        loaded
    )


def test_conda_and_pip_ask_for_the_same_packages():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = project["dependencies"] + project["optional-dependencies"]["lab"]
    wanted += project["optional-dependencies"]["test"]
    python = "python" + project["requires-python"]
    assert sorted(conda + pip["pip"]) == sorted([*wanted, "pip", "-e .", python])


def test_the_manifest_describes_the_outputs_in_figures():
    manifest = json.loads((ROOT / "figures" / "manifest.json").read_text("utf-8"))
    outputs = {n: c for run in manifest["notebooks"].values() for n, c in run["outputs"].items()}
    assert {name: checksum(ROOT / "figures" / name) for name in outputs} == outputs
    figures = {f"figure_{n}.{form}" for n in range(1, 8) for form in ("png", "svg")}
    numerals = ["I", "II", "III", "IV", "V", "VI", "VII"]
    assert figures | {f"table_{n}.{form}" for n in numerals for form in ("csv", "md")} < set(
        outputs
    )
    assert manifest["data"]["kind"] == "real"


def test_the_readmes_figures_are_those_of_the_findings_that_it_cites():
    readme = (ROOT / "README.md").read_text("utf-8")
    paragraph = " ".join(re.search(r"(?s)\*\*The paper's claims\.\*\*.*?\n\n", readme)[0].split())
    ledger = pd.read_csv(ROOT / "figures" / "ledger.csv", index_col="no.").fillna("")
    # A figure is taken with its unit, so that a stray 7 cannot stand in for "7 times".
    figure = r"(?:1 in )?\d+(?:[.,]\d+)*(?:% to \d+%|%| times| years)?"
    link = r"\(figures/ledger\.md#finding-(\d+)\)"
    assert 3 <= len(re.findall(link, paragraph)) <= 4
    for sentence in re.split(r"(?<=\.) ", paragraph):
        cited = ledger.loc[[int(number) for number in re.findall(link, sentence)]]
        found = re.findall(figure, " ".join([*cited["measured"], *cited["values"]]))
        assert set(re.findall(figure, re.sub(link, "", sentence))) <= set(found), sentence
        assert ("does not hold" in sentence) == ("does not hold" in set(cited.verdict)), sentence
