"""`tailloss exceed`: the probability that the total loss reaches some amounts."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

import tailloss_core as tl

from ..io.money import Money, figures
from ..methods.catalogue import METHODS
from ..model.display.numbers import SMALLEST_PLAIN_PROBABILITY
from ..model.messages import InputError, Message, collected_warnings
from ..model.result import how_obtained, title_of
from ..numerics.arrays import Floats
from ..numerics.interval import Interval
from ..risk.reinsurance.simulation import DEFAULT_TOWER_SEED, TowerSimulation
from ..risk.reinsurance.tower import Tower
from .common.book import read_book
from .common.inputs import with_assumptions
from .common.layers import checked_tower, layer_facts, refuse_needless_simulation, simulation_note
from .common.output import Answer, print_answer, route_facts, with_changes
from .common.plotting import checked_plot_path, save_plot
from .common.terminal import Progress, tell

# Each of these flags is passed on to the method, if it was given.
METHOD_OPTIONS = ("rtol", "n", "seed", "step")
# The JSON has these fields of the result.
RESULT_FACTS = ("method", "kind", "n", "seed", "step")
# A plot has so many evenly spaced thresholds, counting zero.
PLOT_POINTS = 121
# A plot runs to this multiple of the largest amount that was asked for.
PLOT_MARGIN = 1.25


def run(arguments: Namespace) -> None:
    tower = checked_tower(arguments)
    plot_path = checked_plot_path(arguments)
    given = {name: getattr(arguments, name) for name in METHOD_OPTIONS}
    options = {name: value for name, value in given.items() if value is not None}
    if tower:
        answer = _answer_with_layers(arguments, tower, options, plot_path)
    else:
        answer = _gross_answer(arguments, options, plot_path)
    print_answer(answer, arguments)


def _gross_answer(arguments: Namespace, options: dict[str, Any], plot_path: Path | None) -> Answer:
    parameters = signature(METHODS[arguments.method]).parameters
    if needless := sorted(options.keys() - parameters.keys()):
        template = "--{flag} does not apply to --method {method}"
        raise InputError(
            Message("needless-flag", template, flag=needless[0], method=arguments.method)
        )
    method = partial(METHODS[arguments.method], years=arguments.years, **options)

    with Progress() as progress:
        given = read_book(arguments, progress)
        # A simulation shows its own progress.
        progress.doing("" if "progress" in parameters else "Computing the probabilities")
        elt = with_assumptions(given, arguments)
        with collected_warnings() as warnings:
            result = method(elt, s=arguments.at)

    _tell_how_obtained("The bracket", result)
    title = title_of(result)
    if result.n:
        title += f", {result.n:,} periods from seed {result.seed}"
        # A plot must come from the same simulated periods as the answer.
        method = partial(method, seed=result.seed)
    if plot_path:
        _plot(arguments, elt, lambda s: {"total": method(elt, s)}, title, plot_path)
    results = result.to_frame()
    if arguments.format == "table" and (results["probability"] > SMALLEST_PLAIN_PROBABILITY).all():
        results = results.drop(columns="log_probability")
    facts = {name: getattr(result, name) for name in RESULT_FACTS}
    if result.kind == "bracket":
        # Version 1 of the JSON keeps the key `step` for panjer and fft.
        facts |= {"step": None, "bracket": route_facts(result)}
    return Answer(title, results, given, facts, warnings)


def _answer_with_layers(
    arguments: Namespace, tower: Tower, options: dict[str, Any], plot_path: Path | None
) -> Answer:
    if arguments.method != "bracket" or "step" in options:
        template = "--layer works with the bracket, so --method and --step do not apply"
        raise InputError(Message("needless-flag", template))
    refuse_needless_simulation(arguments, tower)

    with Progress() as progress:
        given = read_book(arguments, progress)
        progress.doing("Computing the probabilities")
        elt = with_assumptions(given, arguments)
        with collected_warnings() as warnings:
            options = {
                "n": TowerSimulation(elt, tower).n,
                "seed": DEFAULT_TOWER_SEED,
            } | options
            reinsure = partial(tl.reinsure, elt, tower.layers, years=arguments.years, **options)
            cover = reinsure(s=arguments.at)

    _tell_how_obtained("The net bracket", cover.net)

    def curves_at(s: Floats) -> dict[str, tl.Result]:
        found = reinsure(s=s)
        return {"gross": found.gross, "ceded": found.ceded, "net": found.net}

    period = "1 year" if arguments.years == 1 else f"{arguments.years:g} years"
    title = f"Gross, ceded and net of {tower}: Pr(S ≥ s) over {period}"
    if plot_path:
        _plot(arguments, elt, curves_at, title, plot_path)
    means = {
        "gross": cover.expected_gross,
        "ceded": cover.expected_recovery,
        "net": cover.expected_net,
    }
    listed = "; ".join(f"{name} {figures(mean, 4)}" for name, mean in means.items())
    notes = [Message("mean-totals", "Mean totals: {means}.", means=listed)]
    # If both curves are simulated they have the same years, but either may be a bracket.
    simulated = cover.net if cover.net.n else cover.ceded
    if simulated.n:
        notes.append(simulation_note(tower, simulated.n, simulated.seed))
    facts = {
        "method": "bracket",
        "kind": "bracket",
        "n": simulated.n or None,
        "seed": simulated.seed if simulated.n else None,
        "step": None,
        "bracket": route_facts(cover.net),
        **layer_facts(tower),
        "means": means,
    }
    return Answer(title, cover.to_frame(), given, facts, warnings, notes)


def _tell_how_obtained(what: str, result: tl.Result) -> None:
    if how := how_obtained(result):
        where = " at the largest amount" if len(result.s) > 1 else ""
        tell(f"{what}{where} came by {how}.")


def _plot(
    arguments: Namespace,
    elt: tl.ELT,
    curves_at: Callable[[Floats], dict[str, tl.Result]],
    title: str,
    out: Path,
) -> None:
    """Plot the whole of each curve, with a point at each amount that was asked for."""
    from ..report.pictures import charts

    asked = [amount for amount in arguments.at if 0 < amount < np.inf]
    top = PLOT_MARGIN * (max(asked, default=0) or float(np.median(elt.loss)) or 1)
    s = np.union1d(np.linspace(0, top, PLOT_POINTS)[1:], asked)
    # Any warning would be about amounts that were not asked for, and the shading shows its cause.
    with collected_warnings():
        results = curves_at(s)
    curves = {
        name: charts.BoundedCurve(result.probability, _bounds_of(result))
        for name, result in results.items()
    }
    # The axis runs a little below the smallest probability at a marked point or at the right edge.
    must_be_seen = np.isin(s, asked) | (s == s[-1])
    seen = np.array([result.probability[must_be_seen] for result in results.values()])
    floor = max(seen.min(initial=0.1, where=seen > 0) / 3, SMALLEST_PLAIN_PROBABILITY)
    title = with_changes(title, arguments)
    figure = charts.exceedance(s, curves, Money.fitting(top), "Total loss", floor, title, asked)
    save_plot(figure, out)


def _bounds_of(result: tl.Result) -> Interval:
    """The interval to shade. It has no width for a method that gives none."""
    if result.lower is None:
        return Interval(result.probability, result.probability)
    return Interval(result.lower, result.upper)
