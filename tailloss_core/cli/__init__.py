"""The `tailloss` command: its arguments, and one file for each of its commands."""

from .arguments import parser
from .dispatch import main

__all__ = ["main", "parser"]
