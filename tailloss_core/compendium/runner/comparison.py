"""Whether a run's figures and tables match the recorded ones, and if not, by how much."""

import json
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...io import saving
from ...io.money import figures
from ...model.messages import Message
from .. import recorded
from ..datasets.hurricanes import checksum
from ..timing import NUMERALS

# A result as the record holds it: a figure's "sha256" and "curves", or a table's "rows".
Entry = dict[str, Any]
# A curve as the record holds it: its "name", "x" and "y".
Curve = dict[str, Any]

# This is the outcome of a result that is exactly as recorded.
MATCH = Message("match", "match")
# This is the outcome of a figure that differs from the record only in how it was drawn.
SAME_NUMBERS = Message("same-numbers", "the same numbers, in a picture whose bytes differ")
# The cells of these tables are CPU times, which are never expected to match.
TIMING_TABLES = {f"table_{numeral}" for numeral in NUMERALS.values()}
# The horizontal axis of this figure is CPU time.
TIMING_FIGURE = "audit_accuracy_time"
# The record keeps at most this many points of each curve.
RECORDED_POINTS = 101
# Curves are saved to six figures, and another processor may move the sixth.
SAVED_CURVE_RTOL = 2e-5
# This finds the numbers in a saved table's cell, to tell how far two cells that differ are apart.
NUMBER_IN_CELL = re.compile(r"-?\d[\d,]*\.?\d*(?:e[+-]?\d+)?")


class CurvePair(NamedTuple):
    ours: Curve
    recorded: Curve


def entries(made: Iterable[Path]) -> dict[str, Entry]:
    """What the record keeps of each result: a figure's checksum and curves, or a table's cells."""
    found = {}
    for path in (path for path in made if path.suffix == ".csv"):
        if (picture := path.with_suffix(".png")).exists():
            found[path.stem] = {"sha256": checksum(picture), "curves": _curves(path)}
        else:
            found[path.stem] = {"rows": recorded.rows_of(path)}
    return found


def _curves(path: Path) -> list[Curve]:
    """A figure's curves from its CSV file, each thinned to evenly spaced points."""
    curves = []
    for (_, name), points in pd.read_csv(path).groupby(["panel", "curve"], sort=False):
        kept = points.iloc[np.unique(np.linspace(0, len(points) - 1, RECORDED_POINTS).astype(int))]
        curves.append({"name": name, "x": kept["x"].tolist(), "y": kept["y"].tolist()})
    return curves


def store(results: dict[str, Entry], every_cell_timed: bool) -> None:
    """Make these results the record. Timing tables count only if they are whole."""
    new = {
        name: entry
        for name, entry in results.items()
        if every_cell_timed or name not in TIMING_TABLES
    }
    merged = sorted((recorded.record()["results"] | new).items())
    # Each result has a line of its own, so that a diff shows which have changed.
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in merged)
    head = f'{{"format_version": {recorded.RECORD_FORMAT_VERSION}, "results": {{'
    saving.write(recorded.RECORD, f"{head}\n{lines}\n}}}}\n")


def summary(results: dict[str, Entry], as_recorded: bool) -> str:
    """How a run's results stand to the record, with those that agree listed together.

    `as_recorded` says whether the run had the notebooks' own parameters.
    """
    if not results:
        return "These notebooks save no figure or table, so there is nothing to compare."
    record = recorded.record()["results"]
    outcomes = {name: outcome(name, entry, record.get(name)) for name, entry in results.items()}
    lines = []
    for agreement in (MATCH, SAME_NUMBERS):
        names = [name for name, found in outcomes.items() if found.code == agreement.code]
        if names:
            lines.append(f"{agreement}: {', '.join(names)}")
    for name, found in outcomes.items():
        if found.code not in (MATCH.code, SAME_NUMBERS.code):
            lines.append(f"{name}: {found}")
    heading = "Against the recorded results" + (
        ":" if as_recorded else ", whose inputs were different:"
    )
    wrap = textwrap.TextWrapper(100, initial_indent="  ", subsequent_indent="    ").fill
    return "\n".join([heading, *map(wrap, lines)])


def outcome(name: str, ours: Entry, theirs: Entry | None) -> Message:
    """How one result stands to its record, `theirs`."""
    if theirs is None:
        return Message("not-recorded", "is not in the record")
    if ours == theirs:
        return MATCH
    if name in TIMING_TABLES:
        return _compare_timing_tables(ours["rows"], theirs["rows"])
    if "rows" in ours:
        return _compare_tables(ours["rows"], theirs["rows"])
    if len(ours["curves"]) != len(theirs["curves"]):
        template = "differs: it has {ours} curves, not {theirs}"
        return Message(
            "other-shape", template, ours=len(ours["curves"]), theirs=len(theirs["curves"])
        )
    pairs = [CurvePair(*pair) for pair in zip(ours["curves"], theirs["curves"], strict=True)]
    if name == TIMING_FIGURE and all(
        len(pair.ours["x"]) == len(pair.recorded["x"]) for pair in pairs
    ):
        ratios = [np.divide(pair.ours["x"], pair.recorded["x"]) for pair in pairs]
        return _time_ratios(np.concatenate(ratios).tolist())
    return _compare_curves(pairs)


def _relative_gap(ours: list[float], theirs: list[float]) -> float:
    """The largest difference between two lists, as a share of the larger number of the pair."""
    difference = np.abs(np.subtract(ours, theirs, dtype=float))
    larger = np.maximum(np.abs(ours), np.abs(theirs))
    shares = np.divide(difference, larger, out=np.zeros(len(ours)), where=larger > 0)
    return float(shares.max(initial=0))


def _gap_in_words(gap: float) -> str:
    if gap >= 1:
        return "by all of a value"
    if gap < 0.5:
        return f"by up to {figures(100 * gap, 2)}%"
    return f"by a factor of up to {figures(1 / (1 - gap), 2)}"


def _compare_curves(pairs: list[CurvePair]) -> Message:
    """Curves are compared in ratio, so that a figure's far tail counts as much as its body."""

    def span(curve: Curve) -> str:
        return f"{min(curve['x']):g} to {max(curve['x']):g}"

    for ours, theirs in pairs:
        if (
            len(ours["x"]) != len(theirs["x"])
            or _relative_gap(ours["x"], theirs["x"]) > SAVED_CURVE_RTOL
        ):
            template = "differs: its x values run from {ours}, and the record's from {theirs}"
            return Message("other-points", template, ours=span(ours), theirs=span(theirs))
    gap, name = max(
        (_relative_gap(ours["y"], theirs["y"]), theirs["name"]) for ours, theirs in pairs
    )
    if gap <= SAVED_CURVE_RTOL:
        return SAME_NUMBERS
    return Message(
        "other-values", 'differs {how}, in "{curve}"', how=_gap_in_words(gap), curve=name
    )


def _compare_tables(ours: list[list[str]], theirs: list[list[str]]) -> Message:
    """Any change in a cell is a difference. The numbers in the cells serve only to size it."""
    if np.shape(ours) != np.shape(theirs):
        template = (
            "differs: it has {ours[0]} lines of {ours[1]} cells, not {theirs[0]} of {theirs[1]}"
        )
        return Message("other-shape", template, ours=np.shape(ours), theirs=np.shape(theirs))
    changed = 0
    gap = 0.0
    for our_cell, their_cell in zip(np.ravel(ours), np.ravel(theirs), strict=True):
        if our_cell != their_cell:
            changed += 1
            our_numbers = _numbers_in(our_cell)
            their_numbers = _numbers_in(their_cell)
            if len(our_numbers) == len(their_numbers):
                gap = max(gap, _relative_gap(our_numbers, their_numbers))
    template = "differs in {changed} of {cells} cells, {how}"
    how = _gap_in_words(gap) if gap else "in words"
    return Message("other-values", template, changed=changed, cells=np.size(ours), how=how)


def _numbers_in(cell: str) -> list[float]:
    return [float(number.replace(",", "")) for number in NUMBER_IN_CELL.findall(cell)]


def _compare_timing_tables(ours: list[list[str]], theirs: list[list[str]]) -> Message:
    """Only the cells that this run measured are compared. Those taken from the record are counted."""
    our_cells = [recorded.TimingCell.from_csv(text) for text in recorded.our_timings(ours).values()]
    their_cells = [
        recorded.TimingCell.from_csv(text) for text in recorded.our_timings(theirs).values()
    ]
    ratios = [
        our_cell.seconds / their_cell.seconds
        for our_cell, their_cell in zip(our_cells, their_cells, strict=True)
        if our_cell.seconds is not None and their_cell.seconds and not our_cell.from_record
    ]
    kept = sum(cell.from_record for cell in our_cells)
    if not kept:
        return _time_ratios(ratios)
    template = "{ratios}; {kept} of {cells} cells keep the recorded time"
    return Message("timed", template, ratios=_time_ratios(ratios), kept=kept, cells=len(our_cells))


def _time_ratios(ratios: list[float]) -> Message:
    """The range and the median of our times over the recorded ones."""
    if not ratios:
        return Message("not-timed", "nothing was timed")
    least, median, most = (figures(ratio, 2) for ratio in np.quantile(ratios, [0, 0.5, 1]))
    template = "timed at {least} to {most} times the record, typically {median}"
    return Message("timed", template, least=least, median=median, most=most)
