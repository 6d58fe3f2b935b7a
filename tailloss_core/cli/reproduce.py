"""`tailloss reproduce`: regenerate the paper's figures and tables."""

from argparse import Namespace

from ..compendium.runner.publish import reproduce


def run(arguments: Namespace) -> None:
    mode, given = arguments.mode or "default", dict(arguments.parameter)
    reproduce(arguments.out, mode, arguments.only, given, arguments.store)
