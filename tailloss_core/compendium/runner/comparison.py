"""Whether a run's figures and tables match the recorded ones, and if not, by how much."""

import json
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...io import saving
from ...io.money import figures
from .. import recorded
from ..datasets.hurricanes import checksum
from ..timing import NUMERALS

Entry = dict[str, Any]
MATCH, SAME_NUMBERS = "match", "the same numbers, in a picture whose bytes differ"
TIMING_TABLES = {f"table_{numeral}" for numeral in NUMERALS.values()}
TIMING_FIGURE = "audit_accuracy_time"
POINTS = 101  # of each curve, in the record
LAST_DIGIT = 2e-5  # curves are saved to six figures, and another processor may move the sixth
NUMBER = re.compile(r"-?\d[\d,]*\.?\d*(?:e[+-]?\d+)?")


def entries(made: Iterable[Path]) -> dict[str, Entry]:
    """What the record keeps of each result: a figure's checksum and curves, or a table's cells."""
    found = {}
    for path in (path for path in made if path.suffix == ".csv"):
        if (picture := path.with_suffix(".png")).exists():
            found[path.stem] = {"sha256": checksum(picture), "curves": _curves(path)}
        else:
            found[path.stem] = {"rows": recorded.rows_of(path)}
    return found


def _curves(path: Path) -> list[dict[str, Any]]:
    curves = []
    for (_, name), points in pd.read_csv(path).groupby(["panel", "curve"], sort=False):
        kept = points.iloc[np.unique(np.linspace(0, len(points) - 1, POINTS).astype(int))]
        curves.append({"name": name, "x": kept["x"].tolist(), "y": kept["y"].tolist()})
    return curves


def store(results: dict[str, Entry], every_cell_timed: bool) -> None:
    """Make these results the record. Timing tables count only if they are whole."""
    new = {n: entry for n, entry in results.items() if every_cell_timed or n not in TIMING_TABLES}
    merged = sorted((recorded.record()["results"] | new).items())
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in merged)
    head = f'{{"format_version": {recorded.RECORD_FORMAT_VERSION}, "results": {{'
    saving.write(recorded.RECORD, f"{head}\n{lines}\n}}}}\n")


def summary(results: dict[str, Entry], as_recorded: bool) -> str:
    """`as_recorded` says whether the run had the notebooks' own parameters."""
    record = recorded.record()["results"]
    outcomes = {name: outcome(name, entry, record.get(name)) for name, entry in results.items()}
    if not outcomes:
        return "These notebooks save no figure or table, so there is nothing to compare."
    lines = ["Against the recorded results" + ("" if as_recorded else ", of other inputs") + ":"]
    for alike in (MATCH, SAME_NUMBERS):
        if names := [name for name, found in outcomes.items() if found == alike]:
            lines.append(f"{alike}: {', '.join(names)}")
    lines += [
        f"{n}: {found}" for n, found in outcomes.items() if found not in (MATCH, SAME_NUMBERS)
    ]
    wrap = textwrap.TextWrapper(100, initial_indent="  ", subsequent_indent="    ").fill
    return "\n".join([lines[0], *map(wrap, lines[1:])])


def outcome(name: str, ours: Entry, theirs: Entry | None) -> str:
    """How one result stands to its record."""
    if theirs is None:
        return "is not in the record"
    if ours == theirs:
        return MATCH
    if name in TIMING_TABLES:
        return _timings(ours["rows"], theirs["rows"])
    if "rows" in ours:
        return _cells(ours["rows"], theirs["rows"])
    if len(ours["curves"]) != len(theirs["curves"]):
        return f"differs: it has {len(ours['curves'])} curves, not {len(theirs['curves'])}"
    pairs = list(zip(ours["curves"], theirs["curves"], strict=True))
    if name == TIMING_FIGURE and all(len(a["x"]) == len(b["x"]) for a, b in pairs):
        return _times([x / y for a, b in pairs for x, y in zip(a["x"], b["x"], strict=True)])
    return _drawn(pairs)


def _gap(ours: Any, theirs: Any) -> float:
    """The largest difference between two lists, as a share of the larger number of the pair."""
    a, b = np.array(ours, float), np.array(theirs, float)
    larger = np.maximum(np.abs(a), np.abs(b))
    return float(
        np.divide(np.abs(a - b), larger, np.zeros(len(a)), where=larger > 0).max(initial=0)
    )


def _by(gap: float) -> str:
    if gap >= 1:
        return "by all of a value"
    return (
        f"by up to {figures(100 * gap, 2)}%"
        if gap < 0.5
        else f"by a factor of up to {figures(1 / (1 - gap), 2)}"
    )


def _drawn(pairs: list[tuple[Entry, Entry]]) -> str:
    for ours, theirs in pairs:
        if len(ours["x"]) != len(theirs["x"]) or _gap(ours["x"], theirs["x"]) > LAST_DIGIT:
            spans = (f"{min(curve['x']):g} to {max(curve['x']):g}" for curve in (ours, theirs))
            return "differs: it is drawn at other points, from {} and not {}".format(*spans)
    gap, name = max((_gap(ours["y"], theirs["y"]), theirs["name"]) for ours, theirs in pairs)
    return SAME_NUMBERS if gap <= LAST_DIGIT else f'differs {_by(gap)}, in "{name}"'


def _cells(ours: list[list[str]], theirs: list[list[str]]) -> str:
    if np.shape(ours) != np.shape(theirs):
        return "differs: it has {} lines of {} cells, not {} of {}".format(
            *np.shape(ours), *np.shape(theirs)
        )
    changed = [(a, b) for a, b in zip(np.ravel(ours), np.ravel(theirs), strict=True) if a != b]
    numbers = [[_numbers_in(cell) for cell in pair] for pair in changed]
    gap = max((_gap(a, b) for a, b in numbers if len(a) == len(b)), default=0)
    count = f"differs in {len(changed)} of {np.size(ours)} cells"
    return f"{count}, {_by(gap)}" if gap else f"{count}, in words"


def _numbers_in(cell: str) -> list[float]:
    return [float(number.replace(",", "")) for number in NUMBER.findall(cell)]


def _timings(ours: list[list[str]], theirs: list[list[str]]) -> str:
    def seconds(rows: list[list[str]]) -> list[str]:
        return [cell for row in rows if row[1] == "here" for cell in row[2:7]]

    pairs = list(zip(seconds(ours), seconds(theirs), strict=True))
    kept = sum(cell.endswith(recorded.FROM_RECORD_MARK) for cell, _ in pairs)
    timed = [
        (a, b)
        for a, b in pairs
        if a != recorded.OVER_BUDGET and not a.endswith(recorded.FROM_RECORD_MARK)
    ]
    words = _times([_numbers_in(a)[0] / _numbers_in(b)[0] for a, b in timed])
    return words + f"; {kept} of {len(pairs)} cells keep the recorded time" * bool(kept)


def _times(ratios: list[float]) -> str:
    if not ratios:
        return "nothing was timed"
    low, middle, high = (figures(ratio, 2) for ratio in np.quantile(ratios, [0, 0.5, 1]))
    return f"timed at {low} to {high} times the record, typically {middle}"
