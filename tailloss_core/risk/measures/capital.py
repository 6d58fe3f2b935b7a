"""The capital that one of the paper's bounds certifies as safe."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...methods.catalogue import BOUNDS, METHODS
from ...model.arguments import between, one_of
from ...model.result import Result
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, quiet

# While it looks for any safe capital, the search tries this many amounts at a time.
CAPITALS_PER_STRIDE = 33
# Each stride is this many times as long as the one before.
CAPITAL_STRIDE_GROWTH = 3
# It then zooms in, with this many amounts between an unsafe capital and a safe one.
CAPITALS_PER_ZOOM = 129
# It stops when those two are this close, in relative terms.
SAFE_CAPITAL_RTOL = 1e-9


@quiet
def safe_capital(
    elt: ELT,
    level: float = 0.005,
    *,
    years: float = 1,
    method: str | Callable[..., Result] = "moment",
) -> float:
    """Find the smallest capital that one of the paper's upper bounds proves to be enough.

    This is the smallest c at which the bound on Pr(S ≥ c) is at most `level`, where S is the total
    loss in the period. A bound is conservative, so c is more than the capital that is really
    needed. To find that capital, use `return_periods` or `solvency`.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    level : float, default 0.005
        The ruin probability: the largest acceptable Pr(S ≥ c). For a confidence level of 99.5%,
        give 0.005.
    years : float, default 1
        The length of the period in years. S is the total loss over the whole period.
    method : {"moment", "markov", "cantelli", "chernoff"} or function, default "moment"
        The bound to use, as its name or as the function itself.

    Returns
    -------
    float
        The capital in the table's currency units, rounded up. It is 0 if the table has no losses.

    Raises
    ------
    InputError
        If `level` is not between 0 and 1, `years` is not positive, or `method` is not a bound.

    Warns
    -----
    AccuracyWarning
        If a loss has too heavy a tail for the chosen bound. The result is then infinite.

    See Also
    --------
    return_periods : Find the capital that is really needed, as the 1-in-200 loss.
    solvency : Test a given capital.

    Notes
    -----
    The bounds are from section 3 of Gollini and Rougier (2015). The search for the capital is our
    own, and stops within one part in a billion of the point where the bound reaches `level`.

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> for method in ["markov", "cantelli", "moment"]:
    ...     capital = tl.safe_capital(elt, level=0.005, method=method)
    ...     print(f"{method}: about {capital / 1e6:.0f} million")
    markov: about 400 million
    cantelli: about 57 million
    moment: about 31 million
    """
    years = losses_of(elt, years).years
    name = one_of("method", getattr(method, "__name__", str(method)), BOUNDS)
    bound = METHODS[name]
    ruin_probability = between("level", level, 0, 1)
    mean = elt.mean(years)
    if mean == 0:
        return 0.0

    sd = elt.std(years)
    lacks_variance = name == "cantelli" and not sd < np.inf
    lacks_mgf = name == "chernoff" and not losses_of(elt).pole > 0
    if not mean < np.inf or lacks_variance or lacks_mgf:
        bound(elt, 1.0, years=years)  # The bound itself warns of what is lacking.
        return np.inf

    def count_unsafe(capitals: Floats) -> int:
        log_bounds = bound(elt, capitals, years=years).log_probability
        return int(np.sum(log_bounds > np.log(ruin_probability)))

    # No bound is below 1 at the mean, so the search starts there.
    return _smallest_safe(count_unsafe, start=mean, stride=sd if sd < np.inf else mean)


def _smallest_safe(count_unsafe: Callable[[Floats], int], start: float, stride: float) -> float:
    """The smallest safe capital above `start`, which is unsafe.

    A bound falls as the capital rises. So among increasing capitals, the number that are unsafe is the
    index of the first that is safe.
    """
    # The strides grow slowly, because a high threshold needs high moments, which are slow to find.
    while True:
        capitals = start + stride * np.linspace(0, 1, CAPITALS_PER_STRIDE)
        first_safe = count_unsafe(capitals)
        if first_safe < len(capitals):
            break
        start = capitals[-1]
        stride *= CAPITAL_STRIDE_GROWTH

    while True:
        unsafe = capitals[first_safe - 1]
        safe = capitals[first_safe]
        if not safe - unsafe > SAFE_CAPITAL_RTOL * safe:
            return float(safe)
        capitals = np.linspace(unsafe, safe, CAPITALS_PER_ZOOM)
        # The two ends are already judged, whatever rounding says of them this time.
        first_safe = min(max(count_unsafe(capitals), 1), len(capitals) - 1)
