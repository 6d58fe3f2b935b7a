"""One interface to both generations of SciPy's continuous distributions."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from ...numerics.arrays import Floats
from ...numerics.rounding import ARGUMENT_RTOL
from ..messages import InputError, Message

# The median must lie between this and its reciprocal, to leave the tail room in floating point.
LARGEST_MEDIAN = 1e250
# A support may start below zero by this share of the median, which is the rounding of loc + a × scale.
START_RTOL = 1e-11
# The functions are not evaluated nearer than this, in relative terms, to an end of the support.
END_GAP_RTOL = 4 * ARGUMENT_RTOL


class Distribution(ABC):
    """A continuous distribution that cannot be negative.

    Attributes
    ----------
    source
        SciPy's object.
    name : str
        What messages call it.
    start, end : float
        Its support.
    typical : float
        Its median, or a higher quantile if that underflows.
    has_density, has_survival : bool
        Whether it has a formula of its own for each. If not, SciPy derives one from the other.
    """

    has_density = True
    has_survival = True

    def __init__(self, source: Any, name: str) -> None:
        self.source = source
        self.name = name
        support = source.support()
        if np.ndim(support) > 1:
            raise InputError(
                Message(
                    "bad-distribution",
                    "has arrays for parameters: give each event a distribution of its own",
                )
            )
        start, self.end = map(float, support)
        self.typical = self._first_usable_quantile()
        if start < 0 and not -start <= START_RTOL * self.typical:
            raise InputError(
                Message(
                    "negative-distribution",
                    "can be negative: {name} starts at {start:g}",
                    name=name,
                    start=start,
                )
            )
        if np.isnan(start) or np.isnan(self.typical):
            raise InputError(
                Message(
                    "bad-distribution",
                    "has parameters that {name} does not take or that overflow, or no _cdf",
                    name=name,
                )
            )
        self.start = max(start, 0.0)
        # Half of the probability may lie within a rounding of the start.
        self.typical = max(self.typical, self.start * (1 + 2 * END_GAP_RTOL))

    def _first_usable_quantile(self) -> float:
        for probability in (0.5, 0.01, 1e-4):
            quantile = float(_evaluate(self._inverse_survival, np.array([probability]))[0])
            if 1 / LARGEST_MEDIAN < quantile < LARGEST_MEDIAN:
                return quantile
        return np.nan

    def survival(self, x: Floats) -> Floats:
        """Pr(Z > x) as the distribution gives it, or NaN where it fails."""
        return _evaluate(self._survival, x)

    def cumulative(self, x: Floats) -> Floats:
        """Pr(Z ≤ x), likewise."""
        return _evaluate(self.source.cdf, x)

    def log_survival(self, x: Floats) -> Floats:
        return np.log(self.survival(x))

    def log_height(self, x: Floats) -> Floats:
        """The log of the *height* x f(x), which is the density of log Z. It is NaN where f fails."""
        return np.asarray(_evaluate(self.source.logpdf, x) + np.log(x))

    def may_have_atom_between(self, left: float, right: float) -> bool:
        """Whether there may be an atom between two points. SciPy's own distributions have none."""
        return False

    @abstractmethod
    def _survival(self, x: Floats) -> Any: ...

    @abstractmethod
    def _inverse_survival(self, probability: Floats) -> Any: ...

    @abstractmethod
    def quantiles(self, probabilities: Floats) -> Any:
        """The inverse of the distribution function."""

    @abstractmethod
    def sample(self, count: int, rng: np.random.Generator) -> Any:
        """Independent draws."""

    @abstractmethod
    def denies_a_mean(self) -> bool:
        """Whether a formula of its own says that the mean is infinite, or does not exist."""


class _Frozen(Distribution):
    """A frozen `rv_continuous`, such as `stats.gamma(2)`."""

    def __init__(self, source: Any) -> None:
        super().__init__(source, source.dist.name)
        self.has_density = self._defines("_pdf", "_logpdf")
        self.has_survival = self._defines("_sf", "_cdf")

    def _defines(self, *methods: str) -> bool:
        """Whether its class overrides any of these methods."""
        own = type(self.source.dist)
        generic = scipy.stats.rv_continuous
        return any(getattr(own, name) is not getattr(generic, name) for name in methods)

    def may_have_atom_between(self, left: float, right: float) -> bool:
        """A user's class may have an atom, unless a formula starts to overflow between the points."""
        is_scipys = type(self.source.dist).__module__.startswith("scipy.")
        return not is_scipys and self._count_overflows(right) <= self._count_overflows(left)

    def _count_overflows(self, x: float) -> int:
        """How many overflows NumPy signals. Some are harmless, as in a branch that is not taken."""
        signals = []
        with np.errstate(over="call", call=lambda kind, _: signals.append(kind)):
            _evaluate(self._survival, np.array([x]))
            _evaluate(self.source.pdf, np.array([x]))
        return len(signals)

    def _survival(self, x: Floats) -> Any:
        return self.source.sf(x)

    def _inverse_survival(self, probability: Floats) -> Any:
        return self.source.isf(probability)

    def quantiles(self, probabilities: Floats) -> Any:
        return self.source.ppf(probabilities)

    def sample(self, count: int, rng: np.random.Generator) -> Any:
        return self.source.rvs(count, random_state=rng)

    def denies_a_mean(self) -> bool:
        return self._defines("_stats", "_munp") and not np.isfinite(self.source.mean())


class _RandomVariable(Distribution):
    """What `make_distribution`, `Mixture`, `truncate` and their like give, from SciPy 1.15 on."""

    def __init__(self, source: Any) -> None:
        super().__init__(source, " ".join(str(source).split())[:60])

    def _survival(self, x: Floats) -> Any:
        return self.source.ccdf(x)

    def _inverse_survival(self, probability: Floats) -> Any:
        return self.source.iccdf(probability)

    def quantiles(self, probabilities: Floats) -> Any:
        return self.source.icdf(probabilities)

    def sample(self, count: int, rng: np.random.Generator) -> Any:
        return self.source.sample(count, rng=rng)

    def denies_a_mean(self) -> bool:
        def denies(variable: Any) -> bool:
            try:
                return not np.isfinite(variable.moment(1, method="formula"))
            except NotImplementedError:
                return False

        if isinstance(self.source, scipy.stats.Mixture):
            parts = zip(self.source.components, self.source.weights, strict=True)
            return any(denies(component) for component, weight in parts if weight > 0)
        return denies(self.source)


def distribution_from(source: Any) -> Distribution:
    """The interface to one of SciPy's objects. An error's words follow "the distribution"."""
    if isinstance(source, scipy.stats.rv_continuous):
        if source.numargs:
            raise InputError(
                Message(
                    "bad-distribution",
                    "must be frozen with its parameters, as in {name}(2)",
                    name=source.name,
                )
            )
        source = source()
    if isinstance(getattr(source, "dist", None), scipy.stats.rv_continuous):
        return _Frozen(source)
    if isinstance(getattr(source, "dist", source), scipy.stats.rv_discrete):
        template = "must be a frozen continuous distribution from scipy.stats, but it is discrete"
        raise InputError(Message("bad-distribution", template))
    # SciPy does not export the base classes of its newer distributions.
    kind = source if isinstance(source, type) else type(source)
    if not {base.__name__ for base in kind.__mro__} & {"ContinuousDistribution", "Mixture"}:
        raise InputError(
            Message(
                "bad-distribution",
                "must be a frozen continuous distribution from scipy.stats, not {given}",
                given=f"{source!r:.60}",
            )
        )
    if kind is source:
        raise InputError(Message("bad-distribution", "is a class: call it with its parameters"))
    return _RandomVariable(source)


def _evaluate(function: Callable[[Floats], Any], x: Floats) -> Floats:
    """A function at some points, with NaN at those where its arithmetic raises an error."""
    points = np.ravel(x)
    try:
        with warnings.catch_warnings():  # far out in a tail, SciPy's own overflow is expected
            warnings.simplefilter("ignore")
            values = np.asarray(function(points), float)
    except (ArithmeticError, ValueError, RuntimeError):
        if len(points) == 1:
            return np.full(np.shape(x), np.nan)
        values = np.concatenate([_evaluate(function, half) for half in np.array_split(points, 2)])
    return values.reshape(np.shape(x))
