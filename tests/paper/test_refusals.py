"""Where the plain methods stop, and what they do at the edges of their input."""

import ast
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tailloss_core import paper

BOUNDS = [paper.markov, paper.cantelli, paper.moment, paper.chernoff]
METHODS = [*BOUNDS, paper.panjer, paper.monte_carlo]


@pytest.mark.parametrize(
    "method, arguments, words",
    [
        (paper.panjer, ([800], [1], 850), "underflows"),
        (paper.panjer, ([0.5], [1], 30), "cancels"),
        (paper.panjer, ([1, 1], [1, np.pi], 5), "compress"),
        (paper.panjer, ([1, 1], [1, 1e6], 2e6), "too many points"),
        (paper.moment, ([0.5], [1], 200), "underflow"),
        (paper.moment, ([1e-300, 1], [1e150, 1e-100], 1e-99), "overflow"),
        (paper.chernoff, ([0.5], [1], 200), "underflows"),
        (paper.cantelli, ([0.5], [1], 1e200), "underflows"),
        (paper.markov, ([1e9], [1], 2e9), "events"),
        (paper.markov, ([1], [1], 2, 1, 1e-5, 1), "under a cap"),
        (paper.monte_carlo, ([1e5], [1], 1e5), "too many"),
        (paper.gamma_density, (1, 1, 1e-6), "digits"),
    ],
)
def test_a_question_beyond_a_method_is_refused(method, arguments, words):
    with pytest.raises(paper.AccuracyError, match=words):
        method(*arguments)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "bad",
    [
        {"rate": [-1, 1]},
        {"rate": [1]},
        {"rate": [[1, 1]], "loss": [[1, 2]]},
        {"loss": [1, np.inf]},
        {"loss": [1, None]},
        {"loss": [1, 2j]},
        {"s": [1, np.nan]},
        {"s": "5m"},
        {"years": 0},
        {"years": [1, 2]},
        {"cv": -0.5},
        {"cv": [1, 1, 1]},
        {"cap": 0},
        {"cap": np.nan},
    ],
    ids=str,
)
def test_bad_input_is_a_value_error(method, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        method(**{"rate": [1, 1], "loss": [1, 2], "s": 3} | bad)


@pytest.mark.parametrize(
    "function, arguments",
    [
        (paper.compress, ([1], [1], 0.5)),
        (paper.jeffreys_interval, (0.25, 100)),
        (paper.jeffreys_interval, (101, 100)),
        (paper.assurance, (100, 0)),
        (paper.mixture, ([1], [0.5, 0.4], [1, 2], 0)),
    ],
)
def test_the_other_functions_check_their_input(function, arguments):
    with pytest.raises(ValueError, match="must"):
        function(*arguments)


@pytest.mark.parametrize("method", METHODS)
def test_the_answer_is_shaped_like_s_and_is_plain_where_no_work_is_needed(method):
    found = method([1, 0, 5], [2, 1e100, 0], [[-np.inf, 0], [4, np.inf]])
    assert found.tolist() == [[1, 1], [method([1], [2], 4), 0]]
    assert np.shape(method([1], [2], 4)) == ()
    assert method([1], [2], []).shape == (0,)
    assert method(*paper.compress([1], [2], -3), [0, 1]).tolist() == [1, 0]


@pytest.mark.parametrize("bound", BOUNDS)
@pytest.mark.parametrize("rate", [1e-17, 3e-23, 7e-200])
def test_a_bound_holds_for_one_rare_event_where_it_is_all_but_exact(bound, rate):
    assert bound([rate], [0.3], 0.3) >= -np.expm1(-rate)


def test_it_imports_only_itself_numpy_scipy_and_the_standard_library():
    allowed = {"numpy", "scipy", *sys.stdlib_module_names}
    for path in Path(paper.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                assert {alias.name.partition(".")[0] for alias in node.names} <= allowed
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 1 or (node.module or "").partition(".")[0] in allowed


def test_importing_it_loads_none_of_scipys_parts():
    code = "import sys; from tailloss_core import paper; assert 'scipy.special' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
