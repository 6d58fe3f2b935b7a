"""Released notebooks import these names from here. They live in `audit/evidence.py`."""

from ..audit.evidence import Evidence

__all__ = ["Evidence"]
