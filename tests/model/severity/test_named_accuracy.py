"""Each entry of NAMED_SEVERITIES is as accurate as the guarantee assumes, far into its tail.

The oracle is mpmath. A new severity needs an entry in EXACT_LOG_SURVIVAL, which fits its own shapes.
"""

import mpmath as mp
import numpy as np
import pytest
from incomplete import gamma_tails

import tailloss_core as tl
from tailloss_core.model.severity.named import NAMED_SEVERITIES
from tailloss_core.model.table import losses_of

# The guarantee allows a logarithm this absolute and this relative error.
LOG_ATOL = 1e-10
LOG_RTOL = 1e-13
# It allows x / scale, and the fitted shapes, the effect of this relative error in x.
X_RTOL = 16 * 2.0**-52
# The tail is followed down to this log probability.
LOWEST_LOG = -20_000


def gamma(x, cv):
    _, above = gamma_tails(cv**-2, x / cv**2)
    return mp.log(above)


def lognormal(x, cv):
    sigma = mp.sqrt(mp.log1p(cv**2))
    return mp.log(mp.ncdf(-(mp.log(x) / sigma + sigma / 2)))


def pareto(x, cv):
    index = 2 * cv**2 / (cv**2 - 1)
    return -index * mp.log1p(x / (index - 1))


# For each name, log Pr(Z > x) for a loss of mean 1. Both arguments are mpmath's numbers.
EXACT_LOG_SURVIVAL = {"gamma": gamma, "lognormal": lognormal, "pareto": pareto}


def misses(name, cv, distort=lambda logs: logs):
    """The amounts at which the log survival function errs by more than it is allowed."""
    assert name in EXACT_LOG_SURVIVAL, f"give {name!r} an entry in EXACT_LOG_SURVIVAL"
    (severity,) = losses_of(tl.ELT([1], [1], cv=cv, law=name)).severities
    x = np.exp(min(cv, 1) * np.sinh(np.linspace(-4, 6.5, 60)))
    with np.errstate(all="ignore"):
        logs = distort(severity.log_sf(x[:, None])[:, 0])
    found = []
    with mp.workdps(50):
        exact = EXACT_LOG_SURVIVAL[name]
        for amount, log in zip(x, logs, strict=True):
            lower, upper = (exact(mp.mpf(amount) * (1 + e), mp.mpf(cv)) for e in (X_RTOL, -X_RTOL))
            if upper < LOWEST_LOG:
                break
            error = LOG_ATOL - LOG_RTOL * lower
            if not lower - error <= log <= upper + error:
                found.append(amount)
    return found


@pytest.mark.parametrize(
    "name, cv",
    [
        (name, cv)
        for name, family in NAMED_SEVERITIES.items()
        for cv in (0.003, 0.1, 0.7, 1.001, 3.0, 30.0)
        if cv > family.least_cv
    ],
)
def test_the_log_survival_function_is_within_its_allowance(name, cv):
    assert misses(name, cv) == []


@pytest.mark.parametrize("name", NAMED_SEVERITIES)
def test_a_small_error_in_the_far_tail_is_caught(name):
    assert misses(name, 3.0, lambda logs: np.where(logs < -40, logs * (1 - 1e-9), logs))
