"""Released notebooks import these names from here. They live in `audit/sections.py`."""

from ..audit.sections import Audit

__all__ = ["Audit"]
