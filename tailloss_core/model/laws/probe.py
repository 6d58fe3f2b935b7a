"""How far the tail of one of SciPy's laws can be read, and how it goes on from there.

Nothing is known of such a law in advance. Some survival functions are 1 - cdf, which is all rounding
below 1e-16, and some densities break down far out. So each is followed only while it keeps falling,
and the density takes over only if the two agree where they meet.
"""

import warnings
from typing import Any

import numpy as np
import scipy

from ..checks import InputError
from ..numerics import Floats, log_sum

ACCURACY = 1e-9  # assumed of a survival function, beside its value
# Its absolute error is UNDERFLOW if it is seen to fall below RESOLVED. Otherwise it is ROUNDING at
# least, and INTEGRATED if SciPy finds it by quadrature. It is clear of that at CLEAR times as much.
UNDERFLOW, RESOLVED, ROUNDING, INTEGRATED, CLEAR = 1e-300, 1e-25, 1e-14, 1e-7, 1e9
PER_E, ZOOMS, PARTS = 4, 11, 32  # probes for each factor of e; and zooms on where they end
AGREES, EXACTLY = 1e-5, 1e-8  # between the logs of a tail from the two functions
# The far end is where x, or minus the log density, reaches these. A density that underflows is
# followed to SHALLOW only.
FURTHEST, DEEPEST, SHALLOW = 1e250, 1e9, 600
MARGIN = 1e-6  # a moment exists if the tail's index at the far end is this much above its order
SHORT_OF_POLE = 1e-3  # of the exponential rate at the far end: the MGF is used up to this far below
ENDED = 50  # the index that is given to a tail that stops, although its support goes on


class Probe:
    """A frozen law on [`start`, `end`], with what was found of it.

    Attributes:
        typical: Its median, or a higher quantile if that underflows.
        noise: The survival function's absolute error, up to `last`. It is not used beyond.
        edge: Up to here the survival function has all its digits.
        by_density: Whether the density gives the tail from there to the `far` end.
        index: Beyond the far end, the tail is taken to fall at least as this power of x.
        pole: Or as an exponential of this rate. It is 0 for a fat tail.
    """

    def __init__(self, law: Any) -> None:
        self.law, self.name = law, law.dist.name
        self.start, self.end = map(float, law.support())
        if self.start < 0:
            raise InputError(f"can be negative: {self.name} starts at {self.start:g}")
        quantiles = (float(self.call("isf", level)) for level in (0.5, 0.01, 1e-4))
        self.typical = next((x for x in quantiles if 1 / FURTHEST < x < FURTHEST), np.nan)
        if not (self.start >= 0 and self.typical > 0):
            raise InputError(f"has parameters that {self.name} does not take, or that overflow")
        self.last = self.edge = self.far = self.end
        self.index, self.pole, self.by_density = np.inf, np.inf, False
        if not self._defines("_sf", "_cdf"):
            if self.end == np.inf:
                raise InputError("has only a density: give its class an _sf or a _cdf too")
            self.noise = INTEGRATED
            return
        last, least = self._falls_to(UNDERFLOW)
        self.noise = UNDERFLOW if least < RESOLVED else ROUNDING
        if self.end == np.inf:
            self._read_the_tail(last)

    def call(self, name: str, *arguments: Any) -> Floats:
        with warnings.catch_warnings():  # far out in a tail, SciPy's own overflow is expected
            warnings.simplefilter("ignore")
            return np.asarray(getattr(self.law, name)(*arguments), float)

    def from_density(self, x: Any) -> Floats:
        """The log of a far tail, which in log x is nearly an exponential: by Laguerre's rule."""
        (nodes, weights), x = np.polynomial.laguerre.laggauss(24), np.atleast_1d(x)
        slope = self._slope(x)
        t = nodes[:, None] / slope
        logs = np.fmax(self.call("logpdf", x * np.exp(t)) + t, -np.inf)
        logs = log_sum(logs + (np.log(weights) + nodes)[:, None], axis=0) + np.log(x / slope)
        return np.fmax(logs, -np.inf)

    def _slope(self, x: Floats) -> Floats:
        """How fast the log density of log Z falls."""
        h = np.minimum(1e-5, np.log(x / self.typical) / 100)
        return (self.call("logpdf", x * np.exp(-h)) - self.call("logpdf", x)) / h - 1

    def _defines(self, *names: str) -> bool:
        """Whether the law has its own formula for any of these, and not SciPy's stand-in."""
        own, generic = type(self.law.dist), scipy.stats.rv_continuous
        return any(getattr(own, name) is not getattr(generic, name) for name in names)

    def _outwards(self, start: float, end: float) -> Floats:
        return np.geomspace(start, end, int(PER_E * (np.log(end) - np.log(start))) + 2)

    def _falls_to(self, floor: float) -> tuple[float, float]:
        """The last x up to which the survival function falls and stays above a floor; its value."""
        x, last, least = self._outwards(self.typical, FURTHEST), self.typical, 1.0
        for _ in range(ZOOMS):
            for part in np.split(x, range(PARTS + 1, len(x), PARTS)):  # each call may be slow
                values = self.call("sf", part)
                falling = (values > floor) & (
                    values <= np.append(least, values[:-1]) * (1 + ACCURACY)
                )
                if count := int(np.cumprod(falling).sum()):
                    last, least = float(part[count - 1]), float(values[count - 1])
                if count < len(part):
                    break
            if last == x[-1]:
                break
            x = np.linspace(last, x[np.searchsorted(x, last, "right")], PARTS + 1)
        return last, least

    def _read_the_tail(self, last: float) -> None:
        dense, resolved = self._defines("_pdf", "_logpdf"), self.noise == UNDERFLOW
        self.last, x = last, self._outwards(self.typical, last)
        values = self.call("sf", x)
        if not resolved:
            # Where the tail is next to nothing, all that the function still shows is its error.
            errors = np.abs(values - np.exp(self.from_density(x)))[values < 100 * ROUNDING]
            self.noise = max(ROUNDING, 2 * values[-1], 4 * errors.max(initial=0) * dense)
            # It may level off at that error for ever, which is no part of the tail.
            self.last = last = self._falls_to(self.noise)[0]
        self.edge = self.far = self._falls_to(CLEAR * self.noise)[0]
        if dense and self._misfit(self.edge)[0] < AGREES and self._follow_the_density():
            return
        if resolved:
            # If the two part ways far out, either may be at fault, so neither is used beyond.
            deep = x[(values < RESOLVED) & (x <= self.edge)]
            if dense and len(deep) and len(agreeing := deep[self._misfit(deep) < EXACTLY]):
                parted = self._misfit(self.edge)[0] >= EXACTLY
                self.last = self.edge = self.far = agreeing[-1] if parted else self.edge
            points = self.far - (self.far - self.typical) * np.array([0.02, 0.01, 0])
            self._read_the_slopes(points, np.log(self.call("sf", points)), 0)
        elif dense and not self.call("pdf", self._outwards(last * (1 + ACCURACY), FURTHEST)).any():
            self.edge, self.far, self.index, self.pole = last, last, ENDED, 0.0
        else:
            raise InputError(
                f"has a tail that cannot be read beyond {self.edge:g}, where its survival function is "
                "lost in rounding: give its class an accurate _sf, or a _pdf that agrees with it"
            )

    def _misfit(self, x: Any) -> Floats:
        return np.nan_to_num(np.abs(self.from_density(x) - np.log(self.call("sf", x))), nan=np.inf)

    def _follow_the_density(self) -> bool:
        """Move the far end out from the edge, if the density goes on falling well past both ends."""
        unit, near = np.log(self.typical), 0.1 / self._slope(np.array(self.edge))
        room = np.log(FURTHEST) - np.log(self.edge)
        if not near < room:
            return False
        x = np.exp(np.log(self.edge) + np.geomspace(near, room, 3000))
        logs = self.call("logpdf", x)
        deepest = -unit - logs[np.isfinite(logs)].min(initial=np.inf)
        underflows = deepest < 2 * SHALLOW and not np.isfinite(logs[-1])
        inside = (logs > -unit - (SHALLOW if underflows else DEEPEST)) & (
            np.diff(logs, prepend=np.inf) < 0
        )
        count = int(np.cumprod(inside).sum())
        if (
            not count
            or logs[count - 1] > logs[0] - 10
            or x[count - 1] < self.last * (self.noise > UNDERFLOW)
        ):
            return False
        self.far, self.by_density = float(x[count - 1]), True
        points = self.far - (self.far - self.edge) * np.array([0.75, 0.5, 0])
        self._read_the_slopes(points, self.call("logpdf", points), 1)
        return True

    def _read_the_slopes(self, points: Floats, logs: Floats, steeper: int) -> None:
        """From the log tail at three points, or from a log density, whose index is `steeper`."""
        self.index = float(-np.diff(logs)[1] / np.log(points[2] / points[1]) - steeper)
        nearer, further = -np.diff(logs) / np.diff(points)
        # An exponential rate that is still falling shows a fat tail.
        thin = further > nearer * (1 - MARGIN * (1 - points[0] / points[2]))
        self.pole = float(further * (1 - SHORT_OF_POLE)) if thin else 0.0
