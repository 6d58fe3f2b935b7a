"""`tailloss exceed`: the chance that the total loss reaches some amounts."""

from argparse import Namespace
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

import tailloss_core as tl

from ..io.money import Money, figures
from ..methods.catalogue import METHODS
from ..model.messages import collected_warnings
from ..model.result import title_of
from ..risk.reinsurance.layer_years import LayerYears
from ..risk.reinsurance.net import SEED
from ..risk.reinsurance.tower import Tower
from .asking import answer, with_layers
from .layers import layer_facts, on_simulation, refuse_needless_simulation
from .output import emit, titled
from .picture import place_for_plot, save

CURVES = ("gross", "ceded", "net")
POINTS, BEYOND = 121, 1.25  # of a picture, which goes so far past the largest amount


def run(arguments: Namespace) -> None:
    tower, plot = with_layers(arguments), place_for_plot(arguments)
    options = {
        n: v for n in ("rtol", "n", "seed", "step") if (v := getattr(arguments, n)) is not None
    }
    if tower:
        _with_layers(arguments, tower, options, plot)
    else:
        _gross(arguments, options, plot)


def _gross(arguments: Namespace, options: dict[str, Any], plot: Path | None) -> None:
    takes = signature(METHODS[arguments.method]).parameters
    if needless := sorted(options.keys() - takes.keys()):
        raise tl.InputError(f"--{needless[0]} does not apply to --method {arguments.method}")
    method = partial(METHODS[arguments.method], years=arguments.years, **options)
    stage = "" if "progress" in takes else "Computing the probabilities"
    result, elt, report, found = answer(arguments, stage, partial(method, s=arguments.at))
    facts = {name: getattr(result, name) for name in ("method", "kind", "n", "seed", "step")}
    frame = result.to_frame()
    if arguments.format == "table" and (frame["probability"] > 1e-300).all():
        frame = frame.drop(columns="log_probability")
    title = title_of(result) + (
        f", {result.n:,} periods from seed {result.seed}" if result.n else ""
    )
    if plot:
        same = {"seed": result.seed} if result.n else {}
        _draw(arguments, elt, lambda s: {"total": method(elt, s, **same)}, title, plot)
    emit(arguments, report, frame, title, facts, found)


def _with_layers(
    arguments: Namespace, tower: Tower, options: dict[str, Any], plot: Path | None
) -> None:
    if arguments.method != "bracket" or "step" in options:
        raise tl.InputError("--layer works with the bracket, so --method and --step do not apply")
    refuse_needless_simulation(arguments, tower)

    def reinsure(elt: tl.ELT, s: Any = arguments.at) -> tl.Reinsurance:
        defaults: dict[str, Any] = {"n": LayerYears(elt, tower).default_years, "seed": SEED}
        return tl.reinsure(elt, tower.layers, s, years=arguments.years, **defaults | options)

    cover, elt, report, found = answer(arguments, "Computing the probabilities", reinsure)
    title = f"Gross, ceded and net of {tower}: {title_of(cover.gross).partition(': ')[2]}"
    means = {"gross": cover.expected_gross, "ceded": cover.expected_recovery}
    means["net"] = cover.expected_net
    notes = [f"Mean totals: {'; '.join(f'{name} {figures(x, 4)}' for name, x in means.items())}."]
    facts = {"method": "bracket", "kind": "bracket", "n": cover.net.n, "seed": cover.net.seed}
    facts |= {"step": None, **layer_facts(tower), "means": means}
    if plot:
        _draw(arguments, elt, lambda s: vars(reinsure(elt, s)), title, plot, CURVES)
    notes += on_simulation(cover.net.n, cover.net.seed)
    emit(arguments, report, cover.to_frame(), title, facts, found, notes)


def _draw(
    arguments: Namespace, elt: tl.ELT, at: Any, title: str, out: Path, names: Any = ("total",)
) -> None:
    """The whole of each curve that `at` gives, with a point at each amount that was asked for."""
    from ..report.pictures import charts

    asked = [amount for amount in arguments.at if 0 < amount < np.inf]
    top = BEYOND * (max(asked, default=0) or float(np.median(elt.loss)) or 1)
    s = np.union1d(np.linspace(0, top, POINTS)[1:], asked)
    with (
        collected_warnings()
    ):  # they are about amounts that were not asked for, and the shading shows them
        results = at(s)
    curves = {}
    for name in names:
        r = results[name]
        ends = (r.probability,) * 2 if r.lower is None else (r.lower, r.upper)
        curves[name] = ends[0], r.probability, ends[1]
    chances = np.array([chance for _, chance, _ in curves.values()])
    shown = chances[:, np.isin(s, asked) | (s == s[-1])]
    floor = max(shown.min(initial=0.1, where=shown > 0) / 3, 1e-300)
    figure = charts.exceedance(
        s, curves, Money.fitting(top), "Total loss", floor, titled(arguments, title), asked
    )
    save(figure, out)
