"""Record what a release offers, in a new folder beside this file.

Run it in a clean checkout of that release, which it imports and whose commit names the folder:

    PYTHONPATH=. python path/to/tests/released/pin.py
"""

import argparse
import ast
import dataclasses
import importlib
import inspect
import io
import json
import pickle
import re
import shutil
import subprocess
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

import nbformat
from scipy import stats

import tailloss_core as tl
from tailloss_core.cli import main, parser
from tailloss_core.compendium import files

# Between them these print every key of the JSON. They run in a folder that `write_inputs` fills.
COMMANDS = [
    *(
        f"exceed example.csv --at 20m 40m --cap 15m --method {method}"
        for method in ("bracket", "markov", "cantelli", "moment", "chernoff", "panjer", "fft")
    ),
    "exceed example.csv --at 10m 20m --method monte_carlo --seed 1",
    "exceed example.csv --at 20m --rate-cv 0.44 --law lognormal --cv 2",
    "exceed example.csv --at 5m 10m --layer 10m xs 5m",
    "exceed example.csv --at 5m 10m --layer 10m xs 5m --reinstatements 1",
    "ep example.csv --periods 10 200",
    "ep example.csv --periods 10 200 --layer 10m xs 5m",
    "ep example.csv --periods 10 200 --layer 10m xs 5m --reinstatements 1",
    "compare small.csv years.csv --other-periods 20 --periods 2 5",
    "compare small.csv curve.csv --other-periods 1000",
    "compare small.csv earlier.csv --periods 10 200",
]
INPUTS = {
    "small.csv": "id,rate,loss\n1,0.5,10\n2,0.1,50\n",
    "earlier.csv": "id,rate,loss\n1,0.4,10\n2,0.1,60\n3,0.01,5\n",
    "years.csv": "year,event_id,loss\n1,1,10\n3,1,10\n3,2,50\n8,1,10\n9,1,10\n14,2,50\n20,1,10\n",
    "curve.csv": "return period,AEP,OEP\n10,40,10\n100,80,50\n",
}
# The copies keep the short lines of the lectures.
NOTEBOOK_STYLE = 'extend = "../../../../pyproject.toml"\nline-length = 79\n'


def write_inputs(folder):
    folder.mkdir(parents=True)
    shutil.copy(files.DATA / "example.csv", folder)
    for name, text in INPUTS.items():
        (folder / name).write_text(text)


def parameters_of(function):
    """A function's parameters as they are written, without their annotations."""
    plain = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return re.sub(r" at 0x\w+", "", str(inspect.Signature(plain))[1:-1])


def imports_of(notebook):
    """The module and the name of everything that a notebook imports from the package."""
    for cell in notebook.cells:
        for node in ast.walk(ast.parse(cell.source if cell.cell_type == "code" else "")):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("tailloss_core"):
                yield from ((node.module, alias.name) for alias in node.names)


def names_defined_in(module):
    """A module's own public functions and classes, and its constants that name a folder."""
    for name, value in vars(module).items():
        own = getattr(value, "__module__", None) == module.__name__
        if not name.startswith("_") and (own or isinstance(value, Path)):
            yield name


def members_of(kind):
    """A class's public methods, properties and fields, without those of Python's own classes."""
    names = {name for base in kind.__mro__ if is_ours(base) for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return sorted(name for name in names if not name.startswith("_"))


def is_ours(kind):
    return kind.__module__.startswith("tailloss_core")


def signature_lines(module_name, name):
    """A line for a name, and one for each member if it is a class or a module."""
    value = getattr(importlib.import_module(module_name), name, None)
    if value is None or inspect.ismodule(value):
        module = importlib.import_module(f"{module_name}.{name}")
        for member in names_defined_in(module):
            yield from signature_lines(module.__name__, member)
        return
    is_error = inspect.isclass(value) and issubclass(value, Exception)
    called = f"({parameters_of(value)})" if callable(value) and not is_error else ""
    yield f"{module_name}:{name}{called}"
    for member in members_of(value) if inspect.isclass(value) else []:
        method = getattr(value, member, None)
        is_method = inspect.isfunction(method) or inspect.ismethod(method)
        called = f"({parameters_of(method)})" if is_method else ""
        yield f"{module_name}:{name}.{member}{called}"


def signatures(notebooks):
    offered = {("tailloss_core", name) for name in tl.__all__} | {("tailloss_core.cli", "main")}
    offered |= {imported for notebook in notebooks for imported in imports_of(notebook)}
    lines = {line for module, name in offered for line in signature_lines(module, name)}
    return "\n".join(sorted(lines)) + "\n"


def actions_by_command():
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {name: command._actions for name, command in commands.choices.items()}


def flags():
    def describe(action):
        return {
            "nargs": action.nargs,
            "default": None if action.default is None else str(action.default),
            "required": action.required,
            "choices": action.choices,
        }

    return {
        command: {
            " ".join(action.option_strings) or action.metavar: describe(action)
            for action in actions
            if action.dest != "help"
        }
        for command, actions in actions_by_command().items()
    }


def printed_by(line, form):
    with redirect_stdout(io.StringIO()) as output:
        assert main([*line.split(), "--format", form]) == 0
    return output.getvalue()


def printed():
    return {
        line: {
            "csv header": printed_by(line, "csv").splitlines()[0],
            "json": json.loads(printed_by(line, "json")),
        }
        for line in COMMANDS
    }


def objects():
    """Something of every public class, and a table of every kind. It reads the inputs."""
    elt = tl.ELT([0.5, 0.1], [10, 50], cv=0.5, cap=60, ids=["a", "b"])
    years = tl.read_years("years.csv", periods=20)
    layer = tl.Layer(20, 30, aggregate_retention=5, aggregate_limit=80, reinstatements=2)
    distributions = [stats.lognorm(1, scale=10), stats.uniform(2, 3), stats.levy()]
    return {
        "table": elt,
        "table that was read": tl.read_elt("example.csv"),
        "clustered table": elt.replace(law="lognormal", rate_cv=[0.4, 0], group=["wind", "quake"]),
        "table of distributions": tl.ELT.from_distributions(
            [0.5, 2, 0.1], distributions, cap=500, floor=1, ids=["a", "b", "c"]
        ),
        "layer": layer,
        "result": tl.bracket(elt, [40, 80]),
        "simulated result": tl.monte_carlo(elt, 40, seed=1),
        "solvency": tl.solvency(elt, 100),
        "reinsurance": tl.reinsure(elt, tl.Layer(20, 30), 25),
        "report": tl.read_elt("example.csv").report,
        "years": years,
        "dispersion": tl.dispersion(years),
        "input error": tl.InputError("rate must be at least 0"),
        "accuracy warning": tl.AccuracyWarning("the bracket is wide"),
        "table warning": tl.TableWarning("a row was left out"),
    }


def report_without_pictures():
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "audit.html"
        assert main(["audit", "example.csv", "--capital", "30m", "--out", str(out)]) == 0
        page = out.read_text("utf-8").replace(str(out), out.name)
    return re.sub(r'src="data:[^"]*"', 'src=""', page)


def without_outputs(path):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def pin():
    commit = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], cwd=files.ROOT)
    folder = Path(__file__).resolve().parent / commit.decode().strip()
    folder.mkdir()  # which refuses a release that is pinned already
    notebooks = {path: without_outputs(path) for path in files.notebooks()}
    for path, notebook in notebooks.items():
        copy = folder / "notebooks" / path.relative_to(files.NOTEBOOKS)
        files.write(copy, nbformat.writes(notebook) + "\n")
    files.write(folder / "notebooks" / "ruff.toml", NOTEBOOK_STYLE)
    files.write(folder / "signatures.txt", signatures(notebooks.values()))
    files.write(folder / "flags.json", json.dumps(flags(), indent=1) + "\n")

    saved = folder / "saved"
    write_inputs(saved)
    shutil.copy(files.DATA / "recorded.json", saved)
    shutil.copy(files.ROOT / "figures" / "manifest.json", saved)
    with chdir(saved):
        files.write(saved / "printed.json", json.dumps(printed(), indent=1) + "\n")
        files.write(saved / "objects.pickle", pickle.dumps(objects()))
        files.write(saved / "audit.html", report_without_pictures())


if __name__ == "__main__":
    pin()
