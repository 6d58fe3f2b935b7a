"""The reference lists every public name, and `help` shows each one plainly.

The oracle is each module's `__all__`. `check_docstrings.py` checks the docstrings themselves.
"""

import inspect
import pydoc
import re
from pathlib import Path

import numpy as np
import public
import pytest
from numpy.typing import ArrayLike

import tailloss_core as tl

ROOT = Path(__file__).parents[1]
# The names under which the manual imports the public modules.
MODULE_OF = {
    "tl": "tailloss_core",
    "paper": "tailloss_core.paper",
    "textbook": "tailloss_core.paper.textbook",
}
# Any of these in a signature is the path of a module, or the inside of one of NumPy's types.
CLUTTER = r"\b(?:numpy|pandas|typing|collections|concurrent|tailloss_core)\.|_Supports|Union\["
EVERYTHING = public.NAMES | {"tailloss_core.portfolio()": public.PORTFOLIO}


def test_the_page_lists_each_public_name_once_with_its_source_file():
    page = (ROOT / "docs" / "reference" / "api.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| \[`(\w+)\.(\w+)`\]\(\.\./\.\./(\S+)\) \| \S", page)
    listed = [(f"{MODULE_OF[module]}.{name}", file) for module, name, file in rows]
    wanted = [(name, f"{v.__module__.replace('.', '/')}.py") for name, v in public.NAMES.items()]
    assert sorted(listed) == sorted(wanted)


def test_the_packages_help_names_everything_in_it():
    entries = re.findall(r"(?m)^    (.*)", inspect.getdoc(tl))
    assert set(tl.__all__) <= set(re.findall(r"\w+", " ".join(entries)))


def help_on(value):
    return pydoc.render_doc(value, renderer=pydoc.plaintext)


def cluttered_signatures(value):
    """The signatures in `help` that are hard to read: its own, and those of its methods."""
    signatures = re.findall(r"(?m)^(?: \|  )?(?!class )\w+\((?s:.*?)\)(?: -> .*)?", help_on(value))
    return [signature for signature in signatures if re.search(CLUTTER, signature)]


def test_a_cluttered_signature_is_found():
    def function(s: ArrayLike): ...

    class Kind:
        def method(self) -> np.ndarray: ...

    assert cluttered_signatures(function) and cluttered_signatures(Kind)


@pytest.mark.parametrize("name", EVERYTHING)
def test_help_shows_plain_signatures(name):
    assert cluttered_signatures(EVERYTHING[name]) == []


@pytest.mark.parametrize("name", EVERYTHING)
def test_help_points_to_no_page_that_an_installed_package_lacks(name):
    assert re.findall(r"docs/\S+", help_on(EVERYTHING[name])) == []
