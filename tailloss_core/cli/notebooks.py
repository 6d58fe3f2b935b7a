"""`tailloss notebooks`: copy the notebooks to a folder, to edit."""

from argparse import Namespace

from ..compendium.runner.course import copy_course


def run(arguments: Namespace) -> None:
    count = copy_course(arguments.folder, arguments.student)
    print(f"Copied {count} notebooks to {arguments.folder}.")
