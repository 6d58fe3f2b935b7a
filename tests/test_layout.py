"""The rules of the layout that `lint-imports` cannot see."""

import ast
import pkgutil
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "tailloss_core"


def private(name):
    return name.startswith("_") and not name.endswith("__")


def private_names(source):
    """The names with an underscore that some code defines, and those that it takes from others."""
    defined, taken = set(), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.ImportFrom):
            taken |= {*(node.module or "").split("."), *(alias.name for alias in node.names)}
        elif isinstance(node, ast.Attribute):
            stored = isinstance(node.ctx, ast.Store)
            (defined if stored else taken).add(node.attr)
    return set(filter(private, defined)), set(filter(private, taken))


def test_private_names_are_found():
    source = "from ._a import b, _c\ndef _d(x): x._e = x._f + x.__len__()"
    assert private_names(source) == ({"_d", "_e"}, {"_a", "_c", "_f"})


@pytest.mark.parametrize("folder", sorted(PACKAGE.glob("[a-z]*/")), ids=lambda f: f.name)
def test_no_folder_uses_anothers_private_names(folder):
    of_libraries = {
        "_asdict",
        "_exit",
        "_fields",
        "_getframe",
        "_make",
        "_replace",
        "_repr_mimebundle_",
    }
    found = [private_names(path.read_text("utf-8")) for path in folder.rglob("*.py")]
    defined, taken = (set().union(*names) for names in zip(*found, strict=True))
    assert taken - defined - of_libraries == set()


def named_in(text):
    """The functions that a page names, as `folder/file.py: function`."""
    return re.findall(r"`([\w/]+)\.py: ([\w.]+)`", text)


@pytest.mark.parametrize("page", ["guarantee.md", "developing.md"])
def test_the_functions_that_the_manual_names_exist(page):
    named = named_in((ROOT / "docs" / page).read_text("utf-8"))
    assert named
    for path, function in named:
        module = f"tailloss_core.{path.replace('/', '.')}"
        assert pkgutil.resolve_name(f"{module}:{function}")


def test_each_section_of_the_guarantee_names_one_function_outside_the_plans():
    argument = (
        (ROOT / "docs" / "guarantee.md").read_text("utf-8").split("\n## What is assumed\n")[0]
    )
    sections = re.split(r"(?m)^#{2,3} ", argument[argument.index("## 1. ") :])[1:]
    assert sections
    for section in sections:
        (line,) = re.findall(r"(?m)^Carried out by .*", section)
        ((path, _),) = named_in(line)
        assert "plan" not in path.split("/")
