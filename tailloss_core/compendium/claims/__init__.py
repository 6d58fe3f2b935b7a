"""The audit of the paper: a ledger of its claims, and a comparison with published values."""

from .catalogue import Claim, claims, ledger, timing_claims

__all__ = ["Claim", "claims", "ledger", "timing_claims"]
