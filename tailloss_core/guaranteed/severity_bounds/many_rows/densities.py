"""What `panels.py` needs of each family: its density g in u = log x, and bounds off the real line.

If g is analytic and at most M on the ellipse whose foci are a panel's ends and whose half-axes add up
to ρ half-widths, then its polynomial through n Chebyshev points errs by at most 4 M ρ^(1-n) / (ρ - 1).
That is Bernstein's bound. Each family bounds g on a disc that holds the ellipse.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from ....model.severity.beta import Beta
from ....model.severity.gamma import Gamma
from ....model.severity.lognormal import Lognormal
from ....model.severity.pareto import Pareto
from ....numerics.arrays import Floats, Ints
from ....numerics.rounding import ARGUMENT_RTOL
from ....numerics.special import SPECIAL_LOG_ATOL, log_normal_density

# The n of Bernstein's bound: the number of Chebyshev points in a panel.
POOL_NODES = 16
# The disc has a radius of so many half-widths of the panel.
DISC_RADIUS = 2.0
# The ρ of the largest ellipse that fits in that disc.
ELLIPSE_RHO = DISC_RADIUS + np.sqrt(DISC_RADIUS**2 - 1)
# Bernstein's bound, as a share of M.
INTERPOLATION_ERROR_FACTOR = 4 * ELLIPSE_RHO ** (1 - POOL_NODES) / (ELLIPSE_RHO - 1)
# Interpolation at those points multiplies an error in the values by less than this.
CHEBYSHEV_LEBESGUE_CONSTANT = 3.0
# The relative error of a density's constant or of a tail, and that of all the pool's sums.
POOL_VALUE_RTOL = 5 * SPECIAL_LOG_ATOL
# The error allowed in a term of log g, for each unit of its size. That is one ARGUMENT_RTOL for its
# inputs, and three more, or 48ε, for the dozen or so operations that form and add the terms.
LOG_TERM_RTOL = 4 * ARGUMENT_RTOL
# Any one value may have lost this share of the total rate to underflow.
POOL_UNDERFLOW = 1e-290


class PanelFit(NamedTuple):
    """How well a polynomial fits each row on its panel."""

    density: Floats  # at the panel's middle
    error: Floats  # a bound on the polynomial's error, or NaN if there is none
    value_rtol: Floats  # the relative error of the values that it goes through


@dataclass(frozen=True)
class Densities(ABC):
    """Each row's share of the rate times its density in u = log x, with x in some unit.

    The unit is the pool's end, so u is never positive.
    """

    def take(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, field.name).take(rows) for field in fields(self)))

    @abstractmethod
    def log_at(self, u: Floats, x: Floats) -> Floats:
        """log g(u). The caller gives x = exp(u) too, as it often has that already."""

    @abstractmethod
    def fit(self, middle: Floats, half_width: float) -> PanelFit:
        """How well the polynomial fits on each row's panel."""

    @abstractmethod
    def upper_bound(self, u: Floats, width: float) -> Floats:
        """A bound on g from u to u + width. Where log g is concave, it lies under its tangent at u."""


@dataclass(frozen=True)
class GammaOrBetaDensities(Densities):
    """log g = constant + shape × u - decay × b(x), where b(x) = -log(1 - x / end) × end.

    A Gamma has no end. Its `inverse_end` is 0, and its b(x) is x.
    """

    shape: Floats
    decay: Floats
    inverse_end: Floats
    constant: Floats
    constant_error: Floats

    @classmethod
    def of_gamma(cls, rows: Gamma, share: Floats, unit: float) -> Self:
        return cls._of(rows, share, unit, rows.shape, unit / rows.scale, np.zeros(len(share)))

    @classmethod
    def of_beta(cls, rows: Beta, share: Floats, unit: float) -> Self:
        inverse_end = unit / rows.exposure
        return cls._of(rows, share, unit, rows.a, (rows.b - 1) * inverse_end, inverse_end)

    @classmethod
    def _of(
        cls,
        rows: Gamma | Beta,
        share: Floats,
        unit: float,
        shape: Floats,
        decay: Floats,
        inverse_end: Floats,
    ) -> Self:
        """The constant is found from the density at the mean, where that is most accurate."""
        x = rows.loss / unit
        terms = [
            np.log(share),
            rows.log_density_of_log(rows.loss),
            -shape * np.log(x),
            decay * _b(x, inverse_end),
        ]
        # Each term is rounded in proportion to its size, and to its slope in log x.
        size = np.abs(terms).sum(axis=0) + shape + np.abs(decay) * x / (1 - x * inverse_end)
        error = POOL_VALUE_RTOL + LOG_TERM_RTOL * size
        return cls(shape, decay, inverse_end, np.sum(terms, axis=0), error)

    def log_at(self, u: Floats, x: Floats) -> Floats:
        logs = self.shape * u
        logs += self.constant
        logs -= self.decay * _b(x, self.inverse_end)
        return logs

    def fit(self, middle: Floats, half_width: float) -> PanelFit:
        x = np.exp(middle)
        radius = DISC_RADIUS * half_width
        density = np.exp(self.log_at(middle, x))
        b_slope = x / (1 - x * self.inverse_end)  # in u
        decay_slope = np.abs(self.decay) * b_slope
        # Less its tangent, b has a Taylor series in u whose terms are all positive. So on the disc it
        # is largest at the right end. That is NaN if the disc reaches the exposure.
        b_rise = _b(b_slope * np.expm1(radius), self.inverse_end)
        log_rise = np.abs(self.decay) * b_rise - decay_slope * radius
        log_rise += np.abs(self.shape - self.decay * b_slope) * radius  # the tangent's own
        # Otherwise the panel is clear of the exposure by a half-width, which bounds the slope on it.
        steepest = decay_slope * (DISC_RADIUS * np.exp(half_width))
        return _bernstein_fit(density, log_rise, self._log_error(middle - half_width, steepest))

    def upper_bound(self, u: Floats, width: float) -> Floats:
        x = np.exp(u)
        gap_to_end = 1 - x * self.inverse_end
        decay_slope = self.decay * x / gap_to_end
        logs = self.log_at(u, x) + np.maximum(self.shape - decay_slope, 0) * width
        logs += self._log_error(u, decay_slope) * (1 + width)
        # log g is concave only if the decay is not negative. Beside the exposure it has no digits.
        return np.where((self.decay >= 0) & (gap_to_end > SPECIAL_LOG_ATOL), np.exp(logs), np.inf)

    def _log_error(self, u: Floats, decay_slope: Floats) -> Floats:
        """A bound on the error of `log_at`: the constant's, and that of u times the two slopes."""
        return self.constant_error + LOG_TERM_RTOL * (self.shape + decay_slope) * (1 - u)


def _b(x: Floats, inverse_end: Floats) -> Floats:
    """-log(1 - x × inverse_end) / inverse_end, which is x where `inverse_end` is 0."""
    if not inverse_end.any():
        return x
    values = x * -inverse_end
    return np.asarray(np.divide(np.log1p(values, out=values), -inverse_end, out=values))


@dataclass(frozen=True)
class LogConcaveDensities(Densities):
    """A family whose log g is concave on the whole real line."""

    log_share: Floats
    log_scale: Floats

    @abstractmethod
    def slope(self, u: Floats) -> Floats:
        """The derivative of `log_at`."""

    @abstractmethod
    def rise_above_tangent(self, u: Floats, radius: float) -> Floats:
        """On a complex disc around u, how far log |g| can lie above the tangent at u."""

    def fit(self, middle: Floats, half_width: float) -> PanelFit:
        logs = self.log_at(middle, np.exp(middle))
        radius = DISC_RADIUS * half_width
        log_rise = np.abs(self.slope(middle)) * radius + self.rise_above_tangent(middle, radius)
        left = middle - half_width
        steepest = np.maximum(self.slope(left), -self.slope(middle + half_width))
        return _bernstein_fit(np.exp(logs), log_rise, self._log_error(left, logs, steepest))

    def upper_bound(self, u: Floats, width: float) -> Floats:
        logs = self.log_at(u, np.exp(u))
        slope = self.slope(u)
        error = self._log_error(u, logs, np.abs(slope)) * (1 + width)
        return np.asarray(np.exp(logs + np.maximum(slope, 0) * width + error))

    def _log_error(self, u: Floats, logs: Floats, steepest: Floats) -> Floats:
        """A bound on the error of `log_at`: its own rounding, and its argument's times a slope."""
        # The argument is u - log_scale. Each part is rounded in proportion to its size, and |u| is -u.
        # A relative error in x or in the scale is an absolute one here, for which 8 is ample.
        argument_size = 8 - u + np.abs(self.log_scale)
        # A Pareto's log g is the difference of two terms, whose slopes are 1 and 1 - slope. They are
        # rounded apart, so we add their sizes. A lognormal has the one term.
        from_argument = (2 + steepest) * argument_size
        size = np.abs(logs) + np.abs(self.log_share) + from_argument
        return np.asarray(POOL_VALUE_RTOL + LOG_TERM_RTOL * size)


@dataclass(frozen=True)
class LognormalDensities(LogConcaveDensities):
    """g is a normal density, with the mean `log_scale`."""

    sigma: Floats

    @classmethod
    def of(cls, rows: Lognormal, share: Floats, unit: float) -> Self:
        return cls(np.log(share), np.log(rows.scale / unit), rows.sigma)

    def log_at(self, u: Floats, x: Floats) -> Floats:
        logs = log_normal_density((u - self.log_scale) / self.sigma)
        logs += self.log_share - np.log(self.sigma)
        return logs

    def slope(self, u: Floats) -> Floats:
        return (self.log_scale - u) / self.sigma**2

    def rise_above_tangent(self, u: Floats, radius: float) -> Floats:
        # At a step w from u, log g is its tangent less w² / 2σ², and |w| is at most the radius.
        return (radius / self.sigma) ** 2 / 2


@dataclass(frozen=True)
class ParetoDensities(LogConcaveDensities):
    """With z = x / scale, g is index × z / (1 + z)^(index + 1)."""

    index: Floats

    @classmethod
    def of(cls, rows: Pareto, share: Floats, unit: float) -> Self:
        return cls(np.log(share), np.log(rows.scale / unit), rows.index)

    def log_at(self, u: Floats, x: Floats) -> Floats:
        logs = np.log1p(x * np.exp(-self.log_scale))
        logs *= -1 - self.index
        logs += u + (self.log_share + np.log(self.index) - self.log_scale)
        return np.asarray(logs)

    def slope(self, u: Floats) -> Floats:
        return np.asarray(1 - (self.index + 1) / (1 + np.exp(self.log_scale - u)))

    def rise_above_tangent(self, u: Floats, radius: float) -> Floats:
        # On the real line log g lies under its tangent. Turning z by an angle y multiplies |1 + z|²
        # by 1 - 4 sin²(y / 2) z / (1 + z)², which is least at the z on the disc that is nearest to 1.
        z = np.exp(-np.maximum(np.abs(u - self.log_scale) - radius, 0))
        shrinking = 4 * np.sin(min(radius, np.pi) / 2) ** 2 * z / (1 + z) ** 2
        log_factor = np.log1p(-np.minimum(shrinking * (1 + ARGUMENT_RTOL), 1))
        return np.asarray(-(self.index + 1) / 2 * log_factor)


def _bernstein_fit(density: Floats, log_rise: Floats, value_rtol: Floats) -> PanelFit:
    """The fit of a density whose log can rise by `log_rise` from the middle of the disc."""
    largest = np.maximum(density, POOL_UNDERFLOW) * np.exp(log_rise + value_rtol)  # This is M.
    from_values = CHEBYSHEV_LEBESGUE_CONSTANT * np.expm1(value_rtol)
    error = largest * (INTERPOLATION_ERROR_FACTOR + from_values)
    return PanelFit(np.fmax(density, 0), error, value_rtol)
