"""The `tailloss` command.

`dispatch.py` parses the command line and calls `run` in the file that is named after the command.
What the commands share, including the declaration of their flags, is in `common/`.
"""

from .common.parser import parser
from .dispatch import main

__all__ = ["main", "parser"]
