"""The rules of docs/developing.md for readable code that ruff cannot see."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

import tailloss_core as tl

PACKAGE = Path(tl.__file__).parent
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): path.read_text("utf-8")
    for path in sorted(PACKAGE.rglob("*.py"))
}


def is_constant(node):
    return isinstance(node, ast.Name) and re.fullmatch(r"_?[A-Z][A-Z0-9_]+", node.id)


def assignments(source):
    """Each assignment at the top of a module, with its targets."""
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign):
            yield node, node.targets
        elif isinstance(node, ast.AnnAssign) and node.value:
            yield node, [node.target]


def packed_constants(source):
    """The lines that assign several constants at once."""
    return [
        node.lineno
        for node, targets in assignments(source)
        if isinstance(targets[0], ast.Tuple) and any(map(is_constant, targets[0].elts))
    ]


def is_condition(node):
    negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    cast = isinstance(node, ast.Call) and getattr(node.func, "id", "") in (
        "bool",
        "isinstance",
        "any",
    )
    return negation or cast or isinstance(node, ast.Compare | ast.BoolOp)


def is_text_or_list(node):
    text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return text or isinstance(node, ast.JoinedStr | ast.List | ast.Tuple)


def products_with_a_condition(source):
    """The lines that multiply a string or a list by a condition."""
    return [
        node.lineno
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.BinOp)
        and isinstance(node.op, ast.Mult)
        and is_text_or_list(node.left)
        and is_condition(node.right)
    ]


def messages_without_a_code(source):
    """The lines that give a bare string to an error or a warning of ours."""
    return [
        node.lineno
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") in ("InputError", "warn")
        and node.args
        and is_text_or_list(node.args[0])
    ]


@pytest.mark.parametrize(
    "rule, bad, good",
    [
        (packed_constants, "LOW, HIGH = 1, 2", "LOW = 1\nlow, high = 1, 2"),
        (products_with_a_condition, "'s' * (n != 1)", "'-' * width"),
        (messages_without_a_code, "InputError(f'{x} is bad')", "InputError(Message('a', 'b'))"),
    ],
)
def test_a_rule_is_kept(rule, bad, good):
    assert rule(bad) == [1] and rule(good) == []
    assert [f"{name}:{line}" for name, source in SOURCES.items() for line in rule(source)] == []


def test_a_constants_name_has_one_value():
    """`paper/` is read on its own, so it has its own constants."""
    values = defaultdict(dict)
    for name, source in SOURCES.items():
        for node, targets in assignments(source):
            is_number = re.fullmatch(r"[-+*/ .\de_]+", ast.unparse(node.value))
            if is_constant(targets[0]) and is_number and not name.startswith("paper/"):
                values[targets[0].id][ast.unparse(node.value)] = name
    assert len(values) > 100
    assert {constant: found for constant, found in values.items() if len(found) > 1} == {}


def test_every_module_says_what_it_is_for():
    assert [
        name for name, source in SOURCES.items() if not ast.get_docstring(ast.parse(source))
    ] == []
