"""Each part's mean loss in the worst periods of the whole: the Euler allocation of a TVaR.

Let S be the sum of independent parts S_i, and x its quantile at the exceedance probability q. The worst
share q of periods are those with S > x, and a fraction f of those with S = x. So part i contributes

    (E[S_i] - E[S_i; S < x] - (1 - f) E[S_i; S = x]) / q.

That needs only the totals up to x, so a heavy tail does no harm. On a lattice, a group whose losses have
the exponent κ(z) and whose rates have the dispersion b gives

    Σ_k E[the group's total; S = k] z^k = z κ'(z) / (1 - b κ(z)) × Σ_k Pr(S = k) z^k,

and the fast Fourier transform finds the coefficients on both sides.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from ...guaranteed.lattice.plan.alignment import align
from ...guaranteed.lattice.proof.lattice import Lattice
from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...methods.lattice.discretise import by_rounding
from ...model.clusters import mixed
from ...model.losses import Losses
from ...numerics.arrays import Floats
from ...numerics.logarithms import LOG_NEGLIGIBLE

# Lattices with these numbers of points are tried in turn.
EULER_LATTICE_POINTS = (2**12, 2**14, 2**16, 2**18, 2**20, 2**22)
# They are refined until two in a row give every contribution to within this share of itself.
EULER_RTOL = 0.002
# A part with less than this share of the TVaR need only be right to that share of this much.
NEGLIGIBLE_CONTRIBUTION_SHARE = 1e-4
# A lattice runs to this multiple of the quantile, since rounding the losses moves that a little.
EULER_HEADROOM = 1.05
# A total that is too large for the transform wraps round to a small one, with its weight cut to this.
WRAP_AROUND_WEIGHT = 1e-6
# This is the `x_rtol` of the expected numbers of losses above the lattice's points.
EULER_X_RTOL = 1e-5
# If one point holds this share of the worst periods, the smaller parts decide which of its periods count.
SPIKE_SHARE_OF_TAIL = 0.01
# Each part's standard deviation must then span this many steps.
STEPS_IN_A_DEVIATION = 16


class Allocation(NamedTuple):
    """Each part's contribution, and an estimate of the largest relative error among them."""

    contributions: Floats
    error: float


def euler_allocation(
    whole: Losses, parts: Sequence[Losses], quantile: float, probability: float
) -> Allocation:
    """The contributions at an exceedance probability, given an upper bound on the quantile there."""
    if quantile == 0:
        # The worst periods then include every one that has a loss.
        means = [bounded(part).layer_mean_bounds(0, np.inf).midpoint for part in parts]
        return Allocation(np.array(means) / probability, 0.0)

    end = EULER_HEADROOM * quantile
    deviations = np.array([np.exp(part.log_cumulants(2)[1] / 2) for part in parts])
    previous = np.full(len(parts), np.nan)
    for points in EULER_LATTICE_POINTS:
        # Totals that tie at the quantile must tie on the lattice too, so atoms are put on its points.
        step, is_exact = align(
            bounded(whole), np.array([end]), end / points, EULER_LATTICE_POINTS[-1]
        )
        found, at_quantile = _on_lattice(
            parts, Lattice(step, step * np.ceil(end / step)), probability
        )
        if is_exact:
            return Allocation(found, 0.0)
        scale = np.maximum(found, NEGLIGIBLE_CONTRIBUTION_SHARE * found.sum())
        errors = np.nan_to_num(np.abs(found - previous) / scale, nan=np.inf)
        if at_quantile > SPIKE_SHARE_OF_TAIL * probability:
            # Two lattices that both miss a part's spread agree, and may be wrong by about that spread.
            is_missed = step > deviations / STEPS_IN_A_DEVIATION
            errors = np.where(is_missed, np.fmax(errors, deviations / scale), errors)
        if errors.max() <= EULER_RTOL:
            break
        previous = found
    return Allocation(found, float(errors.max()))


class _Transform:
    """Power series in z, held as their values on a circle that is a little inside the unit one."""

    def __init__(self, terms: int) -> None:
        self.size = scipy.fft.next_fast_len(2 * terms, real=True)
        log_radius = np.log(WRAP_AROUND_WEIGHT) / self.size
        self.damping = np.exp(log_radius * np.arange(terms))
        angles = -2 * np.pi * np.arange(self.size // 2 + 1) / self.size
        self.z_less_one = np.expm1(log_radius + 1j * angles)

    def values(self, coefficients: Floats) -> Any:
        return scipy.fft.rfft(coefficients * self.damping, self.size)

    def coefficients(self, values: Any) -> Floats:
        return np.asarray(scipy.fft.irfft(values, self.size)[: len(self.damping)] / self.damping)


def _on_lattice(
    parts: Sequence[Losses], lattice: Lattice, probability: float
) -> tuple[Floats, float]:
    """The contributions on one lattice, and Pr(S = x). The first are NaN if x is beyond its end."""
    points = lattice.top
    transform = _Transform(points)
    steps = np.arange(points)
    log_pgf = np.zeros_like(transform.z_less_one)
    slopes = [np.zeros_like(log_pgf) for _ in parts]
    means = np.zeros(len(parts))
    for number, part in enumerate(parts):
        for group in (group for group in part.groups if group.severities):
            above = _counts_above(group, lattice, points)
            # With r[j] losses above j steps, κ(z) = (z - 1) Σ r[j] z^j. This form keeps its digits.
            series = transform.values(above)
            kappa = transform.z_less_one * series
            z_slope = (transform.z_less_one + 1) * series
            z_slope += transform.z_less_one * transform.values(steps * above)
            log_pgf += mixed(kappa, group.dispersion)
            slopes[number] += z_slope / (1 - group.dispersion * kappa)
            beyond = bounded(group).layer_mean_bounds(points * lattice.step, np.inf).midpoint
            means[number] += above.sum() * lattice.step + beyond

    pgf = np.exp(log_pgf)
    at = transform.coefficients(pgf)
    exceeding = 1 - np.cumsum(at)
    if exceeding[-1] > probability:
        return np.full(len(parts), np.nan), 0.0
    x = int(np.argmax(exceeding <= probability))
    # Each total's weight is the fraction of its periods that are not among the worst.
    weights = np.ones(x + 1)
    weights[x] = 1 - (probability - exceeding[x]) / at[x]
    elsewhere = [transform.coefficients(slope * pgf)[: x + 1] @ weights for slope in slopes]
    return (means - lattice.step * np.array(elsewhere)) / probability, float(at[x])


def _counts_above(group: Losses, lattice: Lattice, points: int) -> Floats:
    """The expected number of a group's rounded losses above each point, with their mean kept."""
    rounded = by_rounding(group, lattice, points, EULER_X_RTOL, LOG_NEGLIGIBLE)
    above = np.exp(rounded.pooled_log_rates)
    # Many losses may be smaller than a step, and be rounded to nothing. Losses of one step make up for
    # all that rounding has taken from the mean.
    mean = bounded(group).layer_mean_bounds(0, points * lattice.step).midpoint
    above[0] += mean / lattice.step - above.sum()
    return np.asarray(above)
