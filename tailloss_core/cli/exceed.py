"""`tailloss exceed`: the chance that the total loss reaches some amounts."""

from argparse import Namespace
from inspect import signature

import tailloss_core as tl

from ..methods.catalogue import METHODS
from ..model.result import title_of
from .asking import answer
from .output import emit


def run(arguments: Namespace) -> None:
    method = METHODS[arguments.method]
    options = {
        n: v for n in ("rtol", "n", "seed", "step") if (v := getattr(arguments, n)) is not None
    }
    for name in options:
        if name not in signature(method).parameters:
            raise tl.InputError(f"--{name} does not apply to --method {arguments.method}")
    stage = "" if "progress" in signature(method).parameters else "Computing the probabilities"
    result, report, remarks = answer(arguments, stage, method, arguments.at, **options)
    facts = {name: getattr(result, name) for name in ("method", "kind", "n", "seed", "step")}
    frame = result.to_frame()
    if arguments.format == "table" and (frame["probability"] > 1e-300).all():
        frame = frame.drop(columns="log_probability")
    title = title_of(result) + (
        f", {result.n:,} periods from seed {result.seed}" if result.n else ""
    )
    emit(arguments, report, frame, title, facts, remarks)
