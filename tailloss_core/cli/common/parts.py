"""Several files as the independent parts of one book: their names, and the flags of each."""

import argparse
import re
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ...io.formats.source import printable
from ...model.messages import InputError, Message
from .flags import add_assumption_flags, with_layers_joined
from .parser import WrappingParser, parser
from .reader_flags import add_reader_flags


class Part(NamedTuple):
    """One of several files. Its own `flags` are None where the command's apply."""

    name: str
    file: str
    flags: Namespace


def parse(words: list[str]) -> Namespace:
    """The arguments of a command line. Its `parts` are empty unless it has several files."""
    main_words, own_flags = _without_own_flags(with_layers_joined(words))
    top = parser()
    arguments, extras = top.parse_known_args(main_words, Namespace(words=words, parts=[]))
    # A file that follows a flag is left over, since argparse takes all the files at once.
    takes_files = "more_files" in arguments
    if takes_files and "--name" in extras:
        top.error("--name renames a part, so it must follow --for PART")
    if extras and not (takes_files and all(re.fullmatch("-|[^-].*", word) for word in extras)):
        top.error(f"unrecognized arguments: {' '.join(extras)}")
    if takes_files:
        files = [arguments.file, *arguments.more_files, *extras]
        arguments.parts = _parts(files, arguments.part_labels or [], own_flags)
    return arguments


def _part_parser() -> argparse.ArgumentParser:
    own = WrappingParser(
        prog="tailloss", usage=argparse.SUPPRESS, add_help=False, allow_abbrev=False
    )
    own.add_argument("--name")
    add_assumption_flags(own)
    add_reader_flags(own)
    return own


def _without_own_flags(words: list[str]) -> tuple[list[str], list[list[str]]]:
    """The words for the command itself, and those after each --for."""
    runs: list[list[str]] = [[]]
    for word in words:
        if word.partition("=")[0] == "--for":
            runs.append([])
        runs[-1].append(word)
    main_words, *own_runs = runs
    for run in own_runs:
        main_words += _part_parser().parse_known_args(run)[1]
    return main_words, own_runs


def _parts(files: list[str], labels: list[str], own_runs: list[list[str]]) -> list[Part]:
    if len(files) == 1:
        if labels:
            raise InputError(Message("needless-flag", "--for applies only to one of several files"))
        return []
    names = _default_names(files)
    flags = [_part_parser().parse_args([]) for _ in files]
    for label, run in zip(labels, own_runs, strict=True):
        _part_parser().parse_known_args(run, flags[_place_of(label, names, files)])
    names = [printable(own.name or name) for own, name in zip(flags, names, strict=True)]
    if len(set(names)) < len(names):
        template = "--name gives two parts the same name: they are {names}"
        raise InputError(Message("part-named-twice", template, names=", ".join(names)))
    return list(map(Part, names, files, flags))


def _default_names(files: list[str]) -> list[str]:
    """Each file's name without its extension. Where two are alike, a folder or a number is added.

    >>> _default_names(["motor.csv.gz", "eq/melt.csv", "ws/melt.csv", "a.csv", "a.csv"])
    ['motor', 'eq/melt', 'ws/melt', 'a (4)', 'a (5)']
    """
    paths = [Path("standard input" if file == "-" else file.removesuffix(".gz")) for file in files]
    stems = [path.stem for path in paths]
    in_folders = [Path(path.parent.name, path.stem).as_posix() for path in paths]
    names = []
    for number, (stem, in_folder) in enumerate(zip(stems, in_folders, strict=True), 1):
        if Counter(stems)[stem] == 1:
            names.append(stem)
        else:
            names.append(in_folder if Counter(in_folders)[in_folder] == 1 else f"{stem} ({number})")
    return names


def _place_of(label: str, names: list[str], files: list[str]) -> int:
    """The place of the part that --for names."""
    numbers = [str(number) for number in range(1, len(files) + 1)]
    for known in (names, files, [Path(file).name for file in files], numbers):
        if known.count(label) == 1:
            return known.index(label)
    template = (
        "--for {label} does not name one part. Give one of {names}, or a number from 1 to {count}"
    )
    fields = {"label": printable(label), "names": printable(", ".join(names)), "count": len(files)}
    raise InputError(Message("unknown-part", template, **fields))
