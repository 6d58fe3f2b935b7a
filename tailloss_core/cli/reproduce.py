"""`tailloss reproduce`: regenerate the paper's figures and tables."""

from argparse import Namespace

from ..compendium.runner.publish import reproduce


def run(arguments: Namespace) -> None:
    mode = arguments.mode or "default"
    parameters = dict(arguments.parameter)
    reproduce(arguments.out, mode, arguments.only, parameters, arguments.store)
