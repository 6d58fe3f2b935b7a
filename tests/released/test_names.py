"""Every call and every command line that a release accepted is still accepted."""

import dataclasses
import json
import pkgutil
import re
from pathlib import Path

import pytest
from released.pin import actions_by_command, parameters_of

import tailloss_core as tl

HERE = Path(__file__).parent
SIGNATURES = sorted(
    {
        line
        for file in HERE.glob("*/signatures.txt")
        for line in file.read_text("utf-8").splitlines()
    }
)
COMMANDS = [
    pytest.param(command, flags, id=f"{file.parent.name}-{command}")
    for file in sorted(HERE.glob("*/flags.json"))
    for command, flags in json.loads(file.read_text()).items()
]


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
    released = {
        found[1] for line in SIGNATURES if (found := re.match(r"tailloss_core:(\w+)", line))
    }
    assert {"ELT", "Years"} <= released <= set(tl.__all__)


@pytest.mark.parametrize("line", SIGNATURES)
def test_a_released_name_takes_its_released_arguments(line):
    name, bracket, arguments = line.partition("(")
    if bracket:
        assert accepts(parameters_of(pkgutil.resolve_name(name)), arguments.removesuffix(")"))
        return
    place, last = re.fullmatch(r"(.*)[.:](\w+)", name).groups()
    owner = pkgutil.resolve_name(place)
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else []
    assert hasattr(owner, last) or last in [field.name for field in fields]


@pytest.mark.parametrize("command, flags", COMMANDS)
def test_a_command_keeps_its_flags_and_demands_no_new_one(command, flags):
    actions = actions_by_command()[command]
    today = {
        word: action for action in actions for word in action.option_strings or [action.metavar]
    }
    for words, released in flags.items():
        for action in (today[word] for word in words.split()):
            assert action.nargs == released["nargs"], words
            assert str(action.default) == str(released["default"]), words
            assert action.choices is None or set(released["choices"]) <= set(action.choices), words
    demanded = {word for word, action in today.items() if action.required}
    assert demanded <= {words for words, flag in flags.items() if flag["required"]}
