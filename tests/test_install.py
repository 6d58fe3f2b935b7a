"""Clean environments, outside the checkout. These need a package index."""

import json
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.install
ROOT = Path(__file__).parents[1]
# The seeded tests that call no library of ours but NumPy, SciPy and pandas.
NUMERICAL = ["tests/model", "tests/engine", "tests/methods", "tests/answers"]


def environment(folder, *requirements):
    venv.create(folder / "env")
    scripts = folder / "env" / "bin"
    pip = [sys.executable, "-m", "pip", "--python", scripts / "python"]
    subprocess.run([*pip, "install", "-q", *requirements], check=True)
    return scripts


def numerical_versions(python):
    code = (
        "from importlib.metadata import version; print(*map(version, ['numpy', 'scipy', 'pandas']))"
    )
    return subprocess.check_output([python, "-c", code])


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
    # The released notebooks check our names, not the libraries': today's notebooks do that.
    repeats = ["tests/released/test_notebooks.py"]
    if numerical_versions(scripts / "python") == numerical_versions(sys.executable):
        repeats += NUMERICAL  # `make test` runs these on just the same code
    command = [scripts / "python", "-m", "pytest", "--nbval", "-q", "-n", "auto"]
    assert subprocess.run(command + [f"--ignore={r}" for r in repeats], cwd=ROOT).returncode == 0
