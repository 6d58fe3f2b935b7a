"""What `panels.py` needs of each family: its density in log x, and limits on that off the real line."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ...numerics.arrays import Floats, Ints
from ...numerics.rounding import ARGUMENT_RTOL
from ...numerics.special import ACCURACY, log_normal_density
from .continuous import Continuous

NODES = 16  # Chebyshev points in a panel
RADIUS = 2.0  # a density is bounded in the complex plane to this many half-widths from the middle
ELLIPSE = RADIUS + np.sqrt(RADIUS**2 - 1)  # the sum of the half-axes of the one that fits in that
INTERPOLATION = 4 * ELLIPSE ** (1 - NODES) / (ELLIPSE - 1)  # of that bound: the polynomial's error
LEBESGUE = 3.0  # interpolation multiplies an error in the values by less than this
VALUE_ERROR = 5 * ACCURACY  # of a density's constant or of a tail, and of all our sums
UNDERFLOW = 1e-290  # of the total rate: what any one value may have lost


@dataclass(frozen=True)
class Densities(ABC):
    """Each row's share of the rate times the density of u = log x, with x in some unit."""

    def take(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, field.name).take(rows) for field in fields(self)))

    @abstractmethod
    def log_at(self, u: Floats, x: Floats) -> Floats:
        """Its logarithm. x is exp(u)."""

    @abstractmethod
    def bounds(self, u: Floats, half: float) -> tuple[Floats, Floats, Floats]:
        """The density at u; a limit on the error of its polynomial around u, or else NaN; and the
        relative error of the values."""

    @abstractmethod
    def most(self, u: Floats, width: float) -> Floats:
        """A limit on the density from u to u + width: where its log is concave, by the tangent."""


@dataclass(frozen=True)
class GammaOrBeta(Densities):
    """In proportion to x^shape (1 - reach × x)^(decay / reach), or to x^shape exp(-decay × x)."""

    shape: Floats
    decay: Floats
    reach: Floats
    constant: Floats
    rounding: Floats  # a limit on the error of the constant

    @classmethod
    def of(cls, law: Continuous, decay: Floats, reach: Floats, share: Floats, unit: float) -> Self:
        shape, x = law.shape, law.loss / unit
        terms = np.log(share), law.log_slope(law.loss), -shape * np.log(x), decay * _bend(x, reach)
        size = np.abs(terms).sum(axis=0) + shape + np.abs(decay) * x / (1 - x * reach)
        return cls(
            shape, decay, reach, np.sum(terms, axis=0), VALUE_ERROR + 4 * ARGUMENT_RTOL * size
        )

    def log_at(self, u: Floats, x: Floats) -> Floats:
        logs = self.shape * u
        logs += self.constant
        logs -= self.decay * _bend(x, self.reach)
        return logs

    def bounds(self, u: Floats, half: float) -> tuple[Floats, Floats, Floats]:
        x, radius = np.exp(u), RADIUS * half
        density, odds = np.exp(self.log_at(u, x)), x / (1 - x * self.reach)
        # Less its tangent, the log density has a Taylor series whose terms all have one sign.
        fall = np.abs(self.decay) * odds
        rise = np.abs(self.decay) * _bend(odds * np.expm1(radius), self.reach) - fall * radius
        rise += np.abs(self.shape - self.decay * odds) * radius
        # That series converges only if the panel is RADIUS - 1 half-widths clear of the exposure.
        rounding = self._rounding(u - half, fall * (RADIUS * np.exp(half)))
        return _with_error(density, rise, rounding)

    def most(self, u: Floats, width: float) -> Floats:
        x = np.exp(u)
        fall = self.decay * x / (1 - x * self.reach)
        logs = self.log_at(u, x) + np.maximum(self.shape - fall, 0) * width
        logs += self._rounding(u, fall) * (1 + width)
        return np.where((self.decay >= 0) & (1 - x * self.reach > ACCURACY), np.exp(logs), np.inf)

    def _rounding(self, u: Floats, fall: Floats) -> Floats:
        """A limit on the error of `log_at`, where the second factor's log has a slope of `fall`."""
        return self.rounding + 4 * ARGUMENT_RTOL * (self.shape + fall) * (1 - u)


@dataclass(frozen=True)
class _Concave(Densities):
    """A family whose log density is concave. `centre` is the log of each row's scale."""

    log_share: Floats
    centre: Floats

    @abstractmethod
    def slope(self, u: Floats) -> Floats:
        """The derivative of `log_at`."""

    @abstractmethod
    def lift(self, u: Floats, radius: float) -> Floats:
        """On a disc around u, how far the log of the density's size can lie above the tangent."""

    def bounds(self, u: Floats, half: float) -> tuple[Floats, Floats, Floats]:
        logs, radius = self.log_at(u, np.exp(u)), RADIUS * half
        rise = np.abs(self.slope(u)) * radius + self.lift(u, radius)
        steepest = np.maximum(self.slope(u - half), -self.slope(u + half))
        return _with_error(np.exp(logs), rise, self._rounding(u - half, logs, steepest))

    def most(self, u: Floats, width: float) -> Floats:
        logs, slope = self.log_at(u, np.exp(u)), self.slope(u)
        rounding = self._rounding(u, logs, np.abs(slope)) * (1 + width)
        return np.asarray(np.exp(logs + np.maximum(slope, 0) * width + rounding))

    def _rounding(self, u: Floats, logs: Floats, steepest: Floats) -> Floats:
        """The log's own rounding, and that of its argument, times a slope."""
        size = (
            np.abs(logs) + np.abs(self.log_share) + (2 + steepest) * (8 - u + np.abs(self.centre))
        )
        return np.asarray(VALUE_ERROR + 4 * ARGUMENT_RTOL * size)


@dataclass(frozen=True)
class NormalInLogs(_Concave):
    sigma: Floats

    def log_at(self, u: Floats, x: Floats) -> Floats:
        logs = log_normal_density((u - self.centre) / self.sigma)
        logs += self.log_share - np.log(self.sigma)
        return logs

    def slope(self, u: Floats) -> Floats:
        return (self.centre - u) / self.sigma**2

    def lift(self, u: Floats, radius: float) -> Floats:
        return (radius / self.sigma) ** 2 / 2


@dataclass(frozen=True)
class ParetoInLogs(_Concave):
    """With z = x / scale, it is index × z / (1 + z)^(index + 1)."""

    index: Floats

    def log_at(self, u: Floats, x: Floats) -> Floats:
        logs = np.log1p(x * np.exp(-self.centre))
        logs *= -1 - self.index
        logs += u + (self.log_share + np.log(self.index) - self.centre)
        return np.asarray(logs)

    def slope(self, u: Floats) -> Floats:
        return np.asarray(1 - (self.index + 1) / (1 + np.exp(self.centre - u)))

    def lift(self, u: Floats, radius: float) -> Floats:
        # Turning z by an angle y multiplies |1 + z|² by 1 - 4 sin²(y / 2) z / (1 + z)².
        nearest = np.exp(-np.maximum(np.abs(u - self.centre) - radius, 0))
        turned = 4 * np.sin(min(radius, np.pi) / 2) ** 2 * nearest / (1 + nearest) ** 2
        return np.asarray(
            -(self.index + 1) / 2 * np.log1p(-np.minimum(turned * (1 + ARGUMENT_RTOL), 1))
        )


def _with_error(density: Floats, rise: Floats, rounding: Floats) -> tuple[Floats, Floats, Floats]:
    """`Densities.bounds`, for a density whose log can `rise` by so much on the disc."""
    bound = np.maximum(density, UNDERFLOW) * np.exp(rise + rounding)
    error = bound * (INTERPOLATION + LEBESGUE * np.expm1(rounding))
    return np.fmax(density, 0), error, rounding


def _bend(x: Floats, reach: Floats) -> Floats:
    """-log(1 - x reach) / reach, which is x where the reach is 0."""
    if not reach.any():
        return x
    bend = x * -reach
    return np.asarray(np.divide(np.log1p(bend, out=bend), -reach, out=bend))
