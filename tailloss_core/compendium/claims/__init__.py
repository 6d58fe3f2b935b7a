"""The audit of the paper: a ledger of its claims, and a comparison with published values.

`evidence` makes the measurements that several claims share, and `pictures` draws them. Each
function of `findings` judges one claim, `catalogue` lists them, and `document` writes them up.
"""

from .catalogue import claims, timing_claims
from .claim import Claim
from .document import ledger

__all__ = ["Claim", "claims", "ledger", "timing_claims"]
