"""Integrals of a survival function times some weights, for laws that offer no closed form.

Panels in log x are halved until Clenshaw and Curtis's rule agrees with the rule on every second
node. Both take a panel's ends, so a falling function cannot hide a drop from them.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..model.messages import InputError
from .arrays import Floats, batches
from .logarithms import log_minus, log_sum

NODES = 17
TOLERANCE = 1e-11  # of each integral, for the cruder rule on one panel
ERROR = 1e-8  # what is allowed for the finer rule on all panels, and for the function's own error
FIRST_PANELS, MOST_PANELS, MOST_HALVINGS = 32, 20_000, 60


class Rule(NamedTuple):
    """Nodes, and the log of the function times the weight of each. `starts` are their panels'."""

    x: Floats
    logs: Floats
    starts: Floats

    def log_integrals(self, factors: Floats, exponents: Floats) -> Floats:
        """For each factor, the log integral with the weight exp(factor × exponents)."""
        parts = (factors[part, None] * exponents for part in batches(len(factors), len(self.x)))
        return np.concatenate([log_sum(part + self.logs) for part in parts])

    def log_onwards(self, edges: Floats) -> Floats:
        """The log integral from each of the edges that the rule was made for, to the last."""
        order = np.argsort(self.starts, kind="stable")
        onwards = np.append(np.logaddexp.accumulate(self.logs[order][::-1])[::-1], -np.inf)
        return np.asarray(onwards[np.searchsorted(self.starts[order], edges)])


def adapted(
    log_function: Callable[[Floats], Floats],
    log_error: Callable[[Floats], Floats],
    edges: Floats,
    log_weights: Callable[[Floats], Floats],
    name: str,
) -> Rule:
    """A rule between positive `edges` that is accurate for each row of the weights.

    No panel is made more accurate than the function itself, whose absolute error is `log_error`.
    """
    edges = np.union1d(
        edges, np.geomspace(edges[0], edges[-1], FIRST_PANELS)[1:-1].clip(*edges[[0, -1]])
    )
    (nodes, fine, crude), left, right = _rules(), edges[:-1, None], edges[1:, None]
    settled, parts = -np.inf, []
    for halvings in range(MOST_HALVINGS + 1):
        width = np.log1p((right - left) / left)
        x = np.minimum(left * np.exp(width * nodes), right)
        logs = log_function(x) + np.log(x * width)
        weights = log_weights(x.ravel()).reshape(-1, *x.shape)
        terms = weights + logs
        first, second = log_sum(terms + np.log(fine)), log_sum(terms[..., ::2] + np.log(crude))
        doubt = log_minus(np.maximum(first, second), np.minimum(first, second))
        totals = np.logaddexp(settled, log_sum(first))[:, None]
        # No halving gets past the rounding of a logarithm, or of x.
        tolerance = np.log(TOLERANCE * (1 + np.abs(totals) / 1000))
        noise = (weights + log_error(x) + np.log(x * width)).min(axis=-1)
        rough = (doubt > np.maximum(totals + tolerance, noise)).any(axis=0) & (width[:, 0] > 1e-15)
        rough &= halvings < MOST_HALVINGS
        settled = np.logaddexp(settled, log_sum(first[:, ~rough]))
        parts.append([a[~rough].ravel() for a in (x, logs + np.log(fine), left + 0 * x)])
        if not rough.any():
            break
        if rough.sum() > MOST_PANELS:
            raise InputError(f"{name} is too noisy to be integrated")
        left, right, middle = left[rough], right[rough], x[rough, NODES // 2, None]
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
    return Rule(*map(np.concatenate, zip(*parts, strict=True)))


@cache
def _rules() -> tuple[Floats, Floats, Floats]:
    """The nodes on [0, 1], their weights, and the weights of every second node."""

    def weights(nodes: Floats) -> Floats:
        integrals = chebyshev.chebval(1, chebyshev.chebint(np.eye(len(nodes)), lbnd=-1))
        return np.linalg.solve(chebyshev.chebvander(nodes, len(nodes) - 1).T, integrals) / 2

    nodes = chebyshev.chebpts2(NODES)
    return (nodes + 1) / 2, weights(nodes), weights(nodes[::2])
