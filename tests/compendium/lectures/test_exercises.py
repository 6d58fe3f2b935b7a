"""Each printed solution against its key, which is worked out in another way."""

import re

import numpy as np
import pytest
from reader import LECTURES, NOTEBOOKS, Reader, tagged, tags

from tailloss_core.compendium.lectures.keys import KEYS
from tailloss_core.compendium.lectures.marking import Function


def numbers(name):
    return [re.match(r"\*\*(\S+) ", cell.source)[1] for cell in tagged(name, "exercise")]


def code_of(solution):
    (code,) = re.findall(r"```python\n(.*?)```", solution.source, re.DOTALL)
    return code


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_starters_are_unanswered_and_solutions_are_right(hurricanes, name):
    reader = Reader(name)
    for number, solution in zip(numbers(name), tagged(name, "solution"), strict=True):
        assert f"Exercise {number}: not answered yet.\n" in reader.text
        assert reader.run(code_of(solution)).endswith(f"Exercise {number}: right.\n")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_an_exercise_is_followed_by_its_starter_and_its_folded_solution(name):
    kinds = ["exercise", "starter", "solution"]
    found = [tag for cell in NOTEBOOKS[name].cells for tag in tags(cell) if tag in kinds]
    assert found == kinds * len(numbers(name))
    assert all(cell.source.startswith("<details>") for cell in tagged(name, "solution"))


@pytest.mark.parametrize("name", LECTURES)
def test_a_lecture_has_four_to_six_with_one_of_code_and_one_on_the_hurricanes(name):
    keys = [KEYS[number] for number in numbers(name)]
    assert 4 <= len(keys) <= 6
    assert any(isinstance(key, Function) for key in keys)
    assert any(getattr(key, "of_hurricanes", False) for key in keys)


@pytest.mark.parametrize("name", LECTURES)
def test_a_solutions_prose_has_the_hurricanes_numbers(hurricanes, name):
    """Its code computes them, so only this keeps the sentence from going stale."""
    for number, solution in zip(numbers(name), tagged(name, "solution"), strict=True):
        if getattr(key := KEYS[number], "of_hurricanes", False):
            prose = solution.source.split("```")[0]
            stated = np.array(re.findall(r"\d+\.?\d*(?:e-?\d+)?", prose), float)
            for value in key.expected(lambda: hurricanes):
                assert np.isclose(stated, value, rtol=0.02, atol=0).any(), (number, value)


def test_every_key_has_one_exercise():
    assert sorted(number for name in NOTEBOOKS for number in numbers(name)) == sorted(KEYS)
