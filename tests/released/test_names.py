"""Every call and every command line that the release accepted is still accepted."""

import argparse
import dataclasses
import inspect
import json
import pkgutil
import re
from pathlib import Path

import pytest

import tailloss_core as tl
from tailloss_core.cli import parser

HERE = Path(__file__).parent
SIGNATURES = {
    line.partition("(")[0]: line.partition("(")[2].removesuffix(")")
    for line in (HERE / "signatures.txt").read_text("utf-8").splitlines()
}
FLAGS = json.loads((HERE / "flags.json").read_text())


def parameters(text):
    """The positional parameters in order, and the others, each with its default as written."""
    words = re.findall(r"(?:\([^)]*\)|'[^']*'|[^,])+", text)
    words = [word.strip() for word in words]
    star = next((i for i, word in enumerate(words) if word.startswith("*")), len(words))
    return words[:star], set(words[star:]) - {"*"}


def accepts(today, released):
    (positional, keywords), (were_positional, were_keywords) = map(parameters, (today, released))
    others = {*positional[len(were_positional) :], *keywords}
    return (
        positional[: len(were_positional)] == were_positional
        and were_keywords <= others
        and all("=" in new or new.startswith("*") for new in others - were_keywords)
    )


def written(function):
    plain = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(plain))[1:-1]


@pytest.mark.parametrize(
    "today, fine",
    [
        ("a, b=(1, 2), d=0, *, e=0, c=3", True),
        ("a, b=(1, 2), c=3", True),
        ("a, d=0, b=(1, 2), *, c=3", False),
        ("a, *, b=(1, 2), c=3", False),
        ("a, b=(1, 2), *, c=4", False),
        ("a, b=(1, 2), *, c=3, d", False),
        ("a, b=(1, 2)", False),
    ],
)
def test_only_an_optional_addition_counts_as_compatible(today, fine):
    assert accepts(today, "a, b=(1, 2), *, c=3") == fine


def test_the_released_names_are_exported():
    released = {name.split(":")[1] for name in SIGNATURES if name.startswith("tailloss_core:")}
    assert {name for name in released if "." not in name} <= set(tl.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_name_takes_its_released_arguments(name):
    if SIGNATURES[name]:
        assert accepts(written(pkgutil.resolve_name(name)), SIGNATURES[name])
        return
    place, last = re.fullmatch(r"(.*)[.:](\w+)", name).groups()
    owner = pkgutil.resolve_name(place)
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else []
    assert hasattr(owner, last) or last in [field.name for field in fields]


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags_and_demands_no_new_one(command):
    (commands,) = (a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    actions = commands.choices[command]._actions
    today = {
        word: action for action in actions for word in action.option_strings or [action.metavar]
    }
    for words, released in FLAGS[command].items():
        for action in (today[word] for word in words.split()):
            assert action.nargs == released["nargs"], words
            assert str(action.default) == str(released["default"]), words
            assert action.choices is None or set(released["choices"]) <= set(action.choices), words
    demanded = {word for word, action in today.items() if action.required}
    assert demanded <= {words for words, flag in FLAGS[command].items() if flag["required"]}
