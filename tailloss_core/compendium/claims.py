"""Released notebooks import these names from here. They live in `audit/claims.py`."""

from ..audit.claims import Claim, claims, ledger, timing_claims

__all__ = ["Claim", "claims", "ledger", "timing_claims"]
