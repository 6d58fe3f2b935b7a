"""`tailloss verify`: confirm the bracket at a capital with the independent checker."""

from argparse import Namespace
from pathlib import Path

import pandas as pd

from ..io import saving
from ..io.formats.source import printable
from ..model.arguments import between
from ..model.messages import InputError, Message, collected_warnings
from ..model.result import how_obtained
from ..model.verification import Verification
from ..report.terms import checked_ruin_probability
from ..risk.verification.model_file import model_bytes, model_checksum, model_text, refuse_uncovered
from ..risk.verification.verify import bracket_to_check, checked, warn_if_wide
from .common.book import read_book
from .common.checking import check_model_path, failing_on_contradiction
from .common.inputs import with_assumptions
from .common.layers import checked_tower, layer_facts
from .common.output import Answer, print_answer, route_facts
from .common.terminal import Progress, tell


def run(arguments: Namespace) -> None:
    capital = between("capital", arguments.capital)
    level = checked_ruin_probability(arguments.level)
    rtol = None if arguments.rtol is None else between("rtol", arguments.rtol, 0, 1)
    seconds = between("seconds", arguments.seconds)
    tower = checked_tower(arguments)
    refuse_uncovered(tower)
    model_path = _checked_model_path(arguments)

    with Progress() as progress:
        given = read_book(arguments, progress)
        elt = with_assumptions(given, arguments)
        with collected_warnings() as warnings:
            progress.doing("Computing the bracket")
            bracket = bracket_to_check(elt, capital, arguments.years, tower)
            progress.doing("Writing the model")
            model = model_text(elt, arguments.years, tower)
            if model_path:
                _save(model_bytes(model), model_path)
            progress.doing("")  # The checker shows its own.
            found = checked(model, bracket, level, rtol, seconds)
            if rtol is not None:
                warn_if_wide(found, rtol, seconds)

    period = "1 year" if arguments.years == 1 else f"{arguments.years:g} years"
    title = f"Pr(S ≥ {capital:,.15g}) over {period}"
    if tower:
        title += f", net of {tower}"
    facts = {
        "agrees": found.agrees,
        "verdict": found.verdict,
        "level": level,
        "checker": route_facts(found),
        "bracket": route_facts(found.bracket),
        "model_sha256": model_checksum(model),
        **layer_facts(tower),
    }
    notes = [found.outcome]
    results = found.to_frame().assign(agrees=found.agrees)
    answer = Answer(title, results, given, facts, warnings, notes, [_table(found)])
    with failing_on_contradiction(found):
        print_answer(answer, arguments)


def _checked_model_path(arguments: Namespace) -> Path | None:
    if arguments.save is None:
        return None
    if not arguments.save.lower().endswith(".csv"):
        template = "--save must name a file that ends in .csv, not {path}"
        raise InputError(Message("not-a-file", template, path=printable(arguments.save)))
    path = Path(arguments.save).expanduser()
    check_model_path("--save", path, arguments)
    return path


def _save(content: bytes, path: Path) -> None:
    replaced = saving.start_of(path, len(content) + 1) not in (b"", content)
    saving.write(path, content)
    remark = ", in place of a different model" if replaced else ""
    tell(f"The model is in {printable(str(path))}{remark}.")


def _table(found: Verification) -> pd.DataFrame:
    """The two intervals, one above the other."""
    lattice = f"ball arithmetic, on {found.points:,} points" if found.points else "no pass finished"
    rows = [
        ("checker", found.lower, found.upper, lattice),
        ("bracket", found.bracket.lower, found.bracket.upper, how_obtained(found.bracket) or "-"),
    ]
    return pd.DataFrame(rows, columns=["program", "lower", "upper", "obtained by"])
