"""Clean environments, outside the checkout. These need a package index."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

pytestmark = pytest.mark.install
ROOT = Path(__file__).parents[1]


def environment(folder, *requirements):
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    scripts = folder / "env" / "bin"
    subprocess.run([scripts / "pip", "install", "-q", *requirements], check=True)
    return scripts


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_commands_work_when_installed(tmp_path, route):
    requirement = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        subprocess.run(
            [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, ROOT],
            check=True,
        )
        (requirement,) = tmp_path.glob("*.whl")
    scripts = environment(tmp_path, requirement)
    for line in (
        "reproduce --quick --out out",
        "notebooks course",
        "audit course/data/example.csv --capital 30m",
    ):
        subprocess.run([scripts / "tailloss", *line.split()], cwd=tmp_path, check=True)
    (manifest,) = (tmp_path / "out").rglob("manifest.json")
    assert (
        len(json.loads(manifest.read_text())["notebooks"])
        == len(list((tmp_path / "course").rglob("*.ipynb")))
        == 15
    )
    assert (manifest.parent / "figure_7.svg").exists()
    assert "the capital passes" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("age", ["oldest", "newest"])
def test_the_tests_pass_at_both_ends_of_the_declared_versions(tmp_path, age):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["test"]
    wanted = [name.replace(">=", "==") if age == "oldest" else name for name in declared]
    scripts = environment(tmp_path, *wanted, "-e", ROOT)
    assert (
        subprocess.run([scripts / "python", "-m", "pytest", "--nbval", "-q"], cwd=ROOT).returncode
        == 0
    )
